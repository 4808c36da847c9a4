"""The trajectories of each model."""

from sdep_exact.model.gas import GAS
from sdep_exact.model.rates import SDEP
from sdep_exact.model.request import Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.sampling.gas import GasPaths
from sdep_exact.sampling.paths import Paths

_PATHS: dict[str, type[Paths]] = {SDEP: Paths, GAS: GasPaths}


def paths_for(start: State | Stationary, request: Request, seed: int, kernel: str) -> Paths:
    """The runs for a request, by the kernel of this name or by "auto"."""
    kind = _PATHS[request.rates.model_name]
    kernel = kind.resolve_kernel(kernel, start)
    return kind(start, request.durations, seed, kernel, rates=request.rates)
