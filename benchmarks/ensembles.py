"""What an ensemble waits for besides its jumps, and what a jump costs against its yardsticks."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial

import numba
import numpy as np

import sdep_exact as sdep
from benchmarks.kernels import jump_cost
from benchmarks.measure import Row, command, released_command, script_seconds, seconds
from kmc.jit import Stream
from kmc.lanes import randomness
from kmc.lanes.vectors import LANES, load, store
from kmc.streams import streams

_FIRST = "evolve --ring 300 --sites 100..199 --times 25 --method kmc"
_STATIONARY = "evolve --ring 300 --stationary 100 --times 5 --method kmc"
_LATTICES = {"ring": "sdep.Ring(3000)", "line": "sdep.Line()"}
_REPEATS = 3


def _first_over_later() -> float:
    with tempfile.TemporaryDirectory() as folder:
        first, later = (command(_FIRST, NUMBA_CACHE_DIR=folder)[0] for _ in range(2))
    return first / later


def _released_over_ours(setup: str, statement: str) -> list[float]:
    """The statement is run once before it is timed, which loads the kernels."""
    old, new = (
        script_seconds(f"{setup}; {statement}", statement, released, _REPEATS)
        for released in (True, False)
    )
    return list(np.divide(old, new))


def _processor_seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def _waiting() -> Iterator[Row]:
    ratios = [_first_over_later() for _ in range(_REPEATS)]
    yield Row("The first `kmc` command over a later one", ratios, "×", at_most=2.5)
    start = "start = sdep.Stationary(sdep.Ring(300), 100)"
    ratios = _released_over_ours(start, "sdep.evolve(start, [5], 'kmc')")
    what = "1000 runs from equilibrium at L = 300, N = 100: release 1.0.0 over this one"
    yield Row(f"{what}, in Python", ratios, "×", at_least=4)
    ratios = [released_command(_STATIONARY)[0] / command(_STATIONARY)[0] for _ in range(_REPEATS)]
    yield Row(f"{what}, with the command's start-up", ratios, "×", at_least=4)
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
    for lattice, name in _LATTICES.items():
        for kernel in ("hook", "lanes"):
            cost = partial(jump_cost, kernel, 1000, lattice, "melted")
            ratios = [cost(seed, 0.5) / cost(seed) for seed in range(7)]
            what = f"`{kernel}` with B = 0.5 over B = 0, N = 1000, {lattice}"
            yield Row(what, ratios, "×", at_most=1.15)
        gains = _released_over_ours(
            f"start = sdep.State({name}, range(1000))",
            "sdep.evolve(start, [250], 'kmc', runs=15, kernel='hook', workers=1)",
        )
        what = f"`hook` at B = 0 over that of release 1.0.0, N = 1000, {lattice}"
        yield Row(what, [1 / gain for gain in gains], "×")
        ratios = [jump_cost("lanes", 1000, lattice, "melted", seed) / _floor() for seed in range(5)]
        what = f"`lanes` over one random word and one store, N = 1000, {lattice}"
        yield Row(what, ratios, "×")


def rows() -> Iterator[Row]:
    yield from _waiting()
    yield from _jumps()
