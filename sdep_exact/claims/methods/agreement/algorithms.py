"""Each algorithm of method fermion, forced whatever it costs."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

import sdep_exact as sdep
from sdep_exact.balls import DEFAULT_TOLERANCE
from sdep_exact.claims.framework import Context, Evidence, claim
from sdep_exact.claims.methods.agreement.cases import W, small_cases
from sdep_exact.claims.methods.agreement.cross_checks import PLACE
from sdep_exact.claims.methods.agreement.residuals import Pair, equal
from sdep_exact.fermions import routes
from sdep_exact.fermions.algorithm import Output
from sdep_exact.fermions.catalogue import algorithms_on, names
from sdep_exact.model.observables import INSTANTANEOUS
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT


def _forced(start: sdep.State, request: Request) -> Iterator[tuple[str, Any]]:
    """Each algorithm of the lattice, and its array (observable, time, site)."""
    for name in names(algorithms_on(start.lattice), Output.PROFILES):
        fields, _ = routes.fields(start, request, SILENT, workers=1, algorithm=name)
        yield f"{name} on {start.lattice.phrase}", [fields[key] for key in request.observables]


def _against_brute_force(context: Context) -> dict[str, list[Pair]]:
    groups: dict[str, list[Pair]] = {}
    for case in context.shared(small_cases):
        if isinstance(case.start, sdep.State) and case.moves and not case.rates.model:
            sites = np.unique(case.start.lattice.reduce(case.sites(bonds=False)))
            order = np.argsort(case.times)
            request = Request(np.sort(case.times), sites, INSTANTANEOUS, case.rates)
            exact = [case.exact.mean(name, sites)[order] for name in INSTANTANEOUS]
            for name, found in _forced(case.start, request):
                groups.setdefault(name, []).append((found, exact))
    return groups


def _larger() -> Iterator[tuple[sdep.State, list[float], Any, float]]:
    """(state, times, sites, bias), at which the algorithms leave out or divide up their work."""
    ring = sdep.Ring(150)
    few = [-1, 0, 2, 70]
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


def _kernel_pairs(start: sdep.State, point: Request, delay: float, algorithm: str) -> Any:
    """The correlations of four points, of which the last two are later by the `delay`."""
    sites = point.sites + np.array([0, 1, 2, 4])
    points = replace(point, sites=sites, times=point.times + np.repeat([0, delay], 2))
    pairs, _ = routes.joint_statistics(
        start, points, SILENT, statistic="pairs", tolerance=DEFAULT_TOLERANCE, algorithm=algorithm
    )
    return pairs


def _fluctuation(output: Output, start: sdep.State, point: Request, algorithm: str) -> Any:
    """An output at one time, near one site, as an array."""
    if output is Output.KERNEL:
        return [_kernel_pairs(start, point, delay, algorithm) for delay in (0, 0.4)]
    request = replace(point, observables=output.value)
    if output in (Output.MEAN_CURRENT, Output.CURRENT_VARIANCE):
        request = replace(request, sites=np.arange(8))
        return list(routes.fields(start, request, SILENT, algorithm=algorithm)[0].values())
    places = (0, 2) if output is Output.TAGGED else point.sites  # particles, or bonds
    probabilities = np.zeros((len(places), 300))
    for row, place in zip(probabilities, places, strict=True):
        request = replace(request, sites=np.array([place]))
        [(values, found)], _ = routes.distributions(start, request, SILENT, algorithm=algorithm)
        row[values + 150] = found["probability"]
    return probabilities


def _fluctuations_against_each_other() -> dict[str, list[Pair]]:
    groups: dict[str, list[Pair]] = {}
    for start, time, site, bias in (
        (sdep.State(sdep.Ring(11), [10, 0, 1, 5]), 0.7, 1, 0.8),
        (sdep.State(sdep.Ring(8), [0, 1, 2, 4, 5]), 0.7, 2, -1),
        (sdep.State(sdep.Line(), [-91, -90, 0, 1, 2, 90, 91]), 0.3, 2, -0.45),
        (sdep.State(sdep.Line(), [0, 1, 2, 4, 5]), 0.3, 4, 1),
        (sdep.State(sdep.Segment(9), [0, 1, 2, 5]), 0.7, 2, 0),
        (sdep.State(sdep.OpenSegment(8), [1, 2, 7]), 0.7, 2, -0.45),
    ):
        point = Request(np.array([time]), np.array([site]), (), Rates(W, bias))
        listed = algorithms_on(start.lattice)
        for output in listed:
            rivals = names(listed, output)
            if output is not Output.PROFILES and len(rivals) > 1:
                found = [_fluctuation(output, start, point, name) for name in rivals]
                label = f"{output.value[0]} on {start.lattice.phrase}"
                groups.setdefault(label, []).extend(combinations(found, 2))
    return groups


@claim(
    "agreement.algorithms",
    "The free-fermion algorithms agree with each other",
    "Each algorithm of method fermion is right, whichever is the cheapest.",
    place=PLACE,
    method="Each one for the profiles is forced for the configurations of agreement.master. On "
    "larger initial states, where they neglect terms or work in pieces, they are compared with "
    "each other. So are the algorithms for each kind of fluctuation, on small initial states on "
    "each lattice.",
)
def algorithms(context: Context) -> Evidence:
    return Evidence(
        [
            equal("Against brute force", _against_brute_force(context)),
            equal(
                "Against each other", _against_each_other(), reason="Each is certified to 10⁻¹³ w."
            ),
            equal(
                "The fluctuations",
                _fluctuations_against_each_other(),
                reason="Each is certified to 10⁻¹³.",
            ),
        ]
    )
