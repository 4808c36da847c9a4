"""What to try instead, when a request is too large for method fermion."""

import numpy as np

from sdep_exact.fermions.line import orbitals
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.state import State, Stationary

_MOST_ON_THE_LINE = 1000  # particles; more would be out of reach there too


def _like_the_line(start: State | Stationary, duration: float) -> bool:
    """Whether the particles, spreading about their drift, keep to a tenth of a ring."""
    few = 0 < start.particles <= _MOST_ON_THE_LINE
    if not (few and isinstance(start, State) and isinstance(start.lattice, Ring)):
        return False
    size = start.lattice.size
    span = size - int(np.diff(start.sites, append=start.sites[0] + size).max())
    return span + 2 * orbitals.reach(start.particles, duration, 30) < size / 10


def instead(start: State | Stationary, duration: float, ways: dict[str, bool]) -> str:
    """Those of the `ways` that apply, after the line if that would serve until wt = `duration`."""
    line = "use the line, since the particles stay on a small part of this ring"
    fitting = {line: _like_the_line(start, duration)} | ways
    return ", or ".join(way for way, fits in fitting.items() if fits)


def is_late(start: State | Stationary, duration: float) -> bool:
    """Whether on the line the time, rather than the particles, sets the size of the work."""
    return isinstance(start.lattice, Line) and duration > 1e4 * start.particles**2
