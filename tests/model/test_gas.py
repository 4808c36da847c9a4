"""A lattice gas by both methods: reference values, large sizes, and what is refused."""

import math

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support import reference

import sdep_exact as sdep

FIELDS = ["density", "current", "activity"]
CASES = {
    "gas_ring9": (
        sdep.State(sdep.Ring(9), [0, 1, 2, 6]),
        0.4,
        sdep.LatticeGas(beta=1.3, pair={1: 0.4}, field={4: -0.7}, bonds={8: 0.5}),
    ),
    "gas_open6": (
        sdep.State(sdep.OpenSegment(6), [0, 1, 4]),
        0.5,
        sdep.LatticeGas(beta=0.8, bonds={-1: (0.3, 0.1), 5: 0.9}),
    ),
}
RING = sdep.State(sdep.Ring(6), [0, 1, 3])


def _against_reference(name, method, **options):
    start, bias, gas = CASES[name]
    table, window = reference(name)
    options |= {"observables": FIELDS, "window": window, "bias": bias, "model": gas}
    return table, sdep.evolve(start, table.time.values, method, **options)


@pytest.mark.parametrize("name", CASES)
def test_the_master_equation_meets_the_reference(name):
    table, found = _against_reference(name, "master")
    for field in FIELDS:
        np.testing.assert_allclose(found[field], table[field], rtol=0, atol=1e-11)


@pytest.mark.parametrize("name", CASES)
def test_sampling_meets_the_reference_within_its_errors(name):
    """Fewer than 200 values, each beyond 6 errors with a chance of 2·10⁻⁹."""
    table, found = _against_reference(name, "kmc", runs=40_000, seed=1)
    for field in FIELDS:
        assert (abs(found[field] - table[field]) <= 6 * found[f"{field}_err"]).all()


@pytest.mark.parametrize(
    "lattice", [sdep.Ring(150), sdep.Segment(150), sdep.OpenSegment(150), sdep.Line()]
)
def test_the_kernel_gives_the_sdep_on_more_sites_than_one_block_of_rates(lattice):
    """On the line the particles also leave the first box. The chance of a false alarm is 10⁻⁵."""
    start = sdep.State(lattice, range(50, 80))
    bias = 0 if isinstance(lattice, sdep.Segment) else 0.7
    options = {
        "observables": FIELDS,
        "window": (0, 149 if lattice != sdep.Line() else 220),
        "bias": bias,
    }
    exact = sdep.evolve(start, [3, 40], "fermion", **options)
    found = sdep.evolve(
        start, [3, 40], "kmc", model=sdep.LatticeGas(), runs=1500, seed=1, **options
    )
    for field in FIELDS:
        assert (abs(found[field] - exact[field]) <= 6 * found[f"{field}_err"] + 1e-12).all()


def test_a_function_is_tabulated():
    tables = sdep.LatticeGas(1, {1: 1.0, 2: 0.5, 3: 1 / 3}, {x: x / 9 for x in range(6)})
    functions = sdep.LatticeGas(1, lambda distance: 1 / distance, lambda x: x / 9)
    found, expected = (sdep.evolve(RING, [1], "master", model=gas) for gas in (functions, tables))
    xr.testing.assert_identical(found, expected)
    xr.testing.assert_identical(sdep.replay(found), expected)


NUMBERS = st.floats(0, 1e6)
KEYS = st.integers(1, 10**6)


@given(
    NUMBERS,
    st.dictionaries(KEYS, st.floats(-9, 9)),
    st.dictionaries(KEYS, st.tuples(NUMBERS, NUMBERS) | NUMBERS),
)
def test_a_gas_is_read_back_from_its_stored_form(beta, potential, bonds):
    gas = sdep.LatticeGas(beta=beta, pair=potential, field=potential, bonds=bonds)
    assert sdep.LatticeGas.from_attributes(gas.attributes) == gas


@pytest.mark.parametrize("method", ["master", "kmc"])
def test_a_gas_that_can_no_longer_move_stays_still(method):
    start = sdep.State(sdep.Segment(5), [0, 1])
    found = sdep.evolve(start, [200, 400], method, bias=1, model=sdep.LatticeGas(0))
    np.testing.assert_allclose(found.density, [[0, 0, 0, 1, 1]] * 2, atol=1e-12)


@pytest.mark.parametrize("method", ["master", "kmc"])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"beta": -1}, "beta"),
        ({"bonds": {0: -0.5}}, "weight of the bond 0"),
        ({"bonds": {0: (1, 2, 3)}}, "one number, or"),
        ({"field": {1: math.nan}}, "field at the site 1"),
        ({"pair": {0: 1}}, "a distance in pair"),
        ({"field": {7: 1}}, "7"),
        ({"bonds": {4: 1}}, "is a wall"),
        ({"field": {1: 5000}}, "float's range"),
        ({"beta": 1e300}, "float's range"),
    ],
)
def test_a_bad_gas_is_refused(arguments, message, method):
    start = sdep.State(sdep.Segment(5), [0, 3])
    with pytest.raises(sdep.InputError, match=message):
        sdep.evolve(start, [1], method, model=sdep.LatticeGas(**arguments))


@pytest.mark.parametrize("method", ["fermion", "hydro", "dyson"])
def test_what_rests_on_the_sdep_is_refused_with_the_reason(method):
    with pytest.raises(sdep.InputError, match=r"rests on .* only for the SDEP.*master or kmc"):
        sdep.evolve(RING, [1], method, model=sdep.LatticeGas(1))


def test_a_gas_with_two_stationary_states_has_no_stationary_start():
    cut = sdep.LatticeGas(bonds={0: 0, 3: 0})
    with pytest.raises(sdep.InputError, match="stationary states"):
        sdep.evolve(sdep.Stationary(sdep.Ring(6), 1), [0], "master", model=cut)


def test_compare_holds_sampling_against_the_master_equation():
    found = sdep.compare(RING, [0.5], bias=0.3, model=sdep.LatticeGas(1, {1: 0.5}), seed=1)
    assert list(found.results) == ["master", "kmc"]
    assert found.differences.max_difference.item() < 6 * 0.5 / math.sqrt(1000)


def test_a_checkpoint_of_another_model_is_refused_and_kept(tmp_path):
    file = tmp_path / "runs"
    sdep.evolve(RING, [1], "kmc", model=sdep.LatticeGas(1), runs=5, checkpoint=file)
    before = file.read_bytes()
    for other in (None, sdep.LatticeGas(1.5), sdep.LatticeGas(1, pair={1: 1})):
        with pytest.raises(sdep.SdepError, match="checkpoint"):
            sdep.evolve(RING, [1], "kmc", model=other, runs=9, checkpoint=file)
    assert file.read_bytes() == before
