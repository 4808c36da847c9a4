"""The kernel on the line from a few functions of one site: (y - x) K(x, y) = U(x)·V(y).

Let Q(u) = Π (u - v) over the start, b the last site of each block, and G the lone propagator.

    F = G⁻¹Q,               H(x) = Σ_v G(x - v) Res_v 1/Q(z),
    F_b = G⁻¹[Q/(u - b)],   H_b(x) = Σ_v G(x - v) Res_v 1/(Q(z)(z - b - 1)).

With Q(u+1)/Q(u) = 1 + Σ_b c_b/(u - b), and the mean numbers ps and qs of hops right and left,

    K(x, y) - K(x+1, y+1) = Σ_b c_b H_b(x+1) F_b(y),
    U(x) = (H(x), -ps c_b H_b(x), -qs c_b H_b(x+1)),   V(y) = (F(y), F_b(y), F_b(y-1)).

All long numbers are only added, or multiplied and divided by short ones.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx, fmpz

from sdep_exact.balls import Balls, balls, precision
from sdep_exact.fermions.blocks.start import Blocks, particles
from sdep_exact.fermions.walk import Walk
from sdep_exact.progress import Progress, Stage

#: Numerators and denominators. As one ball, a fraction would be a long number.
_Fractions = list[tuple[int, int]]
#: Long numbers are rounded after so many sites.
BATCH = 256


class Factors(NamedTuple):
    """A matrix with (y - x) K(x, y) = U(x)·V(y), by site."""

    sites: Balls
    u: Balls
    v: Balls
    diagonal: Balls

    def neighbours(self) -> Balls:
        """The rows K(x, x), K(x, x+1) and K(x+1, x), on consecutive sites but the last."""
        _, u, v, diagonal = self
        return np.stack([diagonal[:-1], (u[:-1] * v[1:]).sum(1), -(u[1:] * v[:-1]).sum(1)])

    def matrix(self) -> Balls:
        apart = self.sites - self.sites[:, None]
        np.fill_diagonal(apart, 1)
        result = self.u.dot(self.v.T) / apart
        np.fill_diagonal(result, self.diagonal)
        return result


def _residue(pole: int, zeros: list[int], poles: list[int]) -> tuple[int, int]:
    """Of Π (u - zero) / Π (u - pole)."""
    return math.prod([pole - e for e in zeros]), math.prod([pole - e for e in poles if e != pole])


def _weighted(values: list[arb], weights: _Fractions) -> list[arb]:
    return [v * n / d if d != 1 else v * n for v, (n, d) in zip(values, weights, strict=True)]


def _shifts(firsts: list[int], lasts: list[int]) -> tuple[_Fractions, _Fractions]:
    """The residues c_b of Q(u+1)/Q(u), and c_a of Q(u-1)/Q(u) at the blocks' first sites a."""
    before, after = [a - 1 for a in firsts], [b + 1 for b in lasts]
    return [_residue(b, before, lasts) for b in lasts], [_residue(a, after, firsts) for a in firsts]


def _backward_seed(blocks: Blocks, walk: Walk, y: int, progress: Progress) -> list[acb]:
    """V(y) + iV'(y), by adding one particle after another. F is a polynomial, so V' makes sense.

    A particle at v turns F(y) into (y - v) F(y) - ps F(y+1) + qs F(y-1), and the F_e of a block's
    end e into F + (e - v) F_e. Those give F(y ± 1), so no other site is needed.
    """
    right, left, count = walk.hops(1), walk.hops(-1), particles(blocks)
    firsts, lasts, at_firsts, at_lasts = list[int](), list[int](), list[acb](), list[acb]()
    whole, done = acb(1), 0
    for a, b in blocks:
        for v in range(a, b + 1):
            up, down = _shifts(firsts, lasts)
            grown = whole * (y - v - right + left) + acb(0, whole.real)
            grown += left * sum(_weighted(at_firsts, down)) - right * sum(_weighted(at_lasts, up))
            if v > a:
                del lasts[-1], at_lasts[-1]
            at_firsts = [whole + f * (e - v) for e, f in zip(firsts, at_firsts, strict=True)]
            at_lasts = [whole + f * (e - v) for e, f in zip(lasts, at_lasts, strict=True)]
            if v == a:
                firsts.append(a)
                at_firsts.append(whole)
            lasts.append(v)
            at_lasts.append(whole)
            whole, done = grown, done + 1
            progress.update(done / count)
    terms = _weighted(at_firsts, _shifts(firsts, lasts)[1])
    below = [sum(f / (a - 1 - b) for a, f in zip(firsts, terms, strict=True)) for b in lasts]
    return [whole, *at_lasts, *below]


def _product(blocks: Blocks, u: int) -> arb:
    """Π (u - v) over the particles, but for one at u itself."""
    result = arb(1)
    for a, b in blocks:
        below, above = min(b, u - 1) - a + 1, b - max(a, u + 1) + 1
        result *= fmpz(u - a - below + 1).rising(max(below, 0))
        result *= fmpz(u - b).rising(max(above, 0))
    return result


def _forward_seed(blocks: Blocks, walk: Walk, x: int, progress: Progress) -> list[arb]:
    """H(x), H_b(x) and H_b(x+1). Horner's rule serves, since Q'(v+1)/Q'(v) is a short fraction."""
    firsts, lasts = zip(*blocks, strict=True)
    total, count, done = np.zeros(2 * len(blocks) + 1, dtype=object), particles(blocks), 0
    for index, (a, b) in enumerate(blocks):
        beyond, *spread = walk.table(x - b - 1, x - a + 1)
        sums = [0] * len(total)
        for v, here, above in zip(range(b, a - 1, -1), spread, spread[1:], strict=False):
            ratio = math.prod([v - e for e in lasts]), math.prod([v + 1 - e for e in firsts])
            terms = [here, *(g / (v - e - 1) for g in (here, above) for e in lasts)]
            if v < b:
                terms = [t + s * ratio[0] / ratio[1] for t, s in zip(terms, sums, strict=True)]
            sums, done = terms, done + 1
            progress.update(done / count)
        total += balls(sums) / _product(blocks, a)
        total[1 + index :: len(blocks)] += balls([beyond, spread[0]]) / _product(blocks, b + 1)
    return total.tolist()


def _sweep(
    seed: list[arb], sites: range, poles: list[int], weights: _Fractions, walk: Walk
) -> Iterator[list[arb]]:
    """Carry a seed over `sites`: V to the right, or with the poles b + 1 the H's to the left.

    ps F_b(y+1) = (y - b) F_b(y) + qs F_b(y-1) - F(y),   F(y+1) = F(y) + Σ c_b F_b(y).
    """
    right, left = walk.hops(1), walk.hops(-1)
    whole, here, behind = seed[0], seed[1 : 1 + len(poles)], seed[1 + len(poles) :]
    for y in sites:
        yield [whole, *here, *behind]
        ahead = [
            (f * (y - b) + g * left - whole) / right
            for b, f, g in zip(poles, here, behind, strict=True)
        ]
        whole, here, behind = sum(_weighted(here, weights), whole), ahead, here


def _rounded(rows: Iterator[list[arb]], count: int, bits: int, progress: Progress) -> Balls:
    """The `rows`, computed with so many `bits` and kept at the working precision."""
    batches = []
    for done in range(0, count, BATCH):
        progress.update(done / count)
        with precision(bits):
            batch = np.array(list(islice(rows, BATCH)), dtype=object)
        batches.append(+batch)
    return np.vstack(batches)


def swept(blocks: Blocks, walk: Walk, sites: range, lost: int, progress: Progress) -> Factors:
    """For B ≥ 0, since a step divides by ps. The long numbers have `lost` more bits."""
    firsts, lasts = map(list, zip(*blocks, strict=True))
    first, last, count, bits = sites[0], sites[-1], len(blocks), ctx.prec + lost
    weights, stages = _shifts(firsts, lasts)[0], [Stage(progress, i, 4) for i in range(4)]
    with precision(bits):
        dual = _backward_seed(blocks, walk, first, stages[0])
        forward = _forward_seed(blocks, walk, last, stages[1])
    rows = _sweep([z.real for z in dual], sites, lasts, weights, walk)
    v = _rounded(rows, len(sites), bits, stages[2])
    rows = _sweep(forward, sites[::-1], [b + 1 for b in lasts], weights, walk)
    u = _rounded(rows, len(sites), bits, stages[3])[::-1]
    residues = balls(arb(n) / d for n, d in weights)
    steps = (u[1:, 1 : 1 + count] * v[:-1, 1 : 1 + count]).dot(-residues)
    u[:, 1:] *= np.r_[residues * -walk.hops(1), residues * -walk.hops(-1)]
    anchor = u[0].dot(balls(z.imag for z in dual))  # K(x, x) = U(x)·V'(x), by l'Hôpital's rule
    return Factors(balls(sites), u, v, np.cumsum(np.r_[balls([anchor]), steps]))


def initial(blocks: Blocks) -> dict[int, list[arb]]:
    """K(x, x), K(x, x+1) and K(x+1, x) at t = 0, for each bond at the end of a block."""
    firsts, lasts = map(list, zip(*blocks, strict=True))
    up, down = _shifts(firsts, lasts)
    ends = {b: [arb(1), arb(n) / d, arb(0)] for b, (n, d) in zip(lasts, up, strict=True)}
    return ends | {
        a - 1: [arb(0), arb(0), -arb(n) / d] for a, (n, d) in zip(firsts, down, strict=True)
    }
