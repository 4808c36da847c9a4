"""Each algorithm behind the profiles of method fermion, forced whatever it costs."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

import sdep_exact as sdep
from sdep_exact.api import field_routes
from sdep_exact.claims.framework import Context, Evidence, claim
from sdep_exact.claims.methods.agreement.cases import SITES, W, tiny
from sdep_exact.claims.methods.agreement.duties import PLACE
from sdep_exact.claims.methods.agreement.residuals import Pair, equal
from sdep_exact.fermions.profiles import ALGORITHMS
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import INSTANTANEOUS, Request
from sdep_exact.progress import SILENT


def _forced(start: sdep.State, request: Request) -> Iterator[tuple[str, Any]]:
    """Each algorithm of the start's lattice, and its array (observable, time, site)."""
    for name in ALGORITHMS[type(start.lattice)]:
        fields, _ = field_routes.fermion(start, request, SILENT, workers=1, algorithm=name)
        yield f"{name} on {start.lattice.phrase}", [fields[key] for key in request.observables]


def _against_brute_force(context: Context) -> dict[str, list[Pair]]:
    groups: dict[str, list[Pair]] = {}
    for case in context.shared(tiny):
        if isinstance(case.start, sdep.State) and case.moves:
            sites, order = np.unique(case.start.lattice.reduce(SITES)), np.argsort(case.times)
            request = Request(np.sort(case.times), sites, INSTANTANEOUS, case.rates)
            exact = [case.exact.mean(name, sites)[order] for name in INSTANTANEOUS]
            for name, found in _forced(case.start, request):
                groups.setdefault(name, []).append((found, exact))
    return groups


def _larger() -> Iterator[tuple[sdep.State, list[float], Any, float]]:
    """(start, times, sites, bias), at which the algorithms leave out or divide up their work."""
    ring, few = sdep.Ring(150), [-1, 0, 2, 70]
    holes = sorted(set(range(150)) - {3, 4, 90})
    yield sdep.State(ring, few), [0.5, 20, 900], range(150), 0.8
    yield sdep.State(ring, holes), [0.5, 20, 900], range(150), -0.45
    # A frozen core between two zones, a block far from the other, and a window inside a zone.
    apart = sdep.State(sdep.Line(), [*range(64), 200, 201])
    yield apart, [0, 0.05], range(-40, 240), -0.45
    yield apart, [3], range(60, 70), 1


def _against_each_other() -> dict[str, list[Pair]]:
    groups: dict[str, list[Pair]] = {}
    for start, times, sites, bias in _larger():
        request = Request(np.array(times, float), np.array(sites), INSTANTANEOUS, Rates(W, bias))
        for (first, one), (second, other) in combinations(_forced(start, request), 2):
            groups.setdefault(f"{first} and {second}", []).append((one, other))
    return groups


@claim(
    "agreement.algorithms",
    "Each algorithm behind the profiles of method fermion is right, whichever is the cheapest.",
    place=PLACE,
    method="Each is forced for the configurations of agreement.master. On larger starts, where "
    "they neglect terms or work in pieces, they are held against each other.",
)
def algorithms(context: Context) -> Evidence:
    return Evidence(
        [
            equal("Against brute force", _against_brute_force(context)),
            equal(
                "Against each other", _against_each_other(), reason="Each is certified to 10⁻¹³ w."
            ),
        ]
    )
