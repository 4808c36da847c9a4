"""The master equation with a counting field, which follows the net jumps J through one bond.

By uniformisation, the process is a chain of jumps made at the times of a Poisson process, whose
rate is the largest escape rate. A jump through the bond multiplies by e^{±λ}.
"""

import math
from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sdep_exact import limits
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.request import Fields, Request, jump_rate
from sdep_exact.model.segments import Segment
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import OneOfSeveral, Progress
from sdep_exact.spin import operators
from sdep_exact.spin.chain import sector
from sdep_exact.spin.process import Process
from sdep_exact.spin.uniformisation import JUMPS_A_STEP, checked_total, mixture, poisson_weights

#: The least probability that a distribution lists: by default, and with its tails.
SMALLEST = 1e-16
SMALLEST_TAIL = 1e-100


class _Jumps(NamedTuple):
    """One jump's stochastic matrix, in three parts with no negative entry."""

    right: sparse.csr_array
    left: sparse.csr_array
    elsewhere: sparse.csr_array
    rate: float


def _jumps(process: Process, bond: int) -> _Jumps:
    bond = process.lattice.reduce(bond)
    rate = process.fastest
    others = [other for other in process.bonds if other != bond]
    right, left = process.bond_jumps([bond])
    elsewhere = sparse.csr_array(sum(process.bond_jumps(others)))
    if (idle := process.idle_rates()).any():
        elsewhere = sparse.csr_array(elsewhere + sparse.diags_array(idle))
    scale = 1 / rate if rate else 0.0
    return _Jumps(scale * right, scale * left, scale * elsewhere, rate)


def _steps(rate: float, now: float, end: float, last: float, progress: Progress) -> Iterator[float]:
    """The mean number of jumps in each step from `now` to `end`."""
    steps = math.ceil(rate * (end - now) / JUMPS_A_STEP)
    for step in range(steps):
        yield rate * (end - now) / steps
        progress.update((now + (end - now) * (step + 1) / steps) / last)


def _moments(
    process: Process, start: State | Stationary, times: Floats, bond: int, progress: Progress
) -> Iterator[tuple[Floats, Floats, float, float]]:
    """For one bond: P(c), E[J - ⟨J⟩; c], ⟨J⟩ and Var J, at each time.

    They obey the tilted equation, expanded to second order in λ. Once P and E[J - ⟨J⟩; c] have
    settled, the mean and the variance grow linearly, or between walls not at all.
    """
    right, left, elsewhere, rate = _jumps(process, bond)
    net = right - left
    both = right + left
    jump = right + left + elsewhere
    blocks = [[jump, None, None], [net, jump, None], [both, 2 * net, jump]]
    tilted = sparse.csr_array(sparse.block_array(blocks))
    moments = np.outer([1, 0, 0], process.initial_distribution(start))
    ends = np.minimum(times, 1.25 * process.settling_time)  # the first moment relaxes as t e^{-Δt}
    limits.at_most(rate * ends[-1], limits.JUMPS, "jumps at the fastest rate", "give earlier times")
    progress.forecast(3e-9 * tilted.nnz * (rate * ends[-1] + 20 * len(ends)))
    mean = 0.0
    for time, now, end in zip(times, np.r_[0, ends[:-1]], ends, strict=True):
        for jumps in _steps(rate, now, end, ends[-1], progress):
            moments = mixture(tilted, moments.ravel(), jumps).reshape(3, -1)
            moments /= checked_total(moments[0])
            shift = moments[1].sum()  # centring at every step keeps the variance's digits
            moments[2] += shift * (shift * moments[0] - 2 * moments[1])
            moments[1] -= shift * moments[0]
            mean += shift
        later = 0 if isinstance(start.lattice, Segment) else rate * (time - end)
        activity = np.sum(both @ moments[0])
        spreading = activity + 2 * np.sum(net @ moments[1])
        # In Ψ² the current is B times the activity; a difference of flows would keep its rounding.
        drifted = mean + later * process.stationary_bias * activity if later else mean
        yield moments[0], moments[1], drifted, moments[2].sum() + later * spreading


def _losses(process: Process, start: State, bonds: Ints) -> Iterator[Floats]:
    """For each of the increasing bonds k: what the sites 0..k have lost, in each configuration."""
    held = np.zeros(len(process.occupations))
    counted = 0
    for end in bonds + 1:
        held += process.occupations[:, counted:end].sum(axis=1)
        counted = end
        yield np.count_nonzero(start.sites < end) - held


def integrated(
    process: Process, start: State | Stationary, request: Request, progress: Progress
) -> Fields:
    """The mean and variance of J on every bond, from a count on the bond -1 if that will do.

    J(k) exceeds J(-1) by what the sites 0..k have lost since the time 0. From the stationary
    state each bond needs its own count, unless they are all alike.
    """
    mean = np.empty(request.shape)
    variance = np.empty(request.shape)
    if isinstance(start, Stationary) and not process.is_homogeneous:
        for column, bond in enumerate(request.sites.tolist()):
            stage = OneOfSeveral(progress, column, len(request.sites))
            found = [row[2:] for row in _moments(process, start, request.times, bond, stage)]
            mean[:, column], variance[:, column] = np.transpose(found)
        return {"integrated_current": mean, "integrated_current_variance": variance.clip(0)}
    history = _moments(process, start, request.times, -1, progress)
    for row, (probability, first, last_mean, last_variance) in enumerate(history):
        mean[row] = last_mean
        variance[row] = last_variance
        if isinstance(start, State):
            for column, lost in enumerate(_losses(process, start, request.sites)):
                average = np.sum(probability * lost)
                excess = lost - average
                mean[row, column] += average
                variance[row, column] += np.sum(excess * (2 * first + probability * excess))
    return {"integrated_current": mean, "integrated_current_variance": variance.clip(0)}


def _advanced(jumps: _Jumps, joint: Floats, mean: float, negligible: float) -> tuple[int, Floats]:
    """P(c, J) after a Poisson number of jumps, by Horner's rule, and how far its first J moved."""
    total = np.zeros_like(joint)
    before = 0
    for weight in reversed(poisson_weights(mean, negligible)):
        up = jumps.right @ total
        down = jumps.left @ total
        total = jumps.elsewhere @ total
        total[:, 1:] += up[:, :-1]
        total[:, :-1] += down[:, 1:]
        if up[:, -1].sum() > negligible:
            total = np.hstack([total, up[:, -1:]])
        if down[:, 0].sum() > negligible:
            total = np.hstack([down[:, :1], total])
            before = before + 1
        total[:, before : before + joint.shape[1]] += weight * joint
    kept = np.flatnonzero(total.sum(axis=0) > negligible)
    return kept[0] - before, total[:, kept[0] : kept[-1] + 1] / checked_total(total)


def _width(start: State | Stationary, jumps: float, smallest: float, is_rigid: bool) -> float:
    """About how many values of J are followed, once so many jumps have been made.

    Its variance grows as jumps/L² if the gas `is_rigid`, as the SDEP is, and else up to jumps/L.
    """
    if isinstance(start.lattice, Segment):
        return 2 * min(start.particles, start.lattice.size - start.particles) + 1
    variance = jumps / start.lattice.capacity ** (2 if is_rigid else 1) + 0.5
    return 2 * math.sqrt(-2 * math.log(1e-16 * smallest) * variance)  # as for a Gaussian


def require_room(start: State | Stationary, request: Request, smallest: float) -> None:
    """Refuse a distribution that is out of reach, before the process is built."""
    is_sdep = request.rates.model is None
    jumps = jump_rate(start, request.rates) * float(request.durations[-1])
    if not (is_sdep and isinstance(start.lattice, Segment)):  # whose work ends once it has settled
        limits.at_most(jumps, limits.JUMPS, "jumps")
    size, particles = sector(start.lattice, start.particles)
    width = _width(start, jumps, smallest, is_rigid=is_sdep)
    operators.require_room(size, particles, 1, per_state=48 * width)


def _equilibrium_between_walls(
    process: Process, start: State | Stationary, bond: int
) -> tuple[Ints, Floats]:
    """The counts J and P(c, J), once the configuration c has forgotten the initial one.

    No particle passes a wall, so J is what the sites up to the `bond` have lost.
    """
    held = process.occupations[:, : bond + 1].sum(axis=1)
    held -= held.min()
    most = int(held.max())
    initial = np.bincount(held, process.initial_distribution(start))
    joint = np.zeros((len(held), 2 * most + 1))
    for held_at_first, probability in enumerate(initial):
        joint[np.arange(len(held)), most + held_at_first - held] = (
            probability * process.stationary()
        )
    return np.arange(-most, most + 1), joint


def _propagated(
    process: Process,
    start: State | Stationary,
    times: Floats,
    bond: int,
    smallest: float,
    progress: Progress,
) -> Iterator[tuple[Ints, Floats]]:
    jumps = _jumps(process, bond)
    states = len(process.occupations)
    made = jumps.rate * float(times[-1])
    depth = -math.log(1e-16 * smallest)
    limits.at_most(made, limits.JUMPS, "jumps at the fastest rate")
    width = _width(start, made, smallest, is_rigid=True)
    terms = 2 * made + depth / 2 * len(times)
    progress.forecast(terms * (1e-4 + 1e-9 * width * (jumps.elsewhere.nnz + 8 * states)))
    negligible = 1e-15 * smallest / (1 + terms)
    lowest = 0
    joint = process.initial_distribution(start)[:, None]
    for now, end in zip(np.r_[0, times[:-1]], times, strict=True):
        for mean in _steps(jumps.rate, now, end, times[-1], progress):
            moved, joint = _advanced(jumps, joint, mean, negligible)
            lowest += moved
        yield lowest + np.arange(joint.shape[1]), joint


def _joint_laws(
    process: Process,
    start: State | Stationary,
    times: Floats,
    bond: int,
    smallest: float,
    progress: Progress,
) -> Iterator[tuple[Ints, Floats]]:
    """Consecutive counts J, and P(c, J), at each time. Under 10⁻¹⁴ `smallest` is dropped."""
    # |P(c, t)/Ψ²(c) - 1| ≤ exp(-gap·t)/min Ψ², so by then even the least P has all its digits.
    settles = isinstance(start.lattice, Segment) and process.fastest > 0
    settled = 2 * process.settling_time if settles else math.inf
    early = times[times < settled]
    if len(early):
        yield from _propagated(process, start, early, bond, smallest, progress)
    if len(early) < len(times):
        yield from repeat(_equilibrium_between_walls(process, start, bond), len(times) - len(early))


def _listed(values: Ints, probability: Floats, smallest: float) -> tuple[Ints, Floats]:
    first, last = np.flatnonzero(probability >= smallest)[[0, -1]]
    return values[first : last + 1], probability[first : last + 1]


def current_laws(
    process: Process,
    start: State | Stationary,
    times: Floats,
    bond: int,
    smallest: float,
    progress: Progress,
) -> Iterator[tuple[Ints, Floats]]:
    """The distribution of J(`bond`) down to `smallest`, accurate in relative terms."""
    for counts, joint in _joint_laws(process, start, times, bond, smallest, progress):
        yield _listed(counts, np.ascontiguousarray(joint.T).sum(axis=1), smallest)


def tagged_laws(
    process: Process, start: State | Stationary, times: Floats, particle: int, progress: Progress
) -> Iterator[tuple[Ints, Floats]]:
    """The unwrapped site of a particle, counted from 0 at the left.

    Particles keep their order. After J net jumps from site L - 1 to site 0, particle i is number
    (i + J) mod N from the left, and has gone round ⌊(i + J)/N⌋ times.
    """
    states, size = process.occupations.shape
    sites = np.nonzero(process.occupations)[1].reshape(states, start.particles)
    for counts, joint in _joint_laws(process, start, times, -1, SMALLEST, progress):
        turns, ranks = np.divmod(particle + counts, start.particles)
        law = np.zeros((turns[-1] - turns[0] + 1, size))
        for turn, rank, column in zip(turns - turns[0], ranks, joint.T, strict=True):
            law[turn] += np.bincount(sites[:, rank], column, size)
        yield _listed(size * turns[0] + np.arange(law.size), law.ravel(), SMALLEST)
