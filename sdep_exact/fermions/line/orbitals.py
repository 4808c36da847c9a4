"""The kernel on the line in Newton's basis: K(x, y) = Σ_{n<N} Ψ_n(x) Φ_n(y).

Let (Af)(y) = y f(y) - ps f(y+1) + qs f(y-1), with s = wt and p, q = (1 ± B)/2. Over the initial
sites v_n, Φ_0 = 1 and Φ_{n+1} = (A - v_n) Φ_n. Ψ_n(x) is the divided difference of G(x - ·) at
v_0..v_n, so that Ψ_{n-1} = (Aᵀ - v_n) Ψ_n. Nothing divides by p or q, and so any bias will do.
See docs/fluctuation-methods.md, "The kernel" and "The mean and variance of J".
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from flint import arb, arb_mat, ctx

from sdep_exact import limits
from sdep_exact.balls import Balls, balls
from sdep_exact.errors import LimitError
from sdep_exact.fermions.blocks.start import intervals
from sdep_exact.fermions.matrices import entries, seconds_per_product
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates

#: A stretch of fewer sites would not repay its fixed cost.
_STRETCH_SITES = 32
#: The recurrence of G crosses a gap this wide faster than it starts afresh.
_TABLE_GAP = 64


def stretch_length(particles: int) -> int:
    """About how many sites are best treated together."""
    return max(particles, _STRETCH_SITES)


def stretches(sites: Ints, particles: int, duration: float) -> list[tuple[int, int]]:
    """Intervals that cover `sites`, each about as long as is best for one `Stretch`."""
    longest = stretch_length(particles)
    if particles < _STRETCH_SITES:  # few particles lose few bits on a long stretch
        longest = max(longest, int(16 * math.sqrt(duration)))
    return [
        (x, min(x + longest - 1, last))
        for first, last in intervals(np.unique(sites), stretch_length(particles))
        for x in range(first, last + 1, longest)
    ]


def reach(pushing: int, duration: float, depth: float) -> int:
    """How far from the drift a particle gets with so many behind it, but for about e^{-depth}."""
    return math.ceil((2 * math.sqrt(pushing) + math.sqrt(2 * depth)) * math.sqrt(duration) + depth)


def drifted(first: int, last: int, rates: Rates, time: float) -> tuple[int, int]:
    """first..last, moved by the drift. Refuses to leave the sites that can be named."""
    drift = Walk(rates, time).drift
    if max(abs(first + drift), abs(last + drift)) > 4 * limits.COORDINATE:
        raise LimitError(f"by t = {time:g} the particles can be far past ±10^15")
    return first + drift, last + drift


def propagator(walk: Walk, displacements: Ints) -> Balls:
    """G at each of the `displacements`, however far apart they are."""
    values = np.empty(displacements.shape, dtype=object)
    for first, last in intervals(np.unique(displacements), _TABLE_GAP):
        inside = (first <= displacements) & (displacements <= last)
        values[inside] = walk.table(first, last)[displacements[inside] - first]
    return values


def _tail(walk: Walk, direction: int, distances: Ints) -> Balls:
    """Σ G(direction × n) over n ≥ each of `distances`, which lie past the drift."""
    values = np.empty(len(distances), dtype=object)
    further = 8 + int(math.sqrt(1.5 * ctx.prec * float(walk.s)))
    for first, last in intervals(np.unique(distances), further):
        while True:
            ends = sorted((direction * first, direction * (last + further)))
            terms = walk.table(*ends)[::-direction]  # the farthest comes first
            # G is log-concave, so the rest is less than a geometric series.
            rest = arb(0) if terms[0].is_zero() else terms[0] ** 2 / (terms[1] - terms[0])
            if rest.is_zero() or abs(rest) < terms[further] * arb(2) ** -ctx.prec:
                break
            further *= 2
        inside = (first <= distances) & (distances <= last)
        sums = np.cumsum(terms[: last + further - first + 1])[::-1]
        values[inside] = sums[distances[inside] - first] + arb(0, rest.abs_upper())
    return values


def _exceeding(walk: Walk, distances: Ints) -> Balls:
    """The probability that a lone particle moves by more than each of `distances`."""
    values = np.empty(len(distances), dtype=object)
    ahead = distances >= walk.drift
    values[ahead] = _tail(walk, 1, distances[ahead] + 1)
    values[~ahead] = 1 - _tail(walk, -1, -distances[~ahead])
    return values


class Stretch:
    """`phi[n, x - first]` and `psi[n, x - first]` for x = first..last + 1, at a time t > 0."""

    def __init__(self, origins: Ints, walk: Walk, first: int, last: int) -> None:
        self._origins = origins
        self._walk = walk
        self._last = last
        count = len(origins)
        right = walk.hops(1)
        left = walk.hops(-1)
        sites = np.arange(first - count + 1, last + count + 1)

        def descend(values: Balls, nodes: Ints, above: arb, below: arb) -> Balls:
            rows = np.empty((count, last - first + 2), dtype=object)
            for n, node in enumerate(nodes.tolist()):
                rows[n] = values[count - 1 - n :][: rows.shape[1]]
                if n < count - 1:
                    offsets = (sites[n + 1 : len(sites) - n - 1] - node).astype(object)
                    values = values[1:-1] * offsets + values[2:] * above + values[:-2] * below
            return rows

        nodes = origins.tolist()
        weights = balls(1 / arb(math.prod(v - u for u in nodes if u != v)) for v in nodes)
        highest = propagator(walk, sites[:, None] - origins).dot(weights)
        self.phi = descend(np.full(len(sites), arb(1), dtype=object), origins, -right, left)
        self.psi = descend(highest, origins[::-1], left, -right)[::-1]

    @cached_property
    def beyond(self) -> Balls:
        """M(m, n) = Σ_{x>last} Φ_m(x) Ψ_n(x). The number there has E zⁿ = det(1 + (z - 1)M).

        Summation by parts moves A from Φ to Ψ, and gives each row from the one before.
        """
        origins = self._origins
        walk = self._walk
        row = _exceeding(walk, self._last - origins)
        for n in range(1, len(origins)):
            row[n:] = (row[n:] - row[n - 1 : -1]) / (origins[n:] - origins[:-n]).astype(object)
        rightwards, leftwards = self.psi[:, -2] * walk.hops(1), self.psi[:, -1] * walk.hops(-1)
        rows = [row]
        for origin, (here, above) in zip(origins[:-1], self.phi[:-1, -2:], strict=True):
            row = row * (origins - origin).astype(object) + rightwards * above + leftwards * here
            row[1:] += rows[-1][:-1]
            rows.append(row)
        return np.stack(rows)

    def blocks(self) -> Iterator[tuple[arb_mat, arb_mat, arb_mat]]:
        """From `last` down to `first`, in blocks: M past it, Ψ (site, n) and Φ (n, site)."""
        matrix = arb_mat(self.beyond.tolist())
        width = stretch_length(len(self._origins))
        psis, phis = self.psi[:, -2::-1].T, self.phi[:, -2::-1]
        for done in range(0, len(psis), width):
            psi = arb_mat(psis[done : done + width].tolist())
            phi = arb_mat(phis[:, done : done + width].tolist())
            yield matrix, psi, phi
            if done + width < len(psis):
                matrix = matrix + phi * psi

    def _variance_steps(self, density: Balls) -> Balls:
        """Var at `last`, then what each site adds: ρ(1 - ρ) - 2 Σ_{y>x} K(x, y) K(y, x)."""
        pairs = []
        for index, (matrix, psi, phi) in enumerate(self.blocks()):
            if index == 0:
                variance = matrix.trace() - (entries(matrix) * entries(matrix).T).sum()
            kernel = entries(psi * phi)
            past = (entries(psi * matrix) * entries(phi).T).sum(axis=1)
            pairs += [past[x] + kernel[x, :x].dot(kernel[:x, x]) for x in range(len(kernel))]
        return balls([variance, *(density * (1 - density) - 2 * balls(pairs))])

    def cumulants(self, variance: bool) -> Balls:
        """The mean, and the `variance`, of the number beyond each site of first..last."""
        density = (self.phi * self.psi).sum(axis=0)[-2::-1]
        steps = [balls([self.beyond.trace(), *density])]
        if variance:
            steps.append(self._variance_steps(density))
        return np.cumsum(np.stack(steps), axis=1)[:, -2::-1]


def lost_bits(origins: Ints, rates: Rates, time: float) -> int:
    """About how many bits the recurrences lose near the particles."""
    count = len(origins)
    duration = rates.w * time
    spacing = (int(origins[-1] - origins[0]) + 1) / count
    return math.ceil(count * (3.5 + math.log2(spacing) / 2 + math.log2(1 + duration / count)))


def cost(
    origins: Ints, rates: Rates, time: float, sites: int, parts: int, tails: bool = True
) -> Floats:
    """Rough (seconds, bytes) of `parts` stretches that hold so many `sites` between them.

    `tails` counts the sum over a lone walker's tail, which M needs.
    """
    count = len(origins)
    bits = 128 + lost_bits(origins, rates, time)
    width = sites / max(parts, 1)
    tail = tails * math.sqrt(6 * bits * rates.w * time)
    products = count * (16 * count + 10 * width) + 8 * tail + 2000
    held = count * (4 * count + 6 * width) + 3 * tail
    return np.array([parts * products * seconds_per_product(bits), held * (100 + bits / 8)])
