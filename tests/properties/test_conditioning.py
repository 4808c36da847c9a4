"""The large deviations of a Markov chain, and of the SSEP."""

from itertools import combinations

import numpy as np
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from properties.calls import examples
from properties.commands import in_empty_folder, listed, stored
from properties.comparing import assert_within
from properties.thresholds import shrunk, thresholds

import sdep_exact as sdep

tilts = st.lists(st.sampled_from([0.7, -1.1, 0.0, 3.0, 1e-3, -6.0]), min_size=1, max_size=3)
positive_tilts = tilts.map(lambda values: [abs(value) for value in values])
fillings = st.sampled_from([7, 6, 4, 3, 2]).flatmap(
    lambda size: st.tuples(st.just(size), st.sampled_from([*range(size - 1, 0, -1), 0, size]))
)


@st.composite
def chains(draw):
    """(generator, counted) of a cycle with chords, whose rates may lie far apart."""
    size = draw(st.sampled_from([5, 2, 3, 9]))
    states = st.integers(0, size - 1)
    jumps = [((state + 1) % size, state) for state in range(size)]
    jumps += draw(st.lists(st.tuples(states, states), max_size=2 * size))
    counts = draw(st.sampled_from([[0, 1], [-1, 1, 0, 3]]))
    rates, counted = np.zeros((2, size, size))
    for index, (target, source) in enumerate(jumps):
        if target != source:
            rates[target, source] = (1 + index / 4) * draw(st.sampled_from([1, 2**-4, 2**-20]))
            counted[target, source] = draw(st.sampled_from(counts))
    counted[1, 0] = 1
    return rates - np.diag(rates.sum(axis=0)), counted


def assert_same(found, expected, relative):
    for name in expected.data_vars:
        assert_within(found[name], expected[name], relative * abs(expected[name].values), name)


@examples(25)
@given(chains(), tilts, st.data())
def test_a_table_depends_on_no_labels_unit_order_or_threshold(chain, values, data):
    generator, counted = chain
    expected = sdep.condition(sdep.MarkovChain(generator, counted), values)
    order = data.draw(st.permutations(range(len(generator))[::-1]))
    unit = 2.0 ** data.draw(st.sampled_from([3, -40, 40]))
    relabelled = [matrix[np.ix_(order, order)].T for matrix in (unit * generator, counted)]
    with shrunk(data.draw(thresholds())):
        other = sdep.MarkovChain(*relabelled, transpose=True)
        found = sdep.condition(other, values[::-1], progress=True)
    assert_same(found.isel(s=slice(None, None, -1)) / unit, expected, 2e-13)


@examples(15)
@given(chains(), tilts, thresholds())
def test_the_tilted_chain_solves_its_eigenvalue_problem(chain, values, smaller):
    generator, counted = chain
    s = values[0]
    with shrunk(smaller):
        tilted = sdep.MarkovChain(generator, counted).tilt(s)
        left, right, driven = tilted.left, tilted.right, tilted.driven.toarray()
    matrix = generator * np.exp(s * counted)
    assert_within(tilted.generator.toarray(), matrix, 1e-14 * abs(matrix))
    assert_within(left @ matrix, tilted.scgf * left, 1e-12 * left @ abs(matrix))
    assert_within(matrix @ right, tilted.scgf * right, 1e-12 * abs(matrix) @ right)
    measure = tilted.invariant_measure
    assert_within(measure, left * right, 1e-12 * measure)
    assert_within(driven @ measure, 0, 1e-12 * abs(driven) @ measure)
    gross_rate = (driven * abs(counted) @ measure).sum()
    assert_within((driven * counted @ measure).sum(), tilted.mean_rate, 1e-12 * gross_rate)
    legendre = s * tilted.mean_rate - tilted.scgf
    assert_within(tilted.rate_function, legendre, 1e-12 * (abs(tilted.scgf) + abs(legendre)))


@examples(4)
@given(chains(), st.sampled_from([0.7, -1.1, 2.0]))
def test_the_tilt_for_a_mean_rate_gives_that_rate(matrices, s):
    chain = sdep.MarkovChain(*matrices)
    tilted = chain.tilt(s)
    again = chain.tilt(chain.tilt_for(tilted.mean_rate))
    assert_within(again.mean_rate, tilted.mean_rate, 1e-12 * abs(tilted.mean_rate))
    rounding = 1e-12 * (abs(tilted.scgf) + abs(tilted.mean_rate))
    assert_within(chain.rate_function(tilted.mean_rate), tilted.rate_function, rounding)


@examples(10)
@given(st.integers(3, 6), st.sampled_from([0.75, -2.0, 9.0]), st.data())
def test_the_entropy_production_has_the_symmetry_of_gallavotti_and_cohen(size, s, data):
    """If a jump and its reverse have the rates' ratio 2^count, then λ(s) = λ(-ln 2 - s)."""
    entries = st.lists(st.integers(-3, 3), min_size=size**2, max_size=size**2)
    exponents = np.reshape(data.draw(entries), (size, size))
    rates = 2.0**exponents * (1 - np.eye(size))
    chain = sdep.MarkovChain(rates - np.diag(rates.sum(axis=0)), exponents - exponents.T)
    tilted = chain.tilt(s)
    mirrored = chain.tilt(-np.log(2) - s)
    assert_within(mirrored.scgf, tilted.scgf, 1e-12 * abs(tilted.scgf))
    assert_within(-mirrored.mean_rate, tilted.mean_rate, 1e-12 * abs(tilted.mean_rate))


def _ssep(size, particles):
    configurations = [frozenset(sites) for sites in combinations(range(size), particles)]
    rates = np.zeros((len(configurations),) * 2)
    for source, sites in enumerate(configurations):
        for site in sites:
            for target in {(site + 1) % size, (site - 1) % size} - sites:
                moved = configurations.index(sites - {site} | {target})
                rates[moved, source] += 1 if size == 2 else 0.5  # two sites have two bonds
    return sdep.MarkovChain(rates - np.diag(rates.sum(axis=0)))


@examples(10)
@given(fillings.filter(lambda pair: 0 < pair[1] < pair[0]), tilts)
def test_the_ssep_and_its_holes_are_the_chain_of_all_configurations(filling, values):
    size, particles = filling
    expected = sdep.condition(_ssep(size, particles), values)
    for number in (particles, size - particles):
        found = sdep.condition_ssep(sdep.Ring(size), number, values, progress=True)
        assert_same(found, expected, 2e-13)


@examples(10)
@given(fillings, positive_tilts)
def test_the_bethe_ansatz_agrees_with_diagonalisation(filling, values):
    ring, particles = sdep.Ring(filling[0]), filling[1]
    found = sdep.condition_ssep(ring, particles, values, solver="bethe")
    expected = sdep.condition_ssep(ring, particles, values, solver="diagonalisation")
    assert_same(found, expected, 1e-9)  # the rate function loses 10⁻¹¹/s


@examples(5)
@given(st.sampled_from([30, 50, 10, 80]), st.sampled_from([0.7, 3.0, 0.2]))
def test_the_infinite_ring_is_the_limit_of_large_ones(percent, s):
    """They differ by a relative 1/L², which Richardson's step removes."""
    found = sdep.condition_density(percent / 100, [s], progress=True)
    small, large = (
        sdep.condition_ssep(sdep.Ring(100 * k), percent * k, [s]) / (100 * k) for k in (2, 4)
    )
    assert_same(found, (4 * large - small) / 3, 1e-5)
    assert_same(sdep.condition_density(1 - percent / 100, [s]), found, 2e-8)


@examples(4)
@given(chains(), fillings, positive_tilts, st.booleans(), st.data())
def test_the_command_gives_what_the_functions_give(chain, filling, values, by_columns, data):
    def command(*words):
        with_tilts = ["condition", *words, "--tilt", listed(values), "--force"]
        return stored(with_tilts, data.draw)

    with in_empty_folder():
        for name, matrix in zip(("generator.txt", "counted.txt"), chain, strict=True):
            np.savetxt(name, matrix if by_columns else matrix.T)
        files = ["--generator", "generator.txt", "--counted", "counted.txt"]
        found = command(*files, *([] if by_columns else ["--transpose"]))
        xr.testing.assert_identical(found, sdep.condition(sdep.MarkovChain(*chain), values))
        xr.testing.assert_identical(sdep.replay(found), found)
        np.testing.assert_array_equal(
            sdep.read_matrix("counted.txt"), chain[1] if by_columns else chain[1].T
        )

        size, particles = filling
        found = command("--ring", size, "--particles", particles, "--solver", "bethe")
        expected = sdep.condition_ssep(sdep.Ring(size), particles, values, solver="bethe")
        xr.testing.assert_identical(found, expected)
        xr.testing.assert_identical(sdep.replay(found), found)

        found = command("--density", particles / size)
        xr.testing.assert_identical(found, sdep.condition_density(particles / size, values))
        xr.testing.assert_identical(sdep.replay(found), found)
