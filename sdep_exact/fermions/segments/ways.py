"""The algorithms that work on the whole of a segment."""

from collections.abc import Callable
from typing import Protocol

from sdep_exact.balls import Balls
from sdep_exact.fermions.segments import reservoirs, wall_blocks, wall_modes
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice, entry
from sdep_exact.model.request import Request
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.model.state import State
from sdep_exact.progress import Progress


class Way(Protocol):
    """It is made from a `State` that can move. Terms below `negligible` may be only bounded."""

    def bits(self, negligible: float) -> int:
        """The precision to try first."""

    def cost(self, request: Request) -> Floats:
        """Rough (seconds, bytes)."""

    def fields(
        self, request: Request, negligible: float, workers: int, progress: Progress
    ) -> Balls:
        """The array (observable, time, site)."""


NAMES = ("modes", "blocks")
_WAYS: dict[type[Lattice], dict[str, Callable[[State], Way]]] = {
    Segment: {"modes": wall_modes.ByModes, "blocks": wall_blocks.ByBlocks},
    OpenSegment: {"modes": reservoirs.ByModes, "blocks": reservoirs.ByBlocks},
}


def named(name: str, start: State) -> Way:
    return entry(_WAYS, start.lattice, "method fermion")[name](start)
