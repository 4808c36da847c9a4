"""Claims, their evidence, and the rule that turns evidence into a verdict."""

import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from sdep_exact.claims.statements import errata_of
from sdep_exact.claims.support.notation import percent
from sdep_exact.plotting.spec import Chart

VERDICTS = ("verified", "supported", "erratum", "failed")
T = TypeVar("T")


class Resolution(NamedTuple):
    """The smallest relative `error` in the `quantity` that a check rejects, in both directions."""

    quantity: str
    error: float

    def __str__(self) -> str:
        return f"a relative error of {percent(self.error)} in {self.quantity}"


@dataclass
class Check:
    """It holds if `measured` is within `tolerance`, and the value of every control is not.

    A check that rests on sampling or on a finite size or time has a `resolution`. Where a claim's
    checks decide different statements of the paper, each has a `name`, which statements.toml cites.
    """

    what: str
    measured: float
    tolerance: float
    reason: str
    controls: dict[str, float]
    resolution: Resolution | None = None
    name: str = ""

    def named(self, name: str) -> "Check":
        return replace(self, name=name)

    def rejects(self, control: str) -> bool:
        return bool(self.controls[control] > self.tolerance)

    @property
    def holds(self) -> bool:
        within = bool(self.measured <= self.tolerance)
        return within and bool(self.controls) and all(map(self.rejects, self.controls))


@dataclass
class Evidence:
    """The first check is the headline. `findings` are sentences, and `formulas` derived TeX."""

    checks: list[Check]
    chart: Chart | None = None
    findings: list[str] = field(default_factory=list)
    formulas: list[str] = field(default_factory=list)


class Context:
    """The settings of a run, and the computations that its claims share."""

    def __init__(self, full: bool, seed: int) -> None:
        self.full, self._seed = full, seed
        self._shared: dict[Any, Any] = {}

    def random(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that a claim repeats alone with --only."""
        return np.random.default_rng([self._seed, zlib.crc32(purpose.encode())])

    def seed(self, purpose: str) -> int:
        return int(self.random(purpose).integers(2**53))

    def shared(self, compute: Callable[["Context"], T]) -> T:
        if compute not in self._shared:
            self._shared[compute] = compute(self)
        return self._shared[compute]


@dataclass(frozen=True)
class Claim:
    id: str
    title: str
    statement: str
    place: str
    method: str
    formulas: tuple[str, ...]
    gather: Callable[[Context], Evidence]


class Outcome(NamedTuple):
    claim: Claim
    evidence: Evidence
    verdict: str
    error: str
    seconds: float


def claim(
    id: str,
    title: str,
    statement: str,
    *formulas: str,
    method: str,
    place: str = "",
) -> Callable[[Callable[[Context], Evidence]], Claim]:
    """Make a claim of a function. A claim of the paper has its place in statements.toml."""
    return lambda gather: Claim(id, title, statement, place, method, formulas, gather)


def _verdict(subject: Claim, checks: list[Check]) -> str:
    """Evidence of limited resolution can support a statement, not verify it."""
    if not (checks and all(check.holds for check in checks)):
        return "failed"
    if errata_of(subject.id):
        return "erratum"
    return "supported" if any(check.resolution for check in checks) else "verified"


def judge(subject: Claim, context: Context) -> Outcome:
    """Gather the evidence. A claim that raises has failed."""
    began, message = time.monotonic(), ""
    try:
        evidence = subject.gather(context)
    except Exception as error:
        evidence, message = Evidence([]), f"{type(error).__name__}: {error}"
    verdict = _verdict(subject, evidence.checks)
    return Outcome(subject, evidence, verdict, message, time.monotonic() - began)


def largest(values: Any) -> float:
    """The largest magnitude among numbers or arrays. Unlike `max`, it lets no NaN slip by."""
    parts = [values] if isinstance(values, np.ndarray) else values
    return float(np.max([np.abs(part).max(initial=0) for part in map(np.asarray, parts)]))
