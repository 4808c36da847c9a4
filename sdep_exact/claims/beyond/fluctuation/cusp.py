"""The Pearcey process where a frozen region closes. `hydro.pearcey` states its kernel."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import sdep_exact as sdep
from sdep_exact.claims.framework import Check, Context, Evidence, claim
from sdep_exact.claims.support.extrapolation import tends_to
from sdep_exact.claims.support.resolution import nearby
from sdep_exact.hydro import pearcey
from sdep_exact.model.checks import Floats
from sdep_exact.plotting.spec import BLACK, Chart, Panel, Series, colour

#: The scaled times τ: before the cusp, at it, and after it. On the lattice a covariance also has a
#: term in exp(-2ℓ²Δτ), which no extrapolation removes. For Δτ = 3 that is below 10⁻⁴ of it.
_TAUS = np.array([-1.0, 0.0, 2.0])
#: The Gaussian weight of the sums is 2·10⁻⁸ at this ξ.
_REACH = 6
#: By symmetry the action has only even terms, and each is smaller by 1/ℓ² ∝ N^(-1/2).
_POWERS = (1 / 2, 1, 3 / 2)
_OFF = 0.02


def _one_block(size: int) -> sdep.State:
    return sdep.State(sdep.Line(), np.arange(size) - size // 2)


def _two_blocks(size: int) -> sdep.State:
    """Two blocks, with a gap as long as each."""
    middle = _one_block(size).sites
    return sdep.State(sdep.Line(), np.r_[middle - size, middle + size])


#: For an odd size, each has a cusp on the site 0.
_CASES = {"holes, where a core vanishes": _one_block, "particles, where blocks meet": _two_blocks}


class _Minority(NamedTuple):
    """Exact values for the holes or particles near a cusp, in the units of its scale ℓ."""

    xi: Floats
    density: Floats  # ℓρ over (τ, ξ)
    covariance: float  # ℓ² Cov(n, n′) on the site 0, at the first and the last τ

    @property
    def averages(self) -> Floats:
        """The density at ξ = 0, and its integral with a Gaussian weight, at each τ."""
        weights = np.exp(-(self.xi**2) / 2) * (self.xi[1] - self.xi[0])
        return np.r_[self.density[:, len(self.xi) // 2], self.density @ weights]


def _exact(start: sdep.State) -> _Minority:
    curve = sdep.arctic_curve(start, start.particles, points=2)
    cusp = curve.isel(cusp=np.abs(curve["cusp_x"].values).argmin())
    scale = cusp["cusp_width"].item()
    times = cusp["cusp_time"].item() + scale**2 * _TAUS
    reach = int(_REACH * scale) + 1
    density = sdep.evolve(start, times, window=(-reach, reach))["density"]
    first, _, last = density.sel(site=0).values
    joint = sdep.correlation(start, [(0, times[0]), (0, times[-1])])
    minority = 1 - density.values if 0 in start.sites else density.values
    covariance = joint - first * last
    return _Minority(density["site"].values / scale, scale * minority, scale**2 * covariance)


def _predicted(factor: float) -> _Minority:
    """The Pearcey process in the same units, if the true scale were `factor` × ℓ."""
    xi = np.linspace(-_REACH, _REACH, 49)
    taus = _TAUS / factor**2
    density = pearcey.density(xi / factor, taus[:, None]) / factor
    ends = taus[[0, -1]]
    covariance = -pearcey.kernel(0, ends, 0, ends[::-1]).prod() / factor**2
    return _Minority(xi, density, covariance)


def _check(
    what: str,
    read: Callable[[_Minority], Floats | float],
    sizes: list[int],
    exact: list[list[_Minority]],
) -> Check:
    values = np.array([[np.atleast_1d(read(case)) for case in row] for row in exact])
    theory = nearby(lambda factor: read(_predicted(factor)), _OFF)
    as_at_an_edge = read(_predicted((sizes[-1] / sizes[0]) ** (1 / 3 - 1 / 4)))
    controls = {"a scale that grows as N^(1/3) from the smallest N": as_at_an_edge}
    return tends_to(
        what, sizes, values, _POWERS, theory, "the scale ℓ", _OFF, controls, rounding=1e-7
    )


def _chart(size: int, cases: list[_Minority]) -> Chart:
    xi = np.linspace(-4, 4, 81)
    panels = []
    for row, tau in enumerate(_TAUS):
        panel = Panel(r"$(x - x^*)/\ell$", r"$\ell$ × density", xlim=(-4, 4))
        panel.title = rf"$w(t - t^*)/\ell^2 = {tau:g}$"
        for index, (label, case) in enumerate(zip(_CASES, cases, strict=True)):
            shown = np.abs(case.xi) <= 4
            points = case.xi[shown], case.density[row, shown]
            panel.series.append(Series(*points, label, colour(index), "os"[index]))
        panel.series.append(Series(xi, pearcey.density(xi, tau), "Pearcey", BLACK))
        panels.append(panel)
    caption = f"Exact densities for blocks of {size}. Their distance from the limit falls as 1/√N."
    return Chart(panels, caption)


@claim(
    "fluctuation.pearcey",
    "The Pearcey process at a cusp",
    "Where the core of a block vanishes, and where two blocks meet, exact densities and a "
    "two-time correlation tend to those of the Pearcey process, with no fitted scale.",
    r"\ell = \left(\frac{|x'''|}{6\,|C'|^3}\right)^{1/4},\qquad \ell\,\rho(x^*, t^*) \rightarrow"
    r" \frac{\Gamma(3/4)}{\sqrt{2}\,\pi^{3/2}}",
    place="the second open question of §5; Borodin and Kuan (arXiv:0712.1848) prove a Pearcey "
    "limit for U(∞)",
    method="One block, and two blocks with a gap as long as each, on the line without a bias. A "
    "block has 41 to 321 particles, or 81 to 641 with --full. The cusp and ℓ come from "
    "arctic_curve. The density of the holes or particles is taken at w(t − t*)/ℓ² = −1, 0 and "
    "2, on the cusp's site and summed with a Gaussian weight of width ℓ. The covariance "
    "is that of the cusp's site at the first and last of these times. Each is extrapolated in "
    "N^(−1/2), and compared with the double contour integral for the Pearcey kernel.",
)
def pearcey_process(context: Context) -> Evidence:
    sizes = [81, 161, 321, 641] if context.full else [41, 81, 161, 321]
    exact = [[_exact(start_of(size)) for start_of in _CASES.values()] for size in sizes]
    densities = _check(
        "ℓ × the densities as N → ∞, minus Pearcey's", lambda m: m.averages, sizes, exact
    )
    covariance = _check(
        "ℓ² × the covariance as N → ∞, minus Pearcey's", lambda m: m.covariance, sizes, exact
    )
    return Evidence([densities, covariance], _chart(sizes[-1], exact[-1]))
