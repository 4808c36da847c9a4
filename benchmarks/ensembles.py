"""What an ensemble waits for besides its jumps, and what a jump costs against its yardsticks."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial

import numba
import numpy as np

import sdep_exact as sdep
from benchmarks.kernels import jump_cost
from benchmarks.measure import Row, command, seconds
from kmc.jit import Stream
from kmc.lanes import randomness
from kmc.lanes.vectors import LANES, load, store
from kmc.streams import streams

_FIRST = "evolve --ring 300 --sites 100..199 --times 25 --method kmc"
_REPEATS = 3


def _first_over_later() -> float:
    with tempfile.TemporaryDirectory() as folder:
        first, later = (command(_FIRST, NUMBA_CACHE_DIR=folder)[0] for _ in range(2))
    return first / later


def _processor_seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def _waiting() -> Iterator[Row]:
    ratios = [_first_over_later() for _ in range(_REPEATS)]
    yield Row("The first `kmc` command over a later one", ratios, "×", at_most=2.5)
    ring = sdep.Ring(300)
    drawn, fixed = (
        seconds(partial(sdep.evolve, start, [5], "kmc"), 1 + _REPEATS)[
            1:
        ]  # the first loads kernels
        for start in (sdep.Stationary(ring, 100), sdep.State(ring, range(0, 300, 3)))
    )
    what = "1000 runs to t = 5 at L = 300, N = 100: a stationary start over a fixed one"
    yield Row(what, list(np.divide(drawn, fixed)), "×")
    evolve = partial(sdep.evolve, sdep.State(sdep.Ring(3000), range(1000)), method="kmc", runs=30)
    flows = partial(evolve, np.linspace(0, 250, 51), observables="density,current")
    flows()
    ratios = [
        _processor_seconds(flows) / _processor_seconds(partial(evolve, [250])) for _ in range(5)
    ]
    what = "The current at 51 times over one density profile, N = 1000, in processor time"
    yield Row(what, ratios, "×", at_most=1.5)


@numba.njit(error_model="numpy")
def _draw_and_store(states: Stream, out: Stream, rounds: int) -> None:
    state, every = randomness.load_state(states), load(states[0]) >= 0
    for made in range(rounds):
        word, state = randomness.next_words(state, every)
        store(out[made & 63], word)


def _floor() -> float:
    """Nanoseconds for one random word and one store, vectorised as in `lanes`."""
    states, out, rounds = streams(0, 0, LANES).T.copy(), np.empty((64, LANES), np.uint64), 10**6
    return 1e9 * min(seconds(partial(_draw_and_store, states, out, rounds), 2)) / (rounds * LANES)


def _jumps() -> Iterator[Row]:
    for lattice in ("ring", "line"):
        for kernel in ("hook", "lanes"):
            cost = partial(jump_cost, kernel, 1000, lattice, "melted")
            ratios = [cost(seed, 0.5) / cost(seed) for seed in range(7)]
            what = f"`{kernel}` with B = 0.5 over B = 0, N = 1000, {lattice}"
            yield Row(what, ratios, "×", at_most=1.15)
        ratios = [jump_cost("lanes", 1000, lattice, "melted", seed) / _floor() for seed in range(5)]
        what = f"`lanes` over one random word and one store, N = 1000, {lattice}"
        yield Row(what, ratios, "×")


def rows() -> Iterator[Row]:
    yield from _waiting()
    yield from _jumps()
