"""The XXZ chain: its ground state in every component, and its Doob transform."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_close

import sdep_exact as sdep
from sdep_exact.spin import ground_state

LATTICES = [sdep.Ring, sdep.Segment]


@given(
    st.sampled_from(LATTICES),
    st.integers(2, 9).flatmap(lambda size: st.tuples(st.just(size), st.integers(0, size))),
    st.floats(-4, 50),
    st.sampled_from([1.3, 1e-30]),
)
def test_the_generator_is_the_doob_transform_by_the_ground_state(kind, sector, tilt, rate):
    size, particles = sector
    chain = sdep.XXZChain(kind(size), particles, rate, tilt=tilt)
    hamiltonian = chain.hamiltonian.toarray() / rate
    rounding = 1e-13 * (1 + np.abs(hamiltonian).max())
    assert_close(chain.energy / rate, np.linalg.eigvalsh(hamiltonian)[0], rounding)
    shifted = chain.energy / rate * np.eye(len(hamiltonian)) - hamiltonian
    doob = chain.psi[:, None] * shifted / chain.psi
    assert_close(chain.generator.toarray() / rate, doob, rounding)


@pytest.mark.parametrize("kind", LATTICES)
def test_at_an_infinite_tilt_each_component_is_the_product_formula(kind):
    chain = sdep.XXZChain(kind(16), 8, tilt=math.inf)
    some = np.argsort(chain.psi)[np.r_[:20, 20 : len(chain.psi) : 400]]
    exact = [sdep.psi(sdep.State.from_pattern(kind(16), row)) for row in chain.occupations[some]]
    assert min(exact) < 1e-6
    np.testing.assert_allclose(chain.psi[some], exact, rtol=1e-13)


@pytest.mark.parametrize("tilt", [-25, -1, 1e-9, 2])
@pytest.mark.parametrize("kind", LATTICES)
def test_each_component_is_that_of_long_numbers(kind, tilt):
    """At the tilt -25 the components span up to 130 decades, and clusters are degenerate."""
    ssep = sdep.XXZChain(kind(8), 3, tilt=0).generator.sign() / 2
    ssep.setdiag(0)
    exact = sdep.MarkovChain(ssep).tilt(tilt)
    chain = sdep.XXZChain(kind(8), 3, tilt=tilt)
    np.testing.assert_allclose(chain.psi**2, exact.invariant_measure, rtol=2e-13)
    assert -chain.energy == pytest.approx(math.exp(-tilt) * exact.scgf, rel=1e-13, abs=0)


@pytest.mark.skipif(np.finfo(np.longdouble).minexp > -2000, reason="long doubles are doubles here")
def test_the_process_outlasts_the_range_of_psi():
    """A particle is bound to the walls: Ψ falls by 1/Δ at each site, to e⁻¹²⁰⁰ in the middle."""
    chain = sdep.XXZChain(sdep.Segment(9), 1, tilt=-300)
    escape_rates = -chain.generator.diagonal()
    np.testing.assert_allclose(escape_rates[[0, 1]], np.exp([-300, 300]) / 2, rtol=1e-13)
    with pytest.raises(sdep.AccuracyError, match="use the generator"):
        _ = chain.psi
    with pytest.raises(sdep.AccuracyError, match="give a tilt nearer to 0"):
        _ = sdep.XXZChain(sdep.Segment(90), 1, tilt=-300).generator


@pytest.mark.parametrize(
    ("name", "fault", "message"),
    [
        ("_MOST_CORRECTIONS", 0, "could not be found"),
        ("_on_orbits", lambda hops, potential, sizes: 1.0 * sizes, "not an eigenvector"),
    ],
)
def test_a_doubtful_ground_state_is_not_used(monkeypatch, name, fault, message):
    monkeypatch.setattr(ground_state, name, fault)
    with pytest.raises(sdep.AccuracyError, match=message):
        _ = sdep.XXZChain(sdep.Ring(6), 3, tilt=1).generator


def test_reservoirs_are_refused_by_name():
    with pytest.raises(sdep.InputError, match="XXZChain needs a ring or a segment, not an open"):
        sdep.XXZChain(sdep.OpenSegment(4), 2, tilt=1)
