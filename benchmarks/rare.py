"""The minimal action of rare currents: the time of a count and of a curve, and the errors."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import sdep_exact as sdep
from benchmarks.measure import Row, seconds

_LINE = sdep.Line()


def _start(n: int, *blocks: tuple[float, float], ring: int = 0) -> sdep.Profile:
    steps = [(a * n - 0.5, b * n - 0.5, 1) for a, b in blocks]
    return sdep.Profile.from_steps(sdep.Ring(ring * n) if ring else _LINE, steps)


def _cases(n: int) -> dict[str, tuple[Any, ...]]:
    """(start, bond, count, bias) at t = N/2."""
    block, tent = _start(n, (0, 1)), sdep.Profile.from_samples(_LINE, [-n, 0, n], [0, 1, 0])
    return {
        "a block, J = N/2": (block, n - 1, n / 2, 0),
        "a block at B = 1, J = N/10": (block, n - 1, n / 10, 1),
        "two blocks": (_start(n, (0, 0.5), (1, 1.5)), 3 * n // 4 - 1, n / 4, 0),
        "a ring at B = 0.5": (_start(n, (0, 1), ring=3), n - 1, 3 * n / 4, 0.5),
        "a triangular profile": (tent, n // 2, n / 2, 0),
    }


def _timed(*arguments: Any, **options: Any) -> tuple[Any, list[float]]:
    found = []
    elapsed = seconds(lambda: found.append(sdep.rare(*arguments, **options)), 1)
    return found[0], elapsed


def rows() -> Iterator[Row]:
    n, stated, covered = 1000, [], []
    for what, (start, bond, count, bias) in _cases(n).items():
        found, elapsed = _timed(start, n / 2, bond, [count], bias=bias)
        yield Row(f"`rare`, one count: {what}", elapsed, "s", at_most=10)
        action, error = found.action.item(), found.action_err.item()
        stated.append(error / max(2e-4 * n**2, 1e-3 * action))
        if abs(bias) < 1:  # there the next grid takes a minute
            finer = sdep.rare(start, n / 2, bond, [count], bias=bias, tolerance=0.99 * error)
            covered.append(abs(finer.action.item() - action) / error)
    what = "`rare`, one count: largest ratio of `action_err` to the default tolerance"
    yield Row(what, [max(stated)], "", at_most=1)
    what = "`rare`, one count: largest ratio of the change on a finer grid to `action_err`"
    yield Row(what, [max(covered)], "", at_most=1)

    huge = 10**9
    found, elapsed = _timed(_start(huge, (0, 1)), huge / 2, huge - 1, [0])
    yield Row("`rare`, one count: a block of N = 10⁹, J = 0", elapsed, "s", at_most=10)
    distance = abs(found.action.item() / huge**2 - 3 / 16)
    what = "`rare`, a block of N = 10⁹, J = 0: distance of the action from 3N²/16"
    yield Row(what, [distance], "N²", at_most=2e-4)
    curve = partial(sdep.rare, _start(n, (0, 1)), n / 2, n - 1, np.linspace(0, n, 20))
    for where, workers in (("one core", 1), ("all cores", None)):
        elapsed = seconds(partial(curve, workers=workers), 1)
        yield Row(f"`rare`, a curve of 20 counts on {where}", elapsed, "s", at_most=60)
