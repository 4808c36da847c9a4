"""Matrices of balls: their entries, and what arithmetic on them costs."""

from flint import acb_mat, arb_mat

from sdep_exact.fermions.balls import Balls, balls


def entries(matrix: arb_mat | acb_mat) -> Balls:
    return balls(matrix.entries()).reshape(matrix.nrows(), matrix.ncols())


def seconds_per_product(bits: float) -> float:
    """Roughly, for two real balls in an array."""
    return float(2.5e-7 + 5e-7 * (bits / 2000) ** 1.6)


def seconds_per_term(bits: float) -> float:
    """Roughly, for one of the n³ terms in a product of real matrices."""
    return float(2e-8 + 2.5e-7 * (bits / 2000) ** 1.3)
