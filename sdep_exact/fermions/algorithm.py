"""The one interface of this method's algorithms.

An algorithm computes one `Output` on one lattice, and the lattice's module lists it. `catalogue`
names those modules, and chooses among the algorithms by their cost.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from sdep_exact.fermions.blocks.start import Blocks, are_few, blocks_of
from sdep_exact.model.lattice import Ring
from sdep_exact.model.observables import INSTANTANEOUS, INTEGRATED, MEANS, VARIANCE
from sdep_exact.model.request import Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress

#: The name of an algorithm that is taken whenever it applies. A lattice lists it first.
CLOSED_FORM = "closed form"
Result = TypeVar("Result", covariant=True)


class Output(Enum):
    """What an algorithm computes. The value lists the quantities that it makes available.

    The package `outputs` has the base class for each, which says more.
    """

    #: The array (observable, time, site), and its error bound.
    PROFILES = INSTANTANEOUS
    #: The array (cumulant, bond) of the integrated current at one time, and its error bound.
    MEAN_CURRENT = tuple(name for name in INTEGRATED if name in MEANS)
    CURRENT_VARIANCE = (VARIANCE,)
    #: A certified distribution at one time.
    COUNTS = ("counts",)
    TAILS = ("tails",)
    TAGGED = ("tagged",)
    #: The kernel in balls, between the points (k-th site, k-th time) of the request.
    KERNEL = ("Correlations", "correlation")
    #: An N × N matrix with the nonzero eigenvalues of the kernel at one time. It only saves work.
    COMPACT_KERNEL = ()


@dataclass(frozen=True)
class Problem:
    """What an algorithm is given."""

    start: State | Stationary
    request: Request
    #: The largest absolute error. None is the default, which may scale with the values.
    tolerance: float | None = None
    #: The name of the algorithm to take whatever it costs. None takes the cheapest.
    algorithm: str | None = None


class Cost(NamedTuple):
    seconds: float
    memory: float  # the peak, in bytes


class Algorithm(ABC, Generic[Result]):
    """One way to compute an output. Only `run` may take long or allocate much.

    The problem may be far too large, and it is refused by its `cost`.
    """

    #: Algorithms that share an idea share a name, by which they are forced.
    name: ClassVar[str]

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.start: Any = problem.start  # a `State`, unless `applies` admits more
        self.request = problem.request
        self.rates = problem.request.rates

    def applies(self) -> bool:
        """Whether it can solve the problem."""
        return isinstance(self.start, State)

    def may_be_cheapest(self) -> bool:
        """Whether it can be the cheapest. If not, its cost is not even estimated."""
        return True

    @abstractmethod
    def estimate(self) -> Iterable[float]:
        """Rough (seconds, bytes). The bytes must cover the peak: see benchmarks/memory.py."""

    @cached_property
    def cost(self) -> Cost:
        return Cost(*map(float, self.estimate()))

    def has_long_ending(self) -> bool:
        """Whether long calls into FLINT remain after its workers have finished."""
        return False

    @abstractmethod
    def run(self, progress: Progress, workers: int = 1) -> Result:
        """The result that its `Output` describes. The number of `workers` changes no bit of it."""


class FromBlocks(Algorithm[Any]):
    """The base of the algorithms of docs/blocks.md, whose cost grows with the number of blocks."""

    name = "blocks"

    def applies(self) -> bool:
        return isinstance(self.start, State)

    def may_be_cheapest(self) -> bool:
        return are_few(self.start.sites)

    @cached_property
    def blocks(self) -> Blocks:
        lattice = self.start.lattice
        return blocks_of(self.start.sites, lattice.size if isinstance(lattice, Ring) else 0)


#: What a lattice's module lists. For each output a closed form comes first, if there is one, and
#: then the most general algorithm.
Algorithms = dict[Output, list[type[Algorithm[Any]]]]


def is_frozen(start: State | Stationary, time: float) -> bool:
    """Whether no particle can have moved."""
    return time == 0 or start.lattice.is_frozen(start.particles)
