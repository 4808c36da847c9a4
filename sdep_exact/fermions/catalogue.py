"""Where each lattice lists its algorithms, and the choice among them."""

from importlib import import_module
from typing import Any

from sdep_exact.errors import InputError
from sdep_exact.fermions.algorithm import CLOSED_FORM, Algorithm, Algorithms, Output, Problem
from sdep_exact.model.lattice import Lattice, Line, Ring, entry
from sdep_exact.model.segments import OpenSegment, Segment

# By name, because an algorithm may itself choose one for another output.
_MODULES: dict[type[Lattice], str] = {
    Ring: "sdep_exact.fermions.ring.algorithms",
    Line: "sdep_exact.fermions.line.algorithms",
    Segment: "sdep_exact.fermions.segments.wall_algorithms",
    OpenSegment: "sdep_exact.fermions.segments.reservoir_algorithms",
}


def catalogue() -> dict[type[Lattice], Algorithms]:
    return {kind: import_module(module).ALGORITHMS for kind, module in _MODULES.items()}


def algorithms_on(lattice: Lattice) -> Algorithms:
    return entry(catalogue(), lattice, "method fermion")


def names(algorithms: Algorithms, *outputs: Output) -> list[str]:
    """The names that can be forced for these outputs, or for any output."""
    listed = (kind.name for output in outputs or algorithms for kind in algorithms.get(output, ()))
    return [name for name in dict.fromkeys(listed) if name != CLOSED_FORM]


def choose(output: Output, problem: Problem) -> Algorithm[Any]:
    """A closed form if one applies, else the algorithm that the problem forces, else the cheapest.

    One call may need several outputs. Where the forced name does not apply, the most general
    algorithm is taken, so that no cost decides.
    """
    algorithms = algorithms_on(problem.start.lattice)
    if problem.algorithm not in (None, *names(algorithms)):
        known = ", ".join(names(algorithms))
        raise InputError(f"unknown algorithm {problem.algorithm!r}; choose from {known}")
    listed = (kind(problem) for kind in algorithms[output])
    applicable = [algorithm for algorithm in listed if algorithm.applies()]
    if applicable[0].name == CLOSED_FORM:
        return applicable[0]
    if problem.algorithm:
        return next((each for each in applicable if each.name == problem.algorithm), applicable[0])
    candidates = [algorithm for algorithm in applicable if algorithm.may_be_cheapest()]
    return min(candidates, key=lambda algorithm: algorithm.cost.seconds)
