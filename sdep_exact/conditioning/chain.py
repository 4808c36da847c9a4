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
from sdep_exact.conditioning.validation import counted_rates, jump_rates, square_matrix
from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, positive, scalar


def checked_tilt(s: Any) -> float:
    s = scalar(s)
    if not (isinstance(s, numbers.Real) and abs(float(s)) <= limits.TILT):
        raise InputError(f"the tilt is {s}; give a number within ±{limits.TILT:g}")
    return float(s)


class Tilted:
    """A `MarkovChain` whose histories are weighted by e^{sJ_t}, as its method `tilt` gives it.

    J_t is the number of counted jumps up to the time t. The Perron vectors l and r are the left and
    right eigenvectors of the top eigenvalue of `generator`, normalised to max l = l·r = 1.

    Attributes:
        s: the tilt.
        scgf: the scaled cumulant generating function λ(s) = lim (1/t) ln⟨e^{sJ_t}⟩, which is that
            eigenvalue.
        mean_rate: u = λ'(s), the rate of counted jumps in the weighted histories.
        rate_function: I(u) = su - λ(s). The chance of J_t ≈ ut falls as exp(-t I(u)).
        generator: M(s), the chain's generator with the counted rates times e^s.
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
        self.mean_rate = float(values.mean_rate)  # λ'(s), the driven rate of counted jumps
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
        """M(s): the counted rates times e^s."""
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
    """Your own continuous-time Markov chain, for the large deviations of its number of jumps.

    J_t is the number of counted jumps up to the time t. The chain must be irreducible: every state
    can be reached from every other. Both matrices may be dense or sparse.

    Parameters:
        generator: entry [i, j] is the rate of j → i, and columns sum to zero. The diagonal is
            only checked, within the rounding of the entries, and may be all zero.
        counted: entry [i, j] is 1 if that jump is counted, and otherwise 0. By default all are.
        transpose: in both, entry [i, j] is the jump i → j instead, and rows sum to zero.

    >>> chain = sdep.MarkovChain([[-1, 2], [1, -2]], counted=[[0, 0], [1, 0]])
    >>> round(chain.tilt(0).mean_rate, 4)  # the jumps 0 → 1 in unit time
    0.6667
    """

    def __init__(self, generator: Any, counted: Any = None, *, transpose: bool = False) -> None:
        rates = jump_rates(square_matrix(generator, "generator"), bool(transpose))
        marked = counted_rates(rates, counted)
        if transpose:
            rates = sparse.csr_array(rates.T)
            marked = sparse.csr_array(marked.T)
        self._rates = JumpRates(sparse.csr_array(rates - marked), marked)

    @property
    def generator(self) -> sparse.csr_array:
        """The generator, as a sparse matrix: entry [i, j] is the rate of j → i."""
        return self._rates.generator(0.0)

    @property
    def counted(self) -> sparse.csr_array:
        """A sparse Boolean matrix: entry [i, j] is true if j → i can occur and is counted."""
        return self._rates.counted > 0

    def tilt(self, s: float) -> Tilted:
        """Weight each history by e^{sJ_t}, so that s > 0 favours those with many counted jumps.

        Parameters:
            s: the tilt, with |s| ≤ 30.

        Returns a record with `scgf`, `mean_rate`, `rate_function`, the `driven` process and more;
        `help` on the record explains each.

        >>> tilted = sdep.MarkovChain([[-1, 1], [1, -1]]).tilt(1)  # Poisson: λ(s) = e^s - 1
        >>> round(tilted.scgf, 4), round(tilted.mean_rate, 4)
        (1.7183, 2.7183)
        """
        return Tilted(self._rates, checked_tilt(s))

    def tilt_for(self, mean_rate: float) -> float:
        """The tilt s that makes a given rate of counted jumps typical: λ'(s) = `mean_rate`.

        Parameters:
            mean_rate: J_t/t. It must be positive, and be reached with |s| ≤ 30.

        >>> round(sdep.MarkovChain([[-1, 1], [1, -1]]).tilt_for(2), 4)  # ln 2
        0.6931
        """
        wanted = positive(mean_rate, "the mean rate")

        @cache
        def excess(s: float, tolerance: float = TOLERANCE) -> float:
            """ln(λ'/u), from long numbers: near the typical rate, s is in the last digits of λ'."""
            found = Spectrum(self._rates, float(s), tolerance).values.mean_rate
            if not found > 0:
                return -math.inf
            with precision(200):
                return float((found / wanted).log())

        near = 0.0
        untilted = excess(0.0)
        if abs(untilted) < 10 * TOLERANCE:
            untilted = excess(0.0, TOLERANCE**2)
        if abs(untilted) < TOLERANCE**2:
            return 0.0
        # λ' increases with s, so the root is bracketed by stepping away from s = 0.
        for far in -math.copysign(1, untilted) * np.array([1, 3, 10, limits.TILT]):
            if excess(far) * untilted <= 0:
                relative = {"xtol": 1e-300, "rtol": 1e-14, "maxiter": 2000}
                return optimize.brentq(
                    lambda s: excess(s) if s else untilted, near, far, **relative
                )
            near = far
        raise InputError(
            f"no tilt within ±{limits.TILT:g} gives the mean rate {wanted:g}; the nearest is "
            f"{self.tilt(near).mean_rate:.6g}"
        )

    def rate_function(self, mean_rate: float) -> float:
        """I(u) = sup_s (su - λ(s)): at long times, the chance of J_t ≈ ut falls as exp(-t I(u)).

        Parameters:
            mean_rate: u. It must be positive, and be reached by a tilt with |s| ≤ 30.

        >>> round(sdep.MarkovChain([[-1, 1], [1, -1]]).rate_function(2), 4)  # 2 ln 2 - 1
        0.3863
        """
        s = self.tilt_for(mean_rate)
        spectrum = Spectrum(self._rates, s)
        with precision(spectrum.bits):
            return float(arb(s) * float(mean_rate) - spectrum.values.scgf)
