"""The kernel on a ring in real space, at a cost independent of L: K(x, y) = Σ_v G(x - v) f_v(y).

With k_n and E_n as in `momentum`, G(d) = (1/L) Σ_n E_n exp(-ik_n d) is the lone propagator. Also,
Π_{u≠v} sin(π(y - u)/L) / sin(π(v - u)/L) = Σ_{m<N} c_vm exp(ik_m y) has N modes, and dividing each
by E_m runs it backwards in time, into f_v.

Early, G is the line's propagator from the nearest image of v, with a sign (-1)^{N-1} for each turn.
Late, once the walk can spread half way round, few modes of G are left. Those in the Fermi sea give
the sine kernel, so only the others are summed, and E_n/E_m ≤ 1 however long the time.
The kernel is that of docs/blocks.md, "The kernel", with sines in place of differences.
"""

import math
from functools import cache

import numpy as np
from flint import acb, acb_poly, arb, arb_mat, ctx

from sdep_exact.balls import Balls, balls, precision
from sdep_exact.fermions.matrices import entries, seconds_per_product
from sdep_exact.fermions.outputs.profiles import Piece
from sdep_exact.fermions.ring import momentum
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import Ring
from sdep_exact.model.ranges import runs
from sdep_exact.model.rates import Rates
from sdep_exact.progress import Progress

#: Sites whose plane waves come from one by repeated products. Each may cost half a bit.
_BLOCK = 64
#: Particles × sites in a piece.
_TERMS_A_PIECE = 100_000
#: The walk's recurrence crosses a gap this wide faster than it starts afresh.
_GAP = 1000


class DiluteKernel:
    """The kernel for 0 < N < L. Its bounds are found in floats, with a margin for rounding."""

    def __init__(self, size: int, sites: Ints, rates: Rates) -> None:
        self._size = size
        self._sites = sites
        self._rates = rates
        sines = (Ring(size).chord(np.delete(sites, i) - v) for i, v in enumerate(sites))
        #: More than ln Σ_vm |c_vm|, since the modes of a sine add up to 1.
        self._scale = math.log(len(sites)) + 1 - min(float(np.log(row).sum()) for row in sines)

    def _decay(self, index: int) -> float:
        """1 - cos k at k = π index/L."""
        return 2 * math.sin(math.pi * index / (2 * self._size)) ** 2

    def _growth(self, s: float) -> float:
        """More than ln Σ_v |f_v|."""
        return self._scale + s * self._decay(len(self._sites) - 1)

    def _reach(self, s: float, negligible: float) -> int | None:
        """A distance from the drift beyond which all images are negligible; None if it is late.

        By Bernstein's inequality, a walk deviates by √(2sa) + a/3 with probability below 2 exp(-a).
        """
        depth = self._growth(s) + math.log(2) - math.log(negligible)
        reach = math.sqrt(2 * s * depth) + depth / 3 + 2
        return math.ceil(reach) if reach + 2 < self._size / 2 else None

    def _excited(self, s: float, negligible: float) -> range:
        """Lk/π for the modes 0 < k ≤ π outside the Fermi sea that have not become negligible."""
        count = len(self._sites)
        depth = self._scale - math.log(negligible)
        decay = self._decay(count) + depth / s if s else math.inf
        last = math.ceil(2 * self._size / math.pi * math.asin(math.sqrt(min(decay / 2, 1))))
        return range(count + 1, min(last, self._size) + 1, 2)

    def _offsets(self, sites: Ints, drift: int) -> tuple[Ints, Ints]:
        """x - v - drift = turns × L + offset, with the least offset: both as (x, v)."""
        half = self._size // 2
        shifted = sites[:, None] - self._sites - drift % (2 * self._size) + half
        return shifted // self._size, shifted % self._size - half

    def pieces(self, time: float, sites: Ints, negligible: float) -> list[Piece]:
        if reach := self._reach(self._rates.w * time, negligible):
            drift = Walk(self._rates, time).drift % self._size
            centres = np.sort((self._sites + drift) % self._size)
            images = np.r_[centres - self._size, centres, centres + self._size]
            before, up_to = images.searchsorted([sites - reach, sites + reach + 1])
            sites = sites[up_to > before]  # those with an image within reach
        length = max(_BLOCK, _TERMS_A_PIECE // len(self._sites))
        return [Piece(time, sites[i : i + length]) for i in range(0, len(sites), length)]

    def _bits(self, s: float, negligible: float) -> int:
        largest = self._growth(s) if self._reach(s, negligible) else self._scale
        lost = len(self._sites) + _BLOCK // 2 + math.log2(self._size * (1 + min(s, self._size**2)))
        if not self._reach(s, negligible):
            lost += len(self._excited(s, negligible)) / 2
        return math.ceil((largest - math.log(negligible)) / math.log(2) + lost)

    def bits(self, piece: Piece, negligible: float) -> int:
        return self._bits(self._rates.w * piece.time, negligible)

    def _exponents(self, indices: range, s: arb, level: arb) -> Balls:
        """ln E at k = π index/L, measured from cos k = `level`."""
        waves = (momentum.phase(index, self._size) for index in indices)
        return balls(acb(wave.real - level, wave.imag * self._rates.bias) * s for wave in waves)

    def _backward(self, blocks: list[Ints], nears: list[Ints], s: arb, level: arb) -> list[Balls]:
        """f as (y, v), on each block of consecutive sites for its near particles."""
        size = self._size
        count = len(self._sites)
        origins = self._sites.tolist()
        sea = range((count - 1) % 2, count, 2)  # f is real, so the modes k ≥ 0 suffice
        growths = zip(sea, self._exponents(sea, s, level), strict=True)
        weights = balls((-exponent).exp() * (2 if index else 1) for index, exponent in growths)
        turns = balls(momentum.phase(index, size) for index in sea)
        roots = balls(momentum.phase(2 * v, size) for v in origins)
        product = momentum.product(origins, size)

        @cache
        def modes(i: int) -> list[arb]:
            """The real parts of c_vm/E_m for particle i, and then minus the imaginary ones."""
            quotient = balls((product // acb_poly([-roots[i], 1])).coeffs()[count // 2 :])
            slope = np.prod(roots[i] - np.delete(roots, i))
            terms = quotient * weights * (momentum.phase((count - 1) * origins[i], size) / slope)
            return [term.real for term in terms] + [-term.imag for term in terms]

        found = []
        for block, near in zip(blocks, nears, strict=True):
            first = balls(momentum.phase(index * int(block[0]), size) for index in sea)
            waves = np.cumprod([first, *[turns] * (len(block) - 1)], axis=0).tolist()
            parts = arb_mat([[w.real for w in row] + [w.imag for w in row] for row in waves])
            values = parts * arb_mat([modes(i) for i in near.tolist()]).transpose()
            found.append(entries(values))
        return found

    @staticmethod
    def _early(offsets: Ints, walk: Walk) -> Balls:
        """The line's G(drift + offset), for increasing offsets."""
        if walk.s == 0:
            return balls(arb(int(offset == 0)) for offset in offsets)
        tables = []
        for run in np.split(offsets, np.flatnonzero(np.diff(offsets) > _GAP) + 1):
            table = walk.table(walk.drift + int(run[0]), walk.drift + int(run[-1]))
            tables.append(table[run - run[0]])
        return np.concatenate(tables)

    def _late(self, offsets: Ints, walk: Walk, excited: range, level: arb) -> Balls:
        """What the `excited` modes and their mirror images add to G(drift + offset)."""
        size = self._size
        exponents = zip(excited, self._exponents(excited, walk.s, level), strict=True)
        # The mode k = π is its own mirror image.
        series = acb_poly([x.exp() * (1 if index == size else 2) / size for index, x in exponents])
        return balls(
            (series(momentum.phase(-2 * d, size)) * momentum.phase(-excited.start * d, size)).real
            for d in (walk.drift + offset for offset in offsets.tolist())
        )

    def _sea(self, sites: Ints) -> Balls:
        """What the Fermi sea adds to the three rows."""
        return momentum.sine_kernel(self._size, len(self._sites), np.array([[0], [1], [1]]))

    def fields(self, piece: Piece, flows: bool, negligible: float, progress: Progress) -> Balls:
        """The rows K(x, x), K(x, x+1) and K(x+1, x); the last two only if `flows`."""
        size = self._size
        count = len(self._sites)
        s = self._rates.w * piece.time
        walk = Walk(self._rates, piece.time)
        reach = self._reach(s, negligible)
        blocks = [
            np.arange(start, min(start + _BLOCK, last + 1) + 1)  # and the site beyond
            for first, last in zip(*runs(piece.sites), strict=True)
            for start in range(first, last + 1, _BLOCK)
        ]
        nears = []  # for each block, the particles that matter there
        places = []  # and how many turns and sites each of those is away
        for block in blocks:
            turns, apart = self._offsets(block, walk.drift)
            near = np.flatnonzero(abs(apart).min(axis=0) <= (reach or size))
            nears.append(near)
            places.append((turns[:, near], apart[:, near]))
        offsets = np.unique(np.concatenate([apart.ravel() for _, apart in places]))
        level = arb(1) if reach else momentum.phase(count, size).real
        backward = self._backward(blocks, nears, walk.s, level)
        rest = np.full((3, 1), arb(0, negligible), dtype=object)
        if reach:
            # The modes of f cancel by many more bits than the sum over the particles does.
            largest = int(momentum.magnitudes([abs(f).sum() for f in backward]).max())
            spared = max(0, int(self._growth(s) / math.log(2)) - max(largest, 0))
            with precision(max(64, ctx.prec - spared)):
                table = self._early(offsets, walk)
        else:
            table = self._late(offsets, walk, self._excited(s, negligible), level)
            rest = rest + self._sea(piece.sites)
        rows = []
        for f, (turns, apart) in zip(backward, places, strict=True):
            forward = table[offsets.searchsorted(apart)]  # G(x - v), as (x, v)
            forward[(count - 1) * turns % 2 == 1] *= -1
            pairs = [(forward[:-1], f[:-1]), (forward[:-1], f[1:]), (forward[1:], f[:-1])]
            rows.append([(g * h).sum(axis=1) for g, h in pairs[: 3 if flows else 1]])
        progress.update(1)
        return np.concatenate(rows, axis=1) + rest[: 3 if flows else 1]

    def cost(self, durations: Floats, sites: int, negligible: float) -> tuple[float, float]:
        """Rough (seconds, bytes), if `sites` are within reach of the particles."""
        count = len(self._sites)
        costs = []
        for s in durations[:: -(1 + len(durations) // 16)].tolist():
            bits = self._bits(s, negligible)
            reach = self._reach(s, negligible)
            first, last = runs(self._sites, gap=2 * (reach or 0) + _BLOCK)
            extent = int((last - first + 1).sum())
            if reach:
                reached = min(sites, extent + 2 * reach * len(first))
                near = count / len(first)
                table = 0
            else:
                reached = sites
                near = count
                table = (extent + sites * len(first)) * (60 + 2 * len(self._excited(s, negligible)))
            starts = 1 + reached * count / _TERMS_A_PIECE
            work = reached * (near * (count / 3 + 10) + 8 * count + 40) + table
            work += 8 * count * (near + 30) * starts
            held = min(_TERMS_A_PIECE, reached * count) + 2 * count * (count + 4 * _BLOCK)
            costs.append((1e-3 + work * seconds_per_product(bits), held * (200 + bits / 4)))
        seconds, memory = np.array(costs).T
        return float(seconds.mean()) * len(durations), float(memory.max())
