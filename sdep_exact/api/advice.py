"""What to try instead of a request that a method refuses.

A route knows only why it cannot go on. The other methods, and the smaller requests, that a refusal
names are found here, and each has first passed the check of size that its route has registered.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sdep_exact.api.capabilities import NotOfferedError, capability, either, offering
from sdep_exact.errors import InputError, LimitError
from sdep_exact.limits import SMALLER_SYSTEM
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.request import Request, Start
from sdep_exact.model.state import State

#: Raises an `InputError` if the request would be refused.
Check = Callable[[Start, Request], object]
_EARLIEST_DURATION = 0.1  # wt; earlier, hardly anything has happened
#: A request for one of these lists points: its k-th site goes with its k-th time.
_AT_POINTS = ("Correlations", "correlation")


class Change(NamedTuple):
    """A piece of advice, and the request that follows it."""

    advice: str
    start: Start
    request: Request


#: The changes of one kind, from the mildest to the most drastic.
Changes = Callable[[Start, Request], list[Change]]


def _powers_of_ten(below: float, least: float) -> list[float]:
    """In decreasing order."""
    if below <= least:
        return []
    exponents = range(math.ceil(math.log10(below)) - 1, math.ceil(math.log10(least)) - 1, -1)
    return [float(f"1e{exponent}") for exponent in exponents]


def on_the_line(start: Start, request: Request) -> list[Change]:
    """The same sites on the line, if the particles spread over less than a tenth of their ring."""
    if not (isinstance(start, State) and isinstance(start.lattice, Ring) and start.particles):
        return []
    size = start.lattice.size
    gaps = np.diff(start.sites, append=start.sites[0] + size)
    reach = (2 * math.sqrt(start.particles) + 8) * math.sqrt(request.durations[-1]) + 30
    if size - gaps.max() + 2 * reach > size / 10:
        return []
    cut = start.sites[gaps.argmax()] + gaps.max() // 2
    unrolled = State(Line(), (start.sites - cut) % size)
    moved = replace(request, sites=np.sort((request.sites - cut) % size))
    advice = "use the line, since the particles stay on a small part of this ring"
    return [Change(advice, unrolled, moved)]


def earlier_times(start: Start, request: Request) -> list[Change]:
    latest = float(request.times[-1])
    return [
        Change(
            f"give times up to {end:g}", start, replace(request, times=request.times / latest * end)
        )
        for end in _powers_of_ten(latest, _EARLIEST_DURATION / request.rate)
    ]


def _fewer_times(start: Start, request: Request) -> list[Change]:
    return [
        Change(
            f"give at most {count} time(s)", start, replace(request, times=request.times[-count:])
        )
        for count in map(int, _powers_of_ten(len(request.times), 1))
    ]


def _narrower_window(start: Start, request: Request) -> list[Change]:
    changes = []
    for count in map(int, _powers_of_ten(len(request.sites), 1)):
        sites = request.sites[(len(request.sites) - count) // 2 :][:count]
        if sites[-1] - sites[0] < count:  # a default window can have gaps
            advice = f"give a narrower window, such as {sites[0]}..{sites[-1]}"
            changes.append(Change(advice, start, replace(request, sites=sites)))
    return changes


def _fewer_points(start: Start, points: Request) -> list[Change]:
    """The last of the points are kept."""
    return [
        Change(
            f"give at most {count} site(s)",
            start,
            replace(points, times=points.times[-count:], sites=points.sites[-count:]),
        )
        for count in (100, 10, 1)
        if count < len(points.sites)
    ]


def _without_tails(start: Start, request: Request) -> list[Change]:
    if request.observables != ("tails",):
        return []
    return [Change("leave out the tails", start, replace(request, observables=("counts",)))]


_CHANGES: tuple[Changes, ...] = (
    on_the_line,
    _without_tails,
    _narrower_window,
    _fewer_times,
    earlier_times,
)


def passes(check: Check, start: Start, request: Request) -> bool:
    try:
        check(start, request)
    except InputError:
        return False
    return True


def _mildest(check: Check, changes: list[Change]) -> list[str]:
    """The advice of the first change that passes the check, if there is one."""

    def helps(change: Change) -> bool:
        return passes(check, change.start, change.request)

    if not changes or not helps(changes[-1]):
        return []
    return [changes[bisect_left(changes, True, hi=len(changes) - 1, key=helps)].advice]


def smaller_requests(
    check: Check, start: Start, request: Request, kinds: Iterable[Changes]
) -> list[str]:
    """For each kind of change that can get the request past the check, the mildest one."""
    if passes(check, start, request):  # so the check knows nothing of this refusal's cause
        return []
    return [advice for kind in kinds for advice in _mildest(check, kind(start, request))]


def check_size(method: str, options: Mapping[str, Any], start: Start, request: Request) -> None:
    """The method's check of size, with those of the `options` that it takes."""
    row = capability(request.observables, method, start, request.rates)
    row.check(start, request, **{name: options[name] for name in row.options if name in options})


def accepting(start: Start, request: Request, options: Mapping[str, Any]) -> list[str]:
    """The methods for the SDEP that offer what is asked, and can take its size."""
    offered = offering(request.observables, start, request.rates)
    return [name for name in offered if passes(partial(check_size, name, options), start, request)]


def _use_methods(
    methods: list[str], start: Start, request: Request, options: Mapping[str, Any]
) -> str:
    """Each method is named with the given options that it would refuse."""

    def named(method: str) -> str:
        taken = capability(request.observables, method, start, request.rates).options
        foreign = [name for name in options if name not in taken]
        return f"{method} (without {' and '.join(foreign)})" if foreign else method

    return f"use method {either(map(named, methods))}"


def _fixes_at_points(check: Check, start: Start, points: Request) -> list[str]:
    fixes = smaller_requests(check, start, points, (on_the_line, _fewer_points, earlier_times))
    if accepting(start, replace(points, observables=("configurations",)), {}):
        fixes.append("sample with `configurations`")
    return fixes or [SMALLER_SYSTEM]


@contextmanager
def advising(
    method: str, start: Start, request: Request, given: Mapping[str, Any]
) -> Iterator[None]:
    """Complete a refusal by `method` with what would be accepted. An unused option is None."""
    try:
        yield
    except LimitError as refusal:
        if isinstance(refusal, NotOfferedError) and not refusal.methods:
            raise
        options = {name: value for name, value in given.items() if value is not None}
        check = partial(check_size, method, options)
        if request.only(_AT_POINTS):
            raise LimitError(refusal.cause, *_fixes_at_points(check, start, request)) from None
        fixes: list[str] = []
        if not isinstance(refusal, NotOfferedError):
            fixes += refusal.fixes
            fixes += smaller_requests(check, start, request, _CHANGES)
        if others := [name for name in accepting(start, request, options) if name != method]:
            use_others = _use_methods(others, start, request, options)
            raise LimitError(refusal.cause, use_others, *fixes) from None
        cause = f"{refusal.cause}, and no other method supports this request"
        raise LimitError(cause, *fixes or [SMALLER_SYSTEM]) from None
