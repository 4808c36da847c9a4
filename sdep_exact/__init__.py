"""Exact tools for the symmetric Dyson exclusion process (arXiv:2508.09879).

The names in `__all__` are the whole public API. Each loads on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sdep_exact.version import __version__ as __version__

if TYPE_CHECKING:
    from sdep_exact.api.comparison import Comparison, compare
    from sdep_exact.api.curves import arctic_curve
    from sdep_exact.api.derivation import derive
    from sdep_exact.api.draws import configurations, stationary, trajectories
    from sdep_exact.api.evolution import distribution, dyson_gas, evolve
    from sdep_exact.api.repetition import replay
    from sdep_exact.api.tilting import condition, condition_ssep
    from sdep_exact.conditioning.chain import MarkovChain
    from sdep_exact.errors import AccuracyError, InputError, SdepError
    from sdep_exact.fermions.correlations import Correlations
    from sdep_exact.hydro.functionals import current_functional, dyson_current, hilbert_transform
    from sdep_exact.io.inputs import read_matrix, read_profile, read_start
    from sdep_exact.io.results import load, save
    from sdep_exact.model.closed_forms import (
        escape_rate,
        psi,
        sine_kernel,
        spectral_gap,
        structure_factor,
    )
    from sdep_exact.model.lattice import Line, Ring
    from sdep_exact.model.profile import Profile
    from sdep_exact.model.state import State, Stationary
    from sdep_exact.plotting.results import plot
    from sdep_exact.report.verification import verify
    from sdep_exact.spin.chain import XXChain

__all__ = [
    "AccuracyError", "Comparison", "Correlations", "InputError", "Line", "MarkovChain", "Profile",
    "Ring", "SdepError", "State", "Stationary", "XXChain", "arctic_curve", "compare", "condition",
    "condition_ssep", "configurations", "current_functional", "derive", "distribution",
    "dyson_current", "dyson_gas", "escape_rate", "evolve", "hilbert_transform", "load", "plot",
    "psi", "read_matrix", "read_profile", "read_start", "replay", "save", "sine_kernel",
    "spectral_gap", "stationary", "structure_factor", "trajectories", "verify",
]  # fmt: skip

_HOMES = {
    "api.comparison": "Comparison compare",
    "api.curves": "arctic_curve",
    "api.derivation": "derive",
    "api.draws": "configurations stationary trajectories",
    "api.evolution": "distribution dyson_gas evolve",
    "api.repetition": "replay",
    "api.tilting": "condition condition_ssep",
    "conditioning.chain": "MarkovChain",
    "errors": "AccuracyError InputError SdepError",
    "fermions.correlations": "Correlations",
    "hydro.functionals": "current_functional dyson_current hilbert_transform",
    "io.inputs": "read_matrix read_profile read_start",
    "io.results": "load save",
    "model.closed_forms": "escape_rate psi sine_kernel spectral_gap structure_factor",
    "model.lattice": "Line Ring",
    "model.profile": "Profile",
    "model.state": "State Stationary",
    "plotting.results": "plot",
    "report.verification": "verify",
    "spin.chain": "XXChain",
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
