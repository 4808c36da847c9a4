"""The closed forms agree with the spin chain's matrices, and with the solvers."""

import json
from fractions import Fraction

import numpy as np
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from properties.calls import BIASES, TIMES, examples
from properties.commands import run
from properties.comparing import assert_within
from properties.starts import equilibria, states, waves
from properties.thresholds import shrunk, thresholds
from scipy.linalg import expm

import sdep_exact as sdep

#: Dense linear algebra on up to 256 configurations, in units of the rate.
ROUNDING = 1e-11
FINITE = st.sampled_from([sdep.Ring, sdep.Segment, sdep.OpenSegment])
rates = st.sampled_from([1.3, 1.0, 1e-15, 1e9])
biases = BIASES | st.just(0.0)


@examples(25)
@given(FINITE.flatmap(lambda kind: states(kind, size="small")), rates, biases, thresholds())
def test_the_rates_and_the_ground_state_are_the_spin_chains(state, rate, bias, smaller):
    lattice, particles = state.lattice, state.particles
    bias = 0.0 if isinstance(lattice, sdep.Segment) else bias
    with shrunk(smaller):
        chain = sdep.XXChain(lattice, particles, rate, bias=bias)
        generator = chain.generator.toarray() / rate
        right, left = np.divide(state.hop_rates(rate, bias=bias), rate)
    configurations = [sdep.State.from_pattern(lattice, row) for row in chain.occupations]
    index = configurations.index(state)
    assert_within(sdep.psi(state), chain.psi[index], ROUNDING, "psi")
    escape = sdep.escape_rate(lattice, particles, rate, bias=bias) / rate
    assert_within([-chain.energy / rate, -generator[index, index]], escape, ROUNDING, "escape")

    decays = np.sort(np.linalg.eigvals(chain.hamiltonian.toarray() / rate).real) + escape
    gap = sdep.spectral_gap(lattice, particles, rate, bias=bias) / rate
    assert_within(gap, decays[1] if len(decays) > 1 else 0, ROUNDING, "the gap")

    for step, hops in ((1, right), (-1, left)):
        for site, hop in zip(state.sites, hops, strict=True):
            target = (site + step) % lattice.size if isinstance(lattice, sdep.Ring) else site + step
            if target in state.sites:
                assert hop == 0
            elif 0 <= target < lattice.size and lattice.size > 2:  # or two moves may coincide
                moved = sdep.State(lattice, {*state.sites, target} - {site})
                assert_within(hop, generator[configurations.index(moved), index], ROUNDING, "a hop")


@examples(6)
@given(st.sampled_from([sdep.Ring, sdep.Line, sdep.Segment]), st.integers(0, 2**32), biases)
def test_the_rates_of_hundreds_of_particles_are_those_that_the_sampler_sees(kind, seed, bias):
    lattice = kind() if kind is sdep.Line else kind(700)
    bias = 0.0 if kind is sdep.Segment else bias
    state = sdep.State(lattice, 1 + np.random.default_rng(seed).permutation(698)[:300])
    right, left = state.hop_rates(bias=bias)
    flows = np.bincount(state.sites, right, 700) - np.bincount(state.sites - 1, left, 700)
    found = sdep.evolve(
        state, [0], "kmc", observables="current", bias=bias, window=(0, 699), runs=1
    )
    assert_within(found.current[0], flows, 1e-9)  # the sampler's unit is 2⁻³²


@examples(12)
@given(equilibria(sdep.Ring, size="small"), st.lists(TIMES, min_size=1, max_size=2), rates, biases)
def test_the_correlations_in_equilibrium_are_the_spin_chains(measure, times, rate, bias):
    ring, particles = measure.lattice, measure.particles
    chain = sdep.XXChain(ring, particles, bias=bias)
    occupied, sites = chain.occupations.astype(float), np.arange(ring.size)
    density = particles / ring.size

    distances = [d for d in range(-2 * ring.size, 2 * ring.size) if d % ring.size]
    pairs = (chain.psi**2 * occupied[:, 0]) @ occupied[:, np.mod(distances, ring.size)]
    kernel = sdep.sine_kernel(ring, particles, distances)
    assert_within(density**2 - kernel**2, pairs, ROUNDING, "the sine kernel")

    modes = (occupied - density) @ np.exp(-2j * np.pi * np.outer(sites, sites) / ring.size)
    found = sdep.structure_factor(ring, particles, np.divide(times, rate), rate, bias=bias)
    for time, row in zip(times, found, strict=True):
        evolved = expm(chain.generator.toarray() * time) @ (modes.conj() * chain.psi[:, None] ** 2)
        expected = (modes * evolved).sum(axis=0) / ring.size
        assert_within(abs(row - expected), 0, ROUNDING, "the structure factor")


@examples(15)
@given(st.integers(3, 40), st.lists(st.floats(0.1, 6), min_size=1, max_size=19))
def test_the_hilbert_transform_turns_each_cosine_into_a_sine(size, phases):
    phases = phases[: (size - 1) // 2]
    angles = np.outer(range(1, len(phases) + 1), 2 * np.pi * np.arange(size) / size)
    angles += np.reshape(phases, (-1, 1))
    assert_within(sdep.hilbert_transform(0.3 + np.cos(angles)), np.sin(angles), 1e-12)


@examples(6)
@given(waves(sdep.Ring), rates, biases)
def test_the_current_functionals_are_the_solvers_currents_at_the_start(wave, rate, bias):
    density = wave(np.arange(wave.lattice.size) + 0.5)
    functionals = {
        "hydro": sdep.current_functional(density, rate, bias=bias),
        "dyson": sdep.dyson_current(density, rate, bias=bias),
    }
    for method, current in functionals.items():
        found = sdep.evolve(wave, [0], method, observables="current", rate=rate, bias=bias)
        assert_within(current / rate, found.current[0] / rate, 1e-10, method)


@examples(3)
@given(
    st.fractions(-2, 2, max_denominator=4),
    st.sampled_from([Fraction(3, 2), Fraction(1, 4), 1]),
    st.sampled_from([Fraction(1, 3), Fraction(-1, 2), 0]),
)
def test_the_arctic_curve_lies_on_the_derived_discriminant(first, length, bias):
    derived = sdep.derive([(first, first + length)], bias=bias)
    printed = run(
        "derive", f"--blocks={first}:{first + length}", "--bias", bias, "--format", "json"
    )
    assert [sp.sympify(text) for text in json.loads(printed).values()] == list(derived)
    block = sdep.Profile.from_steps(sdep.Line(), [(float(first), float(first + length), 1)])
    curve = sdep.arctic_curve(block, 2, points=5, bias=float(bias)).isel(point=[1, 2, 3])
    discriminant = sp.lambdify(sp.symbols("xi tau"), derived.discriminant)
    below, above = (
        discriminant(curve.x.values + step, curve.time.values) for step in (-1e-6, 1e-6)
    )
    assert (below * above < 0).all()
