"""GTH by itself, since in a tilted chain the next solver would make up for a wrong one."""

from unittest import mock

import numpy as np
from flint import fmpq_mat
from hypothesis import given
from hypothesis import strategies as st

from sdep_exact.conditioning import elimination

RATES = st.integers(0, 15).map(lambda decade: 10**decade)


@st.composite
def killed_chains(draw):
    """The rates of a cycle with some more jumps, and the killing rate of each state."""
    size = draw(st.integers(2, 9))
    states = st.integers(0, size - 1)
    cycle = [(state, (state + 1) % size) for state in range(size)]
    rates = np.zeros((size, size), dtype=np.int64)
    for source, target in cycle + draw(st.lists(st.tuples(states, states), max_size=12)):
        if source != target:
            rates[source, target] = draw(RATES)
    killing = np.zeros(size, dtype=np.int64)
    killing[draw(states)] = draw(RATES)
    return rates, killing


@given(
    killed_chains(),
    st.sampled_from([1, 2, 32]),
    st.sampled_from([1, 3, 100]),
    st.sampled_from([0, 1000]),
    st.booleans(),
)
def test_gth_gives_the_rational_solution_at_any_thresholds(chain, leaf, few, gain, transposed):
    rates, killing = chain
    size = len(killing)
    matrix = np.diag(killing + rates.sum(axis=1)) - rates
    exact = fmpq_mat((matrix.T if transposed else matrix).tolist())
    right_side = np.arange(1, size + 1)
    expected = exact.solve(fmpq_mat(right_side[:, None].tolist())).entries()

    sources, targets = np.nonzero(rates)
    jumps = elimination.Jumps(sources, targets, rates[sources, targets].astype(float))
    with mock.patch.multiple(elimination, _LEAF_STATES=leaf, _FEW_STATES=few, _DENSE_GAIN=gain):
        solver = elimination.Gth(jumps, killing.astype(float))
    found = solver.solve(right_side.astype(float), transposed)
    # Nothing is subtracted, so each entry has a relative error of order size³ roundings.
    tolerance = 2 * size**3 * np.finfo(float).eps
    np.testing.assert_allclose(found, [float(entry) for entry in expected], rtol=tolerance)
