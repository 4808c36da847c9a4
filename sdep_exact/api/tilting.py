"""Tables of the large-deviation functions."""

import math
import numbers
from collections.abc import Callable, Iterable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import xarray as xr

from sdep_exact import limits
from sdep_exact.conditioning import bethe, infinite
from sdep_exact.conditioning.chain import MarkovChain, checked_tilt
from sdep_exact.conditioning.ssep import ONLY_POSITIVE, TiltedSsep
from sdep_exact.errors import InputError
from sdep_exact.io.results.fingerprint import remembered
from sdep_exact.io.results.provenance import describe_matrix, stamp
from sdep_exact.model.checks import scalar, vector
from sdep_exact.model.lattice import Ring, filling
from sdep_exact.progress import reporting

_COLUMNS = ("scgf", "mean_rate", "rate_function")
_SOLVERS = ("diagonalisation", "bethe")
_QUICK_STATES = 20_000


def _tilts(tilts: Iterable[float]) -> list[float]:
    checked = [checked_tilt(s) for s in vector(tilts, "tilts", limits.TIMES).tolist()]
    if not checked:
        raise InputError("no tilts are given; give at least one")
    return checked


def _table(
    tilt: Callable[[float], Any],
    tilts: list[float],
    details: dict[str, Any],
    progress: bool,
    names: tuple[str, ...] = _COLUMNS,
    seconds: float = 0.0,
) -> xr.Dataset:
    """`seconds` is for each tilt. Where that is not known, the bar forecasts by the pace."""
    values = np.empty((len(names), len(tilts)))
    with reporting("condition", progress) as bar:
        bar.forecast(seconds * np.count_nonzero(tilts))
        bar.update(0)
        for index, s in enumerate(tilts):
            tilted = tilt(s)
            values[:, index] = [getattr(tilted, name) for name in names]
            bar.update((index + 1) / len(tilts))
    columns = {name: ("s", row + 0.0) for name, row in zip(names, values, strict=True)}
    return xr.Dataset(columns, {"s": tilts}, stamp("conditioning") | details)


@remembered
def condition(chain: MarkovChain, tilts: Iterable[float], *, progress: bool = False) -> xr.Dataset:
    """The large deviations of J_t, the sum of the jumps' counts in your own chain, as a table.

    The tilt s weights each history by e^{sJ_t}, so s > 0 favours those with a large J_t.

    Parameters:
        chain: a `MarkovChain`.
        tilts: the values of s, with |s| ≤ 30, and |s × count| ≤ 200 for every jump.
        progress: show a progress bar.

    Returns a Dataset over s, with:
        `scgf`: the scaled cumulant generating function λ(s) = lim (1/t) ln⟨e^{sJ_t}⟩;
        `mean_rate`: u = λ'(s), the mean of J_t/t in the weighted histories;
        `rate_function`: I(u) = su - λ(s). The probability of J_t ≈ ut falls as exp(-t I(u)).

    >>> poisson = sdep.MarkovChain([[-1, 1], [1, -1]])  # λ(s) = e^s - 1
    >>> sdep.condition(poisson, [-1, 1]).scgf.values.round(4).tolist()
    [-0.6321, 1.7183]
    """
    if not isinstance(chain, MarkovChain):
        raise InputError(f"the chain is a {type(chain).__name__}; give MarkovChain(generator)")
    matrices = {name: describe_matrix(getattr(chain, name)) for name in ("generator", "counted")}
    return _table(chain.tilt, _tilts(tilts), {"chain": "matrix"} | matrices, progress)


def _solver_for(size: int, particles: int, tilts: list[float]) -> str:
    rarer = min(particles, size - particles)
    small = size <= 64 and math.comb(size, rarer) <= _QUICK_STATES and find_spec("quspin")
    return "diagonalisation" if small or min(tilts) < 0 else "bethe"


@remembered
def condition_ssep(
    ring: Ring,
    particles: int,
    tilts: Iterable[float],
    *,
    solver: str | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """The large deviations of the number of jumps in the SSEP on a ring, as a table.

    In the symmetric simple exclusion process (SSEP), a particle hops at the rate ½ to each empty
    neighbouring site. Every jump is counted. As s → ∞, the conditioned process becomes the SDEP, up
    to the unit of time.

    Parameters:
        ring, particles: a `Ring` of L sites, and the number N of particles on it.
        tilts: the values of s, with |s| ≤ 30. Each weights a history of J jumps by e^{sJ}.
        solver: "diagonalisation", which ends near L = 24, or "bethe", the Bethe ansatz, for s ≥ 0
            on small or large rings. By default the first is taken for a small ring or a negative
            tilt. The result stores which ran.
        progress: show a progress bar.

    Returns a Dataset with `scgf`, `mean_rate` and `rate_function` over s, as `condition` does.

    >>> table = sdep.condition_ssep(sdep.Ring(4), 2, [0])
    >>> round(table.mean_rate.item(), 4)  # N(L - N)/(L - 1) without a tilt
    1.3333
    """
    size, particles = filling(ring, particles)
    checked = _tilts(tilts)
    solver = _solver_for(size, particles, checked) if solver is None else solver
    if solver not in _SOLVERS:
        raise InputError(f"unknown solver {solver!r}; choose from {', '.join(_SOLVERS)}")
    details = {"chain": "ssep", "size": size, "particles": particles, "solver": solver}
    if solver == "diagonalisation":
        fix = "use a smaller ring"
        if min(particles, size - particles) <= bethe.MOST_ROOTS:
            fix += ", or else " + (ONLY_POSITIVE if min(checked) < 0 else "the solver bethe")
        chain = TiltedSsep(size, particles, fix=fix)
        return _table(chain.tilt, checked, details, progress)
    if min(checked) < 0:
        raise InputError(f"the tilt is {min(checked):g}; {ONLY_POSITIVE}")
    fixes = ["use a smaller ring"]
    if all(s == 0 or s >= infinite.LEAST_TILT for s in checked):
        fixes.append("use --density (condition_density) for the infinite ring")
    bethe.require_room(size, particles, *fixes)
    solve = partial(bethe.cumulants, size, particles)
    seconds = bethe.seconds(size, particles)
    return _table(solve, checked, details, progress, seconds=seconds)


@remembered
def condition_density(
    density: float, tilts: Iterable[float], *, progress: bool = False
) -> xr.Dataset:
    """As `condition_ssep`, for each site of the infinite ring, to a relative 10⁻⁸ or better.

    Parameters:
        density: N/L, from 0 to 1.
        tilts: the values of s. Each is 0, or from 10⁻⁶ to 30.
        progress: show a progress bar.

    Returns a Dataset over s, with `scgf`, `mean_rate` and `rate_function`, each divided by L, and:
        `sound_speed`: v. A density wave decays as exp(-v|q|t) in the conditioned process;
        `luttinger`: the Luttinger parameter K, which is 1 for the SDEP.

    >>> table = sdep.condition_density(0.5, [1, 20])
    >>> table.luttinger.values.round(4).tolist()
    [1.3155, 1.0]
    """
    density = scalar(density)
    if isinstance(density, bool) or not (
        isinstance(density, numbers.Real) and 0 <= float(density) <= 1
    ):
        raise InputError(f"the density is {density!r}; give a number from 0 to 1")
    checked = _tilts(tilts)
    details = {"chain": "ssep", "density": float(density)}
    for s in checked:
        infinite.require_tilt(s)
    solve = partial(infinite.bulk, float(density))
    return _table(solve, checked, details, progress, infinite.Bulk._fields)
