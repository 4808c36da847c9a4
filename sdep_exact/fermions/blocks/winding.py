"""The determinant of `ring.winding`, for an initial state of few blocks, in N² steps.

With z_n = e^{2πin/L} and ξ = e^{-u/L}, O(m, n) is κ/(1 - ξz_m/z_n), and A(n, l) is α(l)·β(n) over
1 - z_l/z_n. Partial fractions in z_n then give the matrix M = O + O A the form

    (z_l - ξz_m) M(m, l) = κ [z_l (1 + α(l)·S_1(l)) - ξz_m α(l)·S_ξ(m)],

where S_ξ(m) = Σ_n β(n)/(1 - ξz_m/z_n) is a convolution. See docs/blocks.md, "Fluctuations".
"""

import numpy as np
from flint import acb, acb_poly, arb

from sdep_exact.balls import Balls, balls
from sdep_exact.fermions.blocks import cauchy


def determinant(roots: Balls, alpha: Balls, beta: Balls, u: arb | acb) -> acb:
    """det M, for the `roots` z_n. α and β include the factors 1/E_l and E_n."""
    size, count = len(roots), len(alpha)
    shift = (-u / size).exp()
    scale = (1 - (-u).exp()) / size

    def sums(factor: arb | acb) -> Balls:
        kernel = acb_poly((1 / (1 - roots[1:] * factor)).tolist())
        products = [kernel * acb_poly(column) for column in beta.T.tolist()]
        return np.stack([balls(p[size - count - 1 + m] for p in products) for m in range(count)])

    xs, ys = roots[:count] * shift, roots[:count]
    left = np.c_[np.full(count, acb(1)), -sums(shift) * xs[:, None]] * scale
    right = np.c_[ys * (1 + (alpha * sums(arb(1))).sum(axis=1)), alpha]
    diagonal = (left * right).sum(axis=1) / (ys - xs)
    order = cauchy.scattered(count)
    xs, ys, left, right, diagonal = (array[order] for array in (xs, ys, left, right, diagonal))
    *_, whole = cauchy.minors(xs, ys, left, right, diagonal, aligned=0)
    return whole
