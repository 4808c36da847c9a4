"""Tilting a finite continuous-time Markov chain, and its driven process."""

import math
import numbers
from functools import cache, cached_property
from typing import Any

import numpy as np
from flint import arb
from scipy import optimize, sparse

from sdep_exact import limits
from sdep_exact.balls import precision
from sdep_exact.conditioning.rates import JumpRates
from sdep_exact.conditioning.spectrum import TOLERANCE, Spectrum, Vectors
from sdep_exact.conditioning.validation import jump_rates, rates_by_count, square_matrix
from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, finite, positive, scalar

#: The largest |s × count|, with which a tilted rate is still far inside the range of a float.
_LARGEST_EXPONENT = 200.0


def checked_tilt(s: Any, largest: float = limits.TILT) -> float:
    s = scalar(s)
    if not (isinstance(s, numbers.Real) and abs(float(s)) <= largest):
        why = ", or a tilted rate could leave a float's range" if largest < limits.TILT else ""
        raise InputError(f"the tilt is {s}; give a number within ±{largest:g}{why}")
    return float(s)


class Tilted:
    """A `MarkovChain` whose histories are weighted by e^{sJ_t}, as its method `tilt` gives it.

    J_t is the sum of the jumps' counts up to the time t. The Perron vectors l and r are the left
    and right eigenvectors of the top eigenvalue of `generator`, normalised to max l = l·r = 1.

    Attributes:
        s: the tilt.
        scgf: the scaled cumulant generating function λ(s) = lim (1/t) ln⟨e^{sJ_t}⟩, which is that
            eigenvalue.
        mean_rate: u = λ'(s), the mean of J_t/t in the weighted histories.
        rate_function: I(u) = su - λ(s). J_t ≈ ut has a probability of about exp(-t I(u)).
        generator: M(s), the chain's generator with each rate times e^{s × its count}.
        left, right, log_left, log_right: l and r, and their natural logarithms.
        driven: the generator of the driven process, the chain in which the rate u is typical.
        invariant_measure: the stationary probabilities of the driven process.

    Where the three numbers can be certified and the vectors cannot, it is reading a vector,
    `driven` or `invariant_measure` that raises `AccuracyError`.

    >>> tilted = sdep.MarkovChain([[-1, 1], [1, -1]]).tilt(np.log(2))
    >>> tilted.driven.toarray().round(6).tolist()
    [[-2.0, 2.0], [2.0, -2.0]]
    >>> tilted.invariant_measure.round(6).tolist()
    [0.5, 0.5]
    """

    def __init__(self, rates: JumpRates, s: float) -> None:
        self.s = s
        self._rates = rates
        values = self._spectrum.values
        self.scgf = float(values.scgf)  # λ(s), the top eigenvalue of `generator`
        self.mean_rate = float(values.mean_rate)  # λ'(s), the driven process's mean of J_t/t
        self.rate_function = float(values.rate_function)  # I(u) = su - λ(s), at u = `mean_rate`

    @cached_property
    def _spectrum(self) -> Spectrum:
        return Spectrum(self._rates, self.s)

    @cached_property
    def _vectors(self) -> Vectors:
        return self._spectrum.vectors

    def __getstate__(self) -> dict[str, Any]:
        """Long numbers do not pickle, so the vectors travel as floats, or are found again."""
        state = dict(vars(self))
        spectrum = state.pop("_spectrum", None)
        if spectrum and spectrum.vectors_certified:
            state["_vectors"] = self._vectors
        return state

    def __repr__(self) -> str:
        names = "s", "scgf", "mean_rate", "rate_function"
        return f"Tilted({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    @cached_property
    def generator(self) -> sparse.csr_array:
        """M(s): each rate times e^{s × its count}."""
        return self._rates.generator(self.s)

    @property
    def log_left(self) -> Floats:
        """ln l, since l can leave the range of a float."""
        return self._vectors.log_left

    @property
    def log_right(self) -> Floats:
        """ln r, since r can leave the range of a float."""
        return self._vectors.log_right

    @property
    def left(self) -> Floats:
        """The left Perron vector: l M(s) = λ l, with max l = 1."""
        return np.exp(self.log_left)

    @property
    def right(self) -> Floats:
        """The right Perron vector: M(s) r = λ r, with l·r = 1."""
        return np.exp(self.log_right)

    @cached_property
    def driven(self) -> sparse.csr_array:
        """The generator of the driven process, diag(l) M(s) diag(l)⁻¹ - λ."""
        jumps = self._vectors.driven_rates
        return sparse.csr_array(jumps - sparse.diags_array(jumps.sum(axis=0)))

    @property
    def invariant_measure(self) -> Floats:
        """The stationary probabilities l_i r_i of the driven process."""
        return self._vectors.invariant_measure


class MarkovChain:
    """Your own continuous-time Markov chain, for the large deviations of an activity or a current.

    J_t is the sum of the jumps' counts up to the time t. The chain must be irreducible: every state
    can be reached from every other. Both matrices may be dense or sparse.

    Parameters:
        generator: entry [i, j] is the rate of j → i, and columns sum to zero. The diagonal is
            only checked, within the rounding of the entries, and may be all zero.
        counted: entry [i, j] is the integer that the jump j → i adds to J_t, such as +1 forwards
            and -1 backwards for a net current. By default every jump counts 1. An entry holds one
            count: for a ring of two sites, take the position modulo 4 as the state.
        transpose: in both, entry [i, j] is the jump i → j instead, and rows sum to zero.

    >>> chain = sdep.MarkovChain([[-1, 2], [1, -2]], counted=[[0, 0], [1, 0]])
    >>> round(chain.tilt(0).mean_rate, 4)  # the jumps 0 → 1 in unit time
    0.6667
    >>> forwards = np.roll(np.eye(3), 1, axis=0)  # a biased walker on a ring
    >>> walker = sdep.MarkovChain(2 * forwards + forwards.T, counted=forwards - forwards.T)
    >>> round(walker.tilt_for(-1), 4)  # -ln 2 reverses its current
    -0.6931
    """

    def __init__(self, generator: Any, counted: Any = None, *, transpose: bool = False) -> None:
        rates = jump_rates(square_matrix(generator, "generator"), bool(transpose))
        parts = rates_by_count(rates, counted)
        if transpose:
            parts = {count: sparse.csr_array(part.T) for count, part in parts.items()}
        self._rates = JumpRates(parts)
        room_below = math.log(rates.data.min(initial=1)) - math.log(1e-300)
        exponent = np.clip(room_below, limits.TILT, _LARGEST_EXPONENT)
        self._largest_tilt = min(limits.TILT, float(exponent) / self._rates.largest_count)

    @property
    def generator(self) -> sparse.csr_array:
        """The generator, as a sparse matrix: entry [i, j] is the rate of j → i."""
        return self._rates.generator(0.0)

    @property
    def counted(self) -> sparse.csr_array:
        """The counts of the jumps that can occur, as a sparse matrix: Boolean if all are 0 or 1."""
        counts = self._rates.counts()
        return counts > 0 if set(self._rates.parts) <= {0, 1} else counts

    def tilt(self, s: float) -> Tilted:
        """Weight each history by e^{sJ_t}, so that s > 0 favours those with a large J_t.

        Parameters:
            s: the tilt, with |s| ≤ 30, and |s × count| ≤ 200 for every jump.

        Returns a record with `scgf`, `mean_rate`, `rate_function`, the `driven` process and more;
        `help` on the record explains each.

        >>> tilted = sdep.MarkovChain([[-1, 1], [1, -1]]).tilt(1)  # Poisson: λ(s) = e^s - 1
        >>> round(tilted.scgf, 4), round(tilted.mean_rate, 4)
        (1.7183, 2.7183)
        """
        return Tilted(self._rates, checked_tilt(s, self._largest_tilt))

    def tilt_for(self, mean_rate: float) -> float:
        """The tilt s that makes a given J_t/t typical: λ'(s) = `mean_rate`.

        Parameters:
            mean_rate: J_t/t. An allowed tilt must reach it, so it is positive unless a count is
                negative.

        >>> round(sdep.MarkovChain([[-1, 1], [1, -1]]).tilt_for(2), 4)  # ln 2
        0.6931
        """
        is_signed = min(self._rates.parts) < 0
        wanted = (finite if is_signed else positive)(mean_rate, "the mean rate")
        unit = abs(wanted) or abs(self.tilt(0).mean_rate) or 1.0

        @cache
        def excess(s: float, tolerance: float = TOLERANCE) -> float:
            """(λ' - u)/|u| near the root, and logarithmic far from it.

            It is taken in long numbers: near the typical rate, s is in the last digits of λ'.
            """
            found = Spectrum(self._rates, float(s), tolerance).values.mean_rate
            with precision(200):
                if is_signed:
                    return float(((found - wanted) / unit).asinh())
                return float((found / wanted).log()) if found > 0 else -math.inf

        near = 0.0
        untilted = excess(0.0)
        if abs(untilted) < 10 * TOLERANCE:
            untilted = excess(0.0, TOLERANCE**2)
        if abs(untilted) < TOLERANCE**2:
            return 0.0
        # λ' increases with s, so the root is bracketed by stepping away from s = 0.
        steps = np.array([1, 3, 10]) / self._rates.largest_count
        for far in -math.copysign(1, untilted) * np.r_[steps, self._largest_tilt]:
            if excess(far) * untilted <= 0:
                relative = {"xtol": 1e-300, "rtol": 1e-14, "maxiter": 2000}
                return optimize.brentq(
                    lambda s: excess(s) if s else untilted, near, far, **relative
                )
            near = far
        raise InputError(
            f"no tilt within ±{self._largest_tilt:g} gives the mean rate {wanted:g}; the "
            f"nearest is {self.tilt(near).mean_rate:.6g}"
        )

    def rate_function(self, mean_rate: float) -> float:
        """I(u) = sup_s (su - λ(s)): the probability of J_t ≈ ut falls as exp(-t I(u)).

        Parameters:
            mean_rate: u, as for `tilt_for`.

        >>> round(sdep.MarkovChain([[-1, 1], [1, -1]]).rate_function(2), 4)  # 2 ln 2 - 1
        0.3863
        """
        s = self.tilt_for(mean_rate)
        spectrum = Spectrum(self._rates, s)
        with precision(spectrum.bits):
            return float(arb(s) * float(mean_rate) - spectrum.values.scgf)
