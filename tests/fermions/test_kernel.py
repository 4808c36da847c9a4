"""The certified matrix of the kernel, whose principal minors are the joint probabilities."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_close, biases

import sdep_exact as sdep
from sdep_exact.fermions import routes
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT

RING, WALLS = sdep.Ring(7), sdep.Segment(7)
STARTS = [
    sdep.State(sdep.Line(), [0, 1, 4]),
    sdep.State(RING, [0, 1, 3, 4]),
    sdep.State(WALLS, [0, 1, 4]),
    sdep.Stationary(RING, 4),
    sdep.Stationary(WALLS, 3),
    sdep.State(RING, range(7)),
    sdep.State(sdep.Line(), []),
    sdep.Stationary(WALLS, 7),
    sdep.Stationary(RING, 0),
]


def kernel(start, points, rates, algorithm=None):
    sites, times = zip(*points, strict=True)
    request = Request(np.array(times, float), np.array(sites), (), rates)
    matrix, details = routes.joint_statistics(
        start, request, SILENT, statistic="kernel", tolerance=1e-13, algorithm=algorithm
    )
    assert details["error_bound"] <= 1e-13
    return matrix


@pytest.mark.parametrize("start", STARTS, ids=repr)
@settings(max_examples=4)
@given(
    st.lists(st.tuples(st.integers(0, 4), st.sampled_from([0.4, 0, 1.1])), min_size=3, max_size=3),
    biases,
)
def test_its_minors_are_the_joint_probabilities(start, points, bias):
    bias = 0 if start.lattice == WALLS else bias
    points = [(1, 0.4), *points]
    matrix = kernel(start, points, Rates(1.3, bias))
    assert abs(matrix).max() <= 4
    for chosen in (*combinations(range(4), 1), *combinations(range(4), 3)):
        some = [points[index] for index in chosen]
        is_repeated = len(set(some)) < len(some)
        expected = 0 if is_repeated else sdep.correlation(start, some, rate=1.3, bias=bias)
        assert_close(np.linalg.det(matrix[np.ix_(chosen, chosen)]), expected, 1e-11)


@st.composite
def block_starts(draw):
    """Up to three blocks, on any lattice that has a kernel."""
    lengths = st.tuples(st.integers(1, 9), st.integers(1, 6))
    pattern = "".join(
        "1" * n + "0" * gap for n, gap in draw(st.lists(lengths, min_size=1, max_size=3))
    )
    lattice = draw(st.sampled_from([sdep.Line(), sdep.Ring(len(pattern)), sdep.Segment(45)]))
    return sdep.State(lattice, np.flatnonzero(list(map(int, pattern))))


def cycles(matrix):
    """K(p, p), K(p, q) K(q, p) and K(p, q) K(q, r) K(r, p), which no gauge changes."""
    triangles = np.einsum("pq,qr,rp->pqr", matrix, matrix, matrix)
    return np.r_[matrix.diagonal(), (matrix * matrix.T).ravel(), triangles.ravel()]


@settings(max_examples=25)
@given(
    block_starts(),
    st.lists(st.tuples(st.integers(0, 43), st.sampled_from([0.7, 1e-9, 6, 40])), max_size=3),
    biases,
)
def test_the_running_sums_agree_with_the_general_algorithm(start, corners, bias):
    rates = Rates(1.3, 0 if isinstance(start.lattice, sdep.Segment) else bias)
    points = [(site + step, time) for site, time in [(1, 0.7), (0, 1), *corners] for step in (0, 1)]
    general = "orbitals" if start.lattice == sdep.Line() else "modes"
    ours, theirs = (cycles(kernel(start, points, rates, name)) for name in ("blocks", general))
    assert_close(ours, theirs, 1e-11)  # three entries below 4, each within 10⁻¹³


@pytest.mark.parametrize("lattice", [sdep.Line(), sdep.Ring(150)], ids=repr)
def test_the_running_sums_agree_at_the_cusp(lattice):
    start = sdep.State(lattice, range(48))
    points = [(site, time) for site in range(22, 27) for time in (12, 14.5)]
    general = "orbitals" if lattice == sdep.Line() else "modes"
    ours, theirs = (cycles(kernel(start, points, Rates(1), name)) for name in ("blocks", general))
    assert_close(ours, theirs, 1e-11)
