"""The choice between the route by blocks and the general one, for the fluctuations."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sdep_exact.fermions.blocks.start import Blocks, are_few, blocks_of
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Ring
from sdep_exact.model.state import State, Stationary

#: True or False takes or avoids the route by blocks, whatever it costs.
FORCED: ContextVar[bool | None] = ContextVar("by blocks", default=None)


@contextmanager
def forced(by_blocks: bool) -> Iterator[None]:
    """For checks of one route against the other."""
    token = FORCED.set(by_blocks)
    try:
        yield
    finally:
        FORCED.reset(token)


def cheaper(
    start: State | Stationary, cost: Callable[[Blocks], Floats], general: Floats
) -> tuple[Blocks, Floats]:
    """The blocks and their `cost` in (seconds, bytes), or no blocks and the `general` cost."""
    force = FORCED.get()
    if isinstance(start, Stationary) or force is False or not (force or are_few(start.sites)):
        return [], general
    blocks = blocks_of(start.sites, start.lattice.size if isinstance(start.lattice, Ring) else 0)
    ours = cost(blocks)
    return (blocks, ours) if force or ours[0] < general[0] else ([], general)
