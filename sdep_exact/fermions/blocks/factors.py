"""The factors of the kernel on the line, in pieces of the cheapest length and precision."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from flint import ctx

from sdep_exact.fermions.blocks.recurrences import BATCH, Factors, swept
from sdep_exact.fermions.blocks.start import Blocks, mirrored, particles
from sdep_exact.fermions.matrices import seconds_per_product
from sdep_exact.fermions.ring.momentum import magnitudes
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.ranges import runs
from sdep_exact.model.rates import Rates
from sdep_exact.progress import Progress, Stage

#: The seeds cost as much as so many steps of the sweeps, for each particle.
_SEED_STEPS = 3
#: At this length, adding two numbers takes as long as Python takes to ask for it.
_SHORT_BITS = 8000


def _losses(blocks: Blocks, walk: Walk, first: int, last: int) -> tuple[float, float]:
    """About how many bits a seed loses, and how many each step of a sweep."""
    count, s = particles(blocks), max(float(walk.s), 1e-300)
    farthest = max(last - walk.drift - blocks[0][0], blocks[-1][1] + walk.drift - first, count)
    step = 2 * (math.log2(s + farthest + math.sqrt(count * s)) - math.log2(s)) + 1
    return count * (1.5 + math.log2(1 + s / count)) + 32, step


def _piece(
    blocks: Blocks, rates: Rates, time: float, first: int, last: int, progress: Progress
) -> Factors:
    if rates.bias < 0:
        rates = Rates(rates.w, -rates.bias)
        image = _piece(mirrored(blocks), rates, time, -last, -first, progress)
        return Factors(-image.sites[::-1], -image.u[::-1], image.v[::-1], image.diagonal[::-1])
    walk, sites = Walk(rates, time), range(first, last + 1)
    seed, step = _losses(blocks, walk, first, last)
    lost = int(seed + step * len(sites))
    if lost > 3 * _SHORT_BITS:
        # The guess is generous, and a short run shows the loss: as the product of two radii.
        radius = swept(blocks, walk, sites, 0, Stage(progress, 0, 1000)).diagonal[-1].rad()
        lost = min(lost, max(0, 3 * ctx.prec + int(magnitudes([radius])[0])))
    return swept(blocks, walk, sites, lost, progress)


def _pieces(blocks: Blocks, walk: Walk, first: int, last: int) -> int:
    """How many first..last is best cut into: each costs seeds, but a short one needs few bits."""
    seed, step = _losses(blocks, walk, first, last)
    best = math.sqrt(_SEED_STEPS * (particles(blocks) + 100) * (_SHORT_BITS + seed) / step)
    return math.ceil((last - first + 1) / max(best, 8))


def cut(blocks: Blocks, rates: Rates, time: float, first: int, last: int) -> list[int]:
    """The ends of the pieces of first..last."""
    count = _pieces(blocks, Walk(rates, time), first, last)
    return [first + (last - first) * i // count for i in range(count + 1)]


def on(
    blocks: Blocks, rates: Rates, time: float, first: int, last: int, progress: Progress
) -> Factors:
    """K on first..last at a time t > 0, to about the working precision."""
    ends = [*cut(blocks, rates, time, first, last)[:-1], last + 1]
    return joined(
        _piece(blocks, rates, time, a, b - 1, Stage(progress, index, len(ends) - 1))
        for index, (a, b) in enumerate(pairwise(ends))
    )


def joined(parts: Iterable[Factors]) -> Factors:
    return Factors(*map(np.concatenate, zip(*parts, strict=True)))


def stretches(blocks: Blocks, sites: Ints) -> list[tuple[int, int]]:
    """Intervals that cover the increasing `sites`. A short gap is not worth new seeds."""
    ends = runs(sites, gap=particles(blocks) + 100)
    return list(zip(*(end.tolist() for end in ends), strict=True))


def at(blocks: Blocks, rates: Rates, time: float, sites: Ints, progress: Progress) -> Factors:
    """As `on`, for any distinct sites."""
    parts = stretches(blocks, np.sort(sites))
    found = joined(
        on(blocks, rates, time, *part, Stage(progress, index, len(parts)))
        for index, part in enumerate(parts)
    )
    places = found.sites.searchsorted(sites.astype(object))
    return Factors(*(array[places] for array in found))


def cost(blocks: Blocks, rates: Rates, time: float, parts: list[tuple[int, int]]) -> Floats:
    """Rough (seconds, bytes) of `on` for each of the `parts`."""
    walk, count, rank = Walk(rates, time), particles(blocks), 2 * len(blocks) + 1
    seconds = memory = 0.0
    for first, last in parts:
        pieces, (seed, step) = (
            _pieces(blocks, walk, first, last),
            _losses(blocks, walk, first, last),
        )
        length = (last - first + 1) / pieces
        bits = 128 + seed + step * length
        steps = count * (_SEED_STEPS * rank + 5 + rank**2 / 30) + length * rank
        seconds += pieces * (2e-6 * steps * (1 + bits / 2 / _SHORT_BITS) + 6e-6 * length * rank)
        seconds += pieces * len(blocks) * (3e-4 + 100 * seconds_per_product(bits))
        memory = max(memory, (2 * count + 3 * BATCH * rank) * (100 + bits / 8))
    return np.array([seconds, memory + 500.0 * rank * sum(b - a + 1 for a, b in parts)])
