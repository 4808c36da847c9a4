"""The certified distributions of the integrated current and of one particle's site.

The quantity "counts" is the net number that have crossed the bond (k, k+1) to the right. "tails"
adds the logarithms, and lists every possible value where these are finitely many. On a ring it goes
on each way to the first value from which on less than e^{-N²} and the tolerance is left. "tagged"
is the site of a particle, and the particles count from 0 at the left.
"""

from dataclasses import replace

import numpy as np

from sdep_exact.fermions.algorithm import Output, Problem, is_frozen
from sdep_exact.fermions.catalogue import choose
from sdep_exact.fermions.outputs.distributions import (
    CertifiedDistribution,
    DistributionAlgorithm,
    certain,
)
from sdep_exact.model.state import State
from sdep_exact.progress import SILENT, Progress


def _certain_value(problem: Problem, time: float) -> int | None:
    """The only possible value, if nothing has moved."""
    start = problem.start
    if problem.request.observables != Output.TAGGED.value:
        return 0 if is_frozen(start, time) else None
    if isinstance(start, State) and is_frozen(start, time):
        return int(start.sites[problem.request.sites[0]])
    return None


def _chosen(problem: Problem, time: float) -> DistributionAlgorithm:
    request = replace(problem.request, times=np.array([time]))
    chosen = choose(Output(request.observables), replace(problem, request=request))
    assert isinstance(chosen, DistributionAlgorithm)
    return chosen


def check_distribution(problem: Problem, time: float) -> None:
    """Refuses what is too large, without doing the work."""
    if _certain_value(problem, time) is None:
        _chosen(problem, time).admit(SILENT)


def distribution(problem: Problem, time: float, progress: Progress) -> CertifiedDistribution:
    """The request has the quantity as its observable, and the bond or particle as its site."""
    if (value := _certain_value(problem, time)) is not None:
        return certain(value, tails=problem.request.observables == Output.TAILS.value)
    return _chosen(problem, time).run(progress)
