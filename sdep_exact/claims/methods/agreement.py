"""Every method, observable and lattice against an independent route, through the public functions.

A fault in the last step of a method, such as a sign, a unit or a label, must show here.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from scipy import linalg

import sdep_exact as sdep
from kmc.simulation import KERNELS
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support import statistics as stats
from sdep_exact.claims.support.blocks import DENSE, STARTS, Blocks
from sdep_exact.claims.support.convergence import FIELDS, lattice_waves
from sdep_exact.claims.support.counting import Example, examples
from sdep_exact.claims.support.enumeration import Enumeration, product_rates
from sdep_exact.claims.support.extrapolation import by_case, extrapolate
from sdep_exact.claims.support.resolution import nearby, resolved
from sdep_exact.claims.support.sectors import Sector, assemble
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import period
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import OBSERVABLES
from sdep_exact.plotting.spec import Chart, Panel, Series, colour
from sdep_exact.sampling.tally import FLOWS
from sdep_exact.sampling.uncertainty import MISSED

_PLACE = "our own methods"
_RATES = (Rates(1.7), Rates(1.7, -0.45))
_TIMES, _SITES = [0.02, 0.6], np.arange(-3, 6)
_WINDOW = (int(_SITES[0]), int(_SITES[-1]))
_INTEGRATED = ("integrated_current", "integrated_current_variance")
_COLUMNS = ("scgf", "mean_rate", "rate_function")
_RUNS = 100_000
_CASES = (
    "3 particles on 7 sites, 5 on 8 sites and 3 on the line, at w = 1.7 and two times, with "
    "and without a drive. The reference is a master equation over unwrapped positions, built from "
    "the product rates."
)
_ROUNDING = "The certified 10⁻¹³ w, plus the rounding of the reference's matrix exponential."


def _references(context: Context) -> list[Enumeration]:
    starts = [
        sdep.State(sdep.Ring(7), [0, 1, 5]),
        sdep.State(sdep.Ring(8), [0, 2, 3, 6, 7]),
        sdep.State(sdep.Line(), [-1, 0, 2]),
    ]
    return [Enumeration(start, _TIMES, rates) for rates in _RATES for start in starts]


def _evolve(case: Enumeration, method: str, **options: Any) -> Any:
    options |= case.rates.attributes
    return sdep.evolve(
        case.start, _TIMES, method, observables=OBSERVABLES, window=_WINDOW, **options
    )


def _equal(what: str, pairs: Any, tolerance: float = 1e-12, reason: str = _ROUNDING) -> Check:
    """Each pair is (ours, the reference). The control scales each of ours alone."""
    pairs = [(np.asarray(ours), np.asarray(expected)) for ours, expected in pairs]
    right, wrong = (by_case(f * ours - exact for ours, exact in pairs) for f in (1, 1 + 1e-6))
    return Check(what, largest(right), tolerance, reason, {"any one 10⁻⁶ high": wrong.min()})


def _fields(cases: list[Enumeration], method: str) -> list[Check]:
    results = [(case, _evolve(case, method)) for case in cases]
    return [
        _equal(name, ((found[name], case.mean(name, _SITES)) for case, found in results))
        for name in OBSERVABLES
    ]


@claim(
    "agreement.master",
    "Method master gives the right observables, and the right law of configurations.",
    place=_PLACE,
    method=_CASES + " The line is left out.",
)
def master(context: Context) -> Evidence:
    rings = [case for case in context.shared(_references) if period(case.start.lattice)]

    def laws(case: Enumeration) -> tuple[Floats, Floats]:
        found = sdep.distribution(case.start, _TIMES, **case.rates.attributes)
        occupied = case.observable("density", found["site"].values)
        same = (occupied[:, None] == found["occupied"].values).all(axis=2)
        return found["probability"].values, case.law @ same

    return Evidence([*_fields(rings, "master"), _equal("The law", map(laws, rings))])


@claim(
    "agreement.fermion",
    "Method fermion gives the right observables on the ring and the line.",
    place=_PLACE,
    method=_CASES,
)
def fermion(context: Context) -> Evidence:
    return Evidence(_fields(context.shared(_references), "fermion"))


class _Sample:
    """One observable of the kernels' ensembles, beside the exact moments of a single run."""

    def __init__(self, case: Enumeration, name: str, results: list[Any]) -> None:
        self.name, self.mean = name, case.mean(name, _SITES)
        self.found, self.error = (
            np.array([r[key] for r in results]) for key in (name, f"{name}_err")
        )
        centred = case.centred(name.removesuffix("_variance"), _SITES)
        shift = np.zeros(1)
        if name.endswith("_variance"):  # its error also feels that the mean is estimated
            shift = 4 * case.average(centred**3)[:, None] * centred
            centred = centred**2 - self.mean[:, None]
        self.variance = case.average(centred**2)
        squares = centred**2 - self.variance[:, None] - shift
        possible = case.law[..., None] > 1e-17  # the rest is seen with a probability below 10⁻⁷
        self._terms, self._squares = (
            (case.average(values**2), np.abs(values * possible).max(axis=1))
            for values in (centred, squares)
        )

    def _tests(self, errors: Floats, variance: Floats, reach: Floats) -> list[Floats]:
        """For each kernel. J is noisier and its tally is the same for all, so they are pooled."""
        alone = list(stats.bernstein(errors, variance, reach, _RUNS))
        pooled = stats.bernstein(errors.mean(axis=0), variance, reach, len(alone) * _RUNS)
        return [np.array([pooled, *alone])] if self.name in _INTEGRATED else alone

    def mean_tests(self, factor: float) -> list[Floats]:
        return self._tests(factor * self.found - self.mean, *self._terms)

    def error_tests(self, factor: float) -> list[Floats]:
        """The mean square about the exact mean follows from the mean and its standard error.

        The error also holds the missed runs, whose reach is below 10 for these flows, else 3.
        """
        scatter = (factor * self.error) ** 2 * (_RUNS + MISSED) * (1 - 1 / _RUNS)
        excess = scatter + (self.found - self.mean) ** 2 - self.variance
        missed = MISSED * (10 if self.name in FLOWS else 3) ** 2 / _RUNS
        return self._tests(excess - excess.clip(0, missed), *self._squares)


def _samples(context: Context) -> list[_Sample]:
    found = []
    for index, case in enumerate(context.shared(_references)):
        results = [
            _evolve(
                case, "kmc", runs=_RUNS, kernel=name, seed=context.seed(f"agree {index} {name}")
            )
            for name in KERNELS
        ]
        found += [_Sample(case, name, results) for name in OBSERVABLES]
    return found


@claim(
    "agreement.kmc",
    "Every kernel of method kmc gives the right observables on the ring and the line.",
    place=_PLACE,
    method=f"{_CASES} Each mean of {_RUNS:,} runs is tested by Bernstein's inequality, with the "
    "exact variance. A control must fail for each start and observable alone, and but for "
    "the integrated current, for each kernel.",
)
def kmc(context: Context) -> Evidence:
    samples, panel = context.shared(_samples), Panel("exact mean", "z-score")
    for index, name in enumerate(OBSERVABLES):
        rows = [np.broadcast_arrays(s.mean, s.found, s.variance) for s in samples if s.name == name]
        mean, found, variance = np.swapaxes(rows, 0, 1).reshape(3, -1)
        seen = variance > 100 / _RUNS
        z = (found - mean)[seen] / np.sqrt(variance[seen] / _RUNS)
        panel.series.append(Series(mean[seen], z, name, colour(index), "o"))
    check = stats.significance(
        "The means",
        lambda factor: [test for s in samples for test in s.mean_tests(factor)],
        "any one mean",
        0.02,
    )
    caption = "Every kernel, start, time and site: the sampled mean minus the exact one, over σ."
    return Evidence([check], Chart([stats.with_bands(panel)], caption))


@claim(
    "agreement.errors",
    "For many runs, the standard errors of method kmc are neither too large nor too small.",
    place=_PLACE,
    method="The sample variance behind each standard error of agreement.kmc, against the exact "
    "variance, by Bernstein's inequality with the exact fourth moment. The term for what the "
    "runs may have missed is allowed on top.",
)
def errors(context: Context) -> Evidence:
    samples = context.shared(_samples)

    def tests(factor: float) -> list[Floats]:
        return [test for sample in samples for test in sample.error_tests(factor)]

    return Evidence([stats.significance("The variances", tests, "any one error", 0.1)])


@claim(
    "agreement.windings",
    "Sampled positions count the turns round a ring, also above half filling, where holes walk.",
    place=_PLACE,
    method=f"{_CASES} A χ² test of the unwrapped positions in {_RUNS:,} runs of each kernel.",
)
def windings(context: Context) -> Evidence:
    counts, wrapped, laws = [], [], []

    def histogram(case: Enumeration, positions: Any) -> Any:
        return np.bincount(case.index(positions), minlength=len(case.positions) + 1)[:-1]

    for index, case in enumerate(context.shared(_references)):
        law = nearby(lambda w, case=case: case.law_at([w * _TIMES[-1]])[0], 0.08)  # type: ignore[misc]
        for kernel in KERNELS:
            options: dict[str, Any] = case.rates.attributes | {
                "seed": context.seed(f"windings {index} {kernel}")
            }
            found = sdep.configurations(case.start, _TIMES[-1:], _RUNS, kernel=kernel, **options)
            positions, size = found["position"].values[:, 0], period(case.start.lattice)
            counts.append(histogram(case, positions))
            laws.append(law)
            if size:
                wrapped.append(
                    stats.chi_square(histogram(case, np.sort(positions % size)), law(1), _RUNS)
                )

    def tests(factor: float) -> list[Floats]:
        pairs = zip(counts, laws, strict=True)
        return [stats.chi_square(seen, law(factor), _RUNS) for seen, law in pairs]

    return Evidence([stats.significance("Counts", tests, "w", 0.08, {"turns dropped": wrapped})])


def _laws(case: Enumeration, method: str, **options: Any) -> Iterator[tuple[Floats, Floats, Any]]:
    """For `counts` and `tagged`: ours, the reference's on the same values, and the result."""
    options |= case.rates.attributes
    crossed = case.observable("integrated_current", np.array([-1]))[:, 0]
    found = sdep.counts(case.start, _TIMES, -1, method, **options)
    yield found["probability"].values, case.law_of(crossed, found["count"].values), found
    if method != "fermion" or not period(case.start.lattice):
        found = sdep.tagged(case.start, _TIMES, 1, method, **options)
        exact = case.law_of(case.positions[:, 1], found["site"].values)
        yield found["probability"].values, exact, found


@claim(
    "agreement.laws",
    "The laws of the integrated current and of a tagged particle are right by every method. So "
    "are the exact methods' observables from a stationary start.",
    place=_PLACE,
    method=f"{_CASES} Sampled laws get exact binomial tests. From the stationary measure of 3 "
    "particles on 6 sites, all observables are held against the reference's mean over its starts.",
)
def laws(context: Context) -> Evidence:
    cases, runs = context.shared(_references), 50_000
    exact = [
        pair[:2]
        for case in cases
        for method in ("fermion", "master")[: 1 + bool(period(case.start.lattice))]
        for pair in _laws(case, method)
    ]
    sampled = [
        pair[:2]
        for index, case in enumerate(cases)
        for pair in _laws(case, "kmc", runs=runs, seed=context.seed(f"laws {index}"))
    ]

    def tests(factor: float) -> list[Floats]:
        return [stats.binomial(runs * ours, factor * law, runs) for ours, law in sampled]

    return Evidence(
        [
            stats.significance("Sampled laws", tests, "a probability", 0.015),
            _equal("Exact laws", exact),
            _equal("From a stationary start", _stationary_pairs()),
        ]
    )


def _stationary_pairs() -> Iterator[tuple[Any, Floats]]:
    """A bond of a random start is a random bond of a start with a particle on site 0."""
    ring, given, sites = sdep.Ring(6), _RATES[-1], np.arange(6)
    starts = [sdep.State(ring, (0, *others)) for others in combinations(range(1, 6), 2)]
    cases = [Enumeration(start, _TIMES[-1:], given) for start in starts]
    weights = [sdep.psi(start) ** 2 for start in starts]

    def mean(name: str, power: int = 1) -> float:
        values = [np.mean(case.law @ case.observable(name, sites) ** power) for case in cases]
        return float(np.average(values, weights=weights))

    exact = {name: mean(name) for name in OBSERVABLES[:-1]}
    exact[_INTEGRATED[1]] = mean(_INTEGRATED[0], 2) - exact[_INTEGRATED[0]] ** 2
    for method in ("master", "fermion"):
        options = {"observables": OBSERVABLES, **given.attributes}
        found = sdep.evolve(sdep.Stationary(ring, 3), _TIMES[-1:], method, **options)
        yield from ((found[name], np.array(value)) for name, value in exact.items())


@claim(
    "agreement.rates",
    "The rates of many particles, which come from an FFT, are the product rates.",
    place=_PLACE,
    method="1100 random particles on 1700 and 3000 sites and on the line, at w = 1.7: "
    "State.hop_rates, and the current and activity of method kmc at t = 0.",
)
def rates(context: Context) -> Evidence:
    listed, sampled = [], []
    for lattice, span in ((sdep.Ring(1700), 1700), (sdep.Ring(3000), 3000), (sdep.Line(), 3000)):
        start = sdep.State(lattice, context.random(f"rates {lattice}").permutation(span)[:1100])
        for given in _RATES:
            right, left = exact = product_rates(period(lattice), start.sites[None], given)[0]
            listed.append((start.hop_rates(**given.attributes), exact))
            options: dict[str, Any] = given.attributes | {
                "runs": 1,
                "seed": 0,
                "window": (0, span - 2),
            }
            found = sdep.evolve(start, [0], "kmc", observables="current,activity", **options)
            onward, back = (np.bincount(start.sites, hops, span) for hops in (right, left))
            sampled += [(found["current"][0], onward[:-1] - back[1:])]
            sampled += [(found["activity"][0], onward[:-1] + back[1:])]
    return Evidence(
        [
            _equal(
                "The rates",
                listed,
                1e-10,
                "A relative 10⁻¹³ from 1100 factors, in rates below 10³.",
            ),
            _equal("The flows", sampled, 1e-9, "Sums over runs are kept in units of 2⁻³² w."),
        ]
    )


def _waves(blocks: Blocks, particles: int, method: str, given: Rates) -> Any:
    """Of the fields of order one, and of J/t."""
    start, time, names = blocks.state(particles), 0.06 * particles, (*FIELDS, _INTEGRATED[0])
    found = sdep.evolve(start, [time], method, observables=names, **given.attributes)
    found[names[-1]] /= time
    return [lattice_waves(blocks, particles, found, name)[0] for name in names]


def _variance_pairs() -> Iterator[tuple[float, float]]:
    """Method hydro's variance of J and the exact one, averaged over the middle of a block."""
    weights = np.hanning(32) ** 2
    for blocks in (STARTS[0], STARTS[1], Blocks("", ((0, 2),), 3, True)):
        for given in _RATES:
            options = {"observables": _INTEGRATED[1], "window": (0, 31), **given.attributes}
            ours, exact = (
                sdep.evolve(blocks.state(32), [20], method, **options)[_INTEGRATED[1]].values[0]
                for method in ("hydro", "fermion")
            )
            yield np.average(ours, weights=weights), np.average(exact, weights=weights)


def _smooth_pairs() -> Iterator[tuple[Any, Any]]:
    for mean in (0.3, 0.7):
        wavy = sdep.Profile.from_function(
            sdep.Ring(60),
            lambda x, mean=mean: mean + 0.1 * np.sin(np.pi * x / 30),  # type: ignore[misc]
        )
        for given in _RATES:
            ours, *stepped = (
                sdep.evolve(wavy, [3], "hydro", observables=FIELDS, solver=name, **given.attributes)
                for name in ("characteristics", "spectral", "two-field")
            )
            yield from ((found[name], ours[name]) for found in stepped for name in FIELDS)


@claim(
    "agreement.hydro",
    "Method hydro gives the limit of the exact observables on the ring and the line, by each "
    "solver. The Dyson gas is its limit at low density.",
    place=_PLACE,
    method="At w = 1.7, with and without a drive, the three longest waves of method hydro for N = "
    "4096, against the exact ones extrapolated from N = 16, 32 and 64. The starts are three "
    "blocks on a ring and on the line, and two that fill 2/3 of a ring. The variance of J is "
    "averaged over the middle of a block of 32. The spectral solvers, which need smooth data, are "
    "held against the characteristics.",
)
def hydro(context: Context) -> Evidence:
    sizes, cases = [16, 32, 64], [(b, r) for b in (STARTS[4], STARTS[5], DENSE) for r in _RATES]
    exact = [[_waves(blocks, n, "fermion", given) for blocks, given in cases] for n in sizes]
    limit = np.concatenate(extrapolate(sizes, exact, (2, 4)))
    ours = np.concatenate([_waves(blocks, 4096, "hydro", given) for blocks, given in cases])
    dilute, variances = [], np.transpose(list(_variance_pairs()))
    for lattice in (sdep.Ring(200), sdep.Line()):
        thin = sdep.Profile.from_steps(lattice, [(9.5, 49.5, 1e-4), (69.5, 79.5, 2e-4)])
        for given in _RATES:
            options: dict[str, Any] = {"window": (0, 199), "rate": given.w}
            gas, lattice_gas = (
                sdep.evolve(thin, [1e5], method, **options)["density"]
                for method in ("dyson", "hydro")
            )
            dilute.append(1e4 * np.array([gas, lattice_gas]))
    return Evidence(
        [
            resolved(
                "The waves, minus the exact ones as N → ∞",
                lambda factor: by_case(factor * ours - limit),
                5e-5,
                "Summing over whole sites errs by about N^(−3/2) = 4·10⁻⁶ at each of up to 12 "
                "edges. The extrapolation leaves less.",
                "any one field",
                0.005,
            ),
            resolved(
                "The variance of J over the exact one at N = 32, minus 1",
                lambda factor: np.abs(factor * variances[0] / variances[1] - 1),
                0.002,
                "Its smooth average errs by 1/N² = 10⁻³ at most; see fluctuation.free-field.",
                "the variance",
                0.005,
            ),
            _equal(
                "The spectral solvers", _smooth_pairs(), 1e-9, "They resolve 10⁻¹¹ in each mode."
            ),
            resolved(
                "The Dyson gas minus method hydro at ρ = 10⁻⁴, over ρ",
                lambda factor: by_case(factor * gas - exclusion for gas, exclusion in dilute),
                1e-5,
                "They differ by a fraction (πρ)² = 10⁻⁷, or up to 100 times that next to an edge.",
                "its density",
                0.001,
            ),
        ]
    )


@claim(
    "agreement.correlations",
    "Every method of Correlations gives the right probabilities.",
    place=_PLACE,
    method=_CASES,
)
def correlations(context: Context) -> Evidence:
    pairs: dict[str, list] = {"joint": [], "pairs": [], "emptiness": [], "counts": []}
    for case in context.shared(_references):
        ours = sdep.Correlations(case.start, _TIMES[-1], **case.rates.attributes)
        law, n = case.law[-1], case.observable("density", np.arange(-1, 3))
        counts = np.bincount(n.sum(axis=1).astype(int), law, 5)
        pairs["joint"].append((ours.joint([-1, 0, 2]), law @ n[:, [0, 1, 3]].prod(axis=1)))
        pairs["pairs"].append((ours.pairs(range(-1, 3)), n.T * law @ n))
        pairs["emptiness"].append((ours.emptiness((-1, 1)), law @ (1 - n[:, :3]).prod(axis=1)))
        pairs["counts"].append((ours.counts((-1, 2)), counts))
    return Evidence([_equal(f"Correlations.{name}", found) for name, found in pairs.items()])


def _columns(example: Example, s: float) -> Floats:
    """λ and λ′ from LAPACK's eigenvectors, and I as a supremum over a fine grid."""

    def top(tilt: float) -> tuple[float, float]:
        matrix = example.generator * np.exp(tilt * example.counted)
        values, left, right = linalg.eig(matrix, left=True)
        k = values.real.argmax()
        slope = left[:, k] @ (matrix * example.counted) @ right[:, k] / (left[:, k] @ right[:, k])
        return values[k].real, slope.real

    value, mean = top(s)
    return np.array([value, mean, max(t * mean - top(t)[0] for t in s + np.arange(-4, 5) / 8)])


@claim(
    "agreement.condition",
    "Every column of condition is right, for a chain of the user's and for the SSEP.",
    place=_PLACE,
    method="Three random chains, and the SSEP below and above half filling on 7 sites, at s = −1 "
    "and 0.5. The reference diagonalises the dense tilted generator. The sound speed and the "
    "Luttinger parameter of the infinite ring are left to activity.sound.",
)
def condition(context: Context) -> Evidence:
    tilts = [-1.0, 0.5]
    tables = [(e, sdep.condition(e.chain, tilts)) for e in context.shared(examples)[:3]]
    for particles in (3, 5):
        sector = Sector(7, particles, 1)
        ssep = assemble(sector.hops, sector.states, lambda _: 0.5).toarray()
        example = Example(ssep, ssep > 0, sdep.MarkovChain(ssep))
        tables.append((example, sdep.condition_ssep(sdep.Ring(7), particles, tilts)))
        tables.append(
            (example, sdep.condition_ssep(sdep.Ring(7), particles, [0.5], solver="bethe"))
        )
    found = [(t, np.transpose([_columns(e, s) for s in t["s"].values])) for e, t in tables]
    sizes, bulk = [200, 400, 800], sdep.condition_density(0.7, [0.5])[list(_COLUMNS)].to_dataarray()
    rings = [
        sdep.condition_ssep(sdep.Ring(n), 7 * n // 10, [0.5]).to_dataarray() / n for n in sizes
    ]
    infinite = zip(bulk, extrapolate(sizes, rings, (2, 4)), strict=True)
    reason = "LAPACK's eigenvectors are good to 10⁻¹⁵ of a norm of 10, over a gap of 0.03 or more."
    checks = [
        _equal(f"The column {name}", ((t[name], rows[i]) for t, rows in found), 1e-11, reason)
        for i, name in enumerate(_COLUMNS)
    ]
    limit = "Rings of 200 to 800 sites, extrapolated in 1/L², leave L⁻⁶, which is below rounding."
    return Evidence([*checks, _equal("The infinite ring's columns", infinite, 1e-11, limit)])
