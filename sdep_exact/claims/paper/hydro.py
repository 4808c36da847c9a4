"""The hydrodynamic equation: its ingredients, its solvers and the approach to it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from scipy import integrate, linalg, special

from sdep_exact.api.evolution import dyson_gas, evolve
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support import convergence as approach
from sdep_exact.claims.support.algebra import block_profile, derived, identity
from sdep_exact.claims.support.blocks import STARTS, Blocks
from sdep_exact.claims.support.convergence import FIELDS, OURS, curve, slope_guide
from sdep_exact.claims.support.extrapolation import by_case, tends_to
from sdep_exact.claims.support.melting import CONJECTURE, DYSON, SSEP
from sdep_exact.claims.support.resolution import nearby, resolved
from sdep_exact.claims.support.sectors import Sector
from sdep_exact.claims.support.statistics import exponent
from sdep_exact.hydro.fluxes import cauchy_transform, flux_of, profile_flux
from sdep_exact.hydro.functionals import hilbert_transform
from sdep_exact.hydro.solver import at_points
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.profile import Profile, as_profile
from sdep_exact.model.state import State
from sdep_exact.plotting.spec import BLACK, GREY, Chart, Panel, Series, colour
from symbolic import blocks, equations
from symbolic.blocks import ONE_BLOCK, TWO_BLOCKS, tau, xi

_METHOD = (
    "Certified exact profiles for N = 16 to 128, or 32 to 1024 with --full, at t = 0.06 N, when "
    "the blocks have frozen cores, and at 0.3 N. The starts are one, two and three blocks and a "
    "smooth profile, on 3N sites and on the line, and two blocks on 1.5 N sites. The three longest "
    "waves of the blocks are extrapolated in 1/N². Site by site, the error Σ|exact − theory| / "
    "Σ|exact| must fall with N. Each control must fail for every start."
)
_SIZE = 300
_ONE, _TWO = [(99.5, 199.5)], [(74.5, 124.5), (174.5, 224.5)]
_POSITION = "position $x$ (sites)"


def _approach_chart(found: approach.Study, observable: str, limit: Any) -> Chart:
    sizes, distances = found.sizes, found.distances[observable, OURS]
    local = Panel("particles $N$", f"error of the {observable}", title="site by site", log="xy")
    local.series = [curve(start, sizes, np.max(rows, axis=1)) for start, rows in distances.items()]
    local.series.append(slope_guide(sizes, min(s.y[0] for s in local.series) / 2, -1, "slope −1"))
    for (name, theory), cases in found.distances.items():
        if name == observable and theory != OURS:
            look = (GREY, "v-.") if theory == SSEP else (BLACK, "^-.")
            rows = np.max(cases["two blocks, ring"], axis=1)
            local.series.append(Series(sizes, rows, f"control: {theory}", *look))
    smooth = Panel("particles $N$", f"error of the {observable}", title="longest waves", log="xy")
    errors = (
        np.abs(found.waves[observable] - limit).reshape(len(sizes), len(STARTS), -1).max(axis=2)
    )
    smooth.series = [curve(str(start), sizes, errors[:, i]) for i, start in enumerate(STARTS)]
    smooth.series.append(slope_guide(sizes, errors[0].min() / 2, -2, "slope −2"))
    return Chart(
        [local, smooth],
        "The exact result minus the conjecture, at the worse of the two times. The wrong theories, "
        "shown for two blocks on the ring, level off.",
        height=5.2,
    )


def _evidence(context: Context, observable: str) -> Evidence:
    found, limits = context.shared(approach.study), context.shared(approach.limits)
    slopes = {
        theory: [
            max(exponent(found.sizes[-3:], errors[-3:]) for errors in np.transpose(rows))
            for rows in cases.values()
        ]
        for (name, theory), cases in found.distances.items()
        if name == observable
    }
    ours = slopes.pop(OURS)
    checks = [
        tends_to(
            "The longest waves as N → ∞, minus hydrodynamics",
            found.sizes,
            found.waves[observable],
            (2, 4),
            lambda factor: limits(factor)[observable],
            "w",
            approach.OFF,
        ),
        Check(
            "The exponent of the error site by site, in the slowest case",
            float(np.max(ours)),
            -0.5,
            "Edges and lattice ripples give an error of order ln N / N, and a wrong theory a "
            "constant. The threshold is half-way between the exponents −1 and 0.",
            {theory: float(np.min(values)) for theory, values in slopes.items()},
        ),
    ]
    finding = (
        f"Site by site and at the slower time, the exponents lie between {min(ours):.2f} and "
        f"{max(ours):.2f}, for N = {found.sizes[-3]} to {found.sizes[-1]}."
    ).replace("-", "−")
    return Evidence(checks, _approach_chart(found, observable, limits(1)[observable]), [finding])


@claim(
    "hydro.convergence",
    "The exact density tends to the solution of the conjectured equation.",
    CONJECTURE,
    place="§3",
    method=_METHOD,
)
def convergence(context: Context) -> Evidence:
    return _evidence(context, "density")


@claim(
    "hydro.current",
    "The exact current tends to the conjectured non-local functional.",
    r"j = \frac{w}{\pi}\sin(\pi\rho)\,\sinh(\pi\mathcal{H}\rho)",
    place="§3, §3.1",
    method=_METHOD,
)
def current(context: Context) -> Evidence:
    return _evidence(context, "current")


@claim(
    "hydro.activity",
    "The exact activity tends to the conjectured non-local functional.",
    r"a = \frac{w}{\pi}\sin(\pi\rho)\,\cosh(\pi\mathcal{H}\rho)",
    place="§3.1",
    method=_METHOD + " Local equilibrium leaves out the cosh.",
)
def activity(context: Context) -> Evidence:
    return _evidence(context, "activity")


def _wavy(x: Any, size: int = _SIZE) -> Any:
    return 0.25 * np.exp(np.sin(2 * np.pi * x / size)) + 0.08 * np.cos(4 * np.pi * x / size) ** 2


def _principal_value(function: Callable[[float], Any], x: float, jumps: Any = None) -> float:
    """The paper's Hf(x). Subtracting f(x), whose transform is zero, removes the pole."""

    def integrand(u: float) -> float:
        return (function(u) - function(x)) / math.tan(math.pi * (x - u) / _SIZE) / _SIZE

    points = [x, *(jumps or [])]
    return integrate.quad(integrand, 0, _SIZE, points=points, epsabs=1e-12, epsrel=0, limit=400)[0]


def _printed_momentum(blocks: Any, z: Any) -> Any:
    ratios = [np.sin(np.pi * (z - a) / _SIZE) / np.sin(np.pi * (z - b) / _SIZE) for a, b in blocks]
    return 1j * np.log(np.prod(ratios, axis=0))


@claim(
    "hydro.hilbert",
    "The FFT gives the principal-value Hilbert transform, and P₀ has the stated boundary values.",
    r"\mathcal{H}f(x) = \mathrm{p.v.}\ \frac{1}{L}\int_0^L \frac{f(u)\,du}{\tan(\pi(x-u)/L)}",
    r"P_0(z) = i\ln\frac{\sin(\pi(z-x_1)/L)}{\sin(\pi(z-x_2)/L)},\qquad"
    r" P_0(x+i0) = \pi\rho_0 + i\pi\mathcal{H}\rho_0",
    place="§3, §3.2, §4.1",
    method="Adaptive quadrature of the printed integral, for a smooth profile and for one and two "
    "blocks, against the FFT, the printed P₀ and our own Cauchy transform.",
)
def hilbert(context: Context) -> Evidence:
    grid = np.arange(0, _SIZE, 5.0)
    integral = np.array([_principal_value(_wavy, x) for x in grid[1:]])
    transform = hilbert_transform(_wavy(grid))[1:]
    x = grid[1::4]
    errors: dict[int, list] = {1: [], -1: []}
    for ends in (_ONE, _TWO):

        def step(u: float, ends: Any = ends) -> float:
            return float(any(a < u < b for a, b in ends))

        jumps = [end for block in ends for end in block]
        boundary = np.pi * np.array([step(u) + 1j * _principal_value(step, u, jumps) for u in x])
        profile = Profile.from_steps(Ring(_SIZE), [(*block, 1) for block in ends])
        ours = 1j * cauchy_transform(profile)(x, np.full(len(x), 1e-12j))[0]
        for order, found in errors.items():
            printed = _printed_momentum([block[::order] for block in ends], x + 1e-12j)
            found += [printed - boundary, printed - ours]
    reason = "The quadrature is asked for 10⁻¹², and the point lies 10⁻¹² above the axis."
    return Evidence(
        [
            Check(
                "FFT minus the integral",
                largest(transform - integral),
                1e-10,
                reason,
                {
                    "H half a site away": largest(
                        hilbert_transform(_wavy(grid + 0.5))[1:] - integral
                    )
                },
            ),
            Check(
                "The printed P₀ minus πρ₀ + iπHρ₀, and minus ours",
                largest(errors[1]),
                1e-10,
                reason,
                {"block ends exchanged": largest(errors[-1])},
            ),
        ]
    )


@claim(
    "hydro.far-field",
    "The particles farther than ℓ from a bond act on it through the Hilbert transform, with errors "
    "of the printed orders.",
    r"\ln\frac{\sin(\pi(d-1)/L)}{\sin(\pi d/L)} = -\frac{\pi}{L}\cot\frac{\pi d}{L}"
    r" + O\left(\frac{1}{L^2\sin^2(\pi d/L)}\right)",
    r"S_k^{\mathrm{far}} = \pi\mathcal{H}\rho(k) + O(\ell/L) + O(1/\ell)",
    place="§3.1",
    method="A smooth profile on a ring of 2¹⁶ sites, at every bond, for ℓ = 16 to 1024. The two "
    "error terms are subtracted: (2ℓ + 1)ρ′ is the near part of the integral, and ρ ln(ℓ/(ℓ + 1)) "
    "the even part of the summand. Then the profile is rounded to particles.",
)
def far_field(context: Context) -> Evidence:
    size, cutoffs = 2**16, np.array([16, 64, 256, 1024])[:, None]
    d, x = np.arange(2, size - 1), np.arange(size)
    term = np.log(np.sin(np.pi * (d - 1) / size) / np.sin(np.pi * d / size))
    leading = -np.pi / size / np.tan(np.pi * d / size)
    unit = (np.pi / size / np.sin(np.pi * d / size)) ** 2
    occupied, kernels = np.zeros(size), np.zeros((len(cutoffs), size))
    occupied[Profile.from_function(Ring(size), lambda u: _wavy(u, size)).to_state().sites] = 1
    kernels[:, -d] = term * (np.minimum(d, size - d) > cutoffs)
    tossed = context.random("far field").random(size) < _wavy(x, size)
    smooth, rounded, independent = (
        np.fft.irfft(np.fft.rfft(n) * np.fft.rfft(kernels))
        for n in (_wavy(x, size), occupied, tossed)
    )
    density = _wavy(x + 0.5, size)
    near = (2 * cutoffs + 1) * (_wavy(x + 1, size) - _wavy(x, size))
    even, field = density * np.log(cutoffs / (cutoffs + 1)), np.pi * hilbert_transform(density)

    def left_over(theory: Floats) -> Floats:
        return by_case(smooth - theory) / by_case(near + even)

    return Evidence(
        [
            resolved(
                "What is left, over the two error terms",
                lambda factor: left_over(factor * field + near + even).max(),
                0.01,
                "The next terms are smaller by (qℓ)²/18 < 0.01 for the waves q ≤ 8π/L in the "
                "profile, and by about ρ′/ρ.",
                "the factor π",
                1e-3,
                {
                    "no term in ℓ/L": left_over(field + even).max(),
                    "no term in 1/ℓ": left_over(field + near).max(),
                },
            ),
            Check(
                "What the rounding to particles adds, times ℓ",
                largest((rounded - smooth) * cutoffs),
                2,
                "Summation by parts: a count differs from its mass by at most ½ at each cut.",
                {"independent sites": largest((independent - smooth) * cutoffs)},
            ),
            Check(
                "The remainder of one term, over (π/L)²/sin²",
                largest((term - leading) / unit),
                1,
                "It is ½ at long range and 0.77 at d = 2.",
                {
                    "the line's −1/d in place of the cotangent": largest(
                        (term + 1 / np.where(2 * d < size, d, d - size)) / unit
                    )
                },
            ),
        ]
    )


@claim(
    "hydro.solvers",
    "Time-stepping the non-local equation, or the corrected two-field system, agrees with the "
    "characteristics.",
    r"P = P_0(x + it\sin P)",
    place="§3.2, §4.1",
    method="A smooth profile on 300 sites to t = 60, in density, current and activity. Blocks are "
    "also solved through the general Cauchy transform, on the ring and the line.",
)
def solvers(context: Context) -> Evidence:
    profile, times = Profile.from_function(Ring(_SIZE), _wavy), [0, 20, 60]
    ours = evolve(profile, times, "hydro", observables=FIELDS)
    dyson = dyson_gas(profile, times)["density"].values
    panel = Panel(_POSITION, r"density $\rho$", residual_label="minus\ncharacteristics")
    for row, time in enumerate(times):
        panel.series.append(
            Series(ours["site"], ours["density"][row], f"$t$ = {time}", colour(row))
        )
    checks, reason = [], "Steps of 10⁻¹³ on a grid that resolves 10⁻¹¹, over some hundred steps."
    for solver, style in (("spectral", "-"), ("two-field", ":")):
        stepped = evolve(profile, times, "hydro", observables=FIELDS, solver=solver)
        error, wrong = stepped - ours, {DYSON: largest(stepped["density"].values - dyson)}
        checks.append(
            Check(f"The {solver} solver", largest(error.to_dataarray().values), 1e-8, reason, wrong)
        )
        panel.residuals.append(
            Series(ours["site"], error["density"][-1], f"{solver}, $t$ = 60", BLACK, style)
        )
    errors: dict[float, list] = {20: [], 20.2: []}
    for lattice in (Ring(_SIZE), Line()):
        blocks, x = Profile.from_steps(lattice, [(*b, 1) for b in _TWO]), np.arange(float(_SIZE))
        product = at_points(blocks, flux_of(blocks), x, 20)[0]
        for moment, found in errors.items():
            general = at_points(blocks, profile_flux(blocks), x, moment)[0]
            found += [general[name] - product[name] for name in FIELDS]
    checks.append(
        Check(
            "Blocks as a general profile",
            largest(errors[20]),
            1e-8,
            "Rounding, which the square-root edges amplify.",
            {"t off by 1 %": largest(errors[20.2])},
        )
    )
    return Evidence(
        checks, Chart([panel], "A smooth profile by characteristics and by time steps.")
    )


def _iterate(x: Floats, time: float) -> tuple[Floats, Floats]:
    """The density after up to 2000 plain iterations, and how many each point needed."""
    momentum, needed = np.full(len(x), np.pi / 2 + 0j), np.full(len(x), np.inf)
    for count in range(1, 2001):
        momentum, before = _printed_momentum(_ONE, x + 1j * time * np.sin(momentum)), momentum
        # In a full region Re P may flip between the two sides ±π of the logarithm's cut.
        momentum = np.abs(momentum.real) + 1j * momentum.imag
        needed[np.isinf(needed) & (np.abs(momentum - before) < 1e-12)] = count
    return momentum.real / np.pi, needed


@claim(
    "hydro.fixed-point",
    "Where the paper's plain iteration converges, it gives the same density. It can be slow.",
    r"P_{n+1} = P_0(x + it\sin P_n)",
    place="§4.1",
    method="One block of 100 on 300 sites, from P = π/2. A point has converged if a step below "
    "10⁻¹² comes within 2000 iterations.",
)
def fixed_point(context: Context) -> Evidence:
    x, profile = np.arange(float(_SIZE)), as_profile(State(Ring(_SIZE), range(100, 200)))
    panel, findings, iterated = Panel(_POSITION, "iterations needed", log="y"), [], []
    times = (1, 10, 50)
    ours = nearby(lambda w: evolve(profile, times, "hydro", rate=w)["density"].values, 1e-6)
    for index, time in enumerate(times):
        density, needed = _iterate(x, time)
        done = np.isfinite(needed)
        iterated.append((density, done))
        findings.append(f"At t = {time}, {np.sum(~done)} of 300 sites had not converged.")
        panel.series.append(
            Series(x[done], needed[done], f"$t$ = {time}", colour(index), "os^"[index])
        )
        if not done.all():
            label = f"$t$ = {time}: not within 2000"
            panel.series.append(
                Series(x[~done], np.full(np.sum(~done), 2000), label, colour(index), "x")
            )
    reason = "A last step of 10⁻¹², at a contraction no weaker than 0.99, leaves 10⁻¹⁰."

    def distances(factor: float) -> list[float]:
        return [
            largest((density - newton)[done]) if done.mean() > 0.5 else math.inf
            for (density, done), newton in zip(iterated, ours(factor), strict=True)
        ]

    check = resolved("Iteration minus Newton", distances, 1e-9, reason, "w", 1e-6)
    return Evidence([check], Chart([panel], "The cost of the plain iteration."), findings)


def _decay_rate(mean: float, q: float) -> float:
    wave, time = Profile.from_function(Ring(_SIZE), lambda x: mean + 1e-4 * np.cos(q * x)), 0.5 / q
    later = evolve(wave, [time], "hydro", rate=2, solver="spectral")["density"].values[0]
    return -math.log(2e4 * np.mean(later * np.cos(q * np.arange(_SIZE)))) / time


def _exact_decay_rate(size: int, density: float, periods: int) -> float:
    """Of the longest wave of a start of `periods` equal blocks, over its wave number."""
    length, q = size // periods, 2 * np.pi * periods / size
    sites = np.arange(size)
    start = State(Ring(size), sites[sites % length < round(density * length)])
    before, after = evolve(start, [0, 0.5 / q], rate=2)["density"].values @ np.exp(1j * q * sites)
    return 2 * math.log(abs(before / after))


@claim(
    "hydro.relaxation",
    "A small density wave decays at the rate that the spectral gap predicts.",
    r"\delta\rho_q \propto e^{-w\sin(\pi\rho)\,|q|\,t}",
    place="§2.2, §3",
    method="Waves of amplitude 10⁻⁴ are time-stepped at w = 2, for three densities and three wave "
    "numbers. They are held against the exact lattice dynamics on 60, 120 and 240 sites, where the "
    "longest wave of a periodic start decays on its own, and against QuSpin's gap on 10 sites.",
)
def relaxation(context: Context) -> Evidence:
    cases, sizes = [(mean, d) for mean in (0.1, 0.5, 0.8) for d in (1, 2, 3)], [60, 120, 240]
    wave = 2 * np.pi / _SIZE
    speeds = np.array([_decay_rate(mean, d * wave) / (d * wave) for mean, d in cases])
    exact = [[_exact_decay_rate(size, *case) for case in cases] for size in sizes]
    densities = np.array([mean for mean, _ in cases])
    levels = np.array([Sector(10, round(10 * mean), 2).levels for mean in densities[::3]])
    from_gap = np.diff(levels)[:, 0] / (2 * math.sin(math.pi / 10))
    reason = "Non-linear terms are of order (π·10⁻⁴ / sin πρ)² = 10⁻⁶."
    return Evidence(
        [
            tends_to(
                "The exact rate over |q| as L → ∞, minus the hydrodynamic one",
                sizes,
                exact,
                (2, 4),
                lambda factor: factor * speeds,
                "w",
                1e-3,
                rounding=2e-6,
            ),
            resolved(
                "Relative error of w sin πρ, and of QuSpin's ΔE / 2 sin(π/L)",
                lambda factor: np.abs(
                    factor * np.r_[2 * np.sin(np.pi * densities) / speeds, from_gap / speeds[::3]]
                    - 1
                ),
                1e-5,
                reason,
                "w",
                1e-3,
                {DYSON: np.abs(2 * np.pi * densities / speeds - 1)},
            ),
        ]
    )


def _real_time_density(size: int, occupied: Any, time: float) -> Floats:
    """Free fermions on a ring: each initial site spreads by |⟨x|exp(-iht)|v⟩|²."""
    spread = (
        np.abs(np.fft.ifft(np.exp(1j * time * np.cos(2 * np.pi * np.arange(size) / size)))) ** 2
    )
    return np.sum([np.roll(spread, site) for site in occupied], axis=0)


@claim(
    "hydro.real-time",
    "In real time a domain wall of the XX chain follows the equation for the Fermi points, whose "
    "Wick rotation is the SDEP's complex equation.",
    r"\partial_t p_\pm + \sin p_\pm\,\partial_x p_\pm = 0,\qquad"
    r" \rho = \frac{p_+ - p_-}{2\pi} = \frac{1}{\pi}\arccos\frac{x}{t}",
    place="§3.3",
    method="Three smooth observables of free fermions at t = 100, 200 and 400, extrapolated in "
    "1/t², against the Fermi points, which solve sin p = x/t, and against the kinetic equation. "
    "The free-fermion formula is itself held against QuSpin's many-body evolution on 10 sites. "
    "SymPy does the rotation.",
)
def real_time(context: Context) -> Evidence:
    times, x, waves = [100, 200, 400], np.arange(-600, 600) + 0.5, np.arange(1, 4)
    densities = [_real_time_density(4096, range(-2048, 0), t)[np.arange(-600, 600)] for t in times]
    moved = [
        [(density - (x < 0)) @ np.sin(np.outer(x / t, waves)) / t] * 2
        for t, density in zip(times, densities, strict=True)
    ]
    time, density = times[-1], densities[-1]
    nodes, weights = np.polynomial.legendre.leggauss(40)
    p, weights = np.pi / 4 * (nodes[:, None] + 1), np.pi / 4 * weights

    def fermi_sea(speed: Floats) -> Floats:
        lower = np.arcsin(np.clip(speed, -1, 1))
        return ((np.pi - lower) - lower) / (2 * np.pi)

    def theories(w: float) -> Floats:
        """∫(ρ - ρ₀) sin kξ dξ: over ξ = w sin p, and over the momenta that cross the wall."""
        filled = fermi_sea(np.sin(p)) * np.sin(waves * w * np.sin(p)) * w * np.cos(p)
        crossed = (1 - np.cos(waves * w * np.sin(p))) / (np.pi * waves)
        return 2 * weights @ np.array([filled, crossed])

    sector = Sector(10, 5, 1)
    wall = sector.occupations[:, :5].all(axis=1)
    amplitudes = linalg.expm(-2j * sector.chain.hamiltonian.toarray()) @ wall
    many_body = np.abs(amplitudes) ** 2 @ sector.occupations
    panel = Panel("$x/t$", r"density $\rho$", residual_label="difference")
    panel.series = [
        Series(x / time, density, "free fermions, $t$ = 400", colour(0)),
        Series(x / time, fermi_sea(x / time), "Fermi points", BLACK),
    ]
    panel.residuals = [Series(x / time, density - fermi_sea(x / time), "", colour(0))]
    ours = equations.complex_equation()
    return Evidence(
        [
            tends_to(
                "Free fermions as t → ∞, minus the Fermi points and the kinetic equation",
                times,
                moved,
                (2, 4),
                theories,
                "the velocity",
                1e-3,
            ),
            Check(
                "Free fermions against QuSpin",
                largest(many_body - _real_time_density(10, range(5), 2)),
                1e-12,
                "The rounding of a matrix exponential of norm 7.",
                {"w 10⁻⁶ high": largest(many_body - _real_time_density(10, range(5), 2 + 2e-6))},
            ),
            identity(
                "The rotation t → −it",
                equations.wick_rotated(-sp.I) - ours,
                {"t → +it": equations.wick_rotated(sp.I) - ours},
            ),
        ],
        Chart([panel], "A domain wall of the XX chain in real time."),
    )


@claim(
    "hydro.semicircle",
    "At late times the exact profile tends to the semicircle.",
    r"\rho \simeq \frac{1}{2\pi\tau}\sqrt{4\tau-\xi^2}",
    place="§4.2.1",
    method="Certified exact profiles of one and of three blocks on the line, for N = 8 to 64 at "
    "τ = N, so that both grow. Their Fourier transforms, at wave numbers up to 3/√τ about the "
    "centre of mass, are extrapolated in 1/N and held against the semicircle's, J₁(2k)/k.",
)
def semicircle(context: Context) -> Evidence:
    sizes, waves, starts = [8, 16, 32, 64], np.arange(1, 4), (STARTS[1], STARTS[5])
    panel = Panel(r"$\xi/\sqrt{\tau}$", r"$\rho\sqrt{\tau}$", residual_label="minus\nsemicircle")

    def law(x: Floats) -> Floats:
        return np.sqrt(np.maximum(4 - x**2, 0)) / (2 * np.pi)

    def transform(blocks: Blocks, n: int) -> Floats:
        start, reach = blocks.state(n), n**1.5
        exact = evolve(start, [n**2]).isel(time=0)
        x, density = (exact["site"].values - start.sites.mean()) / reach, exact["density"].values
        if blocks is starts[1] and n in sizes[1::2]:
            look, scaled = colour(sizes.index(n) // 2), density * math.sqrt(n)
            panel.series.append(Series(x, scaled, f"$N = \\tau$ = {n}", look))
            panel.residuals.append(Series(x, scaled - law(x), "", look))
        return density @ np.exp(1j * np.outer(x, waves)) / n

    def theory(w: float) -> Floats:
        return special.j1(2 * waves * math.sqrt(w)) / (waves * math.sqrt(w))

    found = [[transform(blocks, n).real for blocks in starts] for n in sizes]
    grid = np.linspace(-2.5, 2.5, 501)
    panel.series.append(Series(grid, law(grid), "semicircle", BLACK))
    panel.xlim = (-2.5, 2.5)
    check = tends_to(
        "The transform as N = τ → ∞, minus the semicircle's",
        sizes,
        found,
        (1, 2, 3),
        theory,
        "w",
        0.01,
        {"a Gaussian of the same variance": np.exp(-(waves**2) / 2)},
    )
    return Evidence([check], Chart([panel], "Three blocks at late times, on the line."))


@claim(
    "hydro.polynomials",
    "The characteristics give a root of the derived polynomial, and for one block Δ > 0 exactly "
    "where it is frozen.",
    r"Z = e^{i\pi\rho - \pi\mathcal{H}\rho}",
    place="§4.2.1, §4.2.2",
    method="Newton's solution for one, two and three blocks at 400 random points and three times, "
    "against the roots of SymPy's polynomial.",
)
def polynomials(context: Context) -> Evidence:
    three = [(sp.Rational(a, 8), sp.Rational(b, 8)) for a, b in ((-6, -5), (-3, 1), (4, 7))]
    x = context.random("polynomials").uniform(-2, 2, 400)
    delta = sp.lambdify((xi, tau), context.shared(derived)[1][1].as_expr())
    misses: dict[float, list] = {1: [], 1.01: []}
    misjudged = {1: 0, 1.2: 0}
    for ends in (ONE_BLOCK, TWO_BLOCKS, three):
        profile = block_profile(ends)
        coefficients = sp.lambdify(
            (xi, tau), sp.Poly(blocks.polynomial(ends), blocks.Z).all_coeffs()
        )
        for time in (0.05, 0.2, 0.7):
            density, current, activity = at_points(profile, flux_of(profile), x, time)[0].values()
            molten = activity > 1e-3
            ours = np.exp(
                1j * np.pi * density[molten] - np.arctanh(current[molten] / activity[molten])
            )
            for stretch, found in misses.items():
                roots = [np.roots(coefficients(point, stretch * time)) for point in x[molten]]
                found.append(np.abs(np.array(roots) / ours[:, None] - 1).min(axis=1))
            if ends is ONE_BLOCK:
                for factor in misjudged:
                    misjudged[factor] += int(
                        np.sum((delta(x, factor * time) > 0) != (activity == 0))
                    )
    return Evidence(
        [
            Check(
                "The relative distance from the nearest root",
                largest(misses[1]),
                1e-9,
                "Rounding of 10⁻¹⁴, over a distance between roots of at least 10⁻³.",
                {"τ off by 1 %": largest(misses[1.01])},
            ),
            Check(
                "Points where the sign of Δ disagrees",
                misjudged[1],
                0,
                "A random point is within rounding of Δ = 0 with probability 10⁻¹².",
                {"τ off by 20 %": misjudged[1.2]},
            ),
        ]
    )
