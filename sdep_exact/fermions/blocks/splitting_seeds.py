"""The seeds of a sweep: V(y) and U(x) at one site, by recurrences over the particles.

recurrences.py defines U and V. docs/blocks.md derives these formulas, in "The seeds".
"""

from functools import partial
from typing import Any

from flint import arb, fmpz_poly

from sdep_exact.fermions.blocks.recurrences import Steps, combination, monic, newton_expansions
from sdep_exact.fermions.blocks.splitting import Hops, Recurrence, Step, Vector
from sdep_exact.fermions.blocks.splitting_propagator import propagators
from sdep_exact.fermions.blocks.start import Blocks
from sdep_exact.fermions.walk import Walk
from sdep_exact.progress import Progress, Stage


class _Growth:
    """Adds a particle on the site v to the `blocks`, which are listed from the newest one.

    The vector holds F(y), then the F_k(y) of the blocks' last sites in that order, then the like
    functions A_k(y) of their first sites. These give F(y+1) and F(y-1), so no other site than y is
    needed. The end at which the newest block grows is a polynomial in v.
    """

    def __init__(self, y: int, blocks: list[tuple[Any, Any]]) -> None:
        self._y = y
        self._firsts = [fmpz_poly(first) for first, _ in blocks]
        self._lasts = [fmpz_poly(last) for _, last in blocks]
        up = newton_expansions([first - 1 for first in self._firsts], self._lasts)[-1]
        down = newton_expansions([last + 1 for last in self._lasts], self._firsts)[-1]
        self._up = [fmpz_poly(weight) for weight in up[1:]]
        self._down = [fmpz_poly(weight) for weight in down[1:]]

    def _parts(self, vector: Vector) -> tuple[Vector, Vector]:
        """The F_k and the A_k, each from k = 0."""
        middle = 1 + len(self._lasts)
        return vector[:middle], [vector[0], *vector[middle:]]

    def _grown(self, vector: Vector, v: Any, hops: Hops) -> Any:
        """The new particle turns F(y) into (y - v) F(y) - ps F(y+1) + qs F(y-1)."""
        whole = vector[0]
        by_lasts, by_firsts = self._parts(vector)
        above = combination([weight(v) for weight in self._up], by_lasts[1:], whole)
        below = combination([weight(v) for weight in self._down], by_firsts[1:], whole)
        return whole * (self._y - v) - above * hops.right + below * hops.left

    def begin_block(self, vector: Vector, v: Any, hops: Hops) -> Vector:
        by_lasts, by_firsts = self._parts(vector)
        return [self._grown(vector, v, hops), *by_lasts, *by_firsts]

    def extend_block(self, vector: Vector, v: Any, hops: Hops) -> Vector:
        """Each F_k and A_k gains a factor: u - v, or u minus the old end if that end moves to v."""
        grown = [self._grown(vector, v, hops)]
        for values, ends in zip(self._parts(vector), (self._lasts, self._firsts), strict=True):
            root = ends[0](v) if ends[0].degree() == 1 else v
            grown += [values[k] + values[k + 1] * (end(v) - root) for k, end in enumerate(ends)]
        return grown


def _with_derivative(step: Step, both: Vector, v: Any, hops: Hops) -> Vector:
    """A step of a vector and its derivative in y. Only the term y F(y) of the new F holds y."""
    middle = len(both) // 2
    derivatives = step(both[middle:], v, hops)
    derivatives[0] = derivatives[0] + both[0]
    return step(both[:middle], v, hops) + derivatives


def _quotients(zeros: list[int], poles: list[int], values: Vector) -> Vector:
    """G⁻¹ of Q(u) Π (u - zero)/Π (u - pole) over the `zeros` after the k-th, for k = 1..m.

    The `values` are G⁻¹ of Q(u) over the first k factors u - pole.
    """
    expansions = newton_expansions(zeros[:0:-1], poles)
    return [combination(weights[1:], values, 0) for weights in reversed(expansions)]


def polynomial_seed(
    blocks: Blocks, hops: Hops, y: int, progress: Progress, derivative: bool = False
) -> Vector:
    """V(y), or its `derivative`: the F_k are polynomials in y.

    The particles are added from the side nearer to y. The other way round loses about N bits.
    """
    direction = 1 if 2 * y <= blocks[0][0] + blocks[-1][1] else -1
    previous_site = fmpz_poly([-direction, 1])
    vector = [arb(1), arb(0)] if derivative else [arb(1)]
    added: Blocks = []
    for first, last in blocks[::direction]:
        sites = range(first, last + 1)[::direction]
        growing = (first, previous_site) if direction > 0 else (previous_site, last)
        begin: Step = _Growth(y, added).begin_block
        extend: Step = _Growth(y, [growing, *added]).extend_block
        if derivative:
            begin = partial(_with_derivative, begin)
            extend = partial(_with_derivative, extend)
        vector = begin(vector, sites[0], hops.as_balls())
        recurrence = Recurrence(extend, len(vector), hops, direction)
        vector = recurrence.advance(vector, sites[1:], Stage(progress, len(added), len(blocks)))
        added.insert(0, (first, last))
    whole, *rest = vector[-(2 * len(blocks) + 1) :]
    firsts, lasts = map(list, zip(*added, strict=True))
    descending = sorted(lasts, reverse=True)
    here = _quotients(descending, lasts, rest[: len(blocks)])
    # Q(u-1) = Q(u) Π (u - b - 1)/Π (u - a), over the blocks' last sites b and first sites a.
    behind = _quotients([last + 1 for last in descending], firsts, rest[len(blocks) :])
    return [whole, *here, *behind]


class _Residues:
    """The sums H(x), H_k(x) and H_k(x+1), of the form Σ_v P(v) G(x - v)/W'(v).

    W(z) = Q(z) Π (z - b - 1) vanishes on the blocks, each with one more site, and each sum has a
    polynomial P of its own. The vector of the recurrence is a common denominator, and the
    numerators of G(x - v)/W'(v), of G(x + 1 - v)/W'(v) and of the sums so far.
    """

    def __init__(self, blocks: Blocks, x: int) -> None:
        self._x = x
        self.blocks = [(first, last + 1) for first, last in blocks]
        #: W'(v+1)/W'(v) is the first of these polynomials in v over the second.
        self._rising = monic([first - 1 for first, _ in self.blocks])
        self._falling = monic([last for _, last in self.blocks])
        steps = Steps(blocks)
        polynomial = fmpz_poly([])
        self._polynomials: list[fmpz_poly] = []
        for last, weight in zip(steps.lasts[::-1], steps.weights[::-1], strict=True):
            polynomial = (self._falling * weight + polynomial) // monic([last + 1])
            self._polynomials.insert(0, polynomial)

    def _slope(self, v: int) -> arb:
        """W'(v), the product of v - z over all other zeros z of W."""
        slope = arb(1)
        for first, last in self.blocks:
            below = max(min(last, v - 1) - first + 1, 0)
            above = max(last - max(first, v + 1) + 1, 0)
            slope *= arb(v - first - below + 1).rising(below)
            slope *= arb(last - v - above + 1).rising(above) * (-1) ** above
        return slope

    def _terms(self, v: Any, here: Any, above: Any) -> Vector:
        values = [polynomial(v) for polynomial in self._polynomials]
        return [here * self._falling(v), *(g * value for g in (here, above) for value in values)]

    def _step(self, direction: int, vector: Vector, v: Any, hops: Hops) -> Vector:
        """Adds the terms of the next site, by d G(d) = ps G(d-1) - qs G(d+1)."""
        denominator, here, above, *sums = vector
        d = self._x - v
        if direction > 0:
            pair = (here * d + above * hops.left) / hops.right, here
            multiplier, divisor = self._falling(v), self._rising(v)
        else:
            pair = above, (here * hops.right - above * (d + 1)) / hops.left
            multiplier, divisor = self._rising(v - 1), self._falling(v - 1)
        here, above = (value * multiplier for value in pair)
        terms = self._terms(v + direction, here, above)
        sums = [total * divisor + term for total, term in zip(sums, terms, strict=True)]
        return [denominator * divisor, here, above, *sums]

    def over(self, sites: range, walk: Walk, hops: Hops, progress: Progress) -> Vector:
        """The sums over `sites` of one block. They run towards x, where G adds positive terms."""
        v = sites[0]
        here, above = propagators(walk, hops, [self._x - v, self._x + 1 - v])
        vector = [self._slope(v), here, above, *self._terms(v, here, above)]
        recurrence = Recurrence(partial(self._step, sites.step), len(vector), hops, sites.step)
        denominator, _, _, *sums = recurrence.advance(vector, sites[:-1], progress)
        return [total / denominator for total in sums]


def residue_seed(blocks: Blocks, walk: Walk, hops: Hops, x: int, progress: Progress) -> Vector:
    """U(x)."""
    residues = _Residues(blocks, x)
    stretches = [range(first, min(last, x) + 1) for first, last in residues.blocks]
    if hops.left:  # or else no particle from beyond x comes back
        stretches += [range(last, max(first - 1, x), -1) for first, last in residues.blocks]
    stretches = [sites for sites in stretches if sites]
    totals = [arb(0)] * (2 * len(blocks) + 1)
    for index, sites in enumerate(stretches):
        sums = residues.over(sites, walk, hops, Stage(progress, index, len(stretches)))
        totals = [total + part for total, part in zip(totals, sums, strict=True)]
    right, left = hops.as_balls()
    prefactors = [1] + [-right] * len(blocks) + [-left] * len(blocks)
    return [total * prefactor for total, prefactor in zip(totals, prefactors, strict=True)]
