"""The certified laws of the integrated current and of one particle's site."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from sdep_exact import limits
from sdep_exact.balls import DEFAULT_TOLERANCE, Balls, balls, certify, tolerance_bits
from sdep_exact.errors import InputError
from sdep_exact.fermions import advice, inversion, matrices
from sdep_exact.fermions.kernel import is_frozen
from sdep_exact.fermions.line import orbitals
from sdep_exact.fermions.line import tails as line_tails
from sdep_exact.fermions.line.tagged import Tagged
from sdep_exact.fermions.ring import modes, winding
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.checks import Floats, Ints, integer
from sdep_exact.model.closed_forms import escape_rate
from sdep_exact.model.lattice import period
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import SILENT, Progress

#: A first value and the probabilities from there on, or None if the precision is too low.
_Found = tuple[int, Balls] | None


class Law(NamedTuple):
    """The law of an integer. Together, the values outside have less than the tolerance.

    `error_bound` holds for each probability, and times max(1, |ln p|) for each logarithm.
    `unlisted` bounds the probability of each value outside.
    """

    values: Ints  # consecutive
    probability: Floats
    log_probability: Floats | None
    error_bound: float
    unlisted: float = 0.0


class _Crossing(NamedTuple):
    """What `current_law` is asked, apart from the start."""

    time: float
    bond: int
    rates: Rates
    tolerance: float
    tails: bool


def _certain(value: int, tails: bool) -> Law:
    return Law(np.array([value]), np.ones(1), np.zeros(1) if tails else None, 0.0)


def _mirrored(law: Law) -> Law:
    logs = None if law.log_probability is None else law.log_probability[::-1]
    return law._replace(
        values=-law.values[::-1], probability=law.probability[::-1], log_probability=logs
    )


def _mirror(start: State, rates: Rates) -> tuple[State, Rates]:
    return State(start.lattice, -start.sites), Rates(rates.w, -rates.bias)


def _cut(tolerance: float) -> float:
    """The most that a law leaves out at each end."""
    return min(tolerance, 1e-3) / 4


def _certified(compute: Callable[[], _Found], bits: int, tolerance: float, tails: bool) -> Law:
    first, scales = 0, np.ones(0)

    def flattened() -> Balls:
        nonlocal first, scales
        if (found := compute()) is None:
            return inversion.unresolved()
        first, law = found
        if not tails:
            return law
        logs = balls(probability.log() for probability in law)
        # Powers of two, so that scaling back is exact.
        scales = np.array([2.0 ** max(0, math.frexp(float(log))[1] - 1) for log in logs])
        return np.r_[law, logs / scales.astype(object)]

    floats, bound = certify(flattened, bits, tolerance)
    probability, scaled = np.split(floats, 2) if tails else (floats, None)
    logs = None if scaled is None else np.minimum(scaled * scales, 0)
    values = first + np.arange(len(probability))
    return Law(values, np.minimum(probability, 1), logs, bound, _cut(tolerance))


def _fix(start: State | Stationary, duration: float, tails: bool) -> str:
    late = advice.is_late(start, duration)
    ways = {
        "leave out the tails": tails,
        "give an earlier time": late,
        "use method kmc": not tails,
        "use a smaller system": not late,
    }
    return advice.instead(start, duration, ways)


def _announce(cost: Floats, bits: float, what: str, fix: str, progress: Progress) -> None:
    """Refuse what does not fit, and forecast the rest."""
    limits.at_most(bits, matrices.MOST_BITS, f"bits for {what}", fix)
    limits.require_memory(float(cost[1]), f"{what} by method fermion", fix)
    progress.forecast(float(cost[0]))


def _possible(least: float, most: float, bias: float) -> tuple[float, float]:
    """The range of J: under a full bias nothing crosses against it."""
    return 0 if bias == 1 else least, 0 if bias == -1 else most


def _trimmed(first: int, law: Balls, tolerance: float) -> _Found:
    """Without the values at each end that together have a small share of `tolerance`."""
    small = _cut(tolerance)
    before, after = (sum(tail < small for tail in np.cumsum(end)) for end in (law, law[::-1]))
    return first + before, law[before : len(law) - after]


def _down_to(floor: float, first: int, law: Balls, how: inversion.Plan) -> _Found:
    """Cut each tail after the first value from which on it holds less than e^{-floor}."""
    least, kept = arb(-floor).exp() - arb(-how.depth).exp(), []
    for inwards, end in ((law, first), (law[::-1], first + len(law) - 1)):
        below = sum(tail < least for tail in np.cumsum(inwards))
        if below == 0 and end not in how.support:
            return None
        kept.append(max(below - 1, 0))
    return first + kept[0], law[kept[0] : len(law) - kept[1]]


def _on_ring(start: State | Stationary, asked: _Crossing, progress: Progress) -> Law:
    time, bond, rates, tolerance, tails = asked
    size, count = period(start.lattice), start.particles
    jumps = escape_rate(start.lattice, count, rates.w) * time
    limits.at_most(jumps / size, limits.COORDINATE, "jumps over one bond", "give an earlier time")
    support = _possible(-math.inf, math.inf, rates.bias)
    what, floor = (
        f"the current's law at N = {count:,}, L = {size:,}",
        inversion.depth_for(tolerance),
    )
    fix = _fix(start, rates.w * time, tails)
    # The value past the floor is less by about e^{-6N}, and is wanted to the tolerance.
    depth = max(floor, count**2) + 6 * count + floor + 20 if tails else floor

    def planned(depth: float, bits: float, progress: Progress) -> inversion.Plan:
        how = inversion.plan(depth, support, (rates.left * jumps, rates.right * jumps), size)
        _announce(winding.cost(start, bits, how.evaluations), bits, what, fix, progress)
        return how

    planned(depth, modes.rough_bits(size, count) + 1.5 * depth, SILENT)
    lost = modes.lost_bits(start, rates.w * time) + 2 * min(count, size - count)
    bits = lost + math.ceil(1.5 * depth) + 64

    def compute() -> _Found:
        how = planned(depth * ctx.prec / bits if tails else depth, ctx.prec, progress)
        laws = inversion.invert(winding.Winding(start, time, bond, rates), how, progress)
        if laws is None:
            return None
        return (
            _down_to(max(floor, count**2), *laws[0], how)
            if tails
            else _trimmed(*laws[0], tolerance)
        )

    return _certified(compute, bits, tolerance, tails)


def _on_line(start: State, asked: _Crossing, progress: Progress) -> Law:
    time, bond, rates, tolerance, tails = asked
    origins, count, walk = start.sites, start.particles, Walk(rates, time)
    initial, lost = int((origins > bond).sum()), orbitals.lost_bits(origins, rates, time)
    least, most = (int(end) + initial for end in _possible(-initial, count - initial, rates.bias))
    if least == most:
        return _certain(0, tails)
    what, cost = f"the current's law at N = {count:,}", orbitals.cost(origins, rates, time, 1, 1)
    fix = _fix(start, rates.w * time, tails)

    def beyond() -> Balls:
        return orbitals.Stretch(origins, walk, bond, bond).beyond

    def whole() -> _Found:
        _announce(cost + line_tails.cost(count, ctx.prec), ctx.prec, what, fix, progress)
        return least - initial, line_tails.number_law(beyond(), progress)[least : most + 1]

    def likely() -> _Found:
        how = inversion.plan(inversion.depth_for(tolerance), (least, most))
        _announce(cost + inversion.cost(count, how), lost, what, fix, progress)
        matrix = matrices.resolved(lambda: [matrices.balanced(beyond())], lost)
        laws = inversion.invert(inversion.counting(matrix, count), how, progress)
        return None if laws is None else _trimmed(laws[0][0] - initial, laws[0][1], tolerance)

    bits = tolerance_bits(tolerance) + 75
    if tails:
        bits += line_tails.needed_bits(origins, rates, time, bond)
        _announce(np.zeros(2), bits, what, fix, SILENT)
    return _certified(whole if tails else likely, bits, tolerance, tails)


def current_law(
    start: State | Stationary,
    time: float,
    bond: int,
    rates: Rates,
    tolerance: float | None,
    tails: bool,
    progress: Progress,
) -> Law:
    """The law of the net number that have crossed (`bond`, `bond` + 1) to the right.

    With `tails` it has the logarithms, and lists every possible value on the line. On a ring it
    goes on each way to the first value from which on less than e^{-N²} and the tolerance is left.
    """
    bond, tolerance = integer(bond, "the bond", -limits.COORDINATE), tolerance or DEFAULT_TOLERANCE
    if is_frozen(start, time):
        return _certain(0, tails)
    asked = _Crossing(time, bond, rates, tolerance, tails)
    if isinstance(start, Stationary) or period(start.lattice):
        return _on_ring(start, asked, progress)
    middle = int(start.sites[start.particles // 2])
    if bond >= orbitals.drifted(middle, middle, rates, time)[0]:
        return _on_line(start, asked, progress)
    start, rates = _mirror(start, rates)  # the side with fewer particles is the better counted
    return _mirrored(_on_line(start, asked._replace(bond=-bond - 1, rates=rates), progress))


def _site_law(
    start: State, time: float, particle: int, rates: Rates, tolerance: float, progress: Progress
) -> Law:
    # Complex pivots, which only an inner particle needs, lose more.
    bits = tolerance_bits(tolerance) + (139 if particle == start.particles - 1 else 267)
    what, fix = f"a particle's law at N = {start.particles:,}", _fix(start, rates.w * time, False)

    def compute() -> _Found:
        depth = inversion.depth_for(tolerance) * ctx.prec / bits
        tagged = Tagged(start.sites, time, particle, rates, depth)
        _announce(tagged.cost(), ctx.prec, what, fix, progress)
        if (found := tagged.distribution(progress)) is None:
            return None
        first, below = found
        negligible = arb(_cut(tolerance))
        before, after = sum(p < negligible for p in below), sum(1 - p < negligible for p in below)
        if before == 0 or after == 0:
            return None
        return first + before, np.diff(below[before - 1 : len(below) - after + 1])

    return _certified(compute, bits, tolerance, False)


def tagged_law(
    start: State | Stationary,
    time: float,
    particle: int,
    rates: Rates,
    tolerance: float | None,
    progress: Progress,
) -> Law:
    """The law of one particle's site on the line. Particles count from 0 at the left."""
    if isinstance(start, Stationary) or period(start.lattice):
        raise InputError("method fermion follows a particle only on the line; use master or kmc")
    if start.particles == 0:
        raise InputError("the start has no particle to follow; give one with at least one")
    particle = integer(particle, "the particle", 0, start.particles - 1)
    ahead, tolerance = start.particles - 1 - particle, tolerance or DEFAULT_TOLERANCE
    if time == 0:
        return _certain(int(start.sites[particle]), False)
    if ahead <= particle:
        return _site_law(start, time, particle, rates, tolerance, progress)
    start, rates = _mirror(start, rates)
    return _mirrored(_site_law(start, time, ahead, rates, tolerance, progress))
