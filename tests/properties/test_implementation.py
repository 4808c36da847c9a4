"""No number depends on the algorithm, on the size of a batch, or on who does the work."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from properties.algorithms import algorithms, forced
from properties.calls import any_call, examples, for_algorithms, for_calls, function_of
from properties.comparing import assert_gives, assert_within
from properties.starts import extent
from properties.thresholds import IN_PROCESSES, SPARSE_WINDOWS, shrunk, thresholds

import sdep_exact as sdep


@for_calls(lambda cell: cell.method != "fermion", count=2)
def test_no_number_depends_on_a_threshold(call, draw):
    result = call.result()
    with shrunk(draw(thresholds())):
        assert_gives(call, result.data_vars, call, result)


def _same_by_another_algorithm(call, draw, algorithm):
    lattice = call.start.lattice
    others = [name for name in algorithms(type(lattice)) if name != algorithm]
    with forced(lattice, draw(st.sampled_from(others))):
        result = call.result()
    with forced(lattice, algorithm), shrunk(draw(thresholds())):
        assert_gives(call, result.data_vars, call, result)
        for name in {"density", "integrated_current"} & set(result.data_vars):  # each has shortcuts
            expected = result[name].dropna("site")  # a reservoir has no density
            if expected.size:
                window = int(expected.site[0]), int(expected.site[-1])
                alone = call.but(observables=[name], window=window)
                assert_gives(alone, {name: expected}, call, result)


@for_algorithms(count=3)
def test_no_certified_number_depends_on_the_algorithm_or_a_threshold(call, draw, algorithm):
    _same_by_another_algorithm(call, draw, algorithm)


@for_calls(
    lambda cell: (
        (cell.method, cell.lattice, cell.start) == ("fermion", sdep.Line, sdep.State)
        and cell.quantity != "tails"
    ),
    count=1,
    size="large",
)
def test_nor_does_it_beside_a_frozen_core(call, draw):
    if call.takes("window"):  # a narrow one would be computed whole
        call = call.but(window=(-300, 300))
    _same_by_another_algorithm(call, draw, draw(st.sampled_from(algorithms(sdep.Line)[::-1])))


@for_algorithms(
    lambda cell: cell.quantity == "density" and cell.start is sdep.State, count=1, size="large"
)
def test_nor_does_it_on_a_long_lattice(call, draw, algorithm):
    """A single time is divided into more tasks."""
    call = call.but(times=[draw(st.sampled_from([0.7, 9]))], observables=["current", "activity"])
    _same_by_another_algorithm(call, draw, algorithm)


@for_calls(lambda cell: cell.method == "fermion" and function_of(cell) == "evolve", count=1)
def test_the_default_window_leaves_out_only_sites_where_nothing_happens(call, draw):
    lattice = call.start.lattice
    if isinstance(lattice, sdep.Line) and isinstance(call.start, sdep.State):
        call = call.but(start=sdep.State(lattice, {*call.start.sites, -100}))  # a cluster apart
    with shrunk(SPARSE_WINDOWS):
        default = call.without("window").result()
    first, last = extent(call.start)
    margin = 70 if isinstance(lattice, sdep.Line) else 0
    wide = call.but(window=(first - margin, last + margin)).result()
    rest = wide.drop_sel(site=default.site.values, errors="ignore")
    assert_within(rest.to_dataarray(), 0, wide.error_bound + 1e-13, "a value outside")


@for_calls(
    lambda cell: cell.method == "kmc" and cell.quantity not in ("stationary", "trajectories"),
    count=3,
    each_lattice=False,
)
def test_threads_change_no_bit(call, draw):
    alone = call.but(workers=1).result()
    with shrunk({"sampling._SLICE_SECONDS": 1e-4}):
        shared = call.but(workers=draw(st.integers(2, 4))).result()
    xr.testing.assert_identical(shared, alone)


@for_calls(lambda cell: cell.method == "kmc" and function_of(cell) == "evolve", count=1)
def test_an_executor_and_a_checkpoint_change_no_bit(call, draw):
    arguments = call.without("workers", "runs").arguments
    with TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool, shrunk(draw(thresholds())):
        file = Path(folder) / "checkpoint"
        sdep.evolve(**arguments, runs=draw(st.integers(1, call["runs"])), checkpoint=file)
        resumed = sdep.evolve(**arguments, runs=call["runs"], checkpoint=file, executor=pool)
        xr.testing.assert_identical(resumed, call.result())


@examples(2)
@given(any_call(lambda cell: cell.method == "fermion"))
def test_processes_change_no_bit(call):
    alone = call.result()
    with shrunk(IN_PROCESSES):
        shared = (call.but(workers=2) if call.function == "evolve" else call).result()
    xr.testing.assert_identical(shared, alone)
