import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sdep_exact as sdep


@given(st.sampled_from([sdep.Ring, sdep.Segment, sdep.OpenSegment]), st.data())
def test_log_psi_is_the_logarithm_of_the_spin_chains_ground_state(kind, data):
    size = data.draw(st.integers(2, 7))
    pattern = data.draw(st.lists(st.booleans(), min_size=size, max_size=size))
    lattice = kind(size)
    chain = sdep.XXChain(lattice, sum(pattern) if lattice.conserves else None)
    (amplitude,) = chain.psi[(chain.occupations == pattern).all(axis=1)]
    state = sdep.State.from_pattern(lattice, pattern)
    assert sdep.log_psi(state) == pytest.approx(math.log(amplitude), abs=1e-11)


def test_an_amplitude_that_underflows_is_warned_of_and_has_a_logarithm():
    size, count = 300, 100
    block = sdep.State(sdep.Ring(size), range(count))
    pairs = sum((count - d) * math.log(2 * math.sin(math.pi * d / size)) for d in range(1, count))
    assert sdep.log_psi(block) == pytest.approx(pairs - count / 2 * math.log(size), rel=1e-13)
    with pytest.warns(RuntimeWarning, match=r"10\^-1719.*log_psi"):
        assert sdep.psi(block) == 0
