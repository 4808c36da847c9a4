"""What every route is asked for, and the sites that it covers by default."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.model.base import Model
from sdep_exact.model.checks import Floats, Ints, integer
from sdep_exact.model.extents import extent_of
from sdep_exact.model.gas import LatticeGas
from sdep_exact.model.observables import (
    INSTANTANEOUS,
    INTEGRATED,
    OBSERVABLES,
    VARIANCE,
    any_on_bond,
)
from sdep_exact.model.profile import Profile, as_profile, pieces_of
from sdep_exact.model.ranges import Runs, expand, length, one_run, runs
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State, Stationary

Start = State | Stationary | Profile
Window = tuple[int, int] | range
Fields = dict[str, np.ndarray]
#: The sites of a request for a quantity that is not given site by site.
NO_SITES = np.zeros(0, dtype=np.int64)

_WHOLE_GAP = 10**4


@dataclass(frozen=True, eq=False)
class Request:
    """Valid input for a route. `registry.Route` says what it answers."""

    times: Floats  # increasing, without repeats
    sites: Ints  # increasing; reduced. The density at a reservoir's bond is ignored
    observables: tuple[str, ...]
    rates: Rates

    @property
    def rate(self) -> float:
        return self.rates.w

    @property
    def durations(self) -> Floats:
        """wt: the times in the units in which w = 1."""
        return self.rates.w * self.times

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.times), len(self.sites)

    @property
    def on_bonds(self) -> bool:
        """Whether any observable belongs to a bond."""
        return any_on_bond(self.observables)

    @property
    def with_variance(self) -> bool:
        return VARIANCE in self.observables

    def only(self, names: tuple[str, ...]) -> "Request | None":
        """The part that asks for any of these observables, if there is one."""
        kept = tuple(name for name in self.observables if name in names)
        return replace(self, observables=kept) if kept else None


def solve_in_parts(
    request: Request,
    instantaneous: Callable[[Request], tuple[Fields, float]],
    integrated: Callable[[Request], tuple[Fields, float]],
) -> tuple[Fields, float]:
    """Each group of observables from its own solver, and the larger of their errors.

    The integrated ones come first, since they are the likelier to be refused.
    """
    fields: Fields = {}
    worst = 0.0
    for names, solve in ((INTEGRATED, integrated), (INSTANTANEOUS, instantaneous)):
        if part := request.only(names):
            found, error = solve(part)
            fields |= found
            worst = max(worst, error)
    return fields, worst


def checked_start(start: object) -> Start:
    if not isinstance(start, State | Stationary | Profile):
        raise InputError(
            f"the initial state is {start!r:.60}; give a State, a Profile or Stationary"
        )
    return start


def rates_for(start: Start, rate: float, bias: float, model: Model | None) -> Rates:
    """The keywords of a public function, checked, with the model on the state's lattice."""
    if model is None:
        return Rates(rate, bias)
    if not isinstance(model, Model):
        raise InputError(
            f"the model is {model!r:.60}; give a LatticeGas, FiniteActivity, or None for the SDEP"
        )
    return Rates(rate, bias, model.on(checked_start(start).lattice))


def jump_rate(start: State | Stationary, rates: Rates) -> float:
    """The jumps in unit time at w = 1: exactly for the SDEP, and roughly for another model."""
    if rates.model:
        return rates.model.jump_rate(start.lattice, start.particles)
    return start.lattice.escape_rate(start.particles or 0)


def microscopic(start: Start) -> State | Stationary:
    """The initial state as the lattice methods see it."""
    start = checked_start(start)
    return start.to_state() if isinstance(start, Profile) else start


def macroscopic(start: Start) -> Profile:
    """The initial state as hydrodynamics sees it."""
    if isinstance(start, Stationary):
        density = 0.5 if start.particles is None else start.particles / start.lattice.capacity
        return Profile.from_steps(start.lattice, [(*extent_of(start.lattice).support(), density)])
    return as_profile(start)


def observable_names(names: str | Iterable[str]) -> tuple[str, ...]:
    """Known names, each once, from a list or from "density,current"."""
    listed = [name.strip() for name in names.split(",")] if isinstance(names, str) else list(names)
    for name in listed or [""]:
        if name not in OBSERVABLES:
            raise InputError(f"unknown observable {name!r}; choose from {', '.join(OBSERVABLES)}")
    return tuple(dict.fromkeys(listed))


def window_ends(window: Window) -> tuple[int, int]:
    """The first and last site of `(first, last)` or of a `range`."""
    if isinstance(window, range) and window.step == 1:
        window = (window.start, window.stop - 1)
    if not isinstance(window, tuple | list) or len(window) != 2:
        raise InputError(f"the window is {window!r:.60}; give (first, last) or a range of step 1")
    first = integer(window[0], "the window's first site", -limits.COORDINATE)
    return first, integer(window[1], "the window's last site", first)


def _joined(first: Ints, last: Ints, gap: int) -> Runs:
    """The union of the intervals first..last, with gaps of up to `gap` filled."""
    order = np.argsort(first)
    first, last = first[order], np.maximum.accumulate(last[order])
    apart = first[1:] - last[:-1] > gap
    return first[np.r_[True, apart]], last[np.r_[apart, True]]


def _displacements(mass: float, velocity: float, durations: Floats) -> Runs:
    """Intervals that hold how far from its initial site a particle can be, at any time."""
    # The arctic curve leaves the drift by less than 2√(Nwt); the rest covers the tail beyond it.
    reach = np.ceil(np.minimum((2 * math.sqrt(mass) + 9) * np.sqrt(durations) + 14, 1e16))
    centre = np.round(np.clip(velocity * durations, -1e16, 1e16))
    return _joined((centre - reach).astype(np.int64), (centre + reach).astype(np.int64), _WHOLE_GAP)


def _reachable(start: Start, durations: Floats, bias: float) -> Runs:
    if isinstance(start, Stationary):
        return one_run(0, int(start.lattice.capacity) - 1)
    if isinstance(start, State):
        mass = float(start.particles)
        first, last = runs(start.sites)
    else:
        pieces = pieces_of(start)
        filled = pieces.coefficients.any(axis=1)
        mass = start.mass
        first = np.floor(pieces.edges[:-1][filled]).astype(np.int64)
        last = np.ceil(pieces.edges[1:][filled]).astype(np.int64)
    if len(first) == 0:
        return first, last
    behind, ahead = _displacements(mass, start.lattice.drift(mass, bias), durations)
    first, last = _joined(first, last, int((ahead - behind).min()) + _WHOLE_GAP)
    limits.at_most(
        len(first) * len(ahead), limits.OUTPUT_CELLS, "clusters × times", "give a window"
    )
    first, last = np.add.outer(first, behind).ravel(), np.add.outer(last, ahead).ravel()
    return _joined(first, last, _WHOLE_GAP)


def _require_room(times: int, sites: int, observables: int, narrower: str) -> None:
    """Refuse a result that is too large, whichever method would fill it."""
    to_sort_sites = 80 * sites
    # Each observable and its error are copied into the user's order, one after another.
    for_each_time = 16 * sites * (2 * observables + 1)
    fixes = [narrower] if sites > 1 else []
    if times > 1 and sites <= limits.OUTPUT_CELLS and limits.fits(to_sort_sites + for_each_time):
        fixes.append("give fewer times")
    limits.at_most(times * sites, limits.OUTPUT_CELLS, "times × sites", *fixes)
    limits.require_memory(to_sort_sites + times * for_each_time, "the result", *fixes)


def _reachable_by_gas(start: Start, duration: float, bias: float, gas: LatticeGas) -> Runs:
    """On the line: a generous guess, since no arctic curve is known."""
    sites = microscopic(start).sites  # type: ignore[union-attr]
    if len(sites) == 0:
        return runs(sites)
    marked = [sites[0], sites[-1], *gas.field, *gas.bonds]
    strong_range = max((d for d, value in gas.pair.items() if abs(value) >= 1), default=0)
    spreading = (math.sqrt(2 * max(gas.beta, 2) * len(sites)) + 9) * math.sqrt(duration) + 14
    reach = min(spreading + len(sites) * strong_range, 1e16)
    drift = min(abs(bias) * duration, 1e16)
    first = min(marked) - math.ceil(reach + drift * (bias < 0))
    return one_run(first, max(marked) + math.ceil(reach + drift * (bias > 0)))


def output_sites(
    start: Start, times: Floats, rates: Rates, window: Window | None, observables: tuple[str, ...]
) -> Ints:
    """The sites of the window; by default the ring, or all sites that particles can reach."""
    bonds = any_on_bond(observables)
    if window is None:
        # An integrated current also changes on the initial sites, which a drive may leave behind.
        moments = np.r_[0, times] if set(observables) & set(INTEGRATED) else times
        reachable = partial(_reachable, start, rates.w * moments, rates.bias)
        if isinstance(rates.model, LatticeGas):
            latest = rates.w * float(times.max())
            reachable = partial(_reachable_by_gas, start, latest, rates.bias, rates.model)
        first, last = start.lattice.default_window(reachable, bonds)
    else:
        first, last = one_run(*window_ends(window))
        start.lattice.require_sites(np.r_[first, last], bonds)
    narrower = "give a window" if window is None else "give a narrower window"
    _require_room(len(times), length(first, last), len(observables), narrower)
    sites = expand(first, last)
    reduce = start.lattice.reduce
    wraps = window is None and (reduce(sites[[0, -1]]) != sites[[0, -1]]).any()
    return np.unique(reduce(sites)) if wraps else sites
