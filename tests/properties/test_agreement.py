"""Two methods that offer the same cell agree."""

import numpy as np
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from properties.calls import (
    BIASES,
    CAPABILITIES,
    TIMES,
    any_call,
    by_method,
    examples,
    for_calls,
    function_of,
    is_sdep,
    offers,
    related,
)
from properties.comparing import STANDARD_ERRORS, accuracy, assert_gives, assert_within, largest
from properties.starts import Sampled, waves
from properties.thresholds import OTHER_KERNELS, shrunk

import sdep_exact as sdep
from sdep_exact.model.activity import ACTIVITY

EXACT = ("master", "fermion")
RUNS = 6000


def _has_exact_rival(cell):
    return any(cell._replace(method=name) in CAPABILITIES for name in EXACT if name != cell.method)


def _with_rival(call, draw):
    """The call, and the same question to an exact method, for the observables that both offer."""
    quantity = "density" if call.function == "evolve" else call.function
    rivals = [name for name in EXACT if name != call.method and offers(name, call, quantity)]
    rival = draw(st.sampled_from(rivals))
    if call.function == "evolve":
        shared = [name for name in call["observables"] if offers(rival, call, name)]
        call = call.but(observables=shared or ["density", "current"])
    return call, by_method(call, rival)


@for_calls(lambda cell: cell.method == "fermion" and _has_exact_rival(cell), count=8, size="small")
def test_the_exact_methods_agree(call, draw):
    call, rival = _with_rival(call, draw)
    result = rival.result()
    assert_gives(call, result.data_vars, rival, result)


@for_calls(lambda cell: cell.method == "kmc" and _has_exact_rival(cell), count=2, size="small")
def test_sampling_agrees_with_an_exact_method_within_its_errors(call, draw):
    call, rival = _with_rival(call, draw)
    exact = rival.result()
    with shrunk(draw(st.sampled_from([{}, {}, OTHER_KERNELS]))):
        sampled = call.but(runs=RUNS).result()
    if call.function != "evolve":
        outcome = sampled.probability.dims[1]
        unseen = exact.probability.drop_sel({outcome: sampled[outcome].values}, errors="ignore")
        assert_within(unseen, 0, 30 / RUNS, "an outcome that no run had")  # a chance of e⁻³⁰
        exact = exact.reindex({outcome: sampled[outcome].values}, fill_value=0)
    for name in exact.data_vars:
        rounding = accuracy(call, sampled, name) + accuracy(rival, exact, name)
        allowed = STANDARD_ERRORS * sampled[f"{name}_err"].values + rounding
        assert_within(sampled[name], exact[name], allowed, name)


@for_calls(
    lambda cell: cell.method == "master" and is_sdep(cell) and cell.quantity != "tails",
    count=2,
    each_lattice=False,
)
def test_the_default_gas_is_the_sdep(call, draw):
    result = call.result()
    assert_gives(call.but(model=sdep.LatticeGas()), result.data_vars, call, result)


@for_calls(lambda cell: cell.method == "master" and cell.model == ACTIVITY, count=2)
def test_the_tilts_zero_and_infinity_are_the_ssep_and_the_sdep(call, draw):
    limits = [(np.inf, None)] + ([] if call.arguments.get("tails") else [(0, sdep.LatticeGas(0))])
    tilt, model = draw(st.sampled_from(limits))
    limit = call.but(model=model)
    result = limit.result()
    assert_gives(call.but(model=sdep.FiniteActivity(tilt)), result.data_vars, limit, result)


@examples(6)
@given(
    st.sampled_from([sdep.Ring, sdep.Segment]).flatmap(waves),
    st.sampled_from(["spectral", "two-field"]),
    st.lists(TIMES, min_size=1, max_size=2).map(lambda times: [0.4, *times]),
    BIASES,
)
def test_the_hydrodynamic_solvers_agree_on_a_smooth_profile(wave, solver, times, bias):
    bias = bias if isinstance(wave.lattice, sdep.Ring) else 0
    options = {"observables": "density,current,activity", "rate": 0.6, "bias": bias}
    stepped = sdep.evolve(wave, times, "hydro", solver=solver, **options)
    followed = sdep.evolve(wave, times, "hydro", **options)
    assert_within(stepped.to_dataarray(), followed.to_dataarray(), 1e-9)  # modes are good to 1e-11


@for_calls(
    lambda cell: (
        cell.method == "dyson" and function_of(cell) == "evolve" and cell.start is sdep.Profile
    ),
    count=1,
)
def test_the_dyson_gas_is_the_hydrodynamics_at_a_low_density(call, draw):
    """At the density ερ and the time t/ε they differ by ε², or by ε at the edge of the gas."""
    start, thinning = call.start, 2.0**-17
    call = call.but(times=[time + 0.1 for time in call["times"]], window=call["window"] or (-4, 9))
    gas = call.result()
    thin = by_method(call, "hydro").but(
        start=Sampled.through(start.lattice, start.x, thinning * start.density),
        times=[time / thinning for time in call["times"]],
        bias=thinning * call["bias"],
    )
    for name, values in thin.result().items():
        unit = thinning**2 if name == "current" else thinning
        assert_within(values / unit, gas[name], 30 * thinning * largest(gas[name]), name)


@for_calls(lambda cell: cell.method == "dyson" and cell.quantity == "density", count=2)
def test_dyson_gas_is_the_method_dyson(call, draw):
    call = call.but(observables=["density"])
    xr.testing.assert_identical(related(call, "dyson_gas").result(), call.result())


@for_calls(
    lambda cell: (
        cell.method == "kmc" and cell.quantity in ("density", "counts", "tagged") and is_sdep(cell)
    ),
    count=1,
    size="small",
)
def test_the_default_method_gives_what_it_gives_by_name(call, draw):
    if call.function == "evolve":
        call = call.but(observables=["density", "current"])
    found = by_method(call, None).without("method").result()
    xr.testing.assert_identical(found, by_method(call, found.method).result())


@examples(5)
@given(
    any_call(lambda cell: cell.method == "kmc" and cell.quantity == "density"),
    st.sampled_from([None, "kmc,hydro", "hydro,fermion,kmc"]),
)
def test_compare_gives_what_evolve_gives_and_their_differences(call, methods):
    names = [name for name in call["observables"] if offers("fermion", call, name)]
    call = call.without("kernel").but(observables=names or ["density", "current"])
    found = sdep.compare(**related(call, "compare").arguments, methods=methods)
    if methods:
        assert list(found.results) == methods.split(",")
    for method, result in found.results.items():
        alone = call if method == "kmc" else by_method(call, method)
        xr.testing.assert_identical(result, alone.result())
    table = found.differences
    reference = found.results[table.reference.values.flat[0]]
    for method in table.method.values:
        for name in call["observables"]:
            gaps = np.ma.masked_invalid(found.results[method][name].values - reference[name].values)
            row = table.sel({"method": method, "observable": name})
            rounding = 1e-12 * largest(gaps.filled(0))
            assert_within(row.max_difference, abs(gaps).max(axis=1).filled(np.inf), rounding)
            assert_within(
                row.rms_difference, np.ma.sqrt((gaps**2).mean(axis=1)).filled(np.inf), rounding
            )
    assert "UNEXPLAINED" not in table.explained_by.drop_sel({"method": "kmc"}, errors="ignore")


@examples(2)
@given(
    any_call(lambda cell: cell.method == "kmc" and cell.quantity == "density"),
    st.sampled_from([2.0**-50, 2.0**30]),
)
def test_compare_explains_a_difference_alike_in_any_unit_of_time(call, rate):
    plain = related(call, "compare", observables=["density", "current"], rate=1)
    scaled = plain.but(rate=rate, times=[time / rate for time in call["times"]])
    found, expected = (sdep.compare(**each.arguments).differences for each in (scaled, plain))
    assert found.explained_by.values.tolist() == expected.explained_by.values.tolist()
    assert_within(found.rms_noise / [[1], [rate]], expected.rms_noise, 1e-14)
