"""Statistical tests on counts. Each returns ln p; `surprise` combines them as -log₁₀ p."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from scipy import special

from sdep_exact.claims.framework import Check
from sdep_exact.claims.support.resolution import resolved
from sdep_exact.model.checks import Floats
from sdep_exact.plotting.spec import GREY, Panel, Series

_FALSE_ALARM_DIGITS = 6
_LEAST_EXPECTED = 50


def _log(probability: Any) -> Floats:
    return np.log(np.maximum(probability, 1e-300))


def _surprise(log_p: Floats, tests: int) -> float:
    return float(np.maximum(-(log_p.min() + math.log(tests)) / math.log(10), 0))


def surprise(log_p: Iterable[Any]) -> float:
    """-log₁₀ of the smallest p-value times the number of tests (Bonferroni)."""
    values = np.concatenate([np.ravel(part) for part in log_p])
    return _surprise(values, len(values))


def significance(
    what: str,
    tests: Callable[[float], Iterable[Any]],
    quantity: str,
    off: float,
    controls: Mapping[str, Iterable[Any]] | None = None,
) -> Check:
    """`tests(factor)` gives ln p for each case, if the theory's `quantity` is times `factor`.

    Each control, itself ln p for each case, must be rejected in every case.
    """

    def by_case(log_p: Iterable[Any]) -> Floats:
        cases = [np.ravel(case) for case in log_p]
        return np.array([_surprise(case, sum(map(len, cases))) for case in cases])

    return resolved(
        f"{what}: −log₁₀ p",
        lambda factor: by_case(tests(factor)),
        _FALSE_ALARM_DIGITS,
        "If the claim is true, this is exceeded with probability 10⁻⁶, over all tests together.",
        quantity,
        off,
        {name: by_case(log_p) for name, log_p in (controls or {}).items()},
    )


def pearson(counts: Any, probabilities: Floats, total: int) -> Floats:
    """(Degrees of freedom, χ²). Rare and unlisted outcomes are pooled with the rarest kept one."""
    expected = total * probabilities
    kept = np.flatnonzero(expected >= _LEAST_EXPECTED)
    kept = kept[np.argsort(expected[kept])][1:]
    observed, expected = (np.r_[a[kept], total - a[kept].sum()] for a in (counts, expected))
    return np.array([len(kept), np.sum((observed - expected) ** 2 / expected)])


def chi_square_tail(statistics: Any) -> Floats:
    """The test of each `pearson` pair along the last axis. Independent pairs may be summed."""
    return _log(special.chdtrc(*np.moveaxis(statistics, -1, 0)))


def chi_square(counts: Any, probabilities: Floats, total: int) -> Floats:
    return chi_square_tail(pearson(counts, probabilities, total))


def binomial(counts: Any, probabilities: Any, total: int) -> Floats:
    """The exact two-sided test of each count."""
    p, counts = np.clip(probabilities, 1e-13, 1 - 1e-13), np.rint(counts).astype(int)
    return _log(2 * np.minimum(special.bdtr(counts, total, p), special.bdtrc(counts - 1, total, p)))


def student(difference: Any, error: Any, samples: int) -> Floats:
    """The two-sided test of a mean against its standard error."""
    return _log(2 * special.stdtr(samples - 1, -np.abs(difference / error)))


def mean_test(samples: Floats, expected: Any) -> Floats:
    """Student's test of each column."""
    error = samples.std(axis=0, ddof=1) / math.sqrt(len(samples))
    return student(samples.mean(axis=0) - expected, error, len(samples))


def normal(difference: Any, error: Any, slack: Any = 0) -> Floats:
    """The two-sided test with a known standard error, for what exceeds a systematic `slack`."""
    return math.log(2) + special.log_ndtr(-np.maximum(np.abs(difference) - slack, 0) / error)


def bernstein(difference: Any, variance: Any, reach: Any, samples: int) -> Floats:
    """Bernstein's bound for a mean of terms within `reach` of their expectation.

    It holds however skewed the terms are, as they are where an event is rare.
    """
    spread = 2 * (variance + reach * np.abs(difference) / 3)
    return math.log(2) - samples * difference**2 / np.maximum(spread, 1e-300)


def with_bands(panel: Panel) -> Panel:
    """A panel of z-scores, with lines between which 95 % of pure noise lies."""
    x = np.concatenate([series.x for series in panel.series])
    panel.series += [Series([x.min(), x.max()], [z, z], "±2", GREY, ":") for z in (-2, 2)]
    return panel


def exponent(x: Any, y: Any) -> float:
    """The slope of ln y against ln x."""
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])
