"""Fluctuations of the integrated current J through a bond, and of the outermost particle."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

import sdep_exact as sdep
from sdep_exact.balls import certify
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support import edges
from sdep_exact.claims.support.blocks import STARTS, Window
from sdep_exact.claims.support.convergence import slope_guide
from sdep_exact.claims.support.enumeration import Enumeration
from sdep_exact.claims.support.extrapolation import extrapolate, tends_to
from sdep_exact.claims.support.notation import number
from sdep_exact.claims.support.resolution import nearby, resolved
from sdep_exact.fermions.kernel import Kernel
from sdep_exact.hydro import free_field, tracy_widom
from sdep_exact.model.checks import Floats
from sdep_exact.model.profile import as_profile
from sdep_exact.model.rates import Rates
from sdep_exact.plotting.spec import BLACK, Chart, Panel, Series, colour
from sdep_exact.progress import SILENT

_PLACE = "the second open question of §5"
_VARIANCE = "integrated_current_variance"
_BLOCK, _TWO_BLOCKS, _RING = STARTS[1], STARTS[3], STARTS[0]


@claim(
    "fluctuation.two-time",
    "Correlations at several times",
    "The space-time kernel gives the probability that sites are occupied at several times.",
    r"K(s,x;t,y) = \sum_v G_s(x-v)\,(\ell_v G_{-t})(y) - 1_{s>t}\,G_{s-t}(x-y)",
    place=_PLACE + "; Esaki (arXiv:1407.0505) gives this kernel on the line",
    method="Two to four points in any order, for 3 particles on 7 sites, 4 on 6 sites and 3 on the "
    "line, at w = 1.3 with B = 0 and 0.6, against a master equation built from the product rates.",
)
def two_time(context: Context) -> Evidence:
    starts = [
        sdep.State(sdep.Ring(7), [0, 1, 5]),
        sdep.State(sdep.Ring(6), [0, 1, 2, 4]),
        sdep.State(sdep.Line(), [-1, 0, 2]),
    ]
    events = [
        [(0, 0.3), (1, 0.8)],
        [(2, 0.9), (2, 0.4), (-1, 0.6)],
        [(1, 0.5), (0, 0.9), (-1, 0.5), (2, 0.2)],
    ]
    right, wrong = [], []
    for start in starts:
        for rates in (Rates(1.3), Rates(1.3, 0.6)):
            reference = Enumeration(start, [0.9], rates)
            for points in events:
                expected = reference.joint(points)
                right.append(sdep.correlation(start, points, **rates.keywords) - expected)
                first, *rest = (sdep.correlation(start, [p], **rates.keywords) for p in points)
                wrong.append(abs(first * math.prod(rest) - expected))
    reason = "The certified 10⁻¹³, plus the rounding of the matrix exponentials."
    controls = {"independent points": min(wrong)}
    return Evidence(
        [
            Check(
                "The probability minus the master equation's",
                largest(right),
                1e-12,
                reason,
                controls,
            )
        ]
    )


def _variances(window: Window, particles: int, method: str) -> tuple[Any, Floats, float]:
    """The bonds, Var J on each, and its smooth average."""
    bonds, weights = window.bump(particles, 0.5, 4)
    start, ends = window.blocks.state(particles), (bonds[0], bonds[-1])
    options: dict[str, Any] = {"bias": window.bias, "window": ends}
    found = sdep.evolve(start, [window.tau * particles], method, observables=_VARIANCE, **options)
    values = found[_VARIANCE].values[0]
    return bonds, values, float(np.average(values, weights=weights))


def _cumulants(kernel: Floats, f: Floats) -> Floats:
    """The third and fourth of Σ f(x) n_x, from ln det(1 + (e^{sf} - 1) K)."""
    a, b, c, d = (f[:, None] ** power * kernel for power in (1, 2, 3, 4))
    square = a @ a
    third = c - 3 * a @ b + 2 * square @ a
    fourth = d - 4 * a @ c - 3 * b @ b + 12 * square @ b - 6 * square @ square
    return np.array([third.trace(), fourth.trace()])


def _smooth_cumulants(window: Window, particles: int) -> Floats:
    """The cumulants of a bump summed over the particles, and the same for independent sites."""
    x, f = window.bump(particles, 0, 5)
    times = np.full(len(x), window.tau * particles)
    kernel = Kernel(window.blocks.state(particles), Rates(1, window.bias), x, times)
    matrix = certify(lambda: kernel.matrix(False, SILENT), 128, 1e-13)[0]
    return np.array([_cumulants(matrix, f), _cumulants(np.diag(matrix.diagonal()), f)])


def _gaussian_checks(windows: list[Window]) -> list[Check]:
    before, after = (np.array([_smooth_cumulants(w, n) for w in windows]) for n in (64, 128))
    slopes = np.log2(np.abs(after / before))
    return [
        Check(
            f"The exponent of the {name} cumulant of a smooth sum, plus {power}",
            largest(slopes[:, 0, index] + power),
            0.5,
            "Cumulant k is of order N^(2 − k). The threshold is half-way to the next power.",
            {"independent sites": float(np.abs(slopes[:, 1, index] + power).min())},
        )
        for index, (name, power) in enumerate((("third", 1), ("fourth", 2)))
    ]


def _exact_covariance(windows: list[Window], particles: int) -> float:
    """The covariance of two bumps summed over the particles: -Σ F(x) G(y) K(x, y) K(y, x)."""
    (x, f), (y, g) = (window.bump(particles, 0, 5) for window in windows)
    times = np.repeat([window.tau * particles for window in windows], [len(x), len(y)])
    start, rates = windows[0].blocks.state(particles), Rates(1, windows[0].bias)
    kernel = Kernel(start, rates, np.r_[x, y], times)

    def products() -> Any:
        matrix = kernel.matrix(False, SILENT)
        return (matrix * matrix.T)[: len(x), len(x) :]

    return float(-f @ certify(products, 128, 1e-13)[0] @ g)


def _limit_covariance(windows: list[Window]) -> float:
    """The same sums are ∫F′J dx. Gauss–Jacobi's rule takes the bump's factor (1 - u²)⁴."""
    u, weights = special.roots_jacobi(11, 4, 4)
    profile, rates = as_profile(windows[0].blocks.state(8)), Rates(1, windows[0].bias)
    first, second = (
        [(4 * (w.low + w.high + node * (w.high - w.low)) - 0.5, 8 * w.tau) for node in u]
        for w in windows
    )
    matrix = [[free_field.covariance(profile, rates, a, b) for b in second] for a in first]
    return float(100 * (u * weights) @ matrix @ (u * weights))


@claim(
    "fluctuation.free-field",
    "Fluctuations as a Gaussian free field",
    "Where blocks have melted, the variance of J, averaged over bonds, tends to that of a Gaussian "
    "free field, constant included. So does a covariance at two times, and the third and fourth "
    "cumulants of a smooth sum over the particles fall as 1/N and 1/N².",
    r"\mathrm{Var}\,J \simeq \frac{\ln(2\ell\sin\pi\rho)+\gamma+1}{2\pi^2},\qquad"
    r" \ell = 2\,\mathrm{Im}\,z\left|\frac{\partial x}{\partial z}\right|",
    r"\mathrm{Cov}(J,J') \rightarrow \frac{1}{2\pi^2}\ln\left|\frac{z-\overline{z'}}{z-z'}\right|",
    place=_PLACE + "; Huang (arXiv:1708.07115) has a free field for one-sided Poisson walks",
    method="Here z is the foot of the characteristic. The certified variance at t = N/2 is "
    "averaged smoothly over N bonds, which removes its lattice oscillations, and extrapolated in "
    "1/N² from N = 32 and 64, or 224 and 448 with --full. The initial states are two blocks on "
    "the line at B = 0 and 0.5, and up to N = 112 one on a ring at B = 0.5. The covariance is "
    "between smooth sums at t = N/2 and N, for two blocks at B = 0.5, from N = 16, 32 and 64. The "
    "cumulants are for the two blocks at t = N/2, from N = 64 to 128.",
)
def gaussian_free_field(context: Context) -> Evidence:
    small = [16, 32, 64]
    sizes = [112, 224, 448] if context.full else small
    on_line = [Window(_TWO_BLOCKS, bias, 0.5, 0, 1) for bias in (0, 0.5)]
    panel = Panel("position $x/N$", r"$\mathrm{Var}\,J$")

    def variance_check(where: str, windows: list[Window], counts: list[int]) -> Check:
        excess = np.empty((len(counts), len(windows)))
        for row, column in np.ndindex(excess.shape):
            n, window = counts[row], windows[column]
            (bonds, exact, mean), (_, limit, theory) = (
                _variances(window, n, method) for method in ("fermion", "hydro")
            )
            excess[row, column] = mean - theory
            if window is on_line[0]:
                panel.series.append(Series(bonds / n, exact, f"exact, $N$ = {n}", colour(row), "o"))
                panel.series.append(Series(bonds / n, limit, "free field", BLACK))
        return tends_to(
            f"Var J minus the free field's as N → ∞, on the {where}",
            counts,
            excess,
            (2,),
            lambda factor: math.log(factor) / (2 * math.pi**2),
            "the length ℓ",
            0.01,
            {"the formula without Euler's constant γ": -np.euler_gamma / (2 * math.pi**2)},
        )

    ring_sizes = [56, 112] if context.full else small[1:]
    two_times = [Window(_TWO_BLOCKS, 0.5, tau, 0, 1) for tau in (0.5, 1.0)]
    covariance = nearby(
        lambda w: _limit_covariance([window._replace(tau=w * window.tau) for window in two_times]),
        0.01,
    )
    checks = [
        variance_check("line", on_line, sizes),
        variance_check("ring", [Window(_RING, 0.5, 0.5, 0, 1)], ring_sizes),
        tends_to(
            "The covariance as N → ∞, minus the free field's",
            small,
            [[_exact_covariance(two_times, n)] for n in small],
            (2, 4),
            covariance,
            "the rate w",
            0.01,
        ),
        *_gaussian_checks(on_line),
    ]
    caption = "Two blocks on the line at t = N/2. The variance grows by ln 2 / 2π² as N doubles."
    return Evidence(checks, Chart([panel], caption))


def _moments(law: Callable[[Floats], Floats]) -> Floats:
    """The mean and variance of a distribution function."""
    ends = np.linspace(-9, 11, 81)
    x, mass = (ends[1:] + ends[:-1]) / 2, np.diff(law(ends))
    return np.array([x @ mass, (x - x @ mass) ** 2 @ mass - 0.25**2 / 12])


@claim(
    "fluctuation.tracy-widom",
    "Tracy–Widom fluctuations of the last particle",
    "For blocks on the line, the exact distribution of the last particle tends to the Tracy–Widom "
    "distribution F₂, with a predicted centre and width and nothing fitted.",
    r"P(x_{\mathrm{last}} \leq m) \rightarrow F_2\left(\frac{m + 1/2 - x^*}{\sigma}\right),\qquad"
    r" \sigma^3 = \frac{1}{2}\,\frac{d^2x}{dC^2}",
    place=_PLACE + "; Borodin and Kuan (arXiv:0712.1848) prove Airy limits for U(∞)",
    method="One block, two blocks, and one block at B = 0.5, on the line at t = N/2, for N = 8 to "
    "64, or 256 to 2048 with --full. The mean and variance of (x − x*)/σ, less Sheppard's "
    "correction 1/12σ², are extrapolated in N^(−2/3) and compared with Bornemann's values "
    "(arXiv:0904.1581). The whole distribution is compared by its largest distance from F₂.",
)
def last_particle(context: Context) -> Evidence:
    sizes = [256, 512, 1024, 2048] if context.full else [8, 16, 32, 64]
    cases = {"one block": (_BLOCK, 0), "two blocks": (_TWO_BLOCKS, 0), "$B$ = 0.5": (_BLOCK, 0.5)}
    grid = np.linspace(-7, 4, 111)
    f2, f1 = (CubicSpline(grid, tracy_widom.cdf(grid, beta)) for beta in (2, 1))
    mean_1, variance_1 = _moments(lambda x: tracy_widom.cdf(x, 1))
    laws = {
        "": f2,
        "a Gaussian with F₂'s mean and variance": lambda x: special.ndtr(
            (x - edges.MEAN) / math.sqrt(edges.VARIANCE)
        ),
        "F₁": f1,
    }
    moments = np.empty((len(sizes), len(cases), 2))
    distances = {name: np.empty(moments.shape[:2]) for name in laws}
    shape = Panel(
        r"$(x - x^*)/\sigma$", "probability density", xlim=(-5, 2), title=f"$N$ = {sizes[-1]}"
    )
    for column, (label, (blocks, bias)) in enumerate(cases.items()):
        for row, n in enumerate(sizes):
            start = blocks.state(n)
            exact = sdep.tagged(start, [n / 2], n - 1, bias=bias)
            edge = sdep.arctic_curve(start, n / 2, points=2, bias=bias).isel(branch=-1, point=-1)
            centre, width = edge["x"].item(), edge["width"].item()
            z, mass = (exact["site"].values - centre) / width, exact["probability"].values[0]
            moments[row, column] = z @ mass, (z - z @ mass) ** 2 @ mass - 1 / (12 * width**2)
            for name, law in laws.items():
                predicted = law(np.clip(z + 0.5 / width, grid[0], grid[-1]))
                distances[name][row, column] = largest(mass.cumsum() - predicted)
        shape.series.append(Series(z, mass * width, label, colour(column), "os^"[column]))
    shape.series.append(Series(grid, f2(grid, 1), "$F_2$", BLACK))
    decay = Panel("particles $N$", "largest distance from $F_2$", log="xy")
    decay.series = [
        Series(sizes, errors, "", colour(i), "os^"[i] + "-")
        for i, errors in enumerate(distances[""].T)
    ]
    decay.series.append(slope_guide(sizes, distances[""][0].min() / 1.3, -2 / 3, "slope −2/3"))
    slopes = {name: np.log2(rows[-1] / rows[-2]) + 2 / 3 for name, rows in distances.items()}
    powers, expected = (2 / 3, 4 / 3, 2), np.array([edges.MEAN, edges.VARIANCE])
    limits = extrapolate(sizes, moments, powers)
    return Evidence(
        [
            tends_to(
                "The mean and variance as N → ∞, minus Bornemann's",
                sizes,
                moments,
                powers,
                lambda factor: expected * [factor, factor**2],
                "the width σ",
                0.001,
                {"F₁": np.array([mean_1, variance_1])},
            ),
            Check(
                "The exponent of N in the largest distance from F₂, plus 2/3",
                largest(slopes.pop("")),
                0.1,
                "The next order is smaller by about N^(−2/3) ≤ 0.1, from N = 32 on.",
                {name: float(np.abs(values).min()) for name, values in slopes.items()},
            ),
        ],
        Chart(
            [shape, decay],
            "The exact distribution of the last particle, against the predicted one.",
        ),
        [
            f"From N ≤ {sizes[-1]}, the extrapolated means are within "
            f"{number(largest(limits[:, 0] - edges.MEAN), 2)} of Bornemann's, and the variances "
            f"within {number(largest(limits[:, 1] - edges.VARIANCE), 2)}."
        ],
    )


@claim(
    "fluctuation.tails",
    "The tails of the integrated current",
    "For a block on the line, ln P is of order N² in the tails of J. On small rings, the exact "
    "distribution is right in relative terms far out in its tails.",
    r"P(J = jN,\ t = \tau N) \asymp e^{-N^2\,\Phi(j,\tau)}",
    place=_PLACE,
    method="The collapse is for the middle bond of a block on the line at t = N/2 and B = 0, 0.5 "
    "and 1, at each j that N = 8 allows, for N = 8, 16 and 32, or to 64 with --full. The "
    "certified logarithms are also compared with method master's, for 4 particles on 9 sites and "
    "5 on 8.",
)
def tails(context: Context) -> Evidence:
    sizes, biases = [8, 16, 32, 64][: 3 + context.full], (0, 0.5, 1)
    panels, costs = [Panel("$J/N$", r"$-\ln P / N^2$", title=f"$B$ = {b}") for b in biases], []
    for bias, panel in zip(biases, panels, strict=True):
        rows = []
        for index, n in enumerate(sizes):
            law = sdep.counts(_BLOCK.state(n), [n / 2], n // 2 - 1, tails=True, bias=bias)
            counts, cost = law["count"].values, -law["log_probability"].values[0]
            rows.append(cost[counts % (n // 8) == 0])
            look = (colour(index), "osx+"[index])
            panel.series.append(Series(counts / n, cost / n**2, f"$N$ = {n}", *look))
        costs.append(np.array(rows[-3:]))

    def settling(factor: float) -> list[float]:
        scales = np.array([1, 2, 4])[:, None] ** (2 * factor)
        steps = [np.abs(np.diff(rows / scales, axis=0)).max(axis=1) for rows in costs]
        return [late / early for early, late in steps]

    right, wrong, depth = [], [], 0.0
    for size, sites, bias in ((9, [0, 1, 2, 6], 0.4), (8, [0, 1, 2, 3, 5], 0)):
        start = sdep.State(sdep.Ring(size), sites)
        ours, slow, theirs = (
            sdep.counts(start, [time], 2, method, tails=True, bias=bias)["log_probability"][0]
            for method, time in (("fermion", 1.5), ("fermion", 1.5 - 1.5e-6), ("master", 1.5))
        )
        right.append((ours - theirs).values)
        wrong.append(largest((slow - theirs).values))
        depth = min(depth, float((theirs + 0 * ours).min()))
    return Evidence(
        [
            resolved(
                "The ratio of successive changes of ln P / N², as N doubles",
                settling,
                0.5,
                "The ratio is ¼ for corrections of order 1/N², and 0.4 with the Gaussian peak's "
                "ln N / N². With a wrong power of N it is near 1.",
                "the power of N",
                0.02,
            ),
            Check(
                "ln P minus method master's",
                largest(right),
                1e-11,
                "A relative 10⁻¹³, in a logarithm below 100, plus the master equation's rounding.",
                {"a relative error of −10⁻⁶ in the rate w": min(wrong)},
            ),
        ],
        Chart(
            panels,
            "The rate function of the current at a block's centre: all N collapse onto one curve.",
        ),
        [f"The comparison with master reaches ln P = {number(depth)}."],
    )
