"""The hydrodynamics at a finite activity, against the master equation."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import sdep_exact as sdep
from sdep_exact.claims.framework import Context, Evidence, claim, largest
from sdep_exact.claims.support.notation import number
from sdep_exact.claims.support.resolution import nearby, resolved
from sdep_exact.model.checks import Floats
from sdep_exact.plotting.spec import BLACK, GREY, Chart, Panel, Series, colour

_ANISOTROPY = 0.5
#: In units of L/w.
_TIMES = np.array([0.05, 0.15, 0.4])
#: The limit has no L. On so many sites a sum over them is its integral, to 10⁻⁶.
_CONTINUUM = 4000


class _HalfFilled(NamedTuple):
    """A block on the sites 0..L/2 - 1. The finite-size `terms` are (ln L)^a / L^b, as (a, b)."""

    name: str
    lattice: type[sdep.Ring | sdep.Segment]
    terms: tuple[tuple[int, int], ...]

    def cosine(self, size: int) -> Floats:
        """The lowest Fourier mode that the block has, on the sites 0..L."""
        sites = np.arange(size + 1)
        if self.lattice is sdep.Ring:
            return np.cos(2 * np.pi * (sites + 0.5 - size / 4) / size)
        return np.cos(np.pi * (sites + 0.5) / size)

    def evolved(self, size: int, times: Floats, method: str, **options: Any) -> Any:
        block = sdep.State(self.lattice(size), range(size // 2))
        return sdep.evolve(block, times * size, method, **options)

    def mode(self, result: Any) -> Floats:
        size = result.sizes["site"]
        return np.asarray(result.density.values @ self.cosine(size)[:-1] / size)

    def exact(self, sizes: Sequence[int], anisotropy: float) -> Floats:
        """The mode over (size, time)."""
        model = sdep.FiniteActivity(-math.log(anisotropy))
        return np.array([self.mode(self.evolved(L, _TIMES, "master", model=model)) for L in sizes])

    def extrapolated(self, sizes: Sequence[int], modes: Floats, terms: int) -> Floats:
        """The limit with the first few `terms`, through the largest sizes."""
        largest_sizes = np.array(sizes[-terms - 1 :], dtype=float)[:, None]
        logarithms, powers = np.transpose([(0, 0), *self.terms[:terms]])
        matrix = np.log(largest_sizes) ** logarithms / largest_sizes**powers
        return np.asarray(np.linalg.solve(matrix, modes[-terms - 1 :])[0])

    def minimal_action(self, tolerance: float | None) -> tuple[Floats, Floats]:
        """The mode and its error. By continuity, that follows from the integrated current's."""
        model = sdep.FiniteActivity(-math.log(_ANISOTROPY))
        observables = "density,integrated_current"
        result = self.evolved(
            _CONTINUUM, _TIMES, "hydro", model=model, observables=observables, tolerance=tolerance
        )
        slopes = np.abs(np.diff(self.cosine(_CONTINUUM)))
        return self.mode(result), result.integrated_current_err.values @ slopes / _CONTINUUM

    def rescaled_sdep(self) -> Floats:
        """The SDEP's mode, with its time rescaled so that the two sound speeds are equal."""
        tilt = -math.log(_ANISOTROPY)
        # The tilted SSEP is faster than the XXZ chain's process by 1/Δ. The SDEP's speed is 1.
        speed = _ANISOTROPY * sdep.condition_density(0.5, [tilt]).sound_speed.item()
        return self.mode(self.evolved(_CONTINUUM, speed * _TIMES, "hydro"))


_CASES = (
    _HalfFilled("ring", sdep.Ring, ((1, 2), (0, 2), (1, 4), (0, 4))),
    _HalfFilled("walls", sdep.Segment, ((0, 1), (1, 2), (0, 2), (0, 3))),
)


def _panel(name: str, sizes: Sequence[int], exact: Floats, action: Floats, sdep_: Floats) -> Panel:
    inverse_sizes = 1 / np.array(sizes)
    series = []
    for index, time in enumerate(_TIMES):
        excess = exact[:, index] - action[index]
        series.append(Series(inverse_sizes, excess, f"$wt$ = {time:g} $L$", colour(index), "o-"))
    series.append(Series([0], [0], "minimal action", BLACK, "s"))
    series.append(Series(0 * _TIMES, sdep_ - action, "SDEP, time rescaled", GREY, "x"))
    return Panel("$1/L$", "mode minus the minimal action's", series, title=name)


@claim(
    "activity.limit",
    "Hydrodynamics at a finite activity",
    "At Δ = ½, the lowest Fourier mode of a melting block, extrapolated in L, is that of the "
    "history of minimal action. This holds at three times, on a half-filled ring and between "
    "walls. Other tilts, fillings and modes are not compared with the master equation.",
    r"\partial_t\rho + \partial_x\frac{\partial\lambda}{\partial h} = 0,\qquad"
    r" \partial_t h + \partial_x\frac{\partial\lambda}{\partial\rho} = 0,\qquad"
    r" h \to 0\ \ \mathrm{as}\ \ t \to \infty",
    place="the last open question of §5",
    method="The master equation runs L = 8 to 16, or 12 to 20 with --full, to wt = 0.05L, 0.15L "
    "and 0.4L. Four finite-size terms are removed: ln L/L², 1/L², ln L/L⁴ and 1/L⁴ on the ring, "
    "and 1/L, ln L/L², 1/L² and 1/L³ between walls. Their form is assumed. The minimal action "
    "takes λ from the Bethe ansatz, and shares no code with the master equation.",
)
def limit(context: Context) -> Evidence:
    sizes = range(12, 22, 2) if context.full else range(8, 18, 2)
    hydro = [case.minimal_action(None if context.full else 0.05) for case in _CASES]
    action = np.array([mode for mode, _ in hydro])
    stated = np.array([error for _, error in hydro])

    @cache
    def exact(factor: float) -> list[Floats]:
        return [case.exact(sizes, factor * _ANISOTROPY) for case in _CASES]

    def extrapolated(factor: float, terms: int = 4) -> Floats:
        pairs = zip(_CASES, exact(factor), strict=True)
        return np.array([case.extrapolated(sizes, modes, terms) for case, modes in pairs])

    limits = nearby(extrapolated, 0.02)
    allowed = stated + np.abs(limits(1) - extrapolated(1.0, terms=3))
    rescaled = np.array([case.rescaled_sdep() for case in _CASES])

    def distance(first: Floats, second: Floats) -> Floats:
        return np.asarray((np.abs(first - second) / allowed).max(axis=1))

    check = resolved(
        "The extrapolated mode minus the minimal action's, over its allowance",
        lambda factor: distance(limits(factor), action),
        1,
        "The allowance is the solver's stated error, plus the last step of the extrapolation.",
        "Δ",
        0.02,
        {"the SDEP, with its time rescaled by the sound speed": distance(limits(1), rescaled)},
    )
    names = [case.name for case in _CASES]
    rows = zip(names, exact(1.0), action, rescaled, strict=True)
    panels = [_panel(name, sizes, *values) for name, *values in rows]
    caption = (
        "The exact modes approach the minimal action's as L grows. The SDEP with the same sound "
        "speed has other values."
    )
    difference = number(largest(limits(1) - action), 2)
    finding = f"The limits and the minimal action differ by at most {difference}."
    return Evidence([check], Chart(panels, caption), [finding])
