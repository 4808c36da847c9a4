"""U(x) and V(x) on every site of an interval, from V at its left end and U at its right end.

The same transfer matrices carry V to the right and U to the left. They cut the interval into
shorter ones with both vectors known at their ends, and a shorter interval needs fewer bits.
docs/blocks.md, "Binary splitting", explains the method and derives the precision.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx, fmpq

from sdep_exact.balls import Balls, balls, precision
from sdep_exact.fermions.blocks import splitting
from sdep_exact.fermions.blocks.recurrences import Factors, Steps, combination
from sdep_exact.fermions.blocks.splitting import ROUGH_BITS, Hops, Recurrence, Vector, column
from sdep_exact.fermions.blocks.splitting_seeds import polynomial_seed, residue_seed
from sdep_exact.fermions.blocks.start import Blocks
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.rates import Rates
from sdep_exact.parallel.workers import share
from sdep_exact.progress import SILENT, Progress, Stage

#: Up to so many leaves are stepped together, as arrays.
LEAVES_AT_ONCE = 64
#: A seed is first tried with so many more bits than the result needs. That shows what it loses.
TRIAL_BITS = 512

#: Work that any process can do.
Task = Callable[[Progress], Any]


class Interval(NamedTuple):
    """The steps from y to y + 1 for y in `sites`, with V before the first and U after the last."""

    sites: range
    v: Vector
    u: Vector


def _perform(task: Task, progress: Progress) -> Any:
    return task(progress)


def perform(tasks: Sequence[Task], workers: int, progress: Progress) -> list[Any]:
    """The results of the `tasks`, in their order."""
    return share(_perform, tasks, workers, progress)


def _at_precision(bits: int, task: Task, progress: Progress) -> Any:
    with precision(bits):
        return task(progress)


def _exponent(value: arb) -> int:
    """An integer e with |value| ≤ 2^e. It is 0 at the least."""
    mantissa, exponent = value.abs_upper().man_exp()
    return max(0, int(exponent) + mantissa.bit_length())


def _lost_bits(u: Vector, majorant: arb_mat, v: Vector) -> int:
    """Relative errors of 2^-b in `u`, `v` or a step give errors of 2^(lost - b) in U(x)·V(x)."""
    with precision(ROUGH_BITS):
        return _exponent((arb_mat([u]) * majorant * column(v))[0, 0])


def _useful_bits(vector: Vector) -> int:
    """The working precision, or a lower one whose rounding is still far below the radii."""
    accuracy = max(ball.rel_accuracy_bits() for ball in vector)
    return int(min(ctx.prec, max(accuracy, 0) + ROUGH_BITS))


def _magnified_radii(vector: Vector, bits: int) -> Vector:
    """The size of exact numbers whose rounding to `bits` would give errors like the `vector`'s."""
    with precision(ROUGH_BITS):
        return [abs(ball) + ball.rad() * arb(2) ** bits for ball in vector]


class Sweep:
    """The kernel on the sites first..last, at a time t > 0 and a bias B ≥ 0.

    Its errors are about those of the working precision at the time when it is made.
    """

    def __init__(self, blocks: Blocks, rates: Rates, time: float, first: int, last: int) -> None:
        self.bits = ctx.prec
        self._blocks = blocks
        self._last = last
        self._walk = Walk(rates, time)
        half = Fraction(rates.w) * Fraction(time) / 2
        means = (half * (1 + direction * Fraction(rates.bias)) for direction in (1, -1))
        self._hops = Hops(*(fmpq(*mean.as_integer_ratio()) for mean in means))
        self._steps = Steps(blocks)
        self._recurrence = Recurrence(self._steps.rightwards, 2 * len(blocks) + 1, self._hops)
        count = max(last - first, 1)
        is_one_leaf = splitting.is_short(count, self._recurrence.size)
        self._leaf = count if is_one_leaf else splitting.LEAF_STEPS
        self._sites = range(first, first + self._leaf * math.ceil(count / self._leaf))

    def _branches(self, sites: range) -> list[range]:
        batches = math.ceil(len(sites) / (self._leaf * LEAVES_AT_ONCE))
        return splitting.divided(sites, min(batches, splitting.BRANCHES), self._leaf)

    def _majorant(self, branches: list[range]) -> arb_mat:
        product, *later = (self._recurrence.majorant(sites, len(sites)) for sites in branches)
        with precision(ROUGH_BITS):
            for majorant in later:
                product = majorant * product
        return product

    def _numerators(self, sites: range, progress: Progress) -> list[Vector]:
        """The rows of a transfer matrix. Unlike the matrix, they can pass between processes."""
        rows: list[Vector] = self._recurrence.numerators(sites).tolist()
        return rows

    def _cut(
        self, whole: Interval, branches: list[range], matrices: list[arb_mat]
    ) -> list[Interval]:
        """Carry V and U to the ends of all the `branches`, whose numerators are the `matrices`."""
        if len(branches) == 1:
            return [whole]
        factors = {steps: self._recurrence.factor(steps) for steps in set(map(len, branches))}
        v = [whole.v]
        for sites, matrix in zip(branches[:-1], matrices, strict=False):
            with precision(_useful_bits(v[-1])):
                v.append((matrix * column(v[-1]) * +factors[len(sites)]).entries())
        u = [whole.u]
        for sites, matrix in zip(branches[:0:-1], matrices[::-1], strict=False):
            with precision(_useful_bits(u[-1])):
                u.append((arb_mat([u[-1]]) * matrix * +factors[len(sites)]).entries())
        return list(map(Interval, branches, v, reversed(u)))

    def _split(self, whole: Interval, branches: list[range], majorant: arb_mat) -> list[Interval]:
        if len(branches) == 1:
            return [whole]
        with precision(self.bits + _lost_bits(whole.u, majorant, whole.v)):
            return self._cut(whole, branches, list(map(self._recurrence.numerators, branches)))

    def intervals(self, workers: int, progress: Progress) -> list[Interval]:
        """The first cut of the sites, from the seeds. All later work is within one interval."""
        seeds: list[Task] = [
            partial(residue_seed, self._blocks, self._walk, self._hops, self._sites.stop),
            partial(polynomial_seed, self._blocks, self._hops, self._sites.start),
        ]
        trial = self.bits + TRIAL_BITS
        u, v = (_at_precision(trial, seed, SILENT) for seed in seeds)
        branches = self._branches(self._sites)
        majorant = self._majorant(branches)
        bits = self.bits + max(
            _lost_bits(_magnified_radii(u, trial), majorant, v),
            _lost_bits(u, majorant, _magnified_radii(v, trial)),
        )
        tasks = seeds if bits > trial else []
        if len(branches) > 1:
            tasks += [partial(self._numerators, sites) for sites in branches]
        found = perform([partial(_at_precision, bits, task) for task in tasks], workers, progress)
        if bits > trial:
            u, v, *found = found
        with precision(bits):
            return self._cut(Interval(self._sites, v, u), branches, list(map(arb_mat, found)))

    def _stepped(
        self, step: splitting.Step, ends: list[Vector], sites: list[Any], bits: int, stage: Progress
    ) -> Balls:
        """Vectors from the leaves' `ends` through their `sites`, as (leaf, site, component)."""
        hops = self._hops.as_balls()
        rows = np.empty((len(ends), len(sites) + 1, self._recurrence.size), dtype=object)
        rows[:, 0] = ends
        vector = list(rows[:, 0].T) if len(ends) > 1 else ends[0]
        for done, site in enumerate(sites, 1):
            stage.update(done / len(sites))
            with precision(bits):
                vector = step(vector, site, hops)
            rows[:, done] = np.positive(np.array(vector, dtype=object).T)
        return rows

    def _in_leaves(self, batch: Interval, progress: Progress) -> tuple[Balls, Balls]:
        """The rows U(x) and V(x) for the sites of the `batch` and the one after them."""
        sites = batch.sites
        majorant = self._recurrence.majorant(sites, self._leaf)
        branches = splitting.divided(sites, len(sites), self._leaf)
        with precision(ROUGH_BITS):
            whole_majorant = majorant ** len(branches)
        leaves = self._split(batch, branches, whole_majorant)
        bits = self.bits + max(_lost_bits(leaf.u, majorant, leaf.v) for leaf in leaves)
        starts = balls(sites[:: self._leaf]) if len(leaves) > 1 else sites.start
        places = [starts + offset for offset in range(self._leaf)]
        lefts = [leaf.v for leaf in leaves]
        rights = [leaf.u for leaf in leaves]
        v = self._stepped(self._steps.rightwards, lefts, places, bits, Stage(progress, 0, 2))
        u = self._stepped(self._steps.leftwards, rights, places[::-1], bits, Stage(progress, 1, 2))
        return np.vstack([u[0, -1], *u[:, -2::-1]]), np.vstack([v[0, 0], *v[:, 1:]])

    def _batches(self, interval: Interval) -> Iterator[Interval]:
        branches = self._branches(interval.sites)
        if len(branches) == 1:
            yield interval
            return
        for part in self._split(interval, branches, self._majorant(branches)):
            yield from self._batches(part)

    def _density(self, x: int, u: Vector) -> arb:
        """K(x, x) = U(x)·V'(x), by l'Hôpital's rule."""
        seed = partial(polynomial_seed, self._blocks, self._hops, x, derivative=True)
        trial = self.bits + TRIAL_BITS
        slopes = _at_precision(trial, seed, SILENT)
        with precision(ROUGH_BITS):
            bits = self.bits + _exponent(combination(u, _magnified_radii(slopes, trial), arb(0)))
        if bits > trial:
            slopes = _at_precision(bits, seed, SILENT)
        density: arb = combination(u, slopes, arb(0))
        return density

    def factors(self, interval: Interval, progress: Progress) -> Iterator[Factors]:
        """K on the `interval`, in batches that each begin with the last site of the one before.

        In any interval but the first, the diagonal lacks the density on the interval's first site.
        """
        density = arb(0)
        for batch in self._batches(interval):
            sites = range(batch.sites.start, min(batch.sites.stop, self._last) + 1)
            with precision(self.bits):
                u, v = self._in_leaves(batch, progress if batch is interval else SILENT)
                u, v = u[: len(sites)], v[: len(sites)]
                if sites.start == self._sites.start:
                    density = self._density(sites.start, u[0].tolist())
                changes = self._steps.density_changes(u, v, self._hops.as_balls())
                diagonal = np.cumsum(np.r_[balls([density]), changes])
            density = diagonal[-1]
            progress.update((batch.sites.stop - interval.sites.start) / len(interval.sites))
            yield Factors(balls(sites), u, v, diagonal)
