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
TRIAL_BITS = 1536

#: Work that any process can do.
Task = Callable[[Progress], Any]


class Interval(NamedTuple):
    """The steps from y to y + 1 for y in `sites`, with V before the first and U after the last."""

    sites: range
    v: Vector
    u: Vector


def _at_precision(bits: int, task: Task, progress: Progress) -> Any:
    with precision(bits):
        return task(progress)


def perform(tasks: Sequence[Task], bits: int, workers: int, progress: Progress) -> list[Any]:
    """The results of the `tasks` at a precision of so many `bits`, in their order."""
    return share(partial(_at_precision, bits), tasks, workers, progress)


def _exponent(value: arb) -> int:
    """An integer e with |value| ≤ 2^e. It is 0 at the least."""
    mantissa, exponent = value.abs_upper().man_exp()
    return max(0, int(exponent) + mantissa.bit_length())


def _product_exponent(u: Vector, v: Vector) -> int:
    """The exponent of Σ |u_i v_i|."""
    with precision(ROUGH_BITS):
        return _exponent(sum(abs(a * b) for a, b in zip(u, v, strict=True)))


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
        self._trial_bits = ctx.prec + TRIAL_BITS
        self._blocks = blocks
        self._first = first
        self._walk = Walk(rates, time)
        half = Fraction(rates.w) * Fraction(time) / 2
        means = (half * (1 + direction * Fraction(rates.bias)) for direction in (1, -1))
        self._hops = Hops(*(fmpq(*mean.as_integer_ratio()) for mean in means))
        self._steps = Steps(blocks)
        self._recurrence = Recurrence(self._steps.rightwards, 2 * len(blocks) + 1, self._hops)
        count = max(last - first, 1)
        is_one_leaf = splitting.is_short(count, self._recurrence.size)
        self._leaf = count if is_one_leaf else splitting.LEAF_STEPS
        #: The steps fill whole leaves, so they may begin before the first site.
        self._sites = range(last - self._leaf * math.ceil(count / self._leaf), last)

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

    def _seed_bits(self, u: Vector, majorant: arb_mat, v: Vector, slopes: Vector) -> int:
        """The precision that the seeds need, from their errors in a trial."""
        u_errors = _magnified_radii(u, self._trial_bits)
        v_errors = _magnified_radii(v, self._trial_bits)
        in_sweep = max(_lost_bits(u_errors, majorant, v), _lost_bits(u, majorant, v_errors))
        # In a frozen core V' is exponentially larger than V, so the density asks more of U.
        return self.bits + max(in_sweep, _product_exponent(u_errors, slopes))

    def begin(self, workers: int, progress: Progress) -> tuple[list[Interval], arb]:
        """The first cut of the sites, and the density on the last site, both from the seeds."""
        sites = self._sites
        u_seed = partial(residue_seed, self._blocks, self._walk, self._hops, sites.stop)
        v_seed = partial(polynomial_seed, self._blocks, self._hops, sites.start)
        slope_seed = partial(polynomial_seed, self._blocks, self._hops, sites.stop, derivative=True)
        seeds: list[Task] = [u_seed, v_seed, slope_seed]
        u, v, slopes = perform(seeds, self._trial_bits, 1, Stage(progress, 0, 20, length=2))

        branches = self._branches(sites)
        bits = self._seed_bits(u, self._majorant(branches), v, slopes)
        seeds = [u_seed, v_seed] if bits > self._trial_bits else []
        matrices = [partial(self._numerators, part) for part in branches if len(branches) > 1]
        found = perform([*seeds, *matrices], bits, workers, Stage(progress, 2, 20, length=17))
        if seeds:
            u, v, *found = found
        with precision(bits):
            intervals = self._cut(Interval(sites, v, u), branches, list(map(arb_mat, found)))

        bits = self.bits + _product_exponent(u, _magnified_radii(slopes, self._trial_bits))
        if bits > self._trial_bits:
            (slopes,) = perform([slope_seed], bits, workers, Stage(progress, 19, 20))
        with precision(bits):  # K(x, x) = U(x)·V'(x), by l'Hôpital's rule
            return intervals, combination(u, slopes, arb(0))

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

    def factors(self, interval: Interval, progress: Progress) -> Iterator[Factors]:
        """K on the `interval`, in batches that each begin with the last site of the one before.

        The diagonal is a running sum from 0: the density minus that on the first site.
        """
        total = arb(0)
        for batch in self._batches(interval):
            sites = range(max(batch.sites.start, self._first), batch.sites.stop + 1)
            with precision(self.bits):
                vectors = self._in_leaves(batch, progress if batch is interval else SILENT)
                u, v = (rows[-len(sites) :] for rows in vectors)
                changes = self._steps.density_changes(u, v, self._hops.as_balls())
                diagonal = np.cumsum(np.r_[balls([total]), changes])
            total = diagonal[-1]
            progress.update((batch.sites.stop - interval.sites.start) / len(interval.sites))
            yield Factors(balls(sites), u, v, diagonal)
