"""Tilting a finite continuous-time Markov chain, and its driven process."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, sparse, special

from sdep_exact import limits
from sdep_exact.conditioning.perron import perron
from sdep_exact.conditioning.validation import counted_rates, jump_rates, square_matrix
from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, positive


def checked_tilt(s: Any) -> float:
    if not (isinstance(s, numbers.Real) and abs(float(s)) <= limits.TILT):
        raise InputError(f"the tilt is {s}; give a number within ±{limits.TILT:g}")
    return float(s)


@dataclass(frozen=True, eq=False)
class Tilted:
    """A chain at the tilt `s`. The Perron vectors l and r are normalised to max l = l·r = 1."""

    s: float
    generator: sparse.csr_array  # M(s): the counted rates times e^s
    scgf: float  # λ(s), its top eigenvalue
    log_left: Floats  # ln l and ln r, since l and r can leave the range of a float
    log_right: Floats
    driven: sparse.csr_array  # diag(l) M(s) diag(l)⁻¹ - λ
    invariant_measure: Floats  # l_i r_i
    mean_rate: float  # λ'(s), the rate of counted jumps in the driven process

    @property
    def left(self) -> Floats:
        return np.exp(self.log_left)

    @property
    def right(self) -> Floats:
        return np.exp(self.log_right)

    @property
    def rate_function(self) -> float:
        """I(u) = su - λ(s), at u = `mean_rate`."""
        return max(self.s * self.mean_rate - self.scgf, 0.0)


def tilt_matrix(
    rates: sparse.csr_array, counted: sparse.csr_array, escape: Floats, s: float, symmetric: bool
) -> Tilted:
    """Tilt `rates - diag(escape)` on the entries of `counted`."""
    gain = sparse.csr_array((rates - counted) + math.exp(s) * counted)
    value, log_left, balanced = perron(sparse.csr_array(gain.T), escape)
    log_right = log_left if symmetric else perron(gain, escape).log_vector
    log_right = log_right - special.logsumexp(log_left + log_right)
    measure, jumps = np.exp(log_left + log_right), sparse.csr_array(balanced.T)
    return Tilted(
        s=s,
        generator=sparse.csr_array(gain - sparse.diags_array(escape)),
        scgf=value if s else 0.0,
        log_left=log_left,
        log_right=log_right,
        driven=sparse.csr_array(jumps - sparse.diags_array(jumps.sum(axis=0))),
        invariant_measure=measure,
        mean_rate=float(np.sum(jumps.multiply(counted > 0) @ measure)),
    )


class MarkovChain:
    """An irreducible chain, and the jumps that J_t counts.

    `generator[i, j]` is the rate of j → i, and columns sum to zero. `counted[i, j]` is 1 if that
    jump is counted; by default all are. Both may be dense or sparse.
    """

    def __init__(self, generator: Any, counted: Any = None) -> None:
        self._rates = jump_rates(square_matrix(generator, "generator"))
        self._counted = counted_rates(self._rates, counted)
        self._escape = self._rates.sum(axis=0)

    @property
    def generator(self) -> sparse.csr_array:
        return sparse.csr_array(self._rates - sparse.diags_array(self._escape))

    @property
    def counted(self) -> sparse.csr_array:
        return self._counted > 0

    def tilt(self, s: float) -> Tilted:
        """Weight each history by e^{sJ_t}, for |s| ≤ 30."""
        return tilt_matrix(self._rates, self._counted, self._escape, checked_tilt(s), False)

    def tilt_for(self, mean_rate: float) -> float:
        """The s at which λ'(s) = `mean_rate`."""
        wanted = positive(mean_rate, "the mean rate")

        def excess(s: float) -> float:
            return math.log(max(self.tilt(s).mean_rate, 1e-300) / wanted)

        near, first = 0.0, excess(0.0)
        for far in -math.copysign(1, first) * np.array([1, 3, 10, limits.TILT]):
            if excess(far) * first <= 0:
                return optimize.brentq(excess, near, far, xtol=1e-14)
            near = far
        raise InputError(
            f"no tilt within ±{limits.TILT:g} gives the mean rate {wanted:g}; the nearest is "
            f"{self.tilt(near).mean_rate:.6g}"
        )

    def rate_function(self, mean_rate: float) -> float:
        """I(u) = sup_s (su - λ(s)), at u = `mean_rate`."""
        s = self.tilt_for(mean_rate)
        return max(s * mean_rate - self.tilt(s).scgf, 0.0)
