"""How fast smooth observables approach the limit, in the mean and in one run."""

import math
from typing import Any

import numpy as np
from scipy import special

from sdep_exact.api.correlations import Correlations
from sdep_exact.api.draws import configurations
from sdep_exact.api.evolution import evolve
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support import all_times, convergence
from sdep_exact.claims.support import statistics as stats
from sdep_exact.claims.support.blocks import STARTS, TIMES, WAVES, Blocks
from sdep_exact.claims.support.convergence import curve, slope_guide
from sdep_exact.claims.support.extrapolation import by_case, extrapolate, tends_to
from sdep_exact.claims.support.melting import DERIVED
from sdep_exact.claims.support.notation import number
from sdep_exact.claims.support.resolution import nearby, resolved
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Ring
from sdep_exact.model.profile import Profile
from sdep_exact.plotting.spec import BLACK, Chart, Panel, Series, colour


@claim(
    "limit.rate",
    "The rate of approach to the hydrodynamic limit",
    "From blocks, the lowest Fourier modes of the density approach "
    "hydrodynamics as 1/N², also with frozen cores and above half filling.",
    r"\frac{1}{N}\,E\sum_i f(x_i/N) = \int f\rho\,d\xi + O(N^{-2})",
    place=DERIVED,
    method="The three lowest Fourier modes of the density, from the exact formula for finite N "
    "for N = 64 to 16,384, against method hydro. Seven initial states of blocks on rings and on "
    "the line, each at t = 0.06 N, when it has frozen cores, and at 0.3 N.",
)
def rate(context: Context) -> Evidence:
    sizes, limits = [4**power for power in range(3, 8)], context.shared(convergence.limits)
    exact = np.array([[b.exact_waves(n, tau) for b in STARTS for tau in TIMES] for n in sizes])

    def errors(factor: float) -> Floats:
        return np.abs(exact - limits(factor)["density"]).max(axis=2)

    def slopes(factor: float) -> Floats:
        return by_case((np.diff(np.log(errors(factor)), axis=0) / math.log(4) + 2).T)

    panel = Panel("particles $N$", "exact minus hydro", log="xy")
    right, wrong = (errors(f).reshape(len(sizes), len(STARTS), -1) for f in (1, 1.001))
    panel.series = [curve(str(b), sizes, right[:, i].max(axis=1)) for i, b in enumerate(STARTS)]
    panel.series += [
        Series(sizes, wrong[:, 0].max(axis=1), "control: 0.1 % error in $w$", BLACK, "^:"),
        slope_guide(sizes, right[0].max(axis=1).min() / 3, -2, "slope −2"),
    ]
    return Evidence(
        [
            resolved(
                "The distance from −2 of each slope between two sizes",
                slopes,
                0.01,
                "The next order is smaller by (a few/N)² < 10⁻² from N = 64 on. At the "
                "largest N, so is the rounding.",
                "the rate w",
                convergence.OFF,
            ),
            tends_to(
                "The Fourier modes, extrapolated in 1/N², minus hydrodynamics",
                sizes,
                exact,
                (2, 4),
                lambda factor: limits(factor)["density"],
                "the rate w",
                convergence.OFF,
                rounding=1e-11,  # the exact formula has terms up to 10⁴ times its sum
            ),
        ],
        Chart(
            [panel],
            "The exact finite-N result minus the conjectured hydrodynamics falls as 1/N², free of "
            "noise, in the lowest Fourier modes of the density of blocks. With a relative error "
            "of 0.1 % in the rate w, it would level off.",
            height=5.2,
        ),
    )


#: The equation has no scale, so any ring will do on which a sum over sites is an integral.
_SITES = 300


def _waves(sites: Any, length: int) -> Any:
    """exp(2πikx/ℓ), as (site, k)."""
    return np.exp(2j * np.pi / length * np.outer(sites, np.arange(1, WAVES + 1)))


def _with_waves(waves: Any) -> Profile:
    """The profile of mean ⅓ that has these Fourier modes and no others."""
    return Profile.from_function(
        Ring(_SITES), lambda x: (1 + 2 * (_waves(-x, _SITES) @ waves).real.reshape(np.shape(x))) / 3
    )


def _evolved(profile: Profile, taus: Any) -> Any:
    """The Fourier modes (τ, k) of hydrodynamics."""
    particles = _SITES / 3
    later = evolve(profile, particles * np.asarray(taus), "hydro")
    return later["density"].values @ _waves(later["site"], _SITES) / particles


@claim(
    "limit.rounding",
    "The error of rounding a profile to particles",
    "Rounding a smooth profile to particles shifts its lowest Fourier modes erratically, by up to "
    "order 1/N. Hydrodynamics that starts from the particles' own Fourier modes is again "
    "approached as 1/N².",
    place=DERIVED,
    method="The smooth profile of hydro.convergence on 3N sites, for N = 256 to 16,384. Its three "
    "lowest Fourier modes at t = 0.3 N, from the exact formula for finite N, are compared with "
    "method hydro: once from the profile, and once from the profile that has the three Fourier "
    "modes of the particles. Higher modes do not act on these.",
)
def rounding(context: Context) -> Evidence:
    sizes, tau = np.array([4**power for power in range(4, 8)]), TIMES[1]
    starts = {n: convergence.smooth_ring(n).to_state() for n in sizes.tolist()}
    initial = np.array([_waves(start.sites, 3 * n).mean(axis=0) for n, start in starts.items()])
    exact = np.array(
        [
            all_times.mean_waves(start, 3 * n, WAVES, tau * n / 2, tau * n / 2) / n
            for n, start in starts.items()
        ]
    )
    before, after = _evolved(convergence.smooth_ring(_SITES // 3), [0, tau])
    profiles = [_with_waves(waves) for waves in initial]
    own = nearby(lambda w: [_evolved(p, [w * tau])[0] for p in profiles], convergence.OFF)

    def slopes(errors: Any) -> Floats:
        return np.diff(np.log(by_case(errors))) / math.log(4)

    def over_bound(errors: Any) -> float:
        return largest(errors * 3 * sizes[:, None] / (np.pi * np.arange(1, WAVES + 1)))

    random = context.random("rounding")
    tossed = [_waves(random.choice(s.sites, n), 3 * n).mean(axis=0) for n, s in starts.items()]
    series = [
        Series(sizes, by_case(initial - before), "the rounding, at $t$ = 0", colour(2), "^--"),
        Series(sizes, by_case(exact - after), "hydro from the profile", colour(1), "s-"),
        Series(sizes, by_case(exact - own(1)), "hydro from the particles", colour(0), "o-"),
        slope_guide(sizes, by_case(exact - own(1))[0] / 3, -2, "slope −2"),
    ]
    erratic = slopes(exact - after)
    return Evidence(
        [
            resolved(
                "The distance from −2 of each slope, for hydrodynamics from the particles",
                lambda factor: largest(slopes(exact - own(factor)) + 2),
                0.01,
                "The next order is smaller by (a few/N)², and float64's error by 10⁻² or more.",
                "the rate w",
                convergence.OFF,
                {"hydrodynamics from the profile": largest(erratic + 2)},
            ),
            Check(
                "The distance from the profile's Fourier mode k at t = 0 and 0.3 N, over πk/L",
                over_bound(np.array([initial - before, exact - after])),
                1,
                "A particle is within half a site of its quantile, which turns its phase by at "
                "most πk/L. The Fourier modes then decay.",
                {"particles placed independently": over_bound(tossed - before)},
            ),
        ],
        Chart(
            [Panel("particles $N$", "exact minus hydro", series, log="xy")],
            "The lowest Fourier modes of a smooth profile. Their error at t = 0.3 N is mostly "
            "what is left of the rounding to particles.",
        ),
        [
            f"Against hydrodynamics from the profile, the slopes lie between "
            f"{number(erratic.min(), 2)} and {number(erratic.max(), 2)}."
        ],
    )


def _covariance(blocks: Blocks, particles: int, tau: float) -> Floats:
    """The covariance of N times the modes' real and imaginary parts, and a half ring's count."""
    start = blocks.state(particles)
    sites = np.arange(int(start.lattice.capacity))
    pairs = Correlations(start, tau * particles).pairs(sites)
    waves = particles * blocks.phases(particles, sites)
    f = np.column_stack(
        [waves.real, waves.imag, (sites - particles // 2) % len(sites) < 1.5 * particles]
    )
    return f.T @ (pairs - np.outer(pairs.diagonal(), pairs.diagonal())) @ f


@claim(
    "limit.self-averaging",
    "A single run follows the mean",
    "For the lowest Fourier modes f of a melting block, the variance of Σf(xᵢ/N) does not grow "
    "with N, so a single run follows the limit.",
    r"\mathrm{Var}\sum_i f(x_i/N) = O(1)",
    place="§1; " + DERIVED,
    method="The three lowest Fourier modes of one block on 3N sites at t = 0.3 N. Their exact "
    "covariance at N = 8, 16 and 32 is extrapolated, and sampled Fourier modes at N = 64 to 512, "
    "or to 4096 with --full, are compared with that constant by a χ² test.",
)
def self_averaging(context: Context) -> Evidence:
    blocks, tau, small = STARTS[0], TIMES[1], [8, 16, 32]
    exact = np.array([_covariance(blocks, n, tau) for n in small])
    constant = extrapolate(small, exact[:, :-1, :-1], (2, 4))
    variances = np.trace(exact[:, :-1, :-1], axis1=1, axis2=2)
    runs = {64: 4000, 128: 2000, 256: 640, 512: 256}
    runs |= {1024: 1024, 4096: 256} if context.full else {}
    squares, totals = [], []
    for n, count in runs.items():
        seed = context.seed(f"waves {n}")
        sampled = configurations(blocks.state(n), [tau * n], count, seed=seed, kernel="lanes")
        waves = blocks.phases(n, sampled["position"].values[:, 0]).sum(axis=1)
        noise = n * (waves - blocks.exact_waves(n, tau))
        parts = np.hstack([noise.real, noise.imag])
        squares.append(np.sum(parts * np.linalg.solve(constant, parts.T).T))
        totals.append(np.sum(parts**2, axis=1))
    freedom, sizes = 2 * WAVES * np.array(list(runs.values())), np.array(list(runs))

    def tests(growth: Floats) -> list[Floats]:
        halves = freedom / 2, np.array(squares) / growth / 2
        tails = np.minimum(special.gammainc(*halves), special.gammaincc(*halves))
        return [np.log(np.maximum(2 * tails, 1e-300))]

    def shrinking(values: Floats) -> float:
        return float(abs((values[2] - values[1]) / (values[1] - values[0])))

    errors = [total.std() / math.sqrt(len(total)) for total in totals]
    series = [
        Series(small, variances, "exact", colour(0), "s"),
        Series(sizes, [total.mean() for total in totals], "sampled", colour(1), "o", errors),
        Series([8, sizes[-1]], [np.trace(constant)] * 2, "extrapolated", BLACK),
    ]
    return Evidence(
        [
            stats.significance(
                "Sampled variances",
                lambda factor: tests(np.full(len(sizes), factor)),
                "the variance",
                0.15,
                {"growth as ln N": tests(np.log(sizes) / math.log(small[-1]))},
            ),
            Check(
                "The ratio of successive changes of the exact variance, as N doubles",
                shrinking(variances),
                0.5,
                "The ratio is ¼ for an approach as 1/N², and at least 1 for growth as ln N or "
                "faster.",
                {"a step in place of the smooth f": shrinking(exact[:, -1, -1])},
            ),
        ],
        Chart(
            [Panel("particles $N$", "summed variance of the Fourier modes", series, log="x")],
            "The variance of the three lowest Fourier modes stays the same while their mean grows "
            "as N.",
        ),
    )
