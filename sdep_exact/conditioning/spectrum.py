"""The top of the spectrum of a tilted chain, with bounds on its errors.

The Perron vectors l and r of the tilted generator are refined by ever more costly methods, until
their error bounds certify λ(s), λ'(s) and sλ' - λ. If none succeeds, λ' is enclosed between secants
of the convex λ. docs/conditioning.md describes both ways, under "Any chain".

With counts of both signs the terms of each value cancel, and the vectors are refined further to
make up for that. At s ≠ 0 no value is exactly 0, unless λ is 0 throughout: λ and λ' are algebraic
functions of e^s, which is transcendental for a float s (Lindemann). Only λ'(0) can be an exact 0.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb
from scipy import sparse

from sdep_exact.balls import precision
from sdep_exact.conditioning import perron
from sdep_exact.conditioning.elimination import TooLargeError
from sdep_exact.conditioning.long_numbers import LongMatrix, exponentials, logarithms
from sdep_exact.conditioning.rates import SMALL, Attempt, JumpRates
from sdep_exact.conditioning.refinement import (
    GTH,
    Refinement,
    stationary_distribution,
)
from sdep_exact.conditioning.trial import TiltedMatrix, Trial
from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats

#: The bound on every relative error.
TOLERANCE = 1e-13
#: That of λ' and I, where the vectors cannot be resolved.
DEGENERATE_TOLERANCE = 1e-10
#: At s = 0, a mean rate below this fraction of the rate of |counts| is taken to be 0.
BALANCED = 1e-30
_BITS = 256


class Values(NamedTuple):
    """λ(s), λ'(s) and sλ' - λ, as long numbers."""

    scgf: arb
    mean_rate: arb
    rate_function: arb


_ZEROS = Values(arb(0), arb(0), arb(0))


class Vectors(NamedTuple):
    log_left: Floats
    log_right: Floats
    invariant_measure: Floats
    driven_rates: sparse.csr_array  # [i, j] is the rate of j → i


class Spectrum:
    """One chain at one tilt. `values` and `vectors` are certified, or raise `AccuracyError`."""

    def __init__(self, rates: JumpRates, s: float, tolerance: float = TOLERANCE) -> None:
        self._rates = rates
        self._s = s
        self._tolerance = tolerance
        self.bits = _BITS + 2 * max(0, -math.frexp(s)[1])  # sλ' - λ cancels to the order s²
        self._untried = rates.attempts()
        self.vectors_certified = False
        with precision(self.bits):
            self._trials = [self._first(side) for side in rates.sides if len(rates.escape) > 1]

    def _first(self, parts: dict[int, LongMatrix]) -> Trial:
        rates = self._rates
        matrix = TiltedMatrix(parts, rates.loss, arb(self._s), rates.representative)
        logs: Floats = np.zeros(len(rates.escape))
        if len(logs) > SMALL:
            logs = perron.estimate(matrix.gain(), rates.escape, rates.cost in ("thin", "cheap"))
        return Trial(matrix, exponentials(logs - logs.max()))

    def _pair(self) -> tuple[np.ndarray, np.ndarray]:
        """The vectors l and r. With detailed balance, r is l times the stationary measure."""
        left = self._trials[0].vector
        balance = self._rates.balance
        return left, (self._trials[1].vector if balance is None else left * balance)

    def _likeliest(self) -> int:
        """The state in which the driven chain's invariant measure, l_j r_j, is largest."""
        return int(np.argmax(sum(map(logarithms, self._pair()))))

    def _from_vectors(self) -> tuple[Values, arb]:
        """The values, and the least ratio of a value to the sum of the sizes of its terms.

        With the rates C of each count c, λ = Σ (e^{sc} - 1) 1ᵀCr / 1ᵀr and
        λ' = Σ c e^{sc} lᵀCr / lᵀr. Each term sums positive numbers, so nothing cancels within it.
        """
        if self._rates.is_gradient:
            return _ZEROS, arb(1)
        left, right = self._pair()
        s = arb(self._s)
        escapes = self._rates.escape_by_count
        total = right.sum()
        overlap = left @ right
        growths = [(s * c).expm1() * (escapes[c] @ right) / total for c in escapes if c]
        slopes = [c * (flow @ right) / overlap for c, flow in self._trials[0].flows.items() if c]
        scgf = sum(growths, arb(0))
        mean_rate = sum(slopes, arb(0))
        values = Values(scgf, mean_rate, s * mean_rate - scgf)
        growth = sum(map(abs, growths), arb(0))
        slope = sum(map(abs, slopes), arb(0))
        sizes = zip(values, (growth, slope, abs(s) * slope + growth), strict=True)
        ratios = [(abs(value) / size).mid() for value, size in sizes if size > 0]
        kept = min(ratios, default=arb(1))
        if not self._s and kept < BALANCED:
            return _ZEROS, arb(BALANCED)
        return values, kept

    def _allowed_error(self, kept: arb) -> arb:
        """The error of the vectors that keeps all three values within the tolerance."""
        # Where all digits cancel, the vectors are still too rough to tell how many will.
        rough = max(trial.residual for trial in self._trials).min(1e-10) ** 2
        return (kept.max(rough) * self._tolerance / 16).mid()

    def _reach(self, refinements: list[Refinement], residuals: list[arb]) -> bool:
        """Refine each vector to its residual, and keep the progress even if that fails."""
        try:
            for refinement, residual in zip(refinements, residuals, strict=True):
                if refinement is not refinements[0] and refinement.trial.residual > residual:
                    refinement.restart_from(refinements[0].trial)
                if not refinement.reach(residual):
                    return False
            return True
        finally:
            self._trials = [refinement.trial for refinement in refinements]

    def _by_vectors(self, attempt: Attempt) -> Values | None:
        """Refine both vectors until their error bounds are small enough, if they will."""
        refinements = [attempt.start(trial) for trial in self._trials]
        targets = [arb(1e-9)] * len(refinements)
        error = arb(1)
        while self._reach(refinements, targets):
            if not error < 0.1:  # the factors hold only for vectors that are roughly right
                home = self._likeliest()
                factors = [refinement.sensitivity(home) for refinement in refinements]
                if not all(factor.is_finite() for factor in factors):
                    break
            error = max(
                (factor * refinement.trial.residual).mid()
                for factor, refinement in zip(factors, refinements, strict=True)
            )
            values, kept = self._from_vectors()
            allowed = self._allowed_error(kept)
            if error <= allowed:
                self.vectors_certified = True
                return values
            targets = [allowed / (2 * factor) for factor in factors]
        return None

    def _by_secants(self, attempt: Attempt) -> Values | None:
        """λ is convex, so its secants on either side of s enclose λ'. No vector need be right."""
        trial = self._trials[0]
        s = arb(self._s)
        step = arb(DEGENERATE_TOLERANCE / 32 * min(abs(self._s), 1 / self._rates.largest_count))
        values, _ = self._from_vectors()
        radius = (abs(values.mean_rate) * self._rates.largest_count * step**2).mid()
        if not (radius > 0 and trial.residual < 1e-9):
            return None
        balls = []
        for shift in (0, -step, step):
            refinement = attempt.start(Trial(trial.matrix._replace(s=s + shift), trial.vector))
            if not refinement.enclose(radius):
                return None
            trial = refinement.trial
            balls.append(trial.eigenvalue() - self._rates.least_escape)
        scgf, before, after = balls
        slope = ((scgf - before) / step).union((after - scgf) / step)
        values = Values(scgf, slope, s * slope - scgf)
        is_accurate = all(ball.rad() < DEGENERATE_TOLERANCE * abs(ball) for ball in values)
        return values if is_accurate else None

    def _untilted(self) -> Values | None:
        """At s = 0, l = 1 and r needs no iteration, however slowly the chain mixes."""
        left = Trial(self._trials[0].matrix, exponentials(np.zeros(len(self._rates.escape))))
        stationary = stationary_distribution(left, self._likeliest())
        if stationary is None:
            return None
        self._trials = [left, Trial(self._trials[-1].matrix, stationary)]
        values, kept = self._from_vectors()
        self.vectors_certified = bool(kept > 0.5)  # floats have no digits to spare for a difference
        return values if self.vectors_certified else None

    def _solve(self, secants: bool) -> Values:
        """Go on with the methods that are not yet tried."""
        while self._untried:
            attempt = self._untried.pop(0)
            try:
                with precision(self.bits + attempt.more_bits):
                    if attempt.more_bits:
                        self._trials = [Trial(trial.matrix, trial.vector) for trial in self._trials]
                    values = self._by_vectors(attempt)
                    if not values and attempt.last_resorts and self._s:
                        values = self._by_secants(attempt) if secants else None
                    elif not values and attempt.last_resorts and attempt.method is GTH:
                        values = self._untilted()
            except TooLargeError:
                break
            if values:
                return values
        raise AccuracyError(
            f"at s = {self._s:g} the driven chain mixes too slowly for its "
            f"{len(self._rates.escape):,} states to be resolved; use a smaller |s|, or merge "
            "states that are equivalent or joined by very fast rates"
        )

    @cached_property
    def values(self) -> Values:
        if self._rates.is_gradient:
            return _ZEROS
        if self._trials:
            return self._solve(secants=True)
        with precision(self.bits):  # one state, whose jumps are a Poisson process
            (rate,) = self._rates.escape_by_count.get(1, [arb(0)])
            s = arb(self._s)
            scgf = rate * s.expm1()
            mean_rate = rate * s.exp()
            return Values(scgf, mean_rate, s * mean_rate - scgf)

    @cached_property
    def vectors(self) -> Vectors:
        """Normalised to max l = l·r = 1."""
        if not self._trials:
            return Vectors(np.zeros(1), np.zeros(1), np.ones(1), sparse.csr_array((1, 1)))
        if not self.vectors_certified:
            self._solve(secants=False)
        with precision(self.bits):
            left, right = self._pair()
            left = left / left.max()
            right = right / (left @ right)
            driven = sparse.csr_array(self._trials[0].driven().T)
            return Vectors(
                logarithms(left), logarithms(right), (left * right).astype(float), driven
            )
