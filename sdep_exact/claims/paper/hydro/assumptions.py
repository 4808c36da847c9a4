"""What the paper assumes of a hydrodynamic limit: local equilibrium, and that details wash out."""

from typing import Any

import numpy as np

import sdep_exact as sdep
from sdep_exact.claims.framework import Context, Evidence, claim, largest
from sdep_exact.claims.support.blocks import STARTS, TIMES, Blocks, Window
from sdep_exact.claims.support.convergence import OFF, falls, slope_guide
from sdep_exact.claims.support.extrapolation import extrapolate, tends_to
from sdep_exact.claims.support.resolution import nearby
from sdep_exact.model.checks import Floats
from sdep_exact.model.rates import Rates
from sdep_exact.plotting.spec import BLACK, GREY, Chart, Panel, Series, colour

_DISTANCES = np.arange(1, 5)
_INDEPENDENT = "independent sites"


class _Pairs:
    """Connected ⟨n_x n_{x+d}⟩ over a window, and the hydrodynamic density midway, as (x, d)."""

    def __init__(self, window: Window, particles: int) -> None:
        start, time = window.blocks.state(particles), window.tau * particles
        x = window.bump(particles, 0, 4)[0]
        sites = np.arange(x[0], x[-1] + _DISTANCES[-1] + 1)
        pairs = sdep.Correlations(start, time, bias=window.bias).pairs(sites)
        hydro = sdep.evolve(start, [time], "hydro", bias=window.bias, window=(x[0], sites[-1]))
        density, left = hydro["density"].values[0], np.arange(len(x))[:, None]
        connected = pairs - np.outer(pairs.diagonal(), pairs.diagonal())
        self.exact = connected[left, left + _DISTANCES]
        self.density = (density[left] + density[left + _DISTANCES]) / 2
        self._weights = np.transpose([window.bump(particles, d / 2, 4)[1] for d in _DISTANCES])

    def excess(self, factor: float = 1) -> Floats:
        """The exact correlations minus the sine kernel's, at the density times `factor`."""
        return self.exact - _sine_pairs(factor * self.density, _DISTANCES)

    def average(self, values: Floats) -> Floats:
        return np.average(values, axis=0, weights=self._weights)


def _sine_pairs(density: Any, distance: Any) -> Floats:
    return -((np.sin(np.pi * density * distance) / (np.pi * distance)) ** 2)


@claim(
    "hydro.local-equilibrium",
    "Local equilibrium in the pair correlations",
    "Inside the fluctuating region, the pair correlations of nearby sites tend to the stationary "
    "ones at the local hydrodynamic density.",
    r"\langle n_x n_{x+d}\rangle - \langle n_x\rangle\langle n_{x+d}\rangle \rightarrow"
    r" -\left(\frac{\sin\pi\rho d}{\pi d}\right)^2",
    method="Certified pair correlations at d = 1 to 4, on N/2 sites, for N = 16 to 64, or to 256 "
    "with --full: round the end of one block on the line at t = 0.3 N, and between two blocks on "
    "a ring at B = 0.5 and t = N/2. A smooth average over those sites removes the lattice "
    "oscillations, and is extrapolated in 1/N². The largest difference at any of them must also "
    "fall with N.",
)
def local_equilibrium(context: Context) -> Evidence:
    sizes = [16, 32, 64, 128, 256] if context.full else [16, 32, 64]
    windows = [Window(STARTS[1], 0, 0.3, 0.75, 1.25), Window(STARTS[2], 0.5, 0.5, 0.5, 1)]
    found = [[_Pairs(window, n) for window in windows] for n in sizes]

    def averages(factor: float) -> Floats:
        return np.array([[p.average(p.excess(factor)) for p in row] for row in found])

    def shift(factor: float) -> Floats:
        """What another density adds to the sine kernel's averages. At 0 it has no correlations."""
        return extrapolate(sizes, averages(1) - averages(factor), (2,))

    errors = np.array([[largest(p.excess()) for p in row] for row in found]).T
    whole = np.array([[largest(p.exact) for p in row] for row in found]).T
    checks = [
        tends_to(
            "The averaged correlations as N → ∞, minus the sine kernel's",
            sizes,
            averages(1),
            (2,),
            shift,
            "the density",
            0.03,
            {_INDEPENDENT: shift(0)},
        ),
        falls("the largest difference at a site", sizes, errors, {_INDEPENDENT: whole}),
    ]
    shown, d, middle = found[-1][0], np.linspace(0.9, 4.1, 81), sizes[-1] // 4
    near = Panel("distance $d$", "minus the connected correlation", whole=True)
    near.title = f"at the block's end, $N$ = {sizes[-1]}"
    near.series = [
        Series(d, -_sine_pairs(shown.density[middle, 0], d), "sine kernel", BLACK),
        Series(_DISTANCES, -shown.exact[middle], str(windows[0].blocks), colour(0), "o"),
    ]
    decay = Panel("particles $N$", "largest difference at a site", log="xy")
    decay.series = [
        Series(sizes, errors[0], "", colour(0), "o-"),
        Series(sizes, errors[1], f"{windows[1].blocks}, $B$ = 0.5", colour(1), "s-"),
        Series(sizes, whole[0], f"control: {_INDEPENDENT}", GREY, "v-."),
        slope_guide(sizes, errors[:, 0].min() / 2, -1, "slope −1"),
    ]
    caption = "Exact pair correlations in the fluctuating region, against the stationary ones."
    return Evidence(checks, Chart([near, decay], caption))


_PATTERNS = ("10", "1100", "11110000")
_PACKED = "one full block of the same mass and centre"


@claim(
    "hydro.details",
    "Microscopic details of the initial state do not matter",
    "Three initial states that differ only microscopically, 1010…, 1100… and 11110000…, tend to "
    "the same limit: that of the density ½.",
    method="Each pattern fills 2N sites: of a ring of 3N, run to t = 0.3 N, and of the line, run "
    "to 0.06 N at B = 0.5. The three lowest Fourier modes, from the exact formula for finite N at "
    "N = 256 to 2048, are extrapolated in 1/N. On the ring, the certified profiles for N = 16 to "
    "64 are also compared site by site.",
)
def details(context: Context) -> Evidence:
    sizes, small = [256, 512, 1024, 2048], [16, 32, 64]
    cases = [(True, 0, TIMES[1]), (False, 0.5, TIMES[0])]  # on a ring, B and τ

    def patterned(pattern: str, on_ring: bool = True) -> Blocks:
        return Blocks(pattern, ((0, 4),), 6, on_ring, pattern)

    def packed(on_ring: bool = True) -> Blocks:
        return Blocks(_PACKED, ((1, 3),), 6, on_ring)

    def exact(n: int) -> Any:
        return [
            patterned(pattern, ring).exact_waves(n, tau, Rates(1, bias))
            for ring, bias, tau in cases
            for pattern in _PATTERNS
        ]

    def limits(starts: list[Blocks], w: float = 1) -> Any:
        pairs = zip(starts, cases, strict=True)
        found = [start.limit_waves(tau, Rates(w, bias))[0] for start, (_, bias, tau) in pairs]
        return np.repeat(found, len(_PATTERNS), axis=0)

    halves = [patterned("10", ring) for ring, _, _ in cases]
    waves = tends_to(
        "The lowest Fourier modes as N → ∞, minus hydrodynamics",
        sizes,
        [exact(n) for n in sizes],
        (1, 2, 3),
        nearby(lambda w: limits(halves, w), OFF),
        "the rate w",
        OFF,
        {_PACKED: limits([packed(ring) for ring, _, _ in cases])},
        rounding=1e-11,  # the exact formula has terms up to 10⁴ times its sum
    )

    def densities(n: int) -> Floats:
        """The patterns' densities, then the limits of the density ½ and of the full block."""
        times = [TIMES[1] * n]
        found = [sdep.evolve(patterned(pattern).state(n), times) for pattern in _PATTERNS]
        found += [sdep.evolve(b.profile(n), times, "hydro") for b in (patterned("10"), packed())]
        return np.array([result["density"].values[0] for result in found])

    profiles = [densities(n) for n in small]
    right, wrong = (
        np.transpose([np.abs(rows[:-2] - rows[theory]).mean(axis=1) for rows in profiles])
        for theory in (-2, -1)
    )
    shape = Panel("position $x/N$", r"density $\rho$", title=f"$N$ = {small[-1]}")
    decay, x = Panel("particles $N$", "mean error at a site", log="xy"), np.arange(3 * small[-1])
    for index, pattern in enumerate(_PATTERNS):
        shape.series.append(
            Series(x / small[-1], profiles[-1][index], f"{pattern}…", colour(index))
        )
        decay.series.append(Series(small, right[index], "", colour(index), "os^"[index] + "-"))
    shape.series += [
        Series(x / small[-1], profiles[-1][-2], "the limit of the density ½", BLACK, "--"),
        Series(x / small[-1], profiles[-1][-1], "control: one full block", GREY, "-."),
    ]
    decay.series += [
        Series(small, wrong[0], "", GREY, "v-."),
        slope_guide(small, right[:, 0].min() / 2, -1, "slope −1"),
    ]
    return Evidence(
        [waves, falls("the mean error at a site", small, right, {_PACKED: wrong})],
        Chart([shape, decay], "Three patterns on two thirds of a ring, at t = 0.3 N."),
    )
