"""Statistical tests on counts. Each returns ln p; `surprise` combines them as -log₁₀ p."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from sdep_exact.claims.framework import Check
from sdep_exact.model.checks import Floats

_FALSE_ALARM_DIGITS = 6
_LEAST_EXPECTED = 50


def _log(probability: Any) -> Floats:
    return np.log(np.maximum(probability, 1e-300))


def surprise(log_p: Iterable[Any]) -> float:
    """-log₁₀ of the smallest p-value times the number of tests (Bonferroni)."""
    values = np.concatenate([np.ravel(part) for part in log_p])
    return float(np.maximum(-(values.min() + math.log(len(values))) / math.log(10), 0))


def significance(what: str, measured: float, controls: dict[str, float]) -> Check:
    reason = "A correct sampler exceeds this with probability 10⁻⁶, over all tests together."
    return Check(f"{what}: −log₁₀ p", measured, _FALSE_ALARM_DIGITS, reason, controls)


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


class Fit(NamedTuple):
    slope: float
    error: float

    def __str__(self) -> str:
        return f"{self.slope:.3f} ± {self.error:.3f}".replace("-", "−")


def power_law(x: Any, y: Any, relative_errors: Any = None) -> Fit:
    """The slope of ln y against ln x. Its error comes from those given, or else the scatter."""
    known = relative_errors is not None
    weights = 1 / np.asarray(relative_errors) if known else None
    fit, covariance = np.polyfit(
        np.log(x), np.log(y), 1, w=weights, cov="unscaled" if known else True
    )
    return Fit(float(fit[0]), math.sqrt(covariance[0, 0]))
