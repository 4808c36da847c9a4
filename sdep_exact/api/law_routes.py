"""How each method finds the law of an integer: a count through a bond, or a particle's site."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np

from sdep_exact import limits
from sdep_exact.model.checks import Floats, Ints, integer, positive, seed_or_fresh
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Fields
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import OneOfSeveral, Progress

DEFAULT_RUNS = 1000
#: For each time, consecutive values and the variables over them; then the attributes to store.
Answer = tuple[list[tuple[Ints, Fields]], dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Question:
    """Valid input."""

    start: State | Stationary
    times: Floats  # increasing, without repeats
    rates: Rates
    index: int  # of the bond, or of the particle


class LawRoute(Protocol):
    """As `FieldRoute`, for a law: `probability`, and any other variable that goes with it."""

    def __call__(
        self, asked: Question, progress: Progress, /, *args: Any, **options: Any
    ) -> Answer: ...


def _master(
    laws: Callable[..., Iterator[tuple[Ints, Floats]]], asked: Question, smallest: float
) -> Answer:
    from sdep_exact.spin import counting
    from sdep_exact.spin.chain import XXChain

    start, durations = asked.start, asked.rates.w * asked.times
    counting.require_room(start, durations, smallest)
    chain = XXChain(start.lattice, start.particles, bias=asked.rates.bias)
    found = laws(chain, start, durations, asked.index)
    return [(values, {"probability": probability}) for values, probability in found], {}


def master_counts(asked: Question, progress: Progress) -> Answer:
    from sdep_exact.spin import counting

    laws = partial(counting.current_laws, smallest=counting.SMALLEST, progress=progress)
    return _master(laws, asked, counting.SMALLEST)


def master_tails(asked: Question, progress: Progress) -> Answer:
    from sdep_exact.spin import counting

    laws = partial(counting.current_laws, smallest=counting.SMALLEST_TAIL, progress=progress)
    rows, details = _master(laws, asked, counting.SMALLEST_TAIL)
    for _, fields in rows:
        fields["log_probability"] = np.log(fields["probability"])
    return rows, details


def master_tagged(asked: Question, progress: Progress) -> Answer:
    from sdep_exact.spin import counting

    return _master(partial(counting.tagged_laws, progress=progress), asked, counting.SMALLEST)


def _fermion(
    law_at: Callable[..., Any], asked: Question, progress: Progress, tolerance: float | None
) -> Answer:
    from sdep_exact.balls import DEFAULT_TOLERANCE
    from sdep_exact.fermions.workers import stoppable

    tolerance = DEFAULT_TOLERANCE if tolerance is None else positive(tolerance, "tolerance")

    def latest_first(report: Progress) -> list[Any]:  # that one is the likeliest to be refused
        return [
            law_at(
                asked.start,
                time,
                asked.index,
                asked.rates,
                tolerance,
                progress=OneOfSeveral(report, index, len(asked.times)),
            )
            for index, time in enumerate(asked.times[::-1].tolist())
        ]

    laws, rows = stoppable(latest_first, progress)[::-1], []
    for law in laws:
        fields = {"probability": law.probability}
        if law.log_probability is not None:
            fields["log_probability"] = law.log_probability
        rows.append((law.values, fields))
    bound = max(law.error_bound for law in laws)
    if len({(law.values[0], law.values[-1]) for law in laws}) > 1:  # so some are padded with zeros
        bound = max(bound, *(law.unlisted for law in laws))
    return rows, {"tolerance": tolerance, "error_bound": bound}


def fermion_counts(asked: Question, progress: Progress, tolerance: float | None = None) -> Answer:
    from sdep_exact.fermions.laws import current_law

    return _fermion(partial(current_law, tails=False), asked, progress, tolerance)


def fermion_tails(asked: Question, progress: Progress, tolerance: float | None = None) -> Answer:
    from sdep_exact.fermions.laws import current_law

    return _fermion(partial(current_law, tails=True), asked, progress, tolerance)


def fermion_tagged(asked: Question, progress: Progress, tolerance: float | None = None) -> Answer:
    from sdep_exact.fermions.laws import tagged_law

    return _fermion(tagged_law, asked, progress, tolerance)


def _kmc(
    histogram: Callable[..., tuple[Ints, Ints]],
    from_start: bool,
    asked: Question,
    progress: Progress,
    runs: int = DEFAULT_RUNS,
    seed: int | None = None,
    kernel: str = "auto",
    workers: int | None = None,
) -> Answer:
    from sdep_exact.sampling.laws import frequencies
    from sdep_exact.sampling.paths import Paths, resolve_kernel

    runs, seed = integer(runs, "the number of runs", 1, limits.RUNS), seed_or_fresh(seed)
    kernel, rates = resolve_kernel(kernel, asked.start), asked.rates
    paths = Paths(asked.start, rates.w * asked.times, seed, kernel, bias=rates.bias)
    values, tallies = histogram(paths, asked.index, runs, workers, progress)
    shares, errors = frequencies(paths, tallies, runs, from_start)
    rows = [
        (values, {"probability": share, "probability_err": error})
        for share, error in zip(shares, errors, strict=True)
    ]
    return rows, {"runs": runs, "seed": seed, "kernel": kernel}


def kmc_counts(asked: Question, progress: Progress, **options: Any) -> Answer:
    from sdep_exact.sampling.laws import current_counts

    return _kmc(current_counts, True, asked, progress, **options)


def kmc_tagged(asked: Question, progress: Progress, **options: Any) -> Answer:
    from sdep_exact.sampling.laws import tagged_counts

    return _kmc(tagged_counts, False, asked, progress, **options)
