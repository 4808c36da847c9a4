"""The kernel on given sites of the line, for any bias, and what it costs.

Either as the factors of (y - x) K(x, y) = U(x)·V(y), or, for a profile, as the three entries
K(x, x), K(x, x+1) and K(x+1, x) of each site. docs/blocks.md derives them, from "On the line" on.
"""

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import arb

from sdep_exact.balls import Balls, balls
from sdep_exact.fermions.blocks import splitting, start
from sdep_exact.fermions.blocks.recurrences import Factors
from sdep_exact.fermions.blocks.splitting_sweep import Interval, Sweep, perform
from sdep_exact.fermions.blocks.start import Blocks, mirrored, particles
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates
from sdep_exact.progress import Progress, Stage


def on(
    blocks: Blocks, rates: Rates, time: float, first: int, last: int, progress: Progress
) -> Factors:
    """K on first..last at a time t > 0, to about the working precision."""
    if rates.bias < 0:
        image = on(mirrored(blocks), Rates(rates.w, -rates.bias), time, -last, -first, progress)
        return Factors(-image.sites[::-1], -image.u[::-1], image.v[::-1], image.diagonal[::-1])
    sweep = Sweep(blocks, rates, time, first, last)
    intervals, last_density = sweep.begin(1, Stage(progress, 0, 2))
    batches: list[Factors] = []
    for index, interval in enumerate(intervals):
        entry = batches[-1].diagonal[-1] if batches else 0
        for batch in sweep.factors(interval, Stage(Stage(progress, 1, 2), index, len(intervals))):
            whole = batch._replace(diagonal=batch.diagonal + entry)
            repeated = 1 if batches else 0
            batches.append(Factors(*(array[repeated:] for array in whole)))
    found = joined(batches)
    return found._replace(diagonal=found.diagonal + (last_density - found.diagonal[-1]))


def joined(parts: Iterable[Factors]) -> Factors:
    return Factors(*map(np.concatenate, zip(*parts, strict=True)))


def stretches(blocks: Blocks, sites: Ints) -> list[tuple[int, int]]:
    """Intervals that cover the increasing `sites`. A short gap is not worth new seeds."""
    return start.intervals(sites, gap=particles(blocks) + 100)


def at(blocks: Blocks, rates: Rates, time: float, sites: Ints, progress: Progress) -> Factors:
    """As `on`, for any distinct sites."""
    parts = stretches(blocks, np.sort(sites))
    found = joined(
        on(blocks, rates, time, *part, Stage(progress, index, len(parts)))
        for index, part in enumerate(parts)
    )
    places = found.sites.searchsorted(sites.astype(object))
    return Factors(*(array[places] for array in found))


class _FixedPoint(NamedTuple):
    """Balls as multiples of 2^-bits with one radius, which pass quickly between processes."""

    multiples: list[int]
    radius: arb
    bits: int

    @classmethod
    def of(cls, values: Balls, bits: int) -> "_FixedPoint":
        multiples = [int(value.mid().floor().fmpz()) for value in values * arb(2) ** bits]
        return cls(multiples, values.sum().rad() + arb(2) ** -bits, bits)

    def plus(self, offset: arb) -> Balls:
        return balls(self.multiples) * arb(2) ** -self.bits + (offset + arb(0, self.radius))


class _Profile(NamedTuple):
    """What is kept of an interval. Its densities lack the density on its first site."""

    batches: list[list[_FixedPoint]]
    flows: arb
    density_change: arb  # from the first site to the last


def _profile(sweep: Sweep, interval: Interval, rows: int, progress: Progress) -> _Profile:
    batches = []
    flows = arb(0)
    for batch in sweep.factors(interval, progress):
        entries = batch.neighbours()
        flows += entries[1:].sum()
        batches.append([_FixedPoint.of(row, sweep.bits) for row in entries[:rows]])
    return _Profile(batches, flows, batch.diagonal[-1])


class Neighbours(NamedTuple):
    """The kernel next to its diagonal, on consecutive sites."""

    density: Balls  # K(x, x), on one more site than there are bonds
    bonds: Balls  # the rows K(x, x+1) and K(x+1, x), if they were asked for
    flows: arb  # the sum of both those rows


def neighbours(
    blocks: Blocks,
    rates: Rates,
    time: float,
    ends: tuple[int, int],
    on_bonds: bool,
    workers: int,
    progress: Progress,
) -> Neighbours:
    """As `on`, between two different `ends`. The number of `workers` changes no bit of it."""
    if rates.bias < 0:
        setting = mirrored(blocks), Rates(rates.w, -rates.bias), time
        image = neighbours(*setting, (-ends[1], -ends[0]), on_bonds, workers, progress)
        return Neighbours(image.density[::-1], image.bonds[::-1, ::-1], image.flows)
    sweep = Sweep(blocks, rates, time, *ends)
    intervals, last_density = sweep.begin(workers, Stage(progress, 0, 2))
    tasks = [partial(_profile, sweep, interval, 3 if on_bonds else 1) for interval in intervals]
    profiles = perform(tasks, sweep.bits, workers, Stage(progress, 1, 2))
    densities = []
    bonds = []
    entry = last_density - sum(profile.density_change for profile in profiles)
    for profile in profiles:
        for density, *others in profile.batches:
            densities.append(density.plus(entry))
            bonds.append([row.plus(arb(0)) for row in others])
        profile.batches.clear()
        entry += profile.density_change
    flows = sum(profile.flows for profile in profiles)
    rows = np.hstack(bonds) if on_bonds else np.empty((0, ends[1] - ends[0]), dtype=object)
    return Neighbours(np.concatenate([*densities, balls([last_density])]), rows, flows)


def _part_cost(blocks: Blocks, rates: Rates, time: float, first: int, last: int) -> Floats:
    """Rough (seconds, bytes) of a sweep, without the memory of its result."""
    count = particles(blocks)
    size = 2 * len(blocks) + 1
    steps = last - first + 1
    walk = Walk(rates, time)
    s = max(float(walk.s), 1e-300)
    from_left = first - walk.drift - blocks[0][0]
    from_right = blocks[-1][1] + walk.drift - last
    farthest = max(from_left + steps, from_right + steps, count)
    sweep_loss = steps * (math.log2(s + farthest + math.sqrt(count * s)) - math.log2(s))
    depth = max(min(from_left, from_right, count), 0)
    bits = 1700 + 1.2 * sweep_loss + count * math.log2(1 + s / count) + 2 * depth
    step_bits = math.log2(s + farthest) + walk.hops(1).mid().bits() / 2
    seconds = 2 * splitting.seconds(steps, size, step_bits, bits) + 5e-6 * steps * size
    for block_first, block_last in blocks:
        length = block_last - block_first + 1
        seconds += 2 * splitting.seconds(length, size, step_bits, bits)
        seconds += 4 * splitting.seconds(length, size, step_bits, 1700)
        seconds += 1e-3 + 0.9 * (bits / 1e6) ** 1.2  # the propagator at the block's end
    numbers = 30 * size
    if not splitting.is_short(max(steps, count), size):
        numbers += 2 * splitting.BRANCHES * size**2
    return np.array([seconds, numbers * (100 + bits / 8)])


def cost(
    blocks: Blocks, rates: Rates, time: float, parts: list[tuple[int, int]], rows: int = 0
) -> Floats:
    """Rough (seconds, bytes) of `on` for the `parts`, or of `neighbours` with so many `rows`."""
    seconds, memory = np.array([_part_cost(blocks, rates, time, *part) for part in parts]).T
    size = 2 * len(blocks) + 1
    sites = sum(last - first + 1 for first, last in parts)
    at_once = sites
    if rows:
        at_once = min(sites, max(splitting.DIRECT_STEPS * size**2, 4000))
    return np.array([seconds.sum(), memory.max() + 500.0 * size * at_once + 250.0 * rows * sites])
