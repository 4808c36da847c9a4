"""Correlations at one time or several, as certified determinants of the kernel."""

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

_Function = Callable[[Balls, Progress], Balls]
#: What a nearly singular determinant costs, in matrix products. It is one call into FLINT.
_DETERMINANT = 6


def _certified(
    kernel: Kernel,
    function: _Function,
    tolerance: float,
    progress: Progress,
    products: float = _DETERMINANT,
    compact: bool = False,
) -> Floats:
    """A `function` of the kernel's matrix, which takes about so many real matrix `products`."""
    bits = tolerance_bits(tolerance) + 75

    def work(bar: Progress) -> Floats:
        terms = products * kernel.order(compact) ** 3
        bar.forecast(kernel.seconds(compact) + terms * seconds_per_term(bits))

        def compute() -> Balls:
            return function(kernel.matrix(compact, Stage(bar, 0, 2)), Stage(bar, 1, 2))

        return np.clip(certify(compute, bits, tolerance)[0], 0, 1)

    return stoppable(work, progress)


def all_occupied(kernel: Kernel, tolerance: float, progress: Progress) -> float:
    def determinant(matrix: Balls, _: Progress) -> Balls:
        return balls([arb_mat(matrix.tolist()).det()])

    return float(_certified(kernel, determinant, tolerance, progress)[0])


def pairs(kernel: Kernel, tolerance: float, progress: Progress) -> Floats:
    def minors_of_two(matrix: Balls, _: Progress) -> Balls:
        density = matrix.diagonal()
        result = np.outer(density, density) - matrix * matrix.T
        np.fill_diagonal(result, density)
        return result

    return _certified(kernel, minors_of_two, tolerance, progress, products=0)


def all_empty(kernel: Kernel, tolerance: float, progress: Progress) -> float:
    def vacancy(matrix: Balls, _: Progress) -> Balls:
        return minors(matrix, arb(-1), len(matrix))

    return float(_certified(kernel, vacancy, tolerance, progress, compact=True)[0])


def number_law(kernel: Kernel, tolerance: float, progress: Progress) -> Floats:
    """The probabilities that 0, 1, … or all of the kernel's sites are occupied."""
    sites = kernel.order(compact=False)
    how = inversion.plan(inversion.depth_for(tolerance), (0, min(sites, kernel.particles)))

    def law(matrix: Balls, report: Progress) -> Balls:
        laws = inversion.invert(inversion.counting([matrix], len(matrix)), how, report)
        if laws is None:
            return inversion.unresolved()
        (first, likely), result = laws[0], np.full(sites + 1, how.neglected(), object)
        result[first : first + len(likely)] = likely
        return result

    return _certified(kernel, law, tolerance, progress, 4 * how.evaluations, compact=True)
