"""Improving a trial Perron vector, and bounding its error.

The residual is always taken in long numbers. A method only proposes the correction, so a method
that is too coarse for a chain stalls, and cannot give a wrong answer. The error of the vector
is bounded by the residual times a hitting time of the driven chain
(docs/conditioning.md, "Any chain"). A and v are the matrix and the vector of `trial`.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np
from flint import arb, ctx
from scipy.sparse import linalg

from sdep_exact.conditioning import perron
from sdep_exact.conditioning.elimination import Factors, Gauss, Gth, LongGth, Solve, inverse_powers
from sdep_exact.conditioning.long_numbers import midpoints, to_long
from sdep_exact.conditioning.trial import Trial
from sdep_exact.model.checks import Floats

#: A method is given up after this work, in the units of `Factors.work`, but not before these steps.
_BUDGET = 3e10
_FEWEST_STEPS = 12
#: The search has stalled after so many steps without progress.
_PATIENCE = 5
_INFINITY = arb("inf")


class Step(NamedTuple):
    factors: np.ndarray  # long numbers, which multiply the vector
    large: bool  # whether they change it by a sizeable fraction
    work: float


class Iteration(Protocol):
    def step(self, trial: Trial) -> Step: ...

    def jumps_to(self, trial: Trial, home: np.ndarray) -> arb:
        """A bound on the mean number of driven jumps up to the first from the mask `home`."""


def _bound_on_jumps(trial: Trial, home: np.ndarray, found: Floats) -> arb:
    """Bound the jumps to `home` from an untrusted solution h of h = 1 + Ph.

    If h ≥ 0 and h - Ph ≥ c > 0, then h/c is at least the true solution.
    """
    found = np.abs(found)
    onward = trial.jump_probabilities @ found
    onward[home] = 0
    rounding = (np.diff(trial.jump_probabilities.indptr) + 8) * np.finfo(float).eps
    least = np.min(found - onward * (1 + rounding))  # c
    return arb(found.max() / least) if least > 0 else _INFINITY


def _expected_reward(trial: Trial, reward: Floats, ends: np.ndarray, error: float) -> Floats:
    """The mean sum of `reward` over the driven jumps up to one of the `ends`, by GMRES."""
    jump_probabilities = trial.jump_probabilities
    operator = linalg.LinearOperator(
        jump_probabilities.shape, lambda h: h - ~ends * (jump_probabilities @ h), dtype=float
    )
    return linalg.gmres(operator, reward, rtol=0, atol=error, restart=150, maxiter=2)[0]


def _narrowed(trial: Trial, radius: arb) -> Trial:
    """Enclose λ to within `radius`, if only the local eigenvalues of fast states stand out.

    The slow states are held. So the modes between them, which may be too slow for any method,
    pass no rounding on to the fast states.
    """
    for _ in range(_PATIENCE):
        held = trial.exit_rates < radius / trial.residual / 1000
        if trial.eigenvalue().rad() < radius or not (held.any() and trial.residual < 1e-10):
            break
        change = _expected_reward(trial, trial.residuals() * ~held, held, 1e-10)
        if not np.abs(change).max() < 1e9:
            break
        trial = trial.times(to_long(change) * trial.residual + 1)
    return trial


class Krylov:
    """Newton's method with GMRES, for a good estimate on a chain too large to factorise."""

    def step(self, trial: Trial) -> Step:
        if not trial.residual < 0.05:
            raise FloatingPointError
        holding_times = np.exp2(trial.log_exit_rates.min() - trial.log_exit_rates)
        change, converging = perron.newton_change(
            trial.jump_probabilities, holding_times, trial.residuals(), 1e-11
        )
        if not converging or not np.abs(change).max() * float(trial.residual) < 0.9:
            raise FloatingPointError
        return Step(to_long(change) * trial.residual + 1, False, _BUDGET / 30)

    def jumps_to(self, trial: Trial, home: np.ndarray) -> arb:
        ones = np.ones(len(trial.exit_rates))
        found = _expected_reward(trial, ones, home, 0.5)
        return _bound_on_jumps(trial, home, found)


class _Shifted(NamedTuple):
    """The factors of σ - A, rescaled by v, and what they were made from."""

    solver: Factors  # each row is divided by its entry of `totals`
    values: np.ndarray  # the local eigenvalues
    shift: Any  # σ, in the unit and from the origin of `values`
    slack: np.ndarray  # the least killing rate of each state
    totals: np.ndarray  # the exit rate plus the killing rate of each state


class InverseIteration(NamedTuple):
    """Noda's iteration: v → (σ - A)⁻¹ v, with σ the upper bound of λ.

    σ - A, rescaled by v, is the driven chain in which each state is killed at the rate σ minus its
    local eigenvalue.
    """

    factorise: type[Factors]
    #: Every state is killed at least at this fraction of its rate. Slower modes are not resolved,
    #: which keeps the solver's rounding from growing in them. 0 stands for long numbers.
    resolution: float

    def _from_long(self, values: np.ndarray) -> np.ndarray:
        """The values in this method's arithmetic."""
        return values.astype(float) if self.resolution else midpoints(values)

    def _from_floats(self, floats: Floats) -> np.ndarray:
        return floats if self.resolution else to_long(floats)

    def _shifted(self, trial: Trial) -> _Shifted:
        exit_rates = trial.exit_rates
        values = trial.local_eigenvalues
        is_nearly_converged = 1e-100 < trial.residual < 1e-9
        if self.resolution and is_nearly_converged and np.ptp(trial.log_exit_rates) < 300:
            # The differences between the values now fit in floats, which are much faster.
            exit_rates = np.exp2(trial.log_exit_rates - trial.log_exit_rates.max())
            values = trial.residuals() * float(trial.residual) * exit_rates
        slack = exit_rates * (self.resolution or arb(2) ** (64 - ctx.prec))
        lowered = midpoints(values - slack)
        shift = lowered.max()
        killing = shift - lowered + slack
        totals = exit_rates + killing
        jumps = trial.jumps(self._from_long(exit_rates / totals))
        solver = self.factorise(jumps, self._from_long(killing / totals))
        return _Shifted(solver, values, shift, slack, totals)

    def _iterated(self, solve: Solve, first: np.ndarray, totals: np.ndarray) -> np.ndarray:
        """A few more inverse iterations with the same factors, as long numbers."""
        holding_times = self._from_long(totals.min() / totals)
        found = inverse_powers(lambda vector: solve(vector * holding_times), first)
        return to_long(np.maximum(found, 1e-300)) if self.resolution else found

    def invariant_measure(self, trial: Trial) -> np.ndarray:
        """That of the driven chain, up to a factor."""
        solver, *_, totals = self._shifted(trial)
        solve = partial(solver.solve, transposed=True)
        return self._iterated(solve, abs(solve(np.ones(len(totals)))), totals) / totals

    def step(self, trial: Trial) -> Step:
        solver, values, shift, slack, totals = self._shifted(trial)
        # λ is estimated as the mean local eigenvalue in the driven chain's invariant measure.
        weights = abs(solver.solve(np.ones(len(totals)), transposed=True)) / totals
        mean = weights @ values / weights.sum()
        sources = (2 * slack + (shift - mean if shift > mean else 0)) / totals
        factors = abs(solver.solve(self._from_long(sources)))
        large = bool(factors.max() > 1.2 * factors.min())
        if factors.max() > 2 * factors.min():
            return Step(self._iterated(solver.solve, factors, totals), large, solver.work)
        # The factors are found again as 1 + x, since x keeps the digits that they round off.
        unit = trial.residual.min(1) if values.dtype == object else 1
        change = solver.solve(self._from_long((values - mean) / totals / unit))
        return Step(to_long(change) * unit + 1, large, solver.work)

    def jumps_to(self, trial: Trial, home: np.ndarray) -> arb:
        ones = np.ones(len(trial.exit_rates))
        jumps = trial.jumps(self._from_floats(ones))
        jumps.rates[home[jumps.sources]] *= 0
        found = self.factorise(jumps, self._from_floats(1.0 * home)).solve(ones)
        if self.factorise is Gauss:
            return _bound_on_jumps(trial, home, found)
        return arb(found.max())


def stationary_distribution(left: Trial, home: int) -> np.ndarray | None:
    """The driven chain's stationary distribution by GTH alone, up to a factor.

    It follows from the mean number of visits to each state between two visits to `home`. No
    residual checks it. The result is None if those numbers leave the range of floats.
    """
    at_home = 1.0 * (np.arange(len(left.exit_rates)) == home)
    with np.errstate(all="ignore"):
        visits = Gth(left.jumps(np.ones(len(at_home))), at_home).solve(at_home, transposed=True)
    if not np.all((visits > 1e-150) & (visits < 1e150)):
        return None
    return midpoints(visits / left.exit_rates)


KRYLOV = Krylov()
GAUSS = InverseIteration(Gauss, 1e-14)
COARSE_GTH = InverseIteration(Gth, 1e-14)  # is not misled by its own rounding at fast states
GTH = InverseIteration(Gth, 1e-26)
LONG_GTH = InverseIteration(LongGth, 0.0)


class Refinement:
    """One method at work on one vector, within a budget."""

    def __init__(self, trial: Trial, method: Iteration, most_steps: int) -> None:
        self.trial = trial
        self._method = method
        self._most_steps = most_steps
        self._steps = 0
        self._work = 0.0
        self._overhead = 1000.0 * sum(part.floats.nnz for part in trial.matrix.parts.values())

    def reach(self, residual: arb) -> bool:
        return self._until(lambda trial: trial.residual <= residual)

    def restart_from(self, left: Trial) -> None:
        """Take r = π / l if that is better, which saves finding λ a second time."""
        method = self._method
        if not isinstance(method, InverseIteration):
            return
        # Floats can only correct a rough r, since they round π.
        in_floats = method.resolution > 0
        if not self.trial.residual > (1e-9 if in_floats else 0):
            return
        with suppress(RuntimeError), np.errstate(all="ignore"):
            vector = midpoints(method.invariant_measure(left) / left.vector)
            if np.all(vector > 0):
                guess = Trial(self.trial.matrix, vector)
                self.trial = min(self.trial, guess, key=lambda trial: trial.residual)

    def enclose(self, radius: arb) -> bool:
        """Bound λ to within `radius`."""

        def done(trial: Trial) -> bool:
            self.trial = _narrowed(trial, radius)
            return self.trial.eigenvalue().rad() < radius

        return self._until(done)

    def _until(self, done: Callable[[Trial], bool]) -> bool:
        """Iterate until `done`; False if the method stalls or has spent its budget."""
        best = self.trial.residual
        idle = 0
        while not done(self.trial):
            spent = self._work > _BUDGET and self._steps >= _FEWEST_STEPS
            if spent or idle >= _PATIENCE or self._steps >= self._most_steps:
                return False
            try:
                with np.errstate(all="ignore"):
                    step = self._method.step(self.trial)
            except (RuntimeError, FloatingPointError):  # singular, or out of range
                return False
            if not np.all(step.factors > 0):
                return False
            self.trial = self.trial.times(step.factors)
            self._steps += 1
            self._work = self._work + step.work + self._overhead
            if step.large or self.trial.residual < best / 2:
                best = self.trial.residual
                idle = 0
            else:
                idle += 1
        return True

    def sensitivity(self, home: int) -> arb:
        """A factor κ such that every v_j / v_home is right to κ × residual, if that is small.

        The error of v_j / v_home is the mean of exp ∫(local eigenvalue - λ) dt - 1 along the driven
        chain, from j to `home` or a state that is equivalent to it by symmetry. That takes at most
        H jumps, and so at most the time H / (the slowest rate). The mean local eigenvalue over a
        return to `home` gives λ to H × residual × (the rate of `home`). The factor 4 covers the
        higher orders, and the change of H while v converges.
        """
        representative = self.trial.matrix.representative
        try:
            with np.errstate(all="ignore"):
                jumps = self._method.jumps_to(self.trial, representative == representative[home])
        except RuntimeError:
            return _INFINITY
        exit_rates = self.trial.exit_rates
        fastest = (2 * jumps * exit_rates[home]).min(
            exit_rates[np.argmax(self.trial.log_exit_rates)]
        )
        return (4 * jumps * (1 + fastest / exit_rates[self.trial.slowest])).mid()
