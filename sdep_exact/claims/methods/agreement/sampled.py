"""Method kmc against brute force, in two steps.

1. Its runs have the distribution P(t) = e^{tM} P(0) of `cases`. This is a statistical test.
2. Each of its estimates is the sample mean or variance of those same runs, with the standard error
   of `error_rule`. This comparison is exact, so a few runs are enough for each cell.

docs/methods.md describes the kernels and the estimates, and docs/hook-walk.md derives the walk.
"""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xarray as xr

import sdep_exact as sdep
from sdep_exact.api.capabilities import is_offered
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
from sdep_exact.claims.methods.agreement.residuals import FIXED_POINT_SUMS, Pair, distance, equal
from sdep_exact.claims.support import statistics as stats
from sdep_exact.claims.support.enumeration import Enumeration, Histories
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.observables import OBSERVABLE_BY_NAME, OBSERVABLES
from sdep_exact.plotting.spec import Chart, Panel, Series, colour
from sdep_exact.registry import Cell
from sdep_exact.sampling.views import view_of

_FEW_RUNS = 40
_MANY_RUNS = 100_000
_BINS = 40
#: What the χ² test returns for a run that the reference holds to be impossible.
_LOG_P_IMPOSSIBLE = -700.0
#: Above this variance of one run, the allowance for missed outcomes hardly changes an error.
_LARGE_VARIANCE = 0.05


def _kernels(case: Case) -> tuple[str, ...]:
    return ("gas",) if case.rates.model else view_of(case.microscopic_start).kernels


def _states(result: xr.Dataset) -> Ints:
    """The states as the reference writes them: positions or, with reservoirs, heights."""
    if "occupied" not in result:
        return result["position" if "position" in result else "site"].values
    entered = result["entered"].values[..., None] if "entered" in result else 0
    particles_to_the_left = np.insert(result["occupied"].values.cumsum(axis=-1), 0, 0, axis=-1)
    return entered - particles_to_the_left


def _histories(case: Case, runs: int, **options: Any) -> list[Histories]:
    """For each time of the case, where the runs began and where they are."""
    result = sdep.configurations(case.start, case.times, runs, **case.options, **options)
    origins = _states(result.sel(time=0))
    states = _states(result)
    return [
        Histories(case.start.lattice, case.rates, origins, states[:, time_index])
        for time_index in range(len(case.times))
    ]


def _displacement(histories: Histories) -> Any:
    return (histories.positions - histories.origins).sum(axis=1)


def _chi_square(exact: Enumeration, time_index: int, runs: Histories) -> Floats:
    """The ln p of a χ² test, in bins of about equal probability, ordered by total displacement."""
    probabilities = exact.law[time_index]
    order = np.argsort(_displacement(exact), kind="stable")
    probability_below = np.cumsum(probabilities[order]) - probabilities[order]
    bin_of = np.full(len(probabilities) + 1, _BINS)  # the last is for a run that is not listed
    bin_of[order] = np.minimum(_BINS * probability_below, _BINS - 1)
    counts = np.bincount(bin_of[exact.index(runs)], minlength=_BINS + 1)
    if counts[-1]:
        return np.array(_LOG_P_IMPOSSIBLE)
    bin_probabilities = np.bincount(bin_of[:-1], probabilities, _BINS).astype(float)
    return stats.chi_square(counts[:-1], bin_probabilities, len(runs.origins))


class _Sample:
    """One kernel's runs at the latest time of a case, and the tests of their distribution."""

    def __init__(self, case: Case, kernel: str, seed: int) -> None:
        self.case = case
        self._latest = int(np.argmax(case.times))
        is_cheap = case.times == EARLY and not isinstance(case.start, sdep.Stationary)
        self._size = 8000 if is_cheap else 2000
        self._runs = _histories(case, self._size, kernel=kernel, seed=seed)[self._latest]
        self._distribution_test = self.test_against(case)

        # The squared deviation of the total displacement is cut off at four times its mean,
        # because Bernstein's inequality needs bounded terms.
        probabilities = case.exact.law[self._latest]
        mean = probabilities @ _displacement(case.exact)
        exact_squares = (_displacement(case.exact) - mean) ** 2
        sampled_squares = (_displacement(self._runs) - mean) ** 2
        self._cutoff = 4 * probabilities @ exact_squares
        exact_terms = np.minimum(exact_squares, self._cutoff)
        self._sampled_spread = np.minimum(sampled_squares, self._cutoff).mean()
        self._exact_spread = probabilities @ exact_terms
        self._variance_of_terms = probabilities @ (exact_terms - self._exact_spread) ** 2

    def test_against(self, case: Case) -> Floats:
        return _chi_square(case.exact, self._latest, self._runs)

    def test_without_windings(self) -> Floats:
        """The control in which the runs forget their windings, or the entries from a reservoir."""
        runs = self._runs
        positions = runs.space.without_windings(runs.positions)
        wrapped = Histories(runs.lattice, runs.rates, runs.origins, positions)
        return _chi_square(self.case.exact, self._latest, wrapped)

    def tests(self, factor: float) -> Floats:
        """Both values of ln p, if the exact spread is multiplied by `factor`."""
        excess = self._sampled_spread - factor * self._exact_spread
        spread_test = stats.bernstein(excess, self._variance_of_terms, self._cutoff, self._size)
        return np.r_[self._distribution_test, spread_test]


@claim(
    cross_checks.TRAJECTORIES.claim,
    "Monte Carlo trajectories against brute force",
    "The runs of each kernel have the right distribution in every case that it serves, with the "
    "windings round a ring and the entries from a reservoir counted.",
    place=cross_checks.PLACE,
    method=f"{DESCRIPTION} Each kernel makes 2000 or 8000 runs. A χ² test is applied to the joint "
    "distribution of their initial and final states, and Bernstein's inequality to the mean "
    "square deviation of the total displacement, cut off at four times its exact value.",
)
def trajectories(context: Context) -> Evidence:
    all_cases = context.shared(small_cases)
    samples = [
        _Sample(case, kernel, context.seed(f"runs {case} {kernel}"))
        for _, cases in cross_checks.cases_by_cell(cross_checks.TRAJECTORIES, all_cases)
        for case in cases
        for kernel in _kernels(case)
        if case.moves
    ]
    driven = [sample for sample in samples if sample.case.rates.bias]
    on_rings = [sample for sample in samples if isinstance(sample.case.start.lattice, sdep.Ring)]
    with_reservoirs = [sample for sample in samples if not sample.case.start.lattice.conserves]
    controls = {
        "the opposite sign of the bias B": [
            sample.test_against(with_opposite_bias(sample.case, all_cases)) for sample in driven
        ],
        "the windings round the ring are not counted": [
            sample.test_without_windings() for sample in on_rings
        ],
        "the entries from the reservoir are not counted": [
            sample.test_without_windings() for sample in with_reservoirs
        ],
    }
    check = stats.significance(
        "The distribution of the runs",
        lambda factor: [sample.tests(factor) for sample in samples],
        "the mean square deviation of the total displacement",
        0.4,
        controls,
    )
    return Evidence([check])


def _sites(case: Case, name: str) -> Ints:
    """The sites or bonds of the window at which an observable, or its error, is defined."""
    return case.sites(OBSERVABLE_BY_NAME[name.removesuffix("_err")].on_bond)


class _FewRuns:
    """A few runs of one case, and the estimates that each public function makes from them."""

    def __init__(self, case: Case, kernel: str, seed: int) -> None:
        self.case = case
        self._seed = seed
        self._same_runs: dict[str, Any] = {"kernel": kernel, "seed": seed, **case.options}
        self._options: dict[str, Any] = {"runs": _FEW_RUNS, **self._same_runs}
        self._histories = _histories(case, _FEW_RUNS, kernel=kernel, seed=seed)

    @cached_property
    def _evolved(self) -> xr.Dataset:
        """All observables, resumed from a checkpoint of 7 runs, which must change nothing."""
        case = self.case
        with TemporaryDirectory() as folder:
            options: dict[str, Any] = self._options | {
                "observables": OBSERVABLES,
                "window": case.window(bonds=True),
                "checkpoint": Path(folder) / "runs.npz",
            }
            first_part: dict[str, Any] = options | {"runs": 7}
            sdep.evolve(case.start, case.times, "kmc", **first_part)
            return sdep.evolve(case.start, case.times, "kmc", **options)

    def _estimate(self, name: str) -> xr.DataArray:
        return self._evolved[name].sel(site=_sites(self.case, name))

    def _values(self, name: str, sites: Any = None) -> Floats:
        """An observable in each single run, over (time, run, site)."""
        sites = _sites(self.case, name) if sites is None else sites
        return np.array([runs.observable(name, sites) for runs in self._histories])

    @cached_property
    def _counts(self) -> list[tuple[xr.Dataset, Floats]]:
        """For each bond: the result, and whether each run has each J, over (time, run, J)."""
        case = self.case
        distributions = []
        for bond in case.bonds:
            result = sdep.counts(case.start, case.times, bond, "kmc", **self._options)
            crossings = self._values("integrated_current", [bond])
            distributions.append((result, crossings == result["count"].values))
        return distributions

    @cached_property
    def _tagged(self) -> list[tuple[xr.Dataset, Floats]]:
        """For up to three particles: the result, and their occupations over (time, run, site)."""
        case = self.case
        positions = np.array([runs.positions for runs in self._histories])
        distributions = []
        for particle in (0, -1, 1)[: positions.shape[2]]:
            result = sdep.tagged(case.start, case.times, particle, "kmc", **self._options)
            distributions.append((result, positions[..., particle, None] == result["site"].values))
        return distributions

    def _distributions(self, quantity: str) -> list[tuple[xr.Dataset, Floats]]:
        return self._counts if quantity == "counts" else self._tagged

    def estimates(self, quantity: str) -> Iterator[Pair]:
        """Our estimates, each with the same statistic of the single runs."""
        start = self.case.start
        if quantity.endswith("_variance"):
            yield self._estimate(quantity), self._values("integrated_current").var(axis=1, ddof=1)
        elif quantity in OBSERVABLES:
            yield self._estimate(quantity), self._values(quantity).mean(axis=1)
        elif quantity == "trajectories":
            trajectory = sdep.trajectories(start, 0.6, frames=3, **self._same_runs)
            first_run = sdep.configurations(start, [0, 0.3, 0.6], 1, **self._same_runs)
            yield _states(trajectory), _states(first_run)[0]
        elif quantity == "stationary":
            particles = self.case.microscopic_start.particles
            draws = sdep.stationary(start.lattice, particles, _FEW_RUNS, seed=self._seed)
            yield _states(draws), self._histories[0].origins
        else:
            for result, indicators in self._distributions(quantity):
                yield result["probability"], indicators.mean(axis=1)
                yield result["probability"].values.sum(axis=1), 1

    def errors(self, quantity: str) -> Iterator[tuple[xr.DataArray, Floats, Floats]]:
        """Our standard errors, each with that of the documented rule and the plain s/√n."""
        origin = self._histories[0].origins[0]
        if quantity in OBSERVABLES:
            values = self._values(quantity.removesuffix("_variance"))
            yield self._estimate(f"{quantity}_err"), *errors_of(self.case, quantity, values, origin)
        else:
            for result, indicators in self._distributions(quantity):
                yield result["probability_err"], *errors_of(self.case, quantity, indicators, origin)


def _few_runs_by_cell(context: Context) -> dict[Cell, list[_FewRuns]]:
    """The cases take their kernels in turn, and a case has the same runs in all its cells."""
    cases_of = dict(cross_checks.cases_by_cell(cross_checks.ESTIMATES, context.shared(small_cases)))
    distinct_cases = dict.fromkeys(case for cases in cases_of.values() for case in cases)
    runs_of = {}
    for index, case in enumerate(distinct_cases):
        kernels = (*_kernels(case), "auto")
        kernel = kernels[index % len(kernels)]
        runs_of[case] = _FewRuns(case, kernel, context.seed(f"tally {case}"))
    return {cell: [runs_of[case] for case in cases] for cell, cases in cases_of.items()}


class _ManyRuns:
    """One observable's estimate from many runs at t > 0, and the exact moments of a single run."""

    def __init__(self, case: Case, name: str, result: xr.Dataset) -> None:
        exact = case.exact
        later = np.array(case.times) > 0
        sites = _sites(case, name)
        result = result.sel(site=sites)
        self.name = name
        self.estimate = result[name].values[later]
        self._error = result[f"{name}_err"].values[later]
        self.mean = exact.mean(name, sites)[later]

        deviations = exact.centred(name.removesuffix("_variance"), sites)
        if name.endswith("_variance"):
            deviations = deviations**2 - exact.mean(name, sites)[:, None]
        self.variance = exact.average(deviations**2)[later]
        self._fourth_moment = exact.average(deviations**4)[later]
        possible = exact.law[..., None] > 1e-17  # the rest is seen with a probability below 10⁻⁷
        self._largest_deviation = np.abs(deviations * possible).max(axis=1)[later]

    def mean_test(self, factor: float) -> Floats:
        excess = factor * self.estimate - self.mean
        return stats.bernstein(excess, self.variance, self._largest_deviation, _MANY_RUNS)

    def error_test(self, factor: float) -> Floats:
        """Tests n err² against the exact variance, allowing 3 % for the missed outcomes."""
        large = self.variance > _LARGE_VARIANCE
        variance = self.variance[large]
        excess = _MANY_RUNS * (factor * self._error[large]) ** 2 - variance
        noise = np.sqrt((self._fourth_moment[large] - variance**2) / _MANY_RUNS) + 1e-12
        return stats.normal(excess, noise, 0.03 * variance)


def _ensembles(context: Context) -> list[_ManyRuns]:
    ensembles = []
    for case in context.shared(small_cases):
        has_three_particles = isinstance(case.start, sdep.State) and case.start.particles == 3
        # In equilibrium an undriven current has no mean, so that no factor on it would show.
        is_relaxing = case.times == EARLY and case.moves
        is_sampled = is_offered(["density"], "kmc", case.start, case.rates)
        if is_sampled and has_three_particles and is_relaxing and 0 <= case.rates.bias < 1:
            result = sdep.evolve(
                case.start,
                case.times,
                "kmc",
                observables=OBSERVABLES,
                window=case.window(bonds=True),
                runs=_MANY_RUNS,
                seed=context.seed(f"ensemble {case}"),
                **case.options,
            )
            ensembles += [_ManyRuns(case, name, result) for name in OBSERVABLES]
    return ensembles


def _z_scores(ensembles: list[_ManyRuns]) -> Chart:
    panel = Panel("exact mean", "z-score")
    for index, name in enumerate(OBSERVABLES):
        own = [ensemble for ensemble in ensembles if ensemble.name == name]
        mean = np.concatenate([ensemble.mean.ravel() for ensemble in own])
        estimate = np.concatenate([ensemble.estimate.ravel() for ensemble in own])
        variance = np.concatenate([ensemble.variance.ravel() for ensemble in own])
        nearly_normal = variance > 100 / _MANY_RUNS
        z = (estimate - mean)[nearly_normal] / np.sqrt(variance[nearly_normal] / _MANY_RUNS)
        label = name.replace("_", " ")
        panel.series.append(Series(mean[nearly_normal], z, label, colour(index), "o"))
    caption = (
        "Each point is the sampled mean minus the exact one, in exact standard errors, for one "
        "initial state, time and site."
    )
    return Chart([stats.with_bands(panel)], caption)


@claim(
    cross_checks.ESTIMATES.claim,
    "Monte Carlo estimates against their own runs",
    "Each estimate of method kmc is the sample mean or variance of the runs whose distribution "
    "the claim agreement.windings tests, in every case that is offered.",
    place=cross_checks.PLACE,
    method=f"For each case of the claim agreement.windings, the brute-force code evaluates the "
    f"observables in {_FEW_RUNS} single runs, with the kernels taken in turn. Also, for three "
    f"particles on each lattice, each mean of {_MANY_RUNS:,} runs is compared with the exact one "
    "by Bernstein's inequality.",
)
def estimates(context: Context) -> Evidence:
    ensembles = context.shared(_ensembles)
    against_exact = stats.significance(
        "The means of many runs against the exact ones",
        lambda factor: [ensemble.mean_test(factor) for ensemble in ensembles],
        "any one observable's mean",
        0.04,
    )
    groups = {
        cell: [pair for runs in samples for pair in runs.estimates(cell.quantity)]
        for cell, samples in context.shared(_few_runs_by_cell).items()
    }
    against_runs = equal("The estimates against their single runs", groups, 1e-9, FIXED_POINT_SUMS)
    return Evidence([against_exact, against_runs], _z_scores(ensembles))


def _errors_against_rule(context: Context) -> Check:
    against_rule = {}
    distances_from_plain_error = []
    for cell, samples in context.shared(_few_runs_by_cell).items():
        if cell.quantity in ("trajectories", "stationary"):  # these are no estimates
            continue
        rows = [row for runs in samples for row in runs.errors(cell.quantity)]
        against_rule[cell] = [(ours, rule) for ours, rule, _ in rows]
        distances_from_plain_error.append(distance((ours, plain) for ours, _, plain in rows))
    return equal(
        "The standard errors of a few runs against the documented rule",
        against_rule,
        1e-9,
        FIXED_POINT_SUMS,
        1e-4,
        {"the plain error s/√n in any one of the comparisons": min(distances_from_plain_error)},
    )


@claim(
    "agreement.errors",
    "Monte Carlo standard errors",
    "The standard errors of method kmc follow the documented rule in every case that is offered, "
    "and for many runs they are the exact σ/√n.",
    place=cross_checks.PLACE,
    method=f"A second implementation of the rule is applied to the {_FEW_RUNS} single runs of each "
    "case of the claim agreement.kmc. The errors of that claim's large ensembles are compared "
    f"with the exact variance σ² of one run, where that exceeds {_LARGE_VARIANCE}.",
)
def errors(context: Context) -> Evidence:
    ensembles = [
        ensemble
        for ensemble in context.shared(_ensembles)
        if (ensemble.variance > _LARGE_VARIANCE).any()
    ]
    against_exact = stats.significance(
        "The standard errors of many runs against the exact σ/√n",
        lambda factor: [ensemble.error_test(factor) for ensemble in ensembles],
        "any one observable's standard error",
        0.1,
    )
    return Evidence([against_exact, _errors_against_rule(context)])
