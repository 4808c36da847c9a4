"""A Markov process on the configurations of a small lattice, as the master equation needs it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np
from scipy import sparse

from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice
from sdep_exact.model.state import State, Stationary


class Process(ABC):
    """Its `generator` M gives dP/dt = M P. Row i of `occupations` is the configuration i."""

    lattice: Lattice
    occupations: np.ndarray
    #: The bonds that a particle can cross.
    bonds: list[int]
    #: The largest escape rate, at which uniformisation proposes jumps.
    fastest: float
    #: From this time on the distribution is the stationary one, to rounding. It may be unknown.
    settling_time: float = math.inf
    #: The stationary current over the activity. It is needed only after a `settling_time`.
    stationary_bias: float = math.nan
    #: Whether all bonds are alike in the stationary state.
    is_homogeneous: bool = False

    @property
    @abstractmethod
    def generator(self) -> sparse.csr_array:
        """Its entry (i, j) is the rate from the configuration j to i."""

    @abstractmethod
    def stationary(self) -> Floats:
        """The stationary distribution."""

    @abstractmethod
    def bond_rates(self, bonds: Iterable[int], step: int) -> sparse.csr_array:
        """The rates (bond, configuration): rightwards for the `step` 1, and leftwards for -1."""

    @abstractmethod
    def bond_jumps(self, bonds: list[int]) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The parts of the generator that jump through these bonds: rightwards and leftwards."""

    @abstractmethod
    def idle_rates(self) -> Floats:
        """How far the escape rate of each configuration is below the `fastest`."""

    def initial_distribution(self, start: State | Stationary) -> Floats:
        if isinstance(start, Stationary):
            return self.stationary()
        occupied = np.isin(np.arange(self.occupations.shape[1]), start.sites)
        return (self.occupations == occupied).all(axis=1).astype(float)
