"""The deterministic methods."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

import sdep_exact as sdep
from benchmarks.measure import Row, command, seconds

_FLOWS = "density,current,activity"


def _ratios(over: Sequence[float], under: Sequence[float]) -> list[float]:
    return list(np.divide(over, under))


def _fermion() -> Iterator[Row]:
    small = sdep.State(sdep.Ring(300), range(100))
    sdep.evolve(small, [1])
    early, late = (seconds(partial(sdep.evolve, small, [time]), 9) for time in (25, 1e4))
    yield Row("`fermion`, N = 100, L = 300, t = 25", early, "s", at_most=0.1)
    yield Row("The same at t = 10⁴, over t = 25", _ratios(late, early), "×", at_most=1)
    many = seconds(partial(sdep.evolve, small, np.linspace(5, 50, 10)), 9)
    yield Row("Ten times in one call, over one", _ratios(many, early), "×")
    for gap in (10**3, 10**12):
        apart = partial(sdep.evolve, sdep.State(sdep.Line(), np.arange(5) * gap), [10])
        yield Row(f"`fermion`, 5 particles {gap:,} sites apart", seconds(apart), "s")


def _workers() -> Iterator[Row]:
    """One run each, since they are long."""
    job = "--sites 0..999 --times 250"
    elapsed, peak = command(f"evolve --ring 3000 {job} --workers 1")
    what = "`fermion`, N = 1000, L = 3000, t = 250, one worker, with start-up"
    yield Row(what, [elapsed], "s", at_most=20)
    yield Row("Its peak memory", [peak], "MB", at_most=1000)
    start_up, _ = command("evolve --line --sites 0 --times 0 --window 0..0")
    for name, lattice in (("L = 3000", "--ring 3000"), ("on the line", "--line")):
        line = f"evolve {lattice} {job} --observables {_FLOWS} --workers"
        one, two = (command(f"{line} {workers}")[0] - start_up for workers in (1, 2))
        yield Row(f"With current and activity, {name}, without start-up", [one], "s")
        yield Row("Two workers are faster by", [one / two], "×", at_least=1.7)


def _long_rings() -> Iterator[Row]:
    def cost(lattice: sdep.Ring | sdep.Line, sites: Sequence[int], **options: Any) -> list[float]:
        return seconds(partial(sdep.evolve, sdep.State(lattice, sites), **options), 5)

    few, window = range(10), {"window": (0, 3)}
    cases: list[tuple[str, int, Sequence[int], dict[str, Any], float | None]] = [
        ("10 particles, L = 10⁶, t = 5, 4 sites", 10**6, few, window, 3),
        ("L = 10¹²", 10**12, few, window, 3),
        ("Across site 0, with no window", 10**12, range(-5, 5), {}, 3),
        ("Spread round the ring, with no window", 10**12, range(0, 10**12, 10**11), {}, 3),
        ("L = 10⁶, 4 sites, t = 10¹²", 10**6, few, window | {"times": [1e12]}, 3),
        ("A block of 30, L = 10¹², t = 5, with no window", 10**12, range(30), {}, None),
    ]
    for what, size, sites, given, target in cases:
        options = {"times": [5]} | given
        ring, line = (cost(on, sites, **options) for on in (sdep.Ring(size), sdep.Line()))
        yield Row(f"{what}: `fermion` over the line", _ratios(ring, line), "×", at_most=target)
    holes, line = (
        [command(f"evolve {start} --times 5 --window 0..3")[0] for _ in range(3)]
        for start in ("--ring 1000000 --sites 10..999999", "--line --sites 0..9")
    )
    what = "10 holes, L = 10⁶, over 10 particles on the line, with start-up"
    yield Row(what, _ratios(holes, line), "×", at_most=3)


def _drive() -> Iterator[Row]:
    for name, lattice in (("L = 900", sdep.Ring(900)), ("on the line", sdep.Line())):
        start = sdep.State(lattice, range(300))
        work = partial(sdep.evolve, start, [75], observables=_FLOWS, workers=1)
        undriven = seconds(work, 4)[1:]  # the first also imports
        for bias in (0.5, 0.8, 1 - 1e-12, -1):
            driven = seconds(partial(work, bias=bias), 3)
            what = f"`fermion`, N = 300, {name}, B = {bias:.12g} over B = 0"
            yield Row(what, _ratios(driven, undriven), "×", at_most=2.5)


def _hydro() -> Iterator[Row]:
    times, window = np.linspace(50, 3000, 20), (-2500, 7499)
    for lattice in (sdep.Ring(10_000), sdep.Line()):
        for name, sites in (
            ("one block", range(3000)),
            ("two", [*range(1500), *range(3000, 4500)]),
        ):
            work = partial(sdep.evolve, sdep.State(lattice, sites), times, "hydro", window=window)
            what = f"`hydro`, 10⁴ sites × 20 times, {type(lattice).__name__.lower()}, {name}"
            yield Row(what, seconds(work), "s", at_most=2)


def _bethe() -> Iterator[Row]:
    for size, repeats, target in ((1000, 5, 2), (4000, 1, None)):
        work = partial(sdep.condition_ssep, sdep.Ring(size), size // 2, [0.01])
        what = f"The Bethe ansatz, L = {size} at half filling, one tilt"
        yield Row(what, seconds(work, repeats), "s", at_most=target)
    infinite = partial(sdep.condition_density, 0.5, [0.01])
    yield Row("The infinite ring at half filling, one tilt", seconds(infinite, 3), "s")


def rows() -> Iterator[Row]:
    for part in (_fermion, _workers, _long_rings, _drive, _hydro, _bethe):
        yield from part()
