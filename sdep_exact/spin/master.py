"""The master equation, solved by uniformisation."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats
from sdep_exact.model.closed_forms import spectral_gap
from sdep_exact.model.lattice import Ring
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Fields, Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import SILENT, Progress
from sdep_exact.spin.chain import XXChain, bond_rates

_JUMPS_A_STEP = 200.0  # exp(-200) is far from underflow
_STATIONARY = 1e-16


def propagate(generator: sparse.csr_array, probability: Floats, duration: float) -> Floats:
    """exp(tM) P as a Poisson mixture of powers of a stochastic matrix: no term is negative."""
    fastest = float(-generator.diagonal().min())
    if fastest * duration == 0:
        return probability
    jump = generator / fastest + sparse.eye_array(len(probability))
    steps = math.ceil(fastest * duration / _JUMPS_A_STEP)
    mean = fastest * duration / steps
    for _ in range(steps):
        power, weight, jumps = probability, math.exp(-mean), 0
        probability = weight * power
        while jumps < mean or weight > 1e-19:
            jumps += 1
            power, weight = jump @ power, weight * mean / jumps
            probability += weight * power
        total = probability.sum()
        if not abs(total - 1) < 1e-10:
            raise AccuracyError(f"the master equation lost probability: the total is {total}")
        probability /= total
    return probability


def initial_distribution(chain: XXChain, start: State | Stationary) -> Floats:
    if isinstance(start, Stationary):
        return chain.psi**2
    return chain.occupations[:, start.sites].all(axis=1).astype(float)


def distributions(
    chain: XXChain, start: State | Stationary, times: Floats, progress: Progress = SILENT
) -> Iterator[Floats]:
    """P(t) at each of the increasing `times`."""
    probability = initial_distribution(chain, start)
    # ‖P(t) - Ψ²‖₁ ≤ exp(-gap·t) / min Ψ, so nothing changes in float64 after `settled`.
    # That holds for any bias: H is normal, and the bias moves its eigenvalues only off the axis.
    gap = spectral_gap(Ring(chain.occupations.shape[1]), start.particles, chain._rates.w)
    settled = -math.log(_STATIONARY * chain.psi.min()) / gap if gap else 0.0
    ends = np.minimum(times, settled)
    progress.forecast(3e-9 * chain.generator.nnz * (-chain.energy * ends[-1] + 20 * len(ends)))
    now = 0.0
    for end in ends:
        while now < end:
            later = min(end, now + _JUMPS_A_STEP / -chain.energy)
            probability, now = propagate(chain.generator, probability, later - now), later
            progress.update(now / ends[-1])
        yield probability


def _averages(weights: sparse.csr_array, probability: Floats) -> list[float]:
    """weights @ probability, summed pairwise: a running sum of 10⁶ terms would lose 10⁻¹²."""
    rows = (slice(*ends) for ends in pairwise(weights.indptr))
    return [np.sum(weights.data[row] * probability[weights.indices[row]]) for row in rows]


def solve(start: State | Stationary, request: Request, progress: Progress) -> Fields:
    at_unit_rate = replace(request, times=request.durations, rates=Rates(1.0, request.rates.bias))
    chain = XXChain(start.lattice, start.particles, bias=request.rates.bias)  # type: ignore[arg-type]
    return request.rates.scaled(expectations(chain, start, at_unit_rate, progress))


def expectations(
    chain: XXChain, start: State | Stationary, request: Request, progress: Progress = SILENT
) -> Fields:
    """Density, current and activity as averages over the full distribution."""
    weights = {"density": sparse.csr_array(chain.occupations.T[request.sites]).astype(float)}
    if request.observables != ("density",):
        right, left = (bond_rates(chain, side)[request.sites] for side in ("-+", "+-"))
        weights |= {"current": right - left, "activity": right + left}
    fields = {name: np.empty(request.shape) for name in request.observables}
    for row, probability in enumerate(distributions(chain, start, request.times, progress)):
        for name, field in fields.items():
            field[row] = _averages(weights[name], probability)
    return fields
