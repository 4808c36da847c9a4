import platform
import re

import mpmath
import numba
import numpy as np
import pytest
from support import ALARM

import sdep_exact as sdep
from kmc.lanes import randomness
from kmc.lanes.vectors import LANES, load, store
from kmc.simulation import kernel_at_work
from kmc.streams import streams
from sdep_exact.claims.support import statistics as stats
from sdep_exact.model.rates import Rates
from sdep_exact.sampling.paths import Paths


def _draw(state, mask, halves, counts, out, floats):
    """Each draw of `lane_streams` once. Not cached, since that would miss a change in `kmc`."""
    chosen = load(mask) != 0
    value, kept = randomness.below(load(halves), load(counts), chosen)
    store(out[0], value)
    store(out[1], kept)
    word, following = randomness.next_words(randomness.load_state(state), chosen)
    randomness.store_state(state, following)
    store(floats[0], randomness.uniform(word))
    store(floats[1], randomness.log(load(floats[1])))


_compiled_draw = numba.njit(_draw)


def draw(state=None, mask=1, halves=0, counts=1, x=1.0):
    state = np.zeros((4, LANES), np.uint64) if state is None else state
    vectors = [np.full(LANES, part, np.uint32) for part in (mask, halves, counts)]
    out, floats = np.zeros((2, LANES), np.uint32), np.full((2, LANES), x)
    _compiled_draw(state, *vectors, out, floats)
    return *out, *floats


def test_each_lane_is_numpys_sfc64_and_waits_when_it_is_masked():
    state = streams(3, 0, LANES).T.copy()
    theirs = [np.random.SFC64() for _ in range(LANES)]
    for generator, start in zip(theirs, state.T, strict=True):
        generator.state = generator.state | {"state": {"state": start.copy()}}
    for mask in np.random.default_rng(0).integers(2, size=(20, LANES)):
        found = draw(state, mask)[2]
        for lane in np.flatnonzero(mask):
            assert found[lane] == ((theirs[lane].random_raw() >> 12) + 0.5) / 2**52


@pytest.mark.parametrize("count", [1, 3, 64, 1000, 768_000, 3 * 2**29, 2**31 - 1, 2**31])
def test_every_integer_is_drawn_by_equally_many_halves(count):
    """The halves that give one value are consecutive, and only the first can be rejected."""
    values = np.linspace(0, count - 1, LANES).astype(int).tolist()
    first, following = ([-(-(v + k) * 2**32 // count) for v in values] for k in (0, 1))
    low, kept, *_ = draw(halves=first, counts=count)
    high, last_kept, *_ = draw(halves=np.subtract(following, 1), counts=count)
    assert low.tolist() == high.tolist() == values
    assert last_kept.all()
    assert (np.subtract(following, first) - 1 + kept == 2**32 // count).all()


def test_the_logarithm_is_good_to_a_few_roundings():
    edges = [2.0**-53, 1 - 2.0**-53, 0.5, 0.5**0.5, np.nextafter(0.5**0.5, 0)]
    random = np.random.default_rng(0).random(20 * LANES - 5)
    for x in np.r_[edges, random ** np.resize([1, 9], len(random))].reshape(-1, LANES):
        with mpmath.workdps(30):
            exact = [float(mpmath.log(value)) for value in x.tolist()]
        np.testing.assert_allclose(draw(x=x)[3], exact, rtol=6 * 2.0**-53)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it reads the assembly of x86")
def test_the_draws_are_vector_instructions():
    draw()
    assembly = _compiled_draw.inspect_asm(_compiled_draw.signatures[0])
    assert {"pmuludq", "paddq", "mulpd"} <= set(re.findall(r"pmuludq|paddq|mulpd", assembly))


@pytest.mark.parametrize(
    "start",
    [
        sdep.State(sdep.Line(), np.arange(5) - 10**15),
        sdep.State(sdep.Ring(11), range(8)),
        sdep.Stationary(sdep.Ring(70), 9),
    ],
)
def test_a_run_does_not_depend_on_the_lanes_beside_it(start):
    paths = Paths(start, np.array([0.0, 3, 700]), 8, "lanes", rates=Rates(1, 0.3))
    whole = paths.snapshots(LANES + 9)
    for first, count in ((0, 1), (7, 3), (LANES - 2, 11)):
        starts = paths.starts(first, count, None, lambda: False)
        for seen in paths.observations(paths.simulation(first, count, starts), first, starts):
            for part, expected in zip(seen.rows, whole, strict=True):
                assert np.array_equal(part, expected[seen.runs, seen.time_indices])
    assert (whole.next_jump > paths.times).all()


def test_rejected_draws_leave_the_law_alone():
    """In a window of 3·2²⁹ sites a quarter of the first draws are rejected."""
    start, runs = sdep.State(sdep.Ring(12), [0, 1, 2, 5]), 40_000
    sites = Paths(start, np.array([1.5]), 2, "lanes", 2**27).snapshots(runs).positions % 12
    exact = sdep.evolve(start, [1.5]).density.values[0]
    assert stats.surprise([stats.binomial(np.bincount(sites.ravel()), exact, runs)]) < ALARM


def test_the_far_field_is_kept_and_matters():
    start, runs = sdep.State(sdep.Ring(60), range(20)), 6000
    exact = sdep.evolve(start, [6]).density.values[0]

    def surprise(far_field):
        sites = Paths(start, np.array([6.0]), 2, "lanes", 1, far_field).snapshots(runs).positions
        return stats.surprise(
            [stats.binomial(np.bincount(sites.ravel() % 60, None, 60), exact, runs)]
        )

    assert surprise(True) < ALARM < surprise(False)


@pytest.mark.parametrize(
    ("start", "kernel"),
    [
        ((0, 0, 0), "sparse"),
        ((40, 40, 39), "hook"),
        ((5, 0, 10**9), "sparse"),
        ((10**5, 3 * 10**5, 0), "lanes"),
        ((10**6, 3 * 10**6, 0), "hook"),
        ((1, 0, 0), "lanes"),
    ],
)
def test_a_start_that_does_not_suit_goes_to_the_kernel_of_auto(start, kernel):
    assert kernel_at_work("lanes", *start) == kernel
