"""States that a chain cannot tell apart, such as the translates of a configuration.

The Perron vectors are exactly equal on them, however slowly the driven chain moves between them.
"""

import numpy as np
from scipy import sparse

_MOST_ROUNDS = 64


def _scrambled(bits: np.ndarray) -> np.ndarray:
    """The SplitMix64 hash."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return bits ^ bits >> np.uint64(31)


def representatives(matrices: list[sparse.csr_array]) -> np.ndarray:
    """For each state, the first state of its class.

    In each matrix, the rows of one class hold the same entries in the columns of each class.
    Classes are split by a 64-bit hash of those entries until none splits. On a long chain that
    takes too many rounds, and then every state is left in a class of its own.
    """
    states = matrices[0].shape[0]
    entries = [_scrambled(_scrambled(m.data.view(np.uint64)) + k) for k, m in enumerate(matrices)]
    marks = np.zeros(states, dtype=np.uint64)
    classes = 1
    for _ in range(_MOST_ROUNDS):
        before = marks
        marks = _scrambled(marks)
        for matrix, hashed in zip(matrices, entries, strict=True):
            running = np.r_[np.uint64(0), np.cumsum(_scrambled(hashed + before[matrix.indices]))]
            marks += np.diff(running[matrix.indptr])
        _, first, labels = np.unique(marks, return_index=True, return_inverse=True)
        if len(first) in (classes, states):
            return first[labels]
        classes = len(first)
    return np.arange(states)
