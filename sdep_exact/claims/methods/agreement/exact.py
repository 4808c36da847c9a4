"""The methods master and fermion against brute force, in each cell that they serve.

Each quantity is an expectation Σ_η P(η, t) f(η) over the unwrapped configurations η of `cases`.
The control is the same sum with the opposite bias. The methods are described in docs/methods.md,
and the distributions and correlations in docs/fluctuation-methods.md.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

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
from sdep_exact.model.observables import OBSERVABLE_BY_NAME, OBSERVABLES, VARIANCE
from sdep_exact.registry import Cell

#: Our values, and the function that computes the same values from a brute-force solution.
Comparison = tuple[Any, Callable[[Enumeration], Any]]

#: The brute-force solution has 10 good digits for probabilities above this one.
_LEAST_PROBABILITY = 1e-22
#: From a stationary initial state these quantities are the same for either sign of the bias.
_EVEN_IN_BIAS = ("density", "activity", VARIANCE, "distribution", "Correlations")


def _observable(case: Case, cell: Cell, is_first: bool) -> Iterator[Comparison]:
    name = cell.quantity
    lattice = case.start.lattice
    on_bond = OBSERVABLE_BY_NAME[name].on_bond
    result = case.evolved(cell.method)
    on_lattice = result[name].isel(site=lattice.holds(result["site"].values, on_bond))
    stride = 1 + result.sizes["site"] // 24
    sample = on_lattice.isel(site=slice(None, None, stride))
    yield sample, lambda exact: exact.mean(name, sample["site"].values)
    if name == "density" and lattice.conserves:
        # The default window holds every particle. The divisor allows for the errors of all sites.
        yield result[name].sum("site") / 1000, lambda exact: exact.start.particles / 1000
    if is_first:
        # An observable that is asked for alone may be computed by another algorithm.
        options = {"observables": name, "window": case.window(on_bond), **case.options}
        alone = sdep.evolve(case.start, case.times, cell.method, **options)
        yield alone[name], lambda exact: exact.mean(name, case.sites(on_bond))


def _configurations(case: Case, cell: Cell, is_first: bool) -> Iterator[Comparison]:
    result = sdep.distribution(case.start, case.times, **case.options)

    def probabilities(exact: Enumeration) -> Any:
        occupied = exact.observable("density", result["site"].values)
        is_same = (occupied[:, None] == result["occupied"].values).all(axis=2)
        return exact.law @ is_same

    yield result["probability"], probabilities


def _distribution(
    result: xr.Dataset, dim: str, variable: Callable[[Enumeration], Any]
) -> Iterator[Comparison]:
    """The listed probabilities of a random `variable`, and that they add up to 1."""
    yield result["probability"], lambda exact: exact.law_of(variable(exact), result[dim].values)
    # The divisor allows for the errors of all the terms.
    yield result["probability"].sum(dim) / 100, lambda _: 0.01


def _integrated_current(bond: int) -> Callable[[Enumeration], Any]:
    return lambda exact: exact.observable("integrated_current", [bond])[:, 0]


def _counts(case: Case, cell: Cell, is_first: bool) -> Iterator[Comparison]:
    for bond in case.bonds:
        result = sdep.counts(case.start, case.times, bond, cell.method, **case.options)
        yield from _distribution(result, "count", _integrated_current(bond))


def _log_probabilities(result: xr.Dataset, case: Case, bond: int) -> Comparison:
    """Wherever the reference is accurate. Above 10⁻¹⁶, our logarithm must also be finite."""

    def probabilities(exact: Enumeration) -> Any:
        return exact.law_of(_integrated_current(bond)(exact), result["count"].values)

    ours = result["log_probability"].values
    reference = probabilities(case.exact)
    compared = (reference > _LEAST_PROBABILITY) & (np.isfinite(ours) | (reference > 1e-16))
    return ours[compared], lambda exact: np.log(probabilities(exact)[compared] + 1e-300)


def _tails(case: Case, cell: Cell, is_first: bool) -> Iterator[Comparison]:
    bonds = case.bonds if cell.lattice is sdep.Line else case.bonds[:1]
    for bond in bonds:
        result = sdep.counts(case.start, case.times, bond, cell.method, tails=True, **case.options)
        yield from _distribution(result, "count", _integrated_current(bond))
        yield _log_probabilities(result, case, bond)


def _position(particle: int) -> Callable[[Enumeration], Any]:
    return lambda exact: exact.positions[:, particle]


def _tagged(case: Case, cell: Cell, is_first: bool) -> Iterator[Comparison]:
    """The first particle, the last and the second, as far as they exist."""
    for particle in (0, -1, 1)[: case.microscopic_start.particles]:
        result = sdep.tagged(case.start, case.times, particle, cell.method, **case.options)
        yield from _distribution(result, "site", _position(particle))


def _at_one_time(case: Case, time_index: int) -> Iterator[Comparison]:
    """Each method of `Correlations`, on up to four sites in a row."""
    ours = sdep.Correlations(case.start, case.times[time_index], **case.options)
    lattice = case.start.lattice
    first_site = 0 if isinstance(lattice, sdep.Segment) else -1
    sites = first_site + np.arange(int(min(4, lattice.capacity)))
    interval = (int(sites[0]), int(sites[-1]))
    with_repeat = [0, -1, 0]

    def mean_of(function: Callable[[Any], Any]) -> Callable[[Enumeration], Any]:
        """The expectation of a function of the occupations n (configuration, site)."""

        def expectation(exact: Enumeration) -> Any:
            occupations = exact.observable("density", sites)
            return np.tensordot(exact.law[time_index], function(occupations), 1)

        return expectation

    yield ours.joint(sites[with_repeat]), mean_of(lambda n: n[:, with_repeat].prod(axis=1))
    yield ours.pairs(sites[::-1]), mean_of(lambda n: n[:, ::-1, None] * n[:, None, ::-1])
    yield ours.emptiness(interval), mean_of(lambda n: (1 - n).prod(axis=1))
    yield ours.counts(interval), mean_of(lambda n: n.sum(axis=1)[:, None] == range(len(sites) + 1))


def _equal_time_correlations(case: Case, cell: Cell, is_first: bool) -> Iterator[Comparison]:
    for time_index in range(len(case.times)):
        yield from _at_one_time(case, time_index)


def _joint_probability(case: Case, points: list[tuple[int, float]]) -> Comparison:
    """By `correlation`, and as the determinant of `correlation_kernel` on the distinct points."""
    lattice = case.start.lattice
    if isinstance(lattice, sdep.Segment):
        points = [(site % lattice.size, time) for site, time in points]
    distinct = list({(lattice.reduce(site), time) for site, time in points})
    kernel = sdep.correlation_kernel(case.start, distinct, **case.options)["kernel"]
    ours = [sdep.correlation(case.start, points, **case.options), np.linalg.det(kernel)]
    return ours, lambda exact: exact.joint(points)


def _multi_time_correlations(case: Case, cell: Cell, is_first: bool) -> Iterator[Comparison]:
    latest = max(case.times)
    yield _joint_probability(case, [(2, 0.6), (1, 0.2), (-1, 0.2), (2, 0.6)])
    yield _joint_probability(case, [(0, 0.0), (1, latest), (0, latest - 0.5)])
    yield _joint_probability(case, [(1, 0.0)])


class _Quantity(NamedTuple):
    """How one quantity of the table of capabilities is compared, and its name in the report."""

    title: str
    #: Its arguments are a case, its cell, and whether the case is the first of that cell.
    compare: Callable[[Case, Cell, bool], Iterator[Comparison]]
    tolerance: float = 1e-12
    reason: str = ROUNDING


_QUANTITIES = {
    **{name: _Quantity(f"The {name.replace('_', ' ')}", _observable) for name in OBSERVABLES},
    "distribution": _Quantity("The probability of each configuration", _configurations),
    "counts": _Quantity("The distribution of the integrated current", _counts),
    "tails": _Quantity(
        "The distribution of the integrated current, with the logarithms of its tails",
        _tails,
        1e-10,
        "The reference leaves out a probability of e⁻⁸⁰, and those compared are 10⁻²² or more.",
    ),
    "tagged": _Quantity("The distribution of a tagged particle's position", _tagged),
    "Correlations": _Quantity("The correlations at one time", _equal_time_correlations),
    "correlation": _Quantity("The correlations at several times", _multi_time_correlations),
}


def _check(name: str, cases_of: dict[Cell, list[Case]]) -> Check:
    """One quantity, in all its cells."""
    quantity = _QUANTITIES[name]
    groups = {}
    distances_from_opposite_bias = []
    for cell, cases in cases_of.items():
        if cell.quantity != name:
            continue
        comparisons = [
            (case, ours, reference)
            for case in cases
            for ours, reference in quantity.compare(case, cell, case is cases[0])
        ]
        groups[cell] = [(ours, reference(case.exact)) for case, ours, reference in comparisons]
        has_no_current = cell.lattice is sdep.Segment
        is_even = cell.start is sdep.Stationary and (name in _EVEN_IN_BIAS or has_no_current)
        if cell.driven and not is_even:
            mismatched = (
                (ours, reference(with_opposite_bias(case, cases).exact))
                for case, ours, reference in comparisons
            )
            distances_from_opposite_bias.append(distance(mismatched))
    weakest = min(distances_from_opposite_bias)
    controls = {"the opposite sign of the bias B in any one of the comparisons": weakest}
    return equal(quantity.title, groups, quantity.tolerance, quantity.reason, controls=controls)


def _evidence(context: Context, cross_check: cross_checks.CrossCheck) -> Evidence:
    cases_of = dict(cross_checks.cases_by_cell(cross_check, context.shared(small_cases)))
    return Evidence([_check(name, cases_of) for name in cross_check.quantities])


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
    method="The cases and the reference are those of the claim agreement.master.",
)
def fermion(context: Context) -> Evidence:
    return _evidence(context, cross_checks.FERMION)


@claim(
    cross_checks.DISTRIBUTIONS.claim,
    "Exact distributions against brute force",
    "The exact distributions of the integrated current, with their tails, and of a tagged "
    "particle are right in every case that is offered.",
    place=cross_checks.PLACE,
    method="The cases and the reference are those of the claim agreement.master. The current is "
    "counted at two or three bonds, and the first, an inner and the last particle are tagged. The "
    "tails are compared as logarithms, down to a probability of 10⁻²².",
)
def distributions(context: Context) -> Evidence:
    return _evidence(context, cross_checks.DISTRIBUTIONS)


@claim(
    cross_checks.CORRELATIONS.claim,
    "Exact correlations against brute force",
    "The correlations at one time and at several are right in every case that is offered.",
    place=cross_checks.PLACE,
    method="The cases and the reference are those of the claim agreement.master. At one time we "
    "compare joint occupations, pair correlations, the emptiness probability and the distribution "
    "of the number of particles in an interval. At several times we compare the joint occupation "
    "of up to three points.",
)
def correlations(context: Context) -> Evidence:
    return _evidence(context, cross_checks.CORRELATIONS)
