"""The hydrodynamic equation: its ingredients, its solvers and the approach to it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from scipy import integrate, linalg

from sdep_exact.api.evolution import dyson_gas, evolve
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.sectors import Sector
from sdep_exact.claims.statistics import power_law
from sdep_exact.claims.support.algebra import block_profile, derived, identity
from sdep_exact.claims.support.convergence import OURS, panel_of, study
from sdep_exact.claims.support.melting import CONJECTURE, DYSON, SSEP
from sdep_exact.hydro.fluxes import cauchy_transform, flux_of, profile_flux
from sdep_exact.hydro.functionals import hilbert_transform
from sdep_exact.hydro.solver import at_points
from sdep_exact.model.checks import Floats
from sdep_exact.model.closed_forms import spectral_gap
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.profile import Profile, as_profile
from sdep_exact.model.request import OBSERVABLES
from sdep_exact.model.state import State
from sdep_exact.plotting.spec import BLACK, Chart, Panel, Series, colour
from symbolic import blocks, equations
from symbolic.blocks import ONE_BLOCK, TWO_BLOCKS, tau, xi

_METHOD = (
    "Certified exact profiles at t = 0.3 N for one, two and three unequal blocks and a smooth "
    "profile, each on a ring of 3N sites and on the line; N = 32 to 192, or to 1024 with --full. "
    "The error is Σ|exact − theory| / Σ|exact|, and its exponent is fitted. Each control must "
    "level off for every start."
)
_SIZE = 300
_ONE, _TWO = [(99.5, 199.5)], [(74.5, 124.5), (174.5, 224.5)]
_POSITION = "position $x$ (sites)"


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
    misjudged = {1: 0, 2: 0}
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
                {"w doubled": misjudged[2]},
            ),
        ]
    )


def _evidence(context: Context, observable: str, *shown: str) -> Evidence:
    found = context.shared(study)
    fits = {
        theory: {case: power_law(found.sizes, errors) for case, errors in cases.items()}
        for (name, theory), cases in found.errors.items()
        if name == observable
    }
    ours = fits.pop(OURS)
    check = Check(
        "The exponent of the error, for the slowest start",
        float(np.max([fit.slope for fit in ours.values()])),
        -0.5,
        "Edges and lattice ripples give an error of order ln N / N, and a wrong theory a constant. "
        "The threshold is half-way between the exponents −1 and 0.",
        {theory: min(fit.slope for fit in cases.values()) for theory, cases in fits.items()},
    )
    findings = [
        f"{name.capitalize()} on the {where}: exponent {fit}; error "
        f"{found.errors[observable, OURS][name, where][-1]:.2g} at N = {found.sizes[-1]}."
        for (name, where), fit in ours.items()
    ]
    caption = (
        "The exact finite-N result minus the conjecture (colours) falls with N, free of noise. The "
        "wrong theories, shown for two blocks on the ring, level off."
    )
    return Evidence([check], Chart([panel_of(found, name) for name in shown], caption), findings)


@claim(
    "hydro.convergence",
    "The exact density tends to the solution of the conjectured equation.",
    CONJECTURE,
    place="§3",
    method=_METHOD,
    numerical=True,
)
def convergence(context: Context) -> Evidence:
    return _evidence(context, "density", "density", "current")


@claim(
    "hydro.current",
    "The exact current tends to the conjectured non-local functional.",
    r"j = \frac{w}{\pi}\sin(\pi\rho)\,\sinh(\pi\mathcal{H}\rho)",
    place="§3, §3.1",
    method=_METHOD,
    numerical=True,
)
def current(context: Context) -> Evidence:
    return _evidence(context, "current", "current")


@claim(
    "hydro.activity",
    "The exact activity tends to the conjectured non-local functional.",
    r"a = \frac{w}{\pi}\sin(\pi\rho)\,\cosh(\pi\mathcal{H}\rho)",
    place="§3.1",
    method=_METHOD + " Local equilibrium leaves out the cosh.",
    numerical=True,
)
def activity(context: Context) -> Evidence:
    return _evidence(context, "activity", "activity")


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
                {"the other sign of H": largest(transform + integral)},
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
    "The particles farther than ℓ from a bond act on it through the Hilbert transform.",
    r"\ln\frac{\sin(\pi(d-1)/L)}{\sin(\pi d/L)} = -\frac{\pi}{L}\cot\frac{\pi d}{L}"
    r" + O\left(\frac{1}{L^2\sin^2(\pi d/L)}\right)",
    r"S_k^{\mathrm{far}} = \pi\mathcal{H}\rho(k) + O(\ell/L) + O(1/\ell)",
    place="§3.1",
    method="A smooth profile is put on a ring of 2¹⁶ sites, with ℓ = √L. The sum is taken at every "
    "bond.",
    numerical=True,
)
def far_field(context: Context) -> Evidence:
    size, cutoff = 2**16, 2**8
    d = np.arange(2, size - 1)
    term = np.log(np.sin(np.pi * (d - 1) / size) / np.sin(np.pi * d / size))
    leading = -np.pi / size / np.tan(np.pi * d / size)
    unit = (np.pi / size / np.sin(np.pi * d / size)) ** 2
    occupied, kernel = np.zeros(size), np.zeros(size)
    occupied[Profile.from_function(Ring(size), lambda x: _wavy(x, size)).to_state().sites] = 1
    kernel[-d] = term * (np.minimum(d, size - d) > cutoff)
    far = np.fft.irfft(np.fft.rfft(occupied) * np.fft.rfft(kernel))
    field, scale = hilbert_transform(_wavy(np.arange(size), size)), cutoff / size + 1 / cutoff
    return Evidence(
        [
            Check(
                "The far sum minus πHρ, over ℓ/L + 1/ℓ",
                largest(far - np.pi * field) / scale,
                7,
                "The near part that is left out is 2ℓ|ρ′| ≤ 7ℓ/L; the rounding to sites adds 3/ℓ.",
                {"no factor π": largest(far - field) / scale},
            ),
            Check(
                "The remainder of one term, over (π/L)²/sin²",
                largest((term - leading) / unit),
                1,
                "It is ½ at long range and 0.77 at d = 2.",
                {"+cot": largest((term + leading) / unit)},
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
    ours = evolve(profile, times, "hydro", observables=OBSERVABLES)
    dyson = dyson_gas(profile, times)["density"].values
    panel = Panel(_POSITION, r"density $\rho$", residual_label="minus\ncharacteristics")
    for row, time in enumerate(times):
        panel.series.append(
            Series(ours["site"], ours["density"][row], f"$t$ = {time}", colour(row))
        )
    checks, reason = [], "Steps of 10⁻¹³ on a grid that resolves 10⁻¹¹, over some hundred steps."
    for solver, style in (("spectral", "-"), ("two-field", ":")):
        stepped = evolve(profile, times, "hydro", observables=OBSERVABLES, solver=solver)
        error, wrong = stepped - ours, {DYSON: largest(stepped["density"].values - dyson)}
        checks.append(
            Check(f"The {solver} solver", largest(error.to_array().values), 1e-8, reason, wrong)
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
            found += [general[name] - product[name] for name in OBSERVABLES]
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
    numerical=True,
)
def fixed_point(context: Context) -> Evidence:
    x, profile = np.arange(float(_SIZE)), as_profile(State(Ring(_SIZE), range(100, 200)))
    panel, findings, errors, wrong = Panel(_POSITION, "iterations needed", log="y"), [], [], []
    for index, time in enumerate((1, 10, 50)):
        ours = at_points(profile, flux_of(profile), x, time)[0]["density"]
        density, needed = _iterate(x, time)
        done = np.isfinite(needed)
        errors.append((density - ours)[done] if done.mean() > 0.5 else np.inf)
        wrong.append(
            (density - at_points(profile, flux_of(profile), x, 2 * time)[0]["density"])[done]
        )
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
    check = Check(
        "Iteration minus Newton", largest(errors), 1e-9, reason, {"w doubled": largest(wrong)}
    )
    return Evidence([check], Chart([panel], "The cost of the plain iteration."), findings)


def _decay_rate(mean: float, q: float) -> float:
    wave, time = Profile.from_function(Ring(_SIZE), lambda x: mean + 1e-4 * np.cos(q * x)), 0.5 / q
    later = evolve(wave, [time], "hydro", rate=2, solver="spectral")["density"].values[0]
    return -math.log(2e4 * np.mean(later * np.cos(q * np.arange(_SIZE)))) / time


@claim(
    "hydro.relaxation",
    "A small density wave decays at the rate that the spectral gap predicts.",
    r"\delta\rho_q \propto e^{-w\sin(\pi\rho)\,|q|\,t}",
    place="§2.2, §3",
    method="Waves of amplitude 10⁻⁴ are time-stepped on 300 sites at w = 2, for three densities "
    "and three wave numbers.",
    numerical=True,
)
def relaxation(context: Context) -> Evidence:
    densities, waves = np.array([0.1, 0.5, 0.8]), 2 * np.pi / _SIZE * np.array([1, 2, 5])
    rho = densities[:, None]
    rates = np.array([[_decay_rate(mean, q) for q in waves] for mean in densities])
    gaps = np.array([spectral_gap(Ring(_SIZE), round(_SIZE * mean), 2) for mean in densities])
    return Evidence(
        [
            Check(
                "Relative error of the rate",
                largest(rates / (2 * np.sin(np.pi * rho) * waves) - 1),
                1e-5,
                "Non-linear terms are of order (π·10⁻⁴ / sin πρ)² = 10⁻⁶.",
                {
                    DYSON: largest(rates / (2 * np.pi * rho * waves) - 1),
                    SSEP: largest(rates / waves**2 - 1),
                },
            ),
            Check(
                "The slowest rate over ΔE, minus 1",
                largest(rates[:, 0] / gaps - 1),
                3e-5,
                "The lattice adds (π/L)²/6 = 1.8·10⁻⁵ to the error above.",
                {"the second mode": largest(rates[:, 1] / gaps - 1)},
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
    method="Free fermions at t = 400 against the Fermi points, which solve sin p = x/t, and "
    "against the kinetic equation. The free-fermion formula is itself held against QuSpin's "
    "many-body evolution on 10 sites. SymPy does the rotation.",
    numerical=True,
)
def real_time(context: Context) -> Evidence:
    time, x = 400, np.arange(-500, 500) + 0.5
    density = _real_time_density(4096, range(-2048, 0), time)[np.arange(-500, 500)]

    def fermi_sea(speed: float) -> Floats:
        lower = np.arcsin(np.clip(x / (speed * time), -1, 1))
        return ((np.pi - lower) - lower) / (2 * np.pi)

    momenta = np.linspace(-np.pi, np.pi, 8000, endpoint=False)
    kinetic = np.mean(x[:, None] - time * np.sin(momenta) < 0, axis=1)
    sector = Sector(10, 5, 1)
    wall = sector.occupations[:, :5].all(axis=1)
    amplitudes = linalg.expm(-2j * sector.chain.hamiltonian.toarray()) @ wall
    many_body = np.abs(amplitudes) ** 2 @ sector.occupations
    panel = Panel("$x/t$", r"density $\rho$", residual_label="difference")
    panel.series = [
        Series(x / time, density, "free fermions, $t$ = 400", colour(0)),
        Series(x / time, fermi_sea(1), "Fermi points", BLACK, "--"),
    ]
    panel.residuals = [Series(x / time, density - fermi_sea(1), "", colour(0))]
    ours = equations.complex_equation()
    return Evidence(
        [
            Check(
                "Σ|difference|/t, for the Fermi points and the kinetic equation",
                largest(
                    np.abs(density - theory).sum() / time for theory in (fermi_sea(1), kinetic)
                ),
                math.log(time) / time,
                "ln t / t: ripples fall as one over the distance from a front.",
                {"velocity 2 sin p": np.abs(density - fermi_sea(2)).sum() / time},
            ),
            Check(
                "Free fermions against QuSpin",
                largest(many_body - _real_time_density(10, range(5), 2)),
                1e-12,
                "The rounding of a matrix exponential of norm 7.",
                {"w doubled": largest(many_body - _real_time_density(10, range(5), 4))},
            ),
            identity(
                "The rotation t → −it",
                equations.wick_rotated(-sp.I) - ours,
                {"t → +it": equations.wick_rotated(sp.I) - ours},
            ),
        ],
        Chart([panel], "A domain wall of the XX chain in real time."),
    )
