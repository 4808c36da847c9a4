"""The memory in which a thread makes runs and observes them. benchmarks/memory.py tests it."""

import math
from collections.abc import Callable

import numpy as np

from kmc.simulation import runs_abreast
from sdep_exact import limits
from sdep_exact.model import stationary
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Line
from sdep_exact.model.observables import FLOWS
from sdep_exact.model.segments import Folded
from sdep_exact.model.state import State, Stationary
from sdep_exact.sampling.views import rates_by_fft, view_of

#: Bytes for each particle of a kernel: in its tables, and in each run that it holds.
_TABLES = 90
_RUN = 40
_OCCUPATIONS = 0.25  # bytes for each site
_BUFFERS = 1.2e7  # bytes; buffers that few particles hardly touch
#: Bytes for each particle of each configuration that is being observed.
_OBSERVING = {
    "density": 20,
    "current": 130,
    "activity": 130,
    "integrated_current": 70,
    "integrated_current_variance": 160,
}
_POSITIONS_AT_ONCE = 2**18  # a kernel hands over so many, or else one configuration of each run
_DRAWS_AT_ONCE = 2**23  # bytes
#: `hop_rates` takes a Fourier transform over the span of the particles, up to this length.
#: Otherwise it sums over some pairs at a time.
_LONGEST_TRANSFORM = 2**25
_TRANSFORM = 180  # bytes for each site of the span
_PAIRS = 7e7  # bytes


def require_room_for(bytes_on: Callable[[int], float], workers: int, what: str) -> None:
    """Refuse a job whose bytes on so many workers do not fit."""
    fixes = ["give fewer workers"] if limits.fits(bytes_on(1)) else []
    limits.require_memory(bytes_on(workers), what, *fixes)


def _extent(start: State | Stationary) -> float:
    """The sites of a kernel's table of occupations: those of its ring, or the span on the line."""
    if isinstance(start, State) and isinstance(start.lattice, Line):
        return float(np.ptp(start.sites)) if start.particles else 0.0
    return view_of(start).unfolded.capacity


def _bytes_for_rates(start: State | Stationary, duration: float) -> float:
    """The memory for the hop rates of one configuration."""
    view = view_of(start)
    if not rates_by_fft(view.count):
        return 0.0
    first_span = last_span = view.unfolded.capacity
    if isinstance(start, State) and not isinstance(start.lattice, Folded):
        first_span = int(np.ptp(start.sites))
        last_span = min(last_span, first_span + 4 * math.sqrt(view.count * duration))
    longest = min(view.count**2 / 16, _LONGEST_TRANSFORM)
    if first_span >= longest:
        return _PAIRS + _TRANSFORM * view.count
    transform = _TRANSFORM * min(last_span, longest)
    return transform if last_span < longest else max(transform, _PAIRS)


def bytes_per_thread(
    start: State | Stationary,
    durations: Floats,
    runs: int,
    kernel: str,
    observables: tuple[str, ...],
) -> float:
    """The memory for the `kernel` that makes the runs. The tallies are not counted."""
    particles = view_of(start).count
    abreast = runs_abreast(kernel)
    held = particles * min(abreast, runs)
    total: float = _TABLES * particles + _RUN * held
    total += min(_BUFFERS, 1000 * particles)
    if kernel in ("hook", "lanes"):
        total += _OCCUPATIONS * abreast * _extent(start)
    observed = max(held, min(_POSITIONS_AT_ONCE, particles * runs * len(durations)))
    total += observed * max(_OBSERVING[name] for name in observables)
    if not set(FLOWS).isdisjoint(observables):
        total += _bytes_for_rates(start, float(durations[-1]))
    if isinstance(start, Stationary):
        draw = stationary.bytes_per_draw(start)
        total += draw + min(draw * runs, _DRAWS_AT_ONCE)
    return total
