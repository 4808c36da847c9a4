"""The kernel between walls in momentum space, for any state, in the symbols of `momentum`.

Mirror symmetry makes A(n, m) real. A term of K(x, x) has the wave number k_m - k_n, and the same
term of K(x, -x) has k_m + k_n. So each term is found once, and added to two Fourier modes. See
docs/boundaries.md, "How each method works".
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from flint import acb, arb, arb_poly, ctx

from sdep_exact.balls import Balls, balls, precision
from sdep_exact.fermions.algorithm import Problem
from sdep_exact.fermions.blocks.ring import roots_of_unity
from sdep_exact.fermions.matrices import seconds_per_product
from sdep_exact.fermions.outputs.profiles import ProfilesAtOnce, is_long_transform, observables
from sdep_exact.fermions.ring.momentum import cancelling_bits, magnitudes
from sdep_exact.fermions.segments.images import mirrored, ring_filling, rows_for, standing_rows
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import Ring
from sdep_exact.model.request import Request
from sdep_exact.parallel.workers import share
from sdep_exact.progress import Progress

#: The work is shared out in at most so many tasks, with at least so many sites for each.
_TASKS = 16
_SITES_A_TASK = 64
_GRID = 64  # points on which the cost is estimated


def _pairs(cosines: Balls) -> arb_poly:
    """Π (z² - 2z cos φ + 1). Interleaving the halves keeps partial products small."""
    if len(cosines) <= 1:
        return arb_poly([1, -2 * cosines[0], 1] if len(cosines) else [1])
    return _pairs(cosines[::2]) * _pairs(cosines[1::2])


@dataclass
class _WallModeSums:
    """For one time and some of the shifts n - m, their share of the modes (row, wave number)."""

    size: int
    sites: Ints
    request: Request
    negligible: float
    bits: int
    _latest: dict[float, tuple[Balls, Floats]] = field(default_factory=dict)

    @cached_property
    def _common(self) -> tuple[Balls, Balls, Balls, Ints, Ints]:
        """exp(iπj/M), q and h, and the magnitudes of those two."""
        waves = roots_of_unity(self.size)
        holes = np.setdiff1d(np.arange(self.size // 2 - 1), self.sites)

        def polynomial(sites: Ints, unpaired_root: int) -> Balls:
            """The roots are those of the sites and their images, and one that is its own image."""
            cosines = balls(z.real for z in waves[2 * sites + 2])
            return balls((_pairs(cosines) * arb_poly([-unpaired_root, 1])).coeffs())

        q = polynomial(self.sites, 1)  # the ring's site 0 is occupied
        h = polynomial(holes, -1)  # and its site L + 1 is empty
        return waves, q, h, magnitudes(q), magnitudes(h)

    def _decays(self, time: float) -> tuple[Balls, Floats]:
        """1/E in the sea and E outside it, and a bound on their log₂. Late, few of them matter."""
        waves, q, _, q_bits, h_bits = self._common
        size = self.size
        count = len(q) - 1
        s = arb(self.request.rates.w) * time
        if time not in self._latest:
            j = 2 * np.arange(size) - count + 1
            gaps = 2 * Ring(2 * size).chord(j - count) * Ring(2 * size).chord(j + count)
            logs = -0.999 * min(float(s), 1e15) * gaps / math.log(2)
            floor = -int(q_bits.max() + h_bits.max()) - ctx.prec
            values = balls(
                (-abs(z.real - waves[count].real) * s).exp() if log > floor else arb(0, (1, floor))
                for z, log in zip(waves[j], logs, strict=True)
            )
            self._latest = {time: (values, logs)}
        return self._latest[time]

    def _modes(self, time: float, shifts: range, progress: Progress) -> Balls:
        """The modes from the terms with k_m ≤ 0. The other terms are their mirror images."""
        waves, q, h, q_bits, h_bits = self._common
        size = self.size
        count = len(q) - 1
        rows = len(rows_for(self.request.observables))
        momenta = np.arange(size) - count // 2
        decays, logs = self._decays(time)
        steps = waves[2 * momenta]
        weights = -2 * decays[: count // 2 + 1]
        weights[-1] /= 2
        modes = np.full((rows, size), arb(0), dtype=object)
        for done, shift in enumerate(shifts):
            progress.update(done / len(shifts))
            m = np.arange(max(0, count - shift), min(count // 2 + 1, size - shift))
            sizes = np.maximum.accumulate(q_bits[m] + h_bits[m + shift - count])
            sizes = sizes + logs[m] + logs[m + shift] + math.log2(count)
            kept = np.flatnonzero(sizes > math.log2(self.negligible) - math.log2(4 * count))
            if not len(kept):
                continue
            m = m[: kept[-1] + 1]
            n = m + shift
            # Most shifts cancel far fewer bits than the worst, for which the precision was chosen.
            spared = q_bits.max() + h_bits.max() - sizes.max()
            with precision(int(np.clip(ctx.prec - spared, 64, ctx.prec))):
                terms = np.cumsum(+q[m] * +h[n - count]) * (+weights[m] * +decays[n])
                shares = [terms] if rows == 1 else [terms, terms * +steps[m], terms * +steps[n]]
                sums = [part.sum() for part in shares]
            for row, (part, total) in enumerate(zip(shares, sums, strict=True)):
                modes[row, shift if row == 2 else -shift] += total
                modes[row, (momenta[m] + momenta[n]) % size] -= part
        # A shift has under `count` terms, and each that is left out would have been added 4 times.
        modes[:, 0] += arb(0, self.negligible) * len(shifts)
        return modes

    def __call__(self, task: tuple[float, range], progress: Progress) -> Balls:
        with precision(self.bits):
            return self._modes(*task, progress)


class WallProfilesByModes(ProfilesAtOnce):
    name = "modes"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._size, self._count = ring_filling(self.start)

    def lost_bits(self) -> int:
        return cancelling_bits(self._size, mirrored(self.start.sites) % self._size)

    def has_long_ending(self) -> bool:
        return is_long_transform(self._size)

    def _tasks_a_time(self) -> int:
        """The number must not depend on the workers, so that they change no bit."""
        return math.ceil(min(_TASKS, self._size / _SITES_A_TASK) / len(self.request.times))

    def _terms(self, duration: float) -> float:
        """About how many matter, if q and h are as large as for one block: q-binomials."""
        size, count = self._size, self._count
        log_sizes = []
        for number in (count, size - count):  # each from the Fermi level to its middle
            fermi = np.pi * number / size
            angles = fermi * (np.arange(_GRID) + 0.5) / (2 * _GRID)
            growth = np.log(np.sin(fermi - angles) / np.sin(angles)) * number / (2 * _GRID)
            decay = duration * (np.cos(fermi - 2 * angles) - np.cos(fermi))
            log_sizes.append(np.cumsum(growth) - decay)
        return float(np.mean(np.add.outer(*log_sizes) > -50)) * count * (size - count) / 2

    def estimate(self) -> tuple[float, float]:
        size = self._size
        fewer = min(self._count, size - self._count)
        bits = 100 + 3 * fewer
        rows = len(rows_for(self.request.observables))
        times = len(self.request.times)
        tasks = self._tasks_a_time() * times
        sampled_durations = self.request.durations[:: 1 + times // 16]
        terms = times * np.mean([self._terms(duration) for duration in sampled_durations])
        seconds = (terms * (1 + 3 * rows) + 20 * size) * seconds_per_product(bits)
        seconds += size * (2e-6 * tasks + times * (4e-5 * (1 + rows) + 1e-8 * fewer))
        return seconds, size * (120 + bits / 8) * (30 + 2 * rows * tasks)

    def in_balls(self, negligible: float, workers: int, progress: Progress) -> Balls:
        size = self._size
        request = self.request
        parts = self._tasks_a_time()
        rows = len(rows_for(request.observables))
        job = _WallModeSums(size, self.start.sites, request, negligible, ctx.prec)
        shifts = [range(1 + part, size, parts) for part in range(parts)]
        tasks = [(time, some) for time in request.times.tolist() for some in shifts]
        shares = np.array(share(job, tasks, workers, progress))
        modes = shares.reshape(-1, parts, rows, size).sum(axis=1)
        # Only the real part of the transform is wanted, and only its modes are of order 1.
        modes = np.frompyfunc(acb, 1, 1)(modes)
        modes = (modes + np.conjugate(modes[..., -np.arange(size)])) / 2
        with precision(max(128, 64 - int(math.log2(negligible)))):
            excited = np.empty((rows, *request.shape), dtype=object)
            for time, row in np.ndindex(modes.shape[:2]):
                profile = acb.dft((+modes[time, row]).tolist(), inverse=True)
                excited[row, time] = balls(profile[x + 1].real for x in request.sites.tolist())
            sea = standing_rows(self.start, request)
            return observables(excited + sea[:, None], request.observables, self.rates)
