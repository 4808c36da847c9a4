"""The kernel between points of space-time, as a balanced matrix.

All the points are occupied with the probability det K, where
K(s, x; t, y) = Σ_n Ψ_n(s, x) Φ_n(t, y) - 1[s > t] G_{s-t}(x - y).
"""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from flint import arb

from sdep_exact import limits
from sdep_exact.balls import Balls
from sdep_exact.fermions.blocks.window import cheaper_window
from sdep_exact.fermions.line.window import LineWindow
from sdep_exact.fermions.matrices import balanced, resolved
from sdep_exact.fermions.ring import modes
from sdep_exact.fermions.ring.window import RingWindow
from sdep_exact.fermions.segments.images import standing
from sdep_exact.fermions.segments.window import WallWindow
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import Lattice, Line, Ring, entry, filling
from sdep_exact.model.rates import Rates
from sdep_exact.model.segments import Segment
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress


def is_frozen(start: State | Stationary, time: float) -> bool:
    """Whether no particle can have moved."""
    return time == 0 or start.lattice.is_frozen(start.particles)


class _Window(Protocol):
    """K on given points of one lattice."""

    def lost_bits(self) -> int:
        """About how many bits `matrix` loses."""

    def cost(self) -> tuple[float, float]:
        """Rough (seconds, bytes)."""

    def matrix(self, compact: bool, progress: Progress) -> Balls:
        """As `Kernel.matrix`, but not balanced."""


_WINDOWS: dict[type[Lattice], Callable[..., _Window]] = {
    Ring: RingWindow,
    Line: LineWindow,
    Segment: WallWindow,
}
#: K in equilibrium.
_AT_REST: dict[type[Lattice], Callable[[Any, Ints], Balls]] = {
    Ring: lambda start, sites: modes.sine_kernel(*filling(start.lattice, start.particles), sites),
    Segment: lambda start, sites: standing(start, sites[:, None], sites),
}
#: The windows that have a compact form.
_COMPACT = (RingWindow, LineWindow)


class Kernel:
    """K on distinct points, whose sites lie within 0..L-1 on a ring.

    The times are all positive unless the start is stationary, or all the same.
    """

    def __init__(self, start: State | Stationary, rates: Rates, sites: Ints, times: Floats) -> None:
        self._start, self._rates, self._sites, self._times = start, rates, sites, times
        self._general = entry(_WINDOWS, start.lattice, "the kernel")(start, rates, sites, times)
        self.particles, self._latest = start.particles, float(times.max())
        at_rest = isinstance(start, Stationary) and times.min() == self._latest
        self._closed_form = at_rest or is_frozen(start, self._latest)

    def _window(self, compact: bool) -> _Window:
        """The cheapest. That by the blocks is for one time, and is not compact."""
        if self.order(compact) < len(self._sites) or self._times.min() < self._latest:
            return self._general
        return cheaper_window(self._start, self._rates, self._sites, self._latest, self._general)

    def seconds(self, compact: bool = False) -> float:
        """A rough cost. Refuses a kernel that does not fit in memory."""
        start, points = self._start, len(self._sites)
        if self._closed_form:
            return 0.0
        seconds, memory = self._window(compact).cost()
        where = f"at N = {start.particles:,} on {start.lattice.label}"
        limits.require_memory(memory, f"the kernel on {points} site(s) {where}")
        return float(seconds)

    def order(self, compact: bool) -> int:
        """The order of `matrix`."""
        smaller = compact and not self._closed_form and isinstance(self._general, _COMPACT)
        return min(len(self._sites), self._start.particles) if smaller else len(self._sites)

    def matrix(self, compact: bool, progress: Progress) -> Balls:
        """K to the working precision, up to a diagonal similarity.

        If `compact`, at one time, it may be a smaller matrix with the same nonzero eigenvalues.
        """
        start, compact = self._start, self.order(compact) < len(self._sites)
        if self._closed_form and isinstance(start, State):
            return np.diag(np.isin(self._sites, start.sites)).astype(int).astype(object) * arb(1)
        if self._closed_form:
            return entry(_AT_REST, start.lattice, "the kernel")(start, self._sites)
        window = self._window(compact)
        return resolved(lambda: [balanced(window.matrix(compact, progress))], window.lost_bits())[0]
