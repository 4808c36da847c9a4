"""The certified kernel, and correlations at one time or several as its determinants.

Each function returns values and their error bound. See docs/fluctuation-methods.md, "The kernel".
"""

from collections.abc import Callable

import numpy as np
from flint import arb, arb_mat

from sdep_exact.balls import Balls, balls, certify, tolerance_bits
from sdep_exact.fermions import inversion
from sdep_exact.fermions.kernel import Kernel
from sdep_exact.fermions.matrices import minors, seconds_per_term
from sdep_exact.model.checks import Floats
from sdep_exact.parallel.workers import stoppable
from sdep_exact.progress import Progress, Stage

#: What a nearly singular determinant costs, in matrix products. It is one call into FLINT.
_DETERMINANT = 6


def _certified(
    kernel: Kernel,
    function: Callable[[Balls, Progress], Balls],
    tolerance: float,
    progress: Progress,
    products: float,
    compact: bool = False,
) -> tuple[Floats, float]:
    """A `function` of the kernel's matrix, which takes about so many real matrix `products`."""
    bits = tolerance_bits(tolerance) + 75

    def work(report: Progress) -> tuple[Floats, float]:
        terms = products * kernel.order(compact) ** 3
        report.forecast(kernel.seconds(compact) + terms * seconds_per_term(bits))

        def compute() -> Balls:
            return function(kernel.matrix(compact, Stage(report, 0, 2)), Stage(report, 1, 2))

        return certify(compute, bits, tolerance)

    return stoppable(work, progress)


def entries(kernel: Kernel, tolerance: float, progress: Progress) -> tuple[Floats, float]:
    """K itself, in the gauge of `matrices.balanced`."""
    return _certified(kernel, lambda matrix, _: matrix, tolerance, progress, products=0)


def all_occupied(kernel: Kernel, tolerance: float, progress: Progress) -> tuple[float, float]:
    """det K."""

    def determinant(matrix: Balls, _: Progress) -> Balls:
        return balls([arb_mat(matrix.tolist()).det()])

    values, bound = _certified(kernel, determinant, tolerance, progress, _DETERMINANT)
    return float(np.clip(values[0], 0, 1)), bound


def pairs(kernel: Kernel, tolerance: float, progress: Progress) -> tuple[Floats, float]:
    """K(x, x) K(y, y) - K(x, y) K(y, x), with the density on the diagonal."""

    def minors_of_two(matrix: Balls, _: Progress) -> Balls:
        density = matrix.diagonal()
        result = np.outer(density, density) - matrix * matrix.T
        np.fill_diagonal(result, density)
        return result

    values, bound = _certified(kernel, minors_of_two, tolerance, progress, products=0)
    return np.clip(values, 0, 1), bound


def all_empty(kernel: Kernel, tolerance: float, progress: Progress) -> tuple[float, float]:
    """det(1 - K)."""

    def vacancy(matrix: Balls, _: Progress) -> Balls:
        return minors(matrix, arb(-1), len(matrix))

    values, bound = _certified(kernel, vacancy, tolerance, progress, _DETERMINANT, compact=True)
    return float(np.clip(values[0], 0, 1)), bound


def number_distribution(
    kernel: Kernel, tolerance: float, progress: Progress
) -> tuple[Floats, float]:
    """The probabilities that 0, 1, … or all of the kernel's sites are occupied."""
    sites = kernel.order(compact=False)
    plan = inversion.plan(inversion.depth_for(tolerance), (0, min(sites, kernel.particles)))

    def probabilities(matrix: Balls, report: Progress) -> Balls:
        inverted = inversion.invert(inversion.counting([matrix], len(matrix)), plan, report)
        if inverted is None:
            return inversion.unresolved()
        first, likely = inverted[0]
        result = np.full(sites + 1, plan.neglected(), object)
        result[first : first + len(likely)] = likely
        return result

    products = 4 * plan.evaluations
    values, bound = _certified(kernel, probabilities, tolerance, progress, products, compact=True)
    return np.clip(values, 0, 1), bound
