"""What a process other than the SDEP answers for itself. The SDEP is the model `None`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from sdep_exact.errors import InputError
from sdep_exact.model.lattice import Lattice, require


class Model(ABC):
    """These members are internal: only what a model adds to them is public."""

    #: As the table of capabilities and a stored result know it, and as a message speaks of it.
    name: ClassVar[str]
    phrase: ClassVar[str]
    #: The kinds of lattice on which it is defined.
    lattices: ClassVar[tuple[type[Lattice], ...]] = (Lattice,)
    #: Why it takes no bias, if so.
    without_drive: ClassVar[str | None] = None

    @property
    @abstractmethod
    def attributes(self) -> dict[str, Any]:
        """The stored form, whose parameters are spelled as the options of the command line."""

    @classmethod
    @abstractmethod
    def from_attributes(cls, attributes: Mapping[str, Any]) -> Self:
        """The inverse of `attributes`."""

    def on(self, lattice: Lattice) -> "Model":
        """The model as the methods see it on this lattice. One that it lacks is refused by name."""
        require(self.lattices, lattice, self.phrase)
        return self

    @abstractmethod
    def jump_rate(self, lattice: Lattice, particles: int | None) -> float:
        """About how many jumps it makes in unit time at w = 1, for forecasts and limits."""

    def require_drive(self, bias: float) -> None:
        if bias and self.without_drive:
            raise InputError(f"{self.phrase} takes no bias: {self.without_drive}; leave it out")
