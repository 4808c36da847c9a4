"""A drive: a lone particle hops right at p = w(1 + B)/2 and left at q = w(1 - B)/2."""

import math
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy import linalg

import sdep_exact as sdep
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support.algebra import limit_checks
from sdep_exact.claims.support.blocks import DENSE, STARTS, TIMES
from sdep_exact.claims.support.boundaries import dense_doob
from sdep_exact.claims.support.convergence import lattice_waves
from sdep_exact.claims.support.enumeration import product_rates
from sdep_exact.claims.support.extrapolation import tends_to
from sdep_exact.claims.support.melting import DYSON
from sdep_exact.claims.support.resolution import nearby, resolved
from sdep_exact.claims.support.sectors import assemble, hops_among
from sdep_exact.model.checks import Floats
from sdep_exact.model.rates import Rates
from sdep_exact.plotting import charts
from sdep_exact.plotting.spec import BLACK, GREY, Chart, Panel, Series, colour
from symbolic.equations import dual, rho
from symbolic.limit import OnLine, OnRing, p, q

_VARIANCE = "integrated_current_variance"
_PLACE = "the first open question of §5"


class _Driven(NamedTuple):
    """Dense generators on one small ring, none of which uses another."""

    doob: Floats  # from QuSpin's chain and its numerical eigenvector
    product: Floats
    conditioned: Floats  # the ASEP at s = 30, slowed by e⁻ˢ
    measure: Floats  # Ψ², from the sine product


def _driven(size: int, particles: int, bias: float) -> _Driven:
    ring, given = sdep.Ring(size), Rates(1.5, bias)
    chain = sdep.XXChain(ring, particles, 1.5, bias=bias)
    states = len(chain.occupations)
    sites = np.nonzero(chain.occupations)[1].reshape(states, -1)
    hops = hops_among(chain.occupations)
    rates = product_rates(sdep.Ring(size), sites, given)

    def of(hop: Any) -> Floats:
        hopper = sites[hop.sources] == (hop.bond + (hop.step < 0)) % size
        return rates[hop.sources, int(hop.step < 0)][hopper]

    asep = assemble(hops, states, lambda hop: 0.75 * (1 + hop.step * bias))
    return _Driven(
        dense_doob(-chain.hamiltonian.toarray())[0],
        assemble(hops, states, of).toarray(),
        sdep.MarkovChain(asep).tilt(30).driven.toarray() / math.exp(30),
        np.array([sdep.psi(sdep.State(ring, row)) ** 2 for row in sites]),
    )


@claim(
    "drive.doob",
    "The driven SDEP",
    "The Doob transform of the non-Hermitian XX chain is the SDEP with its rates multiplied by "
    "1 ± B. Ψ² stays stationary, and the ASEP conditioned on a high activity tends to this "
    "process.",
    r"w^\pm(i) = \frac{w}{2}(1\pm B)\prod_{j\neq i}"
    r"\frac{\sin(\pi(k_j-k_i\mp 1)/L)}{\sin(\pi(k_j-k_i)/L)}",
    place=_PLACE + "; Popkov, Simon and Schütz (arXiv:1007.4892) obtain these rates from the ASEP",
    method="All fillings of 3, 6 and 7 sites at w = 1.5 and B = −0.3, 0.8 and 1. QuSpin's chain is "
    "diagonalised by LAPACK. The ASEP is tilted by s = 30, where exp(−s) is below rounding.",
)
def doob(context: Context) -> Evidence:
    cases = [(size, n, b) for size in (3, 6, 7) for n in range(1, size) for b in (-0.3, 0.8, 1.0)]
    found = [_driven(*case) for case in cases]
    pairs = list(
        zip(found, [_driven(size, n, b * (1 - 1e-6)) for size, n, b in cases], strict=True)
    )
    reason = "LAPACK's eigenvector, and exp(−30) times a diagonal of 5, over a gap of 0.5 or more."
    checks = [
        Check(
            f"{what}, minus the product rates",
            largest(getattr(right, name) - right.product for right in found),
            1e-11,
            reason,
            {
                "a relative error of −10⁻⁶ in the bias B": min(
                    largest(getattr(weak, name) - right.product) for right, weak in pairs
                )
            },
        )
        for name, what in (("doob", "The Doob transform"), ("conditioned", "The conditioned ASEP"))
    ]
    drift = largest(case.doob @ case.measure / case.measure for case in found)
    wrong = {"π ∝ Ψ": largest(case.doob @ case.measure**0.5 / case.measure**0.5 for case in found)}
    return Evidence([*checks, Check("(Mπ)/π for π = Ψ²", drift, 1e-11, reason, wrong)])


@claim(
    "drive.limit",
    "Hydrodynamics with a drive",
    "With a drive, the lowest Fourier modes of the exact density and current of blocks tend to "
    "the solution of a continuity equation whose current follows from the rates.",
    r"j = \frac{\sin\pi\rho}{\pi}"
    r"\left(p\,e^{\pi\mathcal{H}\rho} - q\,e^{-\pi\mathcal{H}\rho}\right)",
    place=_PLACE + "; derived in docs/hydrodynamic-limit.md",
    method="The lowest Fourier modes of certified exact profiles at N = 16, 32 and 64 and t = 0.3 "
    "N are extrapolated in 1/N², for blocks on rings and on the line at B = 0.5 and −1. The "
    "algebra of limit.line and limit.ring is repeated with p and q as symbols: the leading order, "
    "the order 1/N, and the jump across the axis.",
)
def limit(context: Context) -> Evidence:
    sizes, names, tau = [16, 32, 64], ("density", "current"), TIMES[1]
    cases = [(blocks, bias) for blocks in (STARTS[4], STARTS[3], DENSE) for bias in (0.5, -1.0)]

    def waves(n: int) -> Any:
        for blocks, bias in cases:
            exact = sdep.evolve(blocks.state(n), [tau * n], observables=names, bias=bias)
            yield from (lattice_waves(blocks, n, exact, name)[0] for name in names)

    def theory(w: float, weakened: float = 1) -> Any:
        return np.vstack(
            [b.limit_waves(tau, Rates(w, weakened * bias), names) for b, bias in cases]
        )

    checks = [
        tends_to(
            "The lowest Fourier modes as N → ∞, minus hydrodynamics",
            sizes,
            [list(waves(n)) for n in sizes],
            (2, 4),
            nearby(theory, 1e-3),
            "the rate w",
            1e-3,
            {"a relative error of −0.1 % in the bias B": theory(1, 0.999)},
        )
    ]
    mobility, field = sp.sin(sp.pi * rho) / sp.pi, sp.pi * dual
    rivals = {
        "a local drift (p − q) sin πρ / π": mobility * ((p + q) * sp.sinh(field) + p - q),
        DYSON: rho * ((p + q) * field + p - q),
    }
    current = mobility * (p * sp.exp(field) - q * sp.exp(-field))
    for where, profiles in (("line", OnLine(10)), ("ring", OnRing(10))):
        *equations, jump = limit_checks(profiles, 8, current, rivals, symmetric=False)[0]
        for check in equations:
            check.what += f" in the first 8 equations on the {where}"
        checks += equations
    checks.append(jump)  # the same on both lattices
    start, times = STARTS[3].state(64), [4, 20]
    shown = {
        method: sdep.evolve(start, times, method, observables=names, bias=0.5, window=(-60, 180))
        for method in ("fermion", "hydro")
    }
    chart = charts.overlay(shown, "hydro")
    chart.caption = "Two blocks of 32 on the line at B = 0.5: the exact profile and its limit."
    return Evidence(checks, chart)


def _gap(size: int, particles: int, bias: float) -> float:
    chain = sdep.XXChain(sdep.Ring(size), particles, bias=bias)
    levels = np.sort(linalg.eigvals(chain.hamiltonian.toarray()).real)
    return levels[1] - levels[0]


@claim(
    "drive.no-kpz",
    "A uniform drive shows no KPZ scaling in the bulk",
    "In the stationary bulk this drive shows no KPZ scaling at the sizes tried. The gap closes as "
    "1/L, and from t = 32 to 64 ≪ L the variance of the integrated current grows as ln t.",
    r"\Delta E = 2w\sin\pi\rho\,\sin\frac{\pi}{L},\qquad"
    r" \mathrm{Var}\,J = \frac{\ln t}{\pi^2} + O(1)",
    place=_PLACE + ". It says nothing of other perturbations, or of the edge of a frozen region",
    method="The certified variance is taken on a ring of 6144 sites: half full at B = 0 and 1, and "
    "a third full at B = 0.5 and 1. The gap is the real part of an eigenvalue of QuSpin's chain, "
    "for L = 6 to 10: a third full at B = 0 and 0.5, and half full at B = 1.",
)
def no_kpz(context: Context) -> Evidence:
    cases, times, name = [(0, 2), (0.5, 3), (1, 3), (1, 2)], 2.0 ** np.arange(7), _VARIANCE
    panel, rows = Panel("time $t$", r"$\mathrm{Var}\,J$", log="x"), []
    for index, (bias, spacing) in enumerate(cases):
        start = sdep.Stationary(sdep.Ring(6144), 6144 // spacing)
        found = sdep.evolve(start, times, observables=name, bias=bias, window=(0, 0))
        rows.append(found[name].values[:, 0])
        label = rf"$B$ = {bias}, $\rho$ = 1/{spacing}"
        panel.series.append(Series(times, rows[-1], label, colour(index), "os^v"[index] + "-"))
    early, late = np.array(rows)[:, -2:].T
    slow = np.geomspace(1, 8, 20)
    panel.series += [
        Series(times, 0.15 + np.log(times) / np.pi**2, r"slope $1/\pi^2$", GREY, ":"),
        Series(slow, rows[0][0] * slow ** (2 / 3), "KPZ: $t^{2/3}$", BLACK, "--"),
    ]
    rings = [(6, 2, 0.5), (9, 3, 0.5), (6, 3, 1), (8, 4, 1), (10, 5, 1), (6, 2, 0), (9, 3, 0)]
    sizes = np.array([size for size, _, _ in rings])
    speeds = np.array([_gap(*ring) / (2 * math.sin(math.pi * ring[1] / ring[0])) for ring in rings])
    return Evidence(
        [
            resolved(
                "The increase of Var J as t doubles, over ln 2 / π², minus 1",
                lambda factor: np.abs((late - early) * np.pi**2 / (factor * math.log(2)) - 1),
                0.002,
                "The lattice adds up to 1.5/t², and the ring (πt/L)², at t = 32.",
                "the slope",
                0.01,
                {"t^(2/3)": np.abs((late - early) / (early * (2 ** (2 / 3) - 1)) - 1)},
            ),
            Check(
                "The gap over 2w sin πρ, minus sin(π/L)",
                largest(speeds - np.sin(np.pi / sizes)),
                1e-12,
                "The chain is a normal matrix, so its eigenvalues are good to 10⁻¹⁶ ‖H‖.",
                {"L^(−3/2), matched at L = 6": largest(speeds - 0.5 * (6 / sizes) ** 1.5)},
            ),
        ],
        Chart([panel], "The exact variance of the integrated current in the stationary state."),
    )
