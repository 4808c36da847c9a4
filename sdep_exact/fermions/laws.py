"""The certified laws of the integrated current and of one particle's site."""

from collections.abc import Callable
from typing import Any

from sdep_exact.balls import DEFAULT_TOLERANCE
from sdep_exact.fermions.kernel import is_frozen
from sdep_exact.fermions.line import laws as on_line
from sdep_exact.fermions.listing import Crossing, Law, certain
from sdep_exact.fermions.ring import laws as on_ring
from sdep_exact.model.lattice import Lattice, Line, Ring, entry
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress

_CURRENT_LAWS: dict[type[Lattice], Callable[[Any, Crossing, Progress], Law]] = {
    Ring: on_ring.current_law,
    Line: on_line.current_law,
}
_TAGGED_LAWS: dict[type[Lattice], Callable[..., Law]] = {Line: on_line.tagged_law}


def current_law(
    start: State | Stationary,
    time: float,
    bond: int,
    rates: Rates,
    tolerance: float | None,
    tails: bool,
    progress: Progress,
) -> Law:
    """The law of the net number that have crossed (`bond`, `bond` + 1) to the right.

    With `tails` it has the logarithms, and lists every possible value on the line. On a ring it
    goes on each way to the first value from which on less than e^{-N²} and the tolerance is left.
    """
    law = entry(_CURRENT_LAWS, start.lattice, "the current's law by method fermion")
    if is_frozen(start, time):
        return certain(0, tails)
    return law(start, Crossing(time, bond, rates, tolerance or DEFAULT_TOLERANCE, tails), progress)


def tagged_law(
    start: State | Stationary,
    time: float,
    particle: int,
    rates: Rates,
    tolerance: float | None,
    progress: Progress,
) -> Law:
    """The law of one particle's site. Particles count from 0 at the left."""
    law = entry(_TAGGED_LAWS, start.lattice, "a particle's law by method fermion")
    if time == 0 and isinstance(start, State):
        return certain(int(start.sites[particle]), False)
    return law(start, time, particle, rates, tolerance or DEFAULT_TOLERANCE, progress)
