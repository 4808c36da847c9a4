"""Our numbers against values and formulas that others have published.

The Tracy–Widom distribution F₂ is compared with a table, and the certified distribution of a
block's outermost particle with the Laguerre ensemble and with the Plancherel measure. The
lattice gas is compared with the open TASEP. Each claim states its formula and its source.
docs/fluctuation-methods.md derives our distributions.
"""

import math

import numpy as np
from flint import arb, arb_mat

import sdep_exact as sdep
from sdep_exact.balls import precision
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support.extrapolation import tends_to
from sdep_exact.claims.support.notation import number
from sdep_exact.hydro import tracy_widom

#: F₂(s), from the table of Prähofer and Spohn.
_TRACY_WIDOM_TABLE = {-3: 0.08031955293933454, -2: 0.4132241425051226, 0: 0.9693728283552626}


@claim(
    "published.tracy-widom",
    "The Tracy–Widom distribution against a published table",
    "Our Fredholm determinant for F₂ gives three values of Prähofer and Spohn's table.",
    r"F_2(s) = \det(1 - K_{\mathrm{Airy}})_{(s,\infty)}",
    place="Prähofer and Spohn computed the table from the Painlevé II equation",
    method="The Airy kernel is discretised by Gauss–Legendre quadrature, at s = −3, −2 and 0.",
)
def tracy_widom_table(context: Context) -> Evidence:
    points = np.array(list(_TRACY_WIDOM_TABLE))
    table = np.array(list(_TRACY_WIDOM_TABLE.values()))
    check = Check(
        "Our F₂ minus the table's",
        largest(tracy_widom.cdf(points) - table),
        1e-13,
        "Each of 56 eigenvalues carries a rounding error of about 10⁻¹⁵.",
        {
            "the argument s shifted by 10⁻¹⁰": largest(tracy_widom.cdf(points + 1e-10) - table),
            "the orthogonal ensemble's F₁": largest(tracy_widom.cdf(points, beta=1) - table),
        },
    )
    return Evidence([check])


def _laguerre_cdf(rows: int, columns: int, bound: float) -> float:
    """P(λ_max ≤ bound) for XX†, where X is a complex Gaussian matrix of this shape.

    By Andréief's identity it is a ratio of Hankel determinants of the moments of x^a e^{-x}.
    """
    order = min(rows, columns)
    exponents = [abs(rows - columns) + 1 + k for k in range(2 * order - 1)]

    def hankel(moments: list[arb]) -> arb:
        return arb_mat([moments[row : row + order] for row in range(order)]).det()

    with precision(512):
        truncated = hankel([arb(bound).gamma_lower(exponent) for exponent in exponents])
        complete = hankel([arb(exponent).gamma() for exponent in exponents])
        return float(truncated / complete)


@claim(
    "published.tasep",
    "The fully driven SDEP against Johansson's formula for the TASEP",
    "At B = 1 the first particle of a block of N moves as the TASEP's N-th particle does. It has "
    "made m jumps or more with the probability that the largest eigenvalue of an N × m Laguerre "
    "matrix is below wt.",
    r"P(x_1(t) - x_1(0) \geq m) = P(\lambda_{\max}^{N\times m} \leq wt)",
    place="Johansson (math/9903134) gives the TASEP's distribution",
    method="The certified distribution of the first particle at w = 1.5, for blocks of 1, 4 and 12 "
    "and m = 1 to 12, is compared with a Hankel determinant of incomplete gamma functions.",
)
def tasep(context: Context) -> Evidence:
    rate = 1.5
    jumps = range(1, 13)

    def error(particles: int, time: float, factor: float = 1, extra_rows: int = 0) -> float:
        """The controls put a `factor` on w, or give the Laguerre matrix `extra_rows`."""
        block = sdep.State(sdep.Line(), range(particles))
        first = sdep.tagged(block, [time], 0, rate=rate, bias=1)["probability"]
        ours = np.array([first.sel(site=slice(m, None)).sum() for m in jumps])
        rows = particles + extra_rows
        published = [_laguerre_cdf(rows, m, factor * rate * time) for m in jumps]
        return largest(ours - published)

    cases = [(1, 3.0), (4, 10.0), (12, 20.0)]
    check = Check(
        "Our probability of m or more jumps, minus Johansson's",
        max(error(*case) for case in cases),
        1e-11,
        "Ours is a sum of fewer than 100 probabilities, each certified to 10⁻¹³.",
        {
            "a relative error of 10⁻⁶ in the rate w": min(
                error(*case, factor=1 + 1e-6) for case in cases
            ),
            "the TASEP's particle N + 1": min(error(*case, extra_rows=1) for case in cases),
        },
    )
    return Evidence([check])


def _at_most_two(theta: float) -> float:
    """P(no increasing subsequence of 3), for a random permutation of Poisson(θ²) items."""
    catalan = [math.comb(2 * n, n) // (n + 1) for n in range(40)]
    terms = (count * theta ** (2 * n) / math.factorial(n) ** 2 for n, count in enumerate(catalan))
    return math.exp(-(theta**2)) * math.fsum(terms)


@claim(
    "published.plancherel",
    "A domain wall against the Plancherel measure",
    "At the edge of a large block, at t = 2θ²/wN, the last particle's displacement tends to the "
    "longest increasing subsequence of a random permutation of Poisson(θ²) items. We check the "
    "probability that it is at most 2, which the Catalan numbers give.",
    r"P(x_N(t) - x_N(0) \leq 2) \to e^{-\theta^2}\sum_n \frac{C_n\,\theta^{2n}}{n!^2}",
    place="Baik, Deift and Johansson (math/9810105) treat the Poissonised Plancherel measure",
    method="The certified distribution of the last particle for N = 16 to 128, at θ = 1 and 1.5, "
    "is extrapolated in 1/N.",
)
def plancherel(context: Context) -> Evidence:
    sizes = [16, 32, 64, 128]
    thetas = [1, 1.5]

    def exact(particles: int, theta: float) -> float:
        block = sdep.State(sdep.Line(), range(1 - particles, 1))
        last = sdep.tagged(block, [2 * theta**2 / particles], -1)["probability"]
        return float(last.sel(site=slice(None, 2)).sum())

    found = [[exact(particles, theta) for theta in thetas] for particles in sizes]
    check = tends_to(
        "The probability as N → ∞, minus the Plancherel measure's",
        sizes,
        found,
        (1, 2, 3),
        lambda factor: [_at_most_two(factor * theta) for theta in thetas],
        "the parameter θ",
        1e-3,
    )
    correction = sizes[-1] * (found[-1][-1] - _at_most_two(thetas[-1]))
    return Evidence([check], findings=[f"At θ = 1.5 the difference is {number(correction, 2)}/N."])


def _tasep_normalisation(size: int, entrance: float, exit_rate: float) -> float:
    """Z_L of the matrix product solution."""
    total = 0.0
    for p in range(1, size + 1):
        ballots = p / (2 * size - p) * math.comb(2 * size - p, size)
        total += ballots * sum(entrance**-k * exit_rate ** (k - p) for k in range(p + 1))
    return total


@claim(
    "published.open-tasep",
    "The open TASEP against its exact solution",
    "At β = 0 and B = 1 the lattice gas between reservoirs has the exact stationary current of the "
    "open TASEP, in its three phases and on its shock line.",
    r"j = \frac{Z_{L-1}}{Z_L},\qquad Z_L = \sum_{p=1}^{L} \frac{p}{2L-p}\binom{2L-p}{L}"
    r"\sum_{k=0}^{p} a^{-k} b^{k-p}",
    place="Derrida, Evans, Hakim and Pasquier, J. Phys. A 26, 1493 (1993)",
    method="The stationary state of the master equation is solved for on 2, 5 and 9 sites, with "
    "the rates (a, b) = (0.2, 0.7), (0.8, 0.3), (0.9, 0.6) and (0.3, 0.3) at the entrance and the "
    "exit.",
)
def open_tasep(context: Context) -> Evidence:
    cases = [
        (size, entrance, exit_rate)
        for size in (2, 5, 9)
        for entrance, exit_rate in ((0.2, 0.7), (0.8, 0.3), (0.9, 0.6), (0.3, 0.3))
    ]

    def residual(size: int, entrance: float, exit_rate: float, beta: float) -> float:
        gas = sdep.LatticeGas(beta, bonds={-1: entrance, size - 1: exit_rate})
        start = sdep.Stationary(sdep.OpenSegment(size))
        ours = sdep.evolve(start, [0], "master", observables="current", bias=1, model=gas)
        shorter, whole = (_tasep_normalisation(n, entrance, exit_rate) for n in (size - 1, size))
        return largest(ours["current"].values - shorter / whole)

    check = Check(
        "Our current across each bond, minus theirs",
        max(residual(*case, beta=0) for case in cases),
        2e-12,
        "The errors of the stationary probabilities sum to under 10⁻¹², and no rate exceeds 1.",
        {"β = 10⁻⁶": min(residual(*case, beta=1e-6) for case in cases)},
    )
    return Evidence([check])
