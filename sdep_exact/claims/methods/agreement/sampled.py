"""Method kmc, in two steps: its runs have the right law, and its estimates are those of its runs.

The second step is exact, so a few runs do for each cell, and the statistics go into the first.
"""

from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xarray as xr

import sdep_exact as sdep
from sdep_exact.claims.framework import Check, Context, Evidence, claim
from sdep_exact.claims.methods.agreement import cross_checks
from sdep_exact.claims.methods.agreement.cases import (
    DESCRIPTION,
    EARLY,
    Case,
    small_cases,
    with_opposite_bias,
)
from sdep_exact.claims.methods.agreement.error_rule import errors_of
from sdep_exact.claims.methods.agreement.residuals import Pair, distance, equal
from sdep_exact.claims.support import statistics as stats
from sdep_exact.claims.support.enumeration import Enumeration, Histories
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.observables import OBSERVABLES
from sdep_exact.plotting.spec import Chart, Panel, Series, colour
from sdep_exact.sampling.views import view_of

_FEW, _MANY = 40, 100_000
_BINS = 40
_SUMS = "Sums over runs are kept in units of 2⁻³² w."


def _kernels(case: Case) -> tuple[str, ...]:
    return view_of(case.microscopic_start).kernels


def _states(found: xr.Dataset) -> Ints:
    """As the reference writes them. With reservoirs these are the heights."""
    if "occupied" not in found:
        return found["position" if "position" in found else "site"].values
    entered = found["entered"].values[..., None] if "entered" in found else 0
    return entered - np.insert(found["occupied"].values.cumsum(axis=-1), 0, 0, axis=-1)


def _histories(case: Case, runs: int, **options: Any) -> list[Histories]:
    """The runs at each time of the case."""
    found = sdep.configurations(case.start, case.times, runs, **case.options, **options)
    origins, states = _states(found.sel(time=0)), _states(found)
    return [
        Histories(case.start.lattice, case.rates, origins, states[:, row])
        for row in range(len(case.times))
    ]


def _displacement(histories: Histories) -> Any:
    return (histories.positions - histories.origins).sum(axis=1)


def _chi_square(exact: Enumeration, row: int, runs: Histories) -> Floats:
    """In bins of about equal probability, which are ordered by the total displacement."""
    order, law, count = (
        np.argsort(_displacement(exact), kind="stable"),
        exact.law[row],
        len(runs.origins),
    )
    bins = np.full(len(law) + 1, _BINS)  # the last is for a run that the reference lacks
    bins[order] = np.minimum(_BINS * (np.cumsum(law[order]) - law[order]), _BINS - 1)
    seen = np.bincount(bins[exact.index(runs)], minlength=_BINS + 1)
    if seen[-1]:
        return np.array(-700.0)
    return stats.chi_square(seen[:-1], np.bincount(bins[:-1], law, _BINS).astype(float), count)


class _Runs:
    """One kernel's runs at the latest time of a case, and the tests of their law."""

    def __init__(self, case: Case, kernel: str, seed: int) -> None:
        self.case, self.row = case, int(np.argmax(case.times))
        cheap = case.times == EARLY and not isinstance(case.start, sdep.Stationary)
        self.count = 8000 if cheap else 2000
        self.runs = _histories(case, self.count, kernel=kernel, seed=seed)[self.row]
        self._law_test = self.against(case)
        law, moved = case.exact.law[self.row], _displacement(case.exact)
        centre = law @ moved
        limit = 4 * law @ (moved - centre) ** 2
        exact, sampled = (
            np.minimum((_displacement(h) - centre) ** 2, limit) for h in (case.exact, self.runs)
        )
        self._spreads = sampled.mean(), law @ exact
        self._terms = law @ (exact - law @ exact) ** 2, limit

    def against(self, case: Case) -> Floats:
        return _chi_square(case.exact, self.row, self.runs)

    def wrapped(self) -> Floats:
        case, runs = self.case, self.runs
        positions = runs.space.without_windings(runs.positions)
        return _chi_square(
            case.exact, self.row, Histories(runs.lattice, runs.rates, runs.origins, positions)
        )

    def tests(self, factor: float) -> Floats:
        sampled, exact = self._spreads
        return np.r_[
            self._law_test, stats.bernstein(sampled - factor * exact, *self._terms, self.count)
        ]


@claim(
    cross_checks.TRAJECTORIES.claim,
    "Monte Carlo trajectories against brute force",
    "The runs of each kernel have the right distribution in every case that it serves, with the "
    "turns round a ring and the entries from a reservoir counted.",
    place=cross_checks.PLACE,
    method=f"{DESCRIPTION} For 2000 or 8000 runs, a χ² test of where they began and ended, and "
    "Bernstein's inequality for the spread of the total displacement.",
)
def windings(context: Context) -> Evidence:
    everything = context.shared(small_cases)
    cases = [
        case
        for _, cases in cross_checks.cases_by_cell(cross_checks.TRAJECTORIES, everything)
        for case in cases
    ]
    samples = [
        _Runs(case, kernel, context.seed(f"runs {case} {kernel}"))
        for case in cases
        for kernel in _kernels(case)
        if case.moves
    ]
    driven = [s for s in samples if s.case.rates.bias]
    controls = {
        "−B": [s.against(with_opposite_bias(s.case, everything)) for s in driven],
        "turns dropped": [s.wrapped() for s in samples if isinstance(s.runs.lattice, sdep.Ring)],
        "entries dropped": [s.wrapped() for s in samples if not s.runs.lattice.conserves],
    }

    def tests(factor: float) -> list[Floats]:
        return [sample.tests(factor) for sample in samples]

    return Evidence([stats.significance("The runs", tests, "the spread", 0.4, controls)])


def _sites(case: Case, name: str) -> Ints:
    return case.sites(bonds=not name.startswith("density"))


class _Tallies:
    """A few runs of one case, and what each function makes of the same runs."""

    def __init__(self, case: Case, kernel: str, seed: int) -> None:
        self.case = case
        self._fixed: dict[str, Any] = {"kernel": kernel, "seed": seed}
        self._options: dict[str, Any] = {"runs": _FEW, **self._fixed, **case.options}
        self.histories = _histories(case, _FEW, **self._fixed)
        self.laws = cache(lambda quantity: list(self._laws(quantity)))

    @cached_property
    def fields(self) -> xr.Dataset:
        """Resumed from a checkpoint, which must change nothing."""
        start, times = self.case.start, self.case.times
        with TemporaryDirectory() as folder:
            options: dict[str, Any] = self._options | {"observables": OBSERVABLES}
            options |= {"window": self.case.window(True), "checkpoint": Path(folder) / "runs.npz"}
            begun: dict[str, Any] = options | {"runs": 7}
            sdep.evolve(start, times, "kmc", **begun)
            return sdep.evolve(start, times, "kmc", **options)

    def field(self, name: str) -> xr.DataArray:
        return self.fields[name].sel(site=_sites(self.case, name))

    def values(self, name: str, sites: Any = None) -> Floats:
        """(time, run, site)"""
        sites = _sites(self.case, name) if sites is None else sites
        return np.array([runs.observable(name, sites) for runs in self.histories])

    def _laws(self, quantity: str) -> Iterator[tuple[xr.Dataset, Floats]]:
        """Each result, and whether each run took each value: (time, run, value)."""
        asked = self.case.start, self.case.times
        found: list[tuple[xr.Dataset, Any]]
        if quantity == "counts":
            found = [
                (
                    sdep.counts(*asked, bond, "kmc", **self._options),
                    self.values("integrated_current", [bond])[..., 0],
                )
                for bond in self.case.bonds
            ]
        else:
            positions = np.array([runs.positions for runs in self.histories])
            found = [
                (sdep.tagged(*asked, particle, "kmc", **self._options), positions[..., particle])
                for particle in (0, -1, 1)[: positions.shape[2]]
            ]
        for result, values in found:
            listed = result[result["probability"].dims[1]].values
            yield result, values[..., None] == listed

    def pairs(self, quantity: str) -> Iterator[Pair]:
        start, case = self.case.start, self.case
        if quantity.endswith("_variance"):
            yield self.field(quantity), self.values("integrated_current").var(axis=1, ddof=1)
        elif quantity in OBSERVABLES:
            yield self.field(quantity), self.values(quantity).mean(axis=1)
        elif quantity == "trajectories":
            run = sdep.trajectories(start, 0.6, frames=3, **self._fixed, **case.options)
            first = sdep.configurations(start, [0, 0.3, 0.6], 1, **self._fixed, **case.options)
            yield _states(run), _states(first)[0]
        elif quantity == "stationary":
            draws = sdep.stationary(
                start.lattice, case.microscopic_start.particles, _FEW, seed=self._fixed["seed"]
            )
            yield _states(draws), self.histories[0].origins
        else:
            for result, taken in self.laws(quantity):
                yield result["probability"], taken.mean(axis=1)
                yield result["probability"].values.sum(axis=1), 1

    def errors(self, quantity: str) -> Iterator[tuple[xr.DataArray, Floats, Floats]]:
        """Ours, the documented rule's, and the bare sample error."""
        if quantity in OBSERVABLES:
            found = [
                (self.field(f"{quantity}_err"), self.values(quantity.removesuffix("_variance")))
            ]
        else:
            found = [(result["probability_err"], taken) for result, taken in self.laws(quantity)]
        for ours, values in found:
            yield ours, *errors_of(self.case, quantity, values, self.histories[0].origins[0])


def _tallies(context: Context) -> dict[Case, _Tallies]:
    visited = cross_checks.cases_by_cell(cross_checks.ESTIMATES, context.shared(small_cases))
    found = {}
    for turn, case in enumerate(dict.fromkeys(case for _, cases in visited for case in cases)):
        kernels = (*_kernels(case), "auto")
        found[case] = _Tallies(case, kernels[turn % len(kernels)], context.seed(f"tally {case}"))
    return found


class _Ensemble:
    """One observable of many runs, beside the exact moments of a single run."""

    def __init__(self, case: Case, name: str, result: xr.Dataset) -> None:
        exact, later, sites = case.exact, np.array(case.times) > 0, _sites(case, name)
        result = result.sel(site=sites)
        self.name, self.mean = name, exact.mean(name, sites)[later]
        self.found, self.error = (result[key].values[later] for key in (name, f"{name}_err"))
        centred = exact.centred(name.removesuffix("_variance"), sites)
        if name.endswith("_variance"):
            centred = centred**2 - exact.mean(name, sites)[:, None]
        self.variance, self.fourth = (exact.average(centred**power)[later] for power in (2, 4))
        possible = exact.law[..., None] > 1e-17  # the rest is seen with a probability below 10⁻⁷
        self.reach = np.abs(centred * possible).max(axis=1)[later]

    def mean_test(self, factor: float) -> Floats:
        return stats.bernstein(factor * self.found - self.mean, self.variance, self.reach, _MANY)

    def error_test(self, factor: float) -> Floats:
        """Where the variance is large enough to outweigh the allowance for missed runs."""
        common = self.variance > 0.05
        variance, fourth = self.variance[common], self.fourth[common]
        excess = _MANY * (factor * self.error[common]) ** 2 - variance
        return stats.normal(
            excess, np.sqrt((fourth - variance**2) / _MANY) + 1e-12, 0.03 * variance
        )


def _ensembles(context: Context) -> list[_Ensemble]:
    found = []
    for case in context.shared(small_cases):
        three = isinstance(case.start, sdep.State) and case.start.particles == 3
        # In equilibrium an undriven current has no mean, so that no factor on it would show.
        if three and case.times == EARLY and case.moves and 0 <= case.rates.bias < 1:
            options = {"observables": OBSERVABLES, "window": case.window(True), **case.options}
            seed = context.seed(f"ensemble {case}")
            result = sdep.evolve(case.start, case.times, "kmc", runs=_MANY, seed=seed, **options)
            found += [_Ensemble(case, name, result) for name in OBSERVABLES]
    return found


def _z_scores(ensembles: list[_Ensemble]) -> Chart:
    panel = Panel("exact mean", "z-score")
    for index, name in enumerate(OBSERVABLES):
        rows = [np.array([e.mean, e.found, e.variance]) for e in ensembles if e.name == name]
        mean, found, variance = np.hstack([row.reshape(3, -1) for row in rows])
        seen = variance > 100 / _MANY
        z = (found - mean)[seen] / np.sqrt(variance[seen] / _MANY)
        panel.series.append(Series(mean[seen], z, name, colour(index), "o"))
    caption = "For each initial state, time and site: the sampled mean minus the exact one, over σ."
    return Chart([stats.with_bands(panel)], caption)


@claim(
    cross_checks.ESTIMATES.claim,
    "Monte Carlo estimates against their own runs",
    "Each estimate of method kmc is that of the runs which agreement.windings tests, in every "
    "case that is offered.",
    place=cross_checks.PLACE,
    method=f"For each case of agreement.windings, {_FEW} runs are read by the reference's own "
    "code, with the kernels taken in turn. Also, for three particles on each lattice, each mean "
    f"of {_MANY:,} runs is compared with the exact one by Bernstein's inequality.",
)
def kmc(context: Context) -> Evidence:
    tallies, ensembles = context.shared(_tallies), context.shared(_ensembles)
    groups = {
        cell: [pair for case in cases for pair in tallies[case].pairs(cell.quantity)]
        for cell, cases in cross_checks.cases_by_cell(
            cross_checks.ESTIMATES, context.shared(small_cases)
        )
    }
    means = stats.significance(
        "The means", lambda factor: [e.mean_test(factor) for e in ensembles], "any one mean", 0.04
    )
    return Evidence([means, equal("The estimates", groups, 1e-9, _SUMS)], _z_scores(ensembles))


def _few_runs(context: Context) -> Check:
    tallies = context.shared(_tallies)
    groups = {
        cell: [found for case in cases for found in tallies[case].errors(cell.quantity)]
        for cell, cases in cross_checks.cases_by_cell(
            cross_checks.ESTIMATES, context.shared(small_cases)
        )
        if cell.quantity not in ("trajectories", "stationary")
    }
    pairs = {cell: [(ours, rule) for ours, rule, _ in rows] for cell, rows in groups.items()}
    bare = min(distance((ours, bare) for ours, _, bare in rows) for rows in groups.values())
    return equal("The rule", pairs, 1e-9, _SUMS, 1e-4, {"the bare s/√n, in any one cell": bare})


@claim(
    "agreement.errors",
    "Monte Carlo standard errors",
    "The standard errors of method kmc follow the documented rule in every case that is offered, "
    "and for many runs they are the exact σ/√n.",
    place=cross_checks.PLACE,
    method=f"The rule is written again, and applied to the {_FEW} single runs of each case of "
    "agreement.kmc. The errors of its large ensembles are compared with the exact variance, where "
    "that exceeds 0.05.",
)
def errors(context: Context) -> Evidence:
    ensembles = [e for e in context.shared(_ensembles) if (e.variance > 0.05).any()]
    many = stats.significance(
        "The variances",
        lambda factor: [e.error_test(factor) for e in ensembles],
        "any one error",
        0.1,
    )
    return Evidence([many, _few_runs(context)])
