"""Each algorithm of method fermion, forced whatever it costs."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

import sdep_exact as sdep
from sdep_exact.claims.framework import Context, Evidence, claim
from sdep_exact.claims.methods.agreement.cases import W, small_cases
from sdep_exact.claims.methods.agreement.cross_checks import PLACE
from sdep_exact.claims.methods.agreement.residuals import Pair, equal
from sdep_exact.fermions import routes
from sdep_exact.fermions.blocks import choice
from sdep_exact.fermions.profiles import ALGORITHMS
from sdep_exact.model.observables import INSTANTANEOUS, INTEGRATED
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT


def _forced(start: sdep.State, request: Request) -> Iterator[tuple[str, Any]]:
    """Each algorithm of the start's lattice, and its array (observable, time, site)."""
    for name in ALGORITHMS[type(start.lattice)]:
        fields, _ = routes.fields(start, request, SILENT, workers=1, algorithm=name)
        yield f"{name} on {start.lattice.phrase}", [fields[key] for key in request.observables]


def _against_brute_force(context: Context) -> dict[str, list[Pair]]:
    groups: dict[str, list[Pair]] = {}
    for case in context.shared(small_cases):
        if isinstance(case.start, sdep.State) and case.moves:
            sites = np.unique(case.start.lattice.reduce(case.sites(bonds=False)))
            order = np.argsort(case.times)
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
    walls = sdep.Segment(70)
    yield sdep.State(walls, [0, 1, 3, 68]), [0.5, 900], range(70), 0
    yield sdep.State(walls, sorted(set(range(70)) - {3, 4, 69})), [20], range(70), 0
    yield sdep.State(sdep.OpenSegment(40), [*range(5, 22), 39]), [0.5, 20], range(40), -0.45
    # A frozen core between two zones, a block far from the other, and a window inside a zone.
    apart = sdep.State(sdep.Line(), [*range(64), 200, 201])
    yield apart, [0, 0.05], range(-40, 240), -0.45
    yield apart, [3], [*range(60, 70, 3), 5000], 1


def _against_each_other() -> dict[str, list[Pair]]:
    groups: dict[str, list[Pair]] = {}
    for start, times, sites, bias in _larger():
        request = Request(np.array(times, float), np.array(sites), INSTANTANEOUS, Rates(W, bias))
        for (first, one), (second, other) in combinations(_forced(start, request), 2):
            groups.setdefault(f"{first} and {second}", []).append((one, other))
    return groups


def _law(found: Any, name: str) -> Any:
    return found["probability"].reindex({name: range(-150, 150)}, fill_value=0).values


def _fluctuations(start: sdep.State, time: float, site: int, bias: float) -> dict[str, Any]:
    rates: dict[str, Any] = {"rate": W, "bias": bias}
    found = {
        name: sdep.evolve(start, [time], observables=name, **rates)[name].values
        for name in INTEGRATED
    }
    found["counts"] = _law(sdep.counts(start, [time], site, **rates), "count")
    found["pairs"] = sdep.Correlations(start, time, **rates).pairs([site, site + 1, site + 4])
    if isinstance(start.lattice, sdep.Line):
        for particle in (0, 2):
            found[f"particle {particle}"] = _law(
                sdep.tagged(start, [time], particle, **rates), "site"
            )
    return found


def _with_and_without_blocks() -> dict[str, list[Pair]]:
    groups: dict[str, list[Pair]] = {}
    for start, time, site, bias in (
        (sdep.State(sdep.Ring(11), [10, 0, 1, 5]), 0.7, 1, 0.8),
        (sdep.State(sdep.Ring(8), [0, 1, 2, 4, 5]), 0.7, 2, -1),
        (sdep.State(sdep.Line(), [-91, -90, 0, 1, 2, 90, 91]), 0.3, 2, -0.45),
        (sdep.State(sdep.Line(), [0, 1, 2, 4, 5]), 0.3, 4, 1),
    ):
        with choice.forced(True):
            ours = _fluctuations(start, time, site, bias)
        with choice.forced(False):
            for name, general in _fluctuations(start, time, site, bias).items():
                groups.setdefault(f"{name} on {start.lattice.phrase}", []).append(
                    (ours[name], general)
                )
    return groups


@claim(
    "agreement.algorithms",
    "The free-fermion algorithms agree with each other",
    "Each algorithm of method fermion is right, whichever is the cheapest.",
    place=PLACE,
    method="Each one for the profiles is forced for the configurations of agreement.master. On "
    "larger initial states, where they neglect terms or work in pieces, they are compared with "
    "each other. So are the fluctuations by the blocks and by the general route, on four driven "
    "initial states.",
)
def algorithms(context: Context) -> Evidence:
    return Evidence(
        [
            equal("Against brute force", _against_brute_force(context)),
            equal(
                "Against each other", _against_each_other(), reason="Each is certified to 10⁻¹³ w."
            ),
            equal(
                "The fluctuations", _with_and_without_blocks(), reason="Each is certified to 10⁻¹³."
            ),
        ]
    )
