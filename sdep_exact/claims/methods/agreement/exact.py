"""The methods master and fermion, cell by cell, against brute force."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr

import sdep_exact as sdep
from sdep_exact.claims.framework import Check, Context, Evidence, claim
from sdep_exact.claims.methods.agreement import cross_checks
from sdep_exact.claims.methods.agreement.cases import (
    DESCRIPTION,
    Case,
    small_cases,
    with_opposite_bias,
)
from sdep_exact.claims.methods.agreement.residuals import ROUNDING, distance, equal
from sdep_exact.claims.support.enumeration import Enumeration
from sdep_exact.model.observables import OBSERVABLES
from sdep_exact.registry import Cell

#: Our values, and how to find them from a reference.
Reading = tuple[Any, Callable[[Enumeration], Any]]

_DEEPEST = 1e-22
#: From a stationary start these are the same for either sign of the bias.
_EVEN = ("density", "activity", "integrated_current_variance", "distribution", "Correlations")


def _field(case: Case, cell: Cell, first: bool) -> Iterator[Reading]:
    name, found = cell.quantity, case.evolved(cell.method)
    bonds = name != "density"
    some = found[name].isel(site=case.start.lattice.holds(found["site"].values, bonds))
    some = some.isel(site=slice(None, None, 1 + found.sizes["site"] // 24))
    yield some, lambda exact: exact.mean(name, some["site"].values)
    if name == "density" and case.start.lattice.conserves:  # the default window holds all
        yield found[name].sum("site") / 1000, lambda exact: exact.start.particles / 1000
    if first:  # alone, a field can take a shorter way
        options = {"observables": name, "window": case.window(bonds), **case.options}
        alone = sdep.evolve(case.start, case.times, cell.method, **options)
        yield alone[name], lambda exact: exact.mean(name, case.sites(bonds))


def _distribution(case: Case, cell: Cell, first: bool) -> Iterator[Reading]:
    found = sdep.distribution(case.start, case.times, **case.options)

    def law(exact: Enumeration) -> Any:
        occupied = exact.observable("density", found["site"].values)
        return exact.law @ (occupied[:, None] == found["occupied"].values).all(axis=2)

    yield found["probability"], law


def _law(found: xr.Dataset, dim: str, values: Callable[[Enumeration], Any]) -> Iterator[Reading]:
    """The listed probabilities, and that they are all there are."""
    yield found["probability"], lambda exact: exact.law_of(values(exact), found[dim].values)
    yield found["probability"].sum(dim) / 100, lambda _: 0.01


def _crossed(bond: int) -> Callable[[Enumeration], Any]:
    return lambda exact: exact.observable("integrated_current", [bond])[:, 0]


def _counts(case: Case, cell: Cell, first: bool) -> Iterator[Reading]:
    for bond in case.bonds:
        found = sdep.counts(case.start, case.times, bond, cell.method, **case.options)
        yield from _law(found, "count", _crossed(bond))


def _logarithms(found: xr.Dataset, case: Case, bond: int) -> Reading:
    """Wherever the case's reference is accurate, and ours must be listed."""
    counts, crossed = found["count"].values, _crossed(bond)
    logs, law = found["log_probability"].values, case.exact.law_of(crossed(case.exact), counts)
    seen = (law > _DEEPEST) & (np.isfinite(logs) | (law > 1e-16))
    return logs[seen], lambda exact: np.log(exact.law_of(crossed(exact), counts)[seen] + 1e-300)


def _tails(case: Case, cell: Cell, first: bool) -> Iterator[Reading]:
    for bond in case.bonds if cell.lattice is sdep.Line else case.bonds[:1]:
        found = sdep.counts(case.start, case.times, bond, cell.method, tails=True, **case.options)
        yield from _law(found, "count", _crossed(bond))
        yield _logarithms(found, case, bond)


def _site_of(particle: int) -> Callable[[Enumeration], Any]:
    return lambda exact: exact.positions[:, particle]


def _tagged(case: Case, cell: Cell, first: bool) -> Iterator[Reading]:
    count = case.microscopic_start.particles
    for particle in (0, -1, 1)[:count]:
        found = sdep.tagged(case.start, case.times, particle, cell.method, **case.options)
        yield from _law(found, "site", _site_of(particle))


def _at_one_time(case: Case, row: int) -> Iterator[Reading]:
    ours = sdep.Correlations(case.start, case.times[row], **case.options)
    sites = np.arange(-1, 3)[: int(min(4, case.start.lattice.capacity))]
    sites += isinstance(case.start.lattice, sdep.Segment)  # which has no site -1
    ends, few = (int(sites[0]), int(sites[-1])), [0, -1, 0]

    def reading(found: Any, of: Callable[[Any], Any]) -> Reading:
        def expected(exact: Enumeration) -> Any:
            return np.tensordot(exact.law[row], of(exact.observable("density", sites)), 1)

        return found, expected

    yield reading(ours.joint(sites[few]), lambda n: n[:, few].prod(axis=1))
    yield reading(ours.pairs(sites[::-1]), lambda n: n[:, ::-1, None] * n[:, None, ::-1])
    yield reading(ours.emptiness(ends), lambda n: (1 - n).prod(axis=1))
    yield reading(ours.counts(ends), lambda n: n.sum(axis=1)[:, None] == range(len(sites) + 1))


def _correlations(case: Case, cell: Cell, first: bool) -> Iterator[Reading]:
    for row in range(len(case.times)):
        yield from _at_one_time(case, row)


def _joint(case: Case, points: list[tuple[int, float]]) -> Reading:
    if isinstance(lattice := case.start.lattice, sdep.Segment):
        points = [(site % lattice.size, time) for site, time in points]
    return sdep.correlation(case.start, points, **case.options), lambda exact: exact.joint(points)


def _correlation(case: Case, cell: Cell, first: bool) -> Iterator[Reading]:
    latest = max(case.times)
    yield _joint(case, [(2, 0.6), (1, 0.2), (-1, 0.2), (2, 0.6)])
    yield _joint(case, [(0, 0.0), (1, latest), (0, latest - 0.5)])
    yield _joint(case, [(1, 0.0)])


_READERS = dict.fromkeys(OBSERVABLES, _field) | {
    "distribution": _distribution,
    "counts": _counts,
    "tails": _tails,
    "tagged": _tagged,
    "Correlations": _correlations,
    "correlation": _correlation,
}
_LOGARITHMS = 1e-10, "The reference leaves out e⁻⁸⁰, against probabilities of 10⁻²² or more."


def _check(quantity: str, visited: list[tuple[Cell, list[Case]]]) -> Check:
    groups, reversed_ = {}, []
    for cell, cases in visited:
        read = _READERS[quantity]
        found = [(case, *one) for case in cases for one in read(case, cell, case is cases[0])]
        groups[cell] = [(ours, expected(case.exact)) for case, ours, expected in found]
        if cell.driven and not (cell.start is sdep.Stationary and quantity in _EVEN):
            twins = ((ours, of(with_opposite_bias(case, cases).exact)) for case, ours, of in found)
            reversed_.append(distance(twins))
    tolerance, reason = _LOGARITHMS if quantity == "tails" else (1e-12, ROUNDING)
    return equal(quantity, groups, tolerance, reason, controls={"−B in any one": min(reversed_)})


def _evidence(context: Context, cross_check: cross_checks.CrossCheck) -> Evidence:
    visited = list(cross_checks.cases_by_cell(cross_check, context.shared(small_cases)))
    return Evidence(
        [
            _check(name, [v for v in visited if v[0].quantity == name])
            for name in cross_check.quantities
        ]
    )


@claim(
    cross_checks.MASTER.claim,
    "The master equation against brute force",
    "Method master gives the right observables and distribution of configurations, in every case "
    "that is offered.",
    place=cross_checks.PLACE,
    method=DESCRIPTION,
)
def master(context: Context) -> Evidence:
    return _evidence(context, cross_checks.MASTER)


@claim(
    cross_checks.FERMION.claim,
    "Free-fermion profiles against brute force",
    "Method fermion gives the right observables in every case that is offered.",
    place=cross_checks.PLACE,
    method="As agreement.master.",
)
def fermion(context: Context) -> Evidence:
    return _evidence(context, cross_checks.FERMION)


@claim(
    cross_checks.DISTRIBUTIONS.claim,
    "Exact distributions against brute force",
    "The exact distributions of the integrated current, with their tails, and of a tagged "
    "particle are right in every case that is offered.",
    place=cross_checks.PLACE,
    method="As agreement.master, for two or three bonds, and for the first, an inner and the "
    "last particle. The tails are compared as logarithms, down to a probability of 10⁻²².",
)
def laws(context: Context) -> Evidence:
    return _evidence(context, cross_checks.DISTRIBUTIONS)


@claim(
    cross_checks.CORRELATIONS.claim,
    "Exact correlations against brute force",
    "The correlations at one time and at several are right in every case that is offered.",
    place=cross_checks.PLACE,
    method="As agreement.master, for each method of Correlations, and for up to three points.",
)
def correlations(context: Context) -> Evidence:
    return _evidence(context, cross_checks.CORRELATIONS)
