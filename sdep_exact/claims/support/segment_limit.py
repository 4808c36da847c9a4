"""Exact profiles on a segment against hydrodynamics, as it grows."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sdep_exact.api.evolution import evolve
from sdep_exact.claims.framework import Context, Evidence
from sdep_exact.claims.support.convergence import exponents, falls, slope_guide
from sdep_exact.claims.support.extrapolation import by_case
from sdep_exact.claims.support.resolution import nearby, resolved
from sdep_exact.model.observables import INSTANTANEOUS
from sdep_exact.model.state import State
from sdep_exact.plotting.spec import BLACK, GREY, Chart, Panel, Series, colour

METHOD = (
    "Certified profiles at t = L/20 and L/4, for L = 64 to 256, or to 2048 in the full run. A "
    "distance is the mean of |exact − limit| over the sites, for the density, current and activity."
)
_TIMES = np.array([0.05, 0.25])
_CROSSED = "integrated_current"
_OFF = 0.1


class Melting(NamedTuple):
    """One block, between these fractions of the length."""

    name: str
    lattice: Any
    first: float
    last: float
    bias: float = 0.0

    def solved(self, size: int, method: str = "hydro", rate: float = 1.0, on: Any = None) -> Any:
        """The profiles on the sites 0..L-1, and `on` another lattice if one is given."""
        sites = range(round(self.first * size), round(self.last * size))
        start, names = State(on or self.lattice(size), sites), (*INSTANTANEOUS, _CROSSED)
        options: dict[str, Any] = {"rate": rate, "bias": self.bias, "window": (0, size - 1)}
        return evolve(start, size * _TIMES, method, observables=names, **options)


#: A wrong limit of a case at one size.
Rival = Callable[[Melting, int], Any]


def _distances(exact: Any, theory: Any) -> Any:
    """The mean distance from the theory, for each observable and time."""
    return np.ravel([np.abs(exact[k].values - theory[k].values).mean(1) for k in INSTANTANEOUS])


def _profiles(case: Melting, exact: Any, limit: Any, control: str, wrong: Any) -> Panel:
    sites = exact["site"].values
    panel = Panel("site", r"density $\rho$", title=f"{case.name}, $L$ = {len(sites)}")
    for row, label in enumerate(("exact, $t = L/20$", "exact, $t = L/4$")):
        panel.series += [
            Series(sites, exact["density"].values[row], label, colour(row), "."),
            Series(sites, limit["density"].values[row], "hydro", BLACK),
        ]
    panel.series.append(
        Series(sites, wrong["density"].values[-1], f"control: {control}", GREY, "--")
    )
    return panel


def approach(context: Context, cases: list[Melting], rivals: dict[str, Rival]) -> Evidence:
    """A rival may give None for a case. The figure shows the first case and the first rival."""
    sizes = [2**power for power in range(6, 12 if context.full else 9)]
    exact = {case: [case.solved(size, "fermion") for size in sizes] for case in cases}

    def errors(theories: dict[Melting, list[Any]]) -> Any:
        """The distances, over (case, size, observable and time)."""
        return np.array([list(map(_distances, exact[c], row)) for c, row in theories.items()])

    def limits(theory: Rival) -> dict[Melting, list[Any]]:
        found = {case: [theory(case, size) for size in sizes] for case in cases}
        return {case: row for case, row in found.items() if row[0] is not None}

    right, wrong = limits(Melting.solved), {name: limits(rival) for name, rival in rivals.items()}
    ours, crossed = errors(right), np.array([exact[case][-1][_CROSSED] for case in cases])
    theory = nearby(lambda w: [case.solved(sizes[-1], rate=w)[_CROSSED] for case in cases], _OFF)
    checks = [
        falls("the distance", sizes, ours, {name: errors(rows) for name, rows in wrong.items()}),
        resolved(
            f"The mean integrated current at L = {sizes[-1]}, minus hydrodynamics, on any bond",
            lambda factor: by_case(crossed - theory(factor)),
            0.25,
            "Lattice oscillations displace a fraction of a particle at any L: next to a wall, "
            "those of sin(2πρy)/2πy add up to a quarter at most.",
            "the rate w",
            _OFF,
            {
                name: by_case(exact[c][-1][_CROSSED] - r[-1][_CROSSED] for c, r in rows.items())
                for name, rows in wrong.items()
            },
        ),
    ]
    density = ours[..., len(_TIMES) - 1]
    rates = Panel("length $L$", "mean |exact − hydro| of the density", title="$t = L/4$", log="xy")
    for index, (case, row) in enumerate(zip(cases, density, strict=True)):
        rates.series.append(Series(sizes, row, case.name, colour(2 + index), "s-"))
    rates.series.append(slope_guide(sizes, 0.7 * density[:, 0].min(), -1, "$1/L$"))
    (control, rows), shown = next(iter(wrong.items())), cases[0]
    left = _profiles(shown, exact[shown][0], right[shown][0], control, rows[shown][0])
    slopes = exponents(sizes, np.moveaxis(ours, 2, 1).reshape(-1, len(sizes)))
    finding = (
        f"The distances fall with exponents from {min(slopes):.2f} to {max(slopes):.2f}. Over "
        f"these sizes, ln L / L has {exponents(sizes, [np.log(sizes) / sizes])[0]:.2f}."
    ).replace("-", "−")
    caption = "Left: exact profiles, and their limit. Right: their distance falls nearly as 1/L."
    return Evidence(checks, Chart([left, rates], caption), [finding])
