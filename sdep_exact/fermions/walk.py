"""One particle on the line: its propagator G, and G⁻¹ as a series, in balls.

In the time s = wt it makes Poisson numbers of hops to the right and to the left, with the means
ps and qs, where p, q = (1 ± B)/2. So Σ_n G(n) e^{nθ} = exp(s(cosh θ - 1 + B sinh θ)).
See docs/blocks.md, "The kernel".
"""

import math
from fractions import Fraction

import numpy as np
from flint import acb, arb, ctx

from sdep_exact.balls import Balls, balls, precision
from sdep_exact.model.rates import Rates

#: G is summed as a series if its largest term comes before this many times (bits of precision)².
_SERIES_REACH = 1 / 16


class Walk:
    """The walk up to one time. It holds only exact numbers, and so serves every precision."""

    def __init__(self, rates: Rates, time: float) -> None:
        self.bias = rates.bias
        with precision(192):  # the product of three floats is exact
            self.s = arb(rates.w) * arb(time)
            self._mean = self.s * rates.bias
        #: The mean displacement Bs, to the nearest site.
        self.drift = round(Fraction(rates.w) * Fraction(time) * Fraction(rates.bias))

    @classmethod
    def between(cls, rates: Rates, early: float, late: float) -> "Walk":
        """The walk from one time to a later one, whose difference need not be a float."""
        walk = cls(rates, late - early)
        with precision(2400):  # the difference of any two floats is exact, and so are the products
            walk.s = (arb(late) - early) * rates.w
            walk._mean = walk.s * rates.bias
        return walk

    def hops(self, direction: int) -> arb:
        """The mean number of hops to the right (+1) or to the left (-1)."""
        return (self.s + direction * self._mean) / 2 if self.bias else self.s / 2

    def _outwards(self, direction: int, n: int) -> arb:
        """G(direction × n) for n ≥ 0, short of the working precision by a few bits or many."""
        along, against = self.hops(direction), self.hops(-direction)
        # The sum over the number of hops back has positive terms, the largest near `peak`.
        product = along * against
        peak = float(2 * product / (n + 1 + ((n + 1) ** 2 + 4 * product).sqrt()))
        if peak < ctx.prec**2 * _SERIES_REACH:
            terms = math.ceil(peak + 2 * math.sqrt(peak * ctx.prec)) + ctx.prec // 8 + 8
            series = acb(product).hypgeom([], [n + 1], n=terms).real
            return series * along**n * (-self.s).exp() / arb(n + 1).gamma()
        # FLINT takes large orders by quadrature, whose cost depends on the precision alone.
        mean = 2 * product.sqrt()
        return mean.bessel_i(n, scaled=True) * (mean - self.s).exp() * (2 * along / mean) ** n

    def at(self, displacement: int) -> arb:
        """G(displacement), to the full working precision."""
        if self.bias * displacement < 0 and abs(self.bias) == 1:
            return arb(0)
        wanted = ctx.prec
        bits = wanted + 64
        while True:
            with precision(bits):
                value = self._outwards(1 if displacement >= 0 else -1, abs(displacement))
            if value.rel_accuracy_bits() >= wanted - 2:
                return +value
            bits *= 2

    def _side(self, direction: int, near: int, far: int) -> Balls:
        """G(direction × n) for n = near..far, from n G(n) = ps G(n-1) - qs G(n+1).

        Run towards the origin, that recurrence adds only positive terms.
        """
        if self.bias == -direction:
            return balls(self.at(direction * n) for n in range(near, far + 1))
        along, against = self.hops(direction), self.hops(-direction)  # short, unlike their ratio
        values = [self.at(direction * (far + 1)), self.at(direction * far)]
        for n in range(far, near, -1):
            values.append((values[-2] * against + values[-1] * n) / along)
        return balls(values[:0:-1])

    def table(self, first: int, last: int) -> Balls:
        """G(first..last)."""
        if not self.bias:
            distances = np.abs(np.arange(first, last + 1))
            near = int(distances.min())
            return self._side(1, near, int(distances.max()))[distances - near]
        left = self._side(-1, max(1, -last), -first)[::-1] if first < 0 else balls([])
        right = self._side(1, max(0, first), last) if last >= 0 else balls([])
        return np.r_[left, right]

    def backward_series(self, length: int) -> list[arb]:
        """The Taylor coefficients of exp(drift θ - s(cosh θ - 1 + B sinh θ)).

        With θ = d/dy, that is G⁻¹ and a shift by the drift, without which large terms would cancel.
        """
        stride = 1 if self.bias else 2  # the symmetric walk has no odd terms
        slopes = balls(
            -(self._mean if k % 2 else self.s) / arb.fac_ui(k - 1)
            for k in range(stride, length + stride, stride)
        )
        if self.bias:
            slopes[0] = self.drift - self._mean
        series = np.full(length, arb(0), dtype=object)
        series[0] = arb(1)
        for k in range(stride, length, stride):
            series[k] = slopes[: k // stride].dot(series[k - stride :: -stride]) / k
        return series.tolist()

    def majorant(self, theta: arb) -> arb:
        """The exponent of `backward_series`, with each of its Taylor coefficients made positive."""
        odd = abs(self._mean) * (theta.sinh() - theta) + abs(self.drift - self._mean) * theta
        return self.s * (theta.cosh() - 1) + odd
