"""The methods on the two segments, against values that were computed apart from the package."""

import pytest
from support import ALL, assert_close, reference

import sdep_exact as sdep

STARTS = {
    "walls9": (sdep.State(sdep.Segment(9), [0, 1, 2, 5]), 0),
    "reservoirs7": (sdep.State(sdep.OpenSegment(7), [0, 1, 2, 5]), 0.4),
}


@pytest.mark.parametrize("method", ["master"])
@pytest.mark.parametrize("name", STARTS)
def test_the_exact_methods_meet_the_reference(name, method):
    (start, bias), (expected, window) = STARTS[name], reference(name)
    found = sdep.evolve(start, expected.time, method, observables=ALL, bias=bias, window=window)
    assert_close(found, expected, 1e-11)


@pytest.mark.parametrize("lattice", [sdep.Segment(14), sdep.OpenSegment(10)])
def test_the_eigensolver_resolves_the_least_component_of_psi(lattice):
    chain = sdep.XXChain(lattice, 7)
    least = chain.psi.argmin()
    expected = sdep.psi(sdep.State.from_pattern(lattice, chain.occupations[least]))
    assert chain.psi[least] == pytest.approx(expected, rel=1e-12, abs=0)


def test_between_walls_the_variance_stays_bounded_for_ever():
    start, name = sdep.Stationary(sdep.Segment(5), 2), "integrated_current_variance"
    settled, much_later = sdep.evolve(start, [1e3, 1e20], "master", observables=name)[name]
    assert_close(much_later, settled, 1e-13)
