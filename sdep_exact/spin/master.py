"""The master equation, solved by uniformisation."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from sdep_exact import limits
from sdep_exact.model.activity import ACTIVITY
from sdep_exact.model.checks import Floats
from sdep_exact.model.gas import GAS
from sdep_exact.model.lattice import Lattice
from sdep_exact.model.observables import INSTANTANEOUS, INTEGRATED
from sdep_exact.model.rates import SDEP, Rates
from sdep_exact.model.request import Fields, Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import SILENT, Progress
from sdep_exact.spin import counting, operators
from sdep_exact.spin.chain import DoobProcess, XXChain, sector
from sdep_exact.spin.gas import BYTES_A_HOP, GasProcess
from sdep_exact.spin.process import Process
from sdep_exact.spin.uniformisation import JUMPS_A_STEP, checked_total, mixture
from sdep_exact.spin.xxz import ActivityProcess, XXZChain


def _sdep(lattice: Lattice, particles: int | None, rates: Rates) -> Process:
    return DoobProcess(XXChain(lattice, particles, rates.w, bias=rates.bias))


def _finite_activity(lattice: Lattice, particles: int, rates: Rates) -> Process:
    return ActivityProcess(XXZChain(lattice, particles, rates.w, tilt=rates.model.tilt))


_PROCESSES: dict[str, Callable[..., Process]] = {
    SDEP: _sdep,
    GAS: GasProcess,
    ACTIVITY: _finite_activity,
}


def process_of(start: State | Stationary, rates: Rates) -> Process:
    return _PROCESSES[rates.model_name](start.lattice, start.particles, rates)


def propagate(generator: sparse.csr_array, probability: Floats, duration: float) -> Floats:
    """exp(tM) P as a Poisson mixture of powers of a stochastic matrix: no term is negative."""
    fastest = float(-generator.diagonal().min())
    if fastest * duration == 0:
        return probability
    jump = generator / fastest + sparse.eye_array(len(probability))
    steps = math.ceil(fastest * duration / JUMPS_A_STEP)
    mean = fastest * duration / steps
    for _ in range(steps):
        probability = mixture(jump, probability, mean)
        probability /= checked_total(probability)
    return probability


def distributions(
    process: Process, start: State | Stationary, times: Floats, progress: Progress = SILENT
) -> Iterator[Floats]:
    """P(t) at each of the increasing `times`."""
    probability = process.initial_distribution(start)
    ends = np.minimum(times, process.settling_time)
    limits.at_most(
        process.fastest * ends[-1], limits.JUMPS, "jumps at the fastest rate", "give earlier times"
    )
    progress.forecast(3e-9 * process.generator.nnz * (process.fastest * ends[-1] + 20 * len(ends)))
    now = 0.0
    for end in ends:
        while now < end:
            later = min(end, now + JUMPS_A_STEP / process.fastest)
            probability = propagate(process.generator, probability, later - now)
            now = later
            progress.update(now / ends[-1])
        yield probability


def _averages(weights: sparse.csr_array, probability: Floats) -> list[float]:
    """weights @ probability, summed pairwise: a running sum of 10⁶ terms would lose 10⁻¹²."""
    rows = (slice(*ends) for ends in pairwise(weights.indptr))
    return [np.sum(weights.data[row] * probability[weights.indices[row]]) for row in rows]


def require_room(start: State | Stationary, request: Request) -> None:
    """Refuse what does not fit in memory, before the chain is built."""
    per_hop = 192 if request.only(INTEGRATED) else 0  # for the counting field
    if request.only(("current", "activity")):  # for the rates across each bond
        per_hop += 30
    if request.rates.model:
        per_hop += BYTES_A_HOP
    operators.require_room(*sector(start.lattice, start.particles), 1, per_hop=per_hop)


def solve(start: State | Stationary, request: Request, progress: Progress) -> Fields:
    require_room(start, request)
    at_unit_rate = replace(request, times=request.durations, rates=replace(request.rates, w=1.0))
    process = process_of(start, at_unit_rate.rates)
    fields: Fields = {}
    for names, route in ((INSTANTANEOUS, expectations), (INTEGRATED, counting.integrated)):
        if part := at_unit_rate.only(names):
            fields |= route(process, start, part, progress)
    return request.rates.scaled({name: fields[name] for name in request.observables})


def expectations(
    process: Process, start: State | Stationary, request: Request, progress: Progress = SILENT
) -> Fields:
    """Density, current and activity as averages over the full distribution."""
    weights = {"density": sparse.csr_array(process.occupations.T[request.sites]).astype(float)}
    if request.on_bonds:
        right, left = (process.bond_rates(request.sites.tolist(), step) for step in (1, -1))
        weights |= {"current": right - left, "activity": right + left}
    fields = {name: np.empty(request.shape) for name in request.observables}
    for row, probability in enumerate(distributions(process, start, request.times, progress)):
        for name, field in fields.items():
            field[row] = _averages(weights[name], probability)
    return fields
