"""The sweep of blocks on the line by binary splitting."""

from fractions import Fraction

from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st
from properties.thresholds import shrunk

from sdep_exact.balls import precision
from sdep_exact.fermions.blocks import splitting

#: Trees of every shape for a few dozen sites.
trees = st.fixed_dictionaries(
    {
        "fermions.BRANCHES": st.integers(2, 5),
        "fermions.DIRECT_STEPS": st.sampled_from([0, 0, 1]),
        "fermions.LEAF_STEPS": st.integers(1, 4),
    }
)


@given(st.integers(-30, 30), st.integers(0, 40), st.sampled_from([1, -1]), trees)
def test_a_recurrence_meets_exact_fractions_within_its_majorant(first, steps, direction, tree):
    def step(vector, k, hops):
        return [(vector[0] * k - vector[1] * hops.left) / hops.right, vector[0] * (k * k - 7)]

    indices = range(first, first + direction * steps, direction)
    exact = [Fraction(1), Fraction(-1)]
    for k in indices:
        exact = step(exact, k, splitting.Hops(Fraction(3, 4), Fraction(5, 2)))
    with shrunk(tree), precision(64):
        recurrence = splitting.Recurrence(
            step, 2, splitting.Hops(fmpq(3, 4), fmpq(5, 2)), direction
        )
        found = recurrence.advance([arb(1), arb(-1)], indices)
        bounds = recurrence.majorant(indices or range(1), steps) * splitting.column([1, -1])
    with precision(2000):
        for value, ball, bound in zip(exact, found, bounds.entries(), strict=True):
            assert (ball * value.denominator).contains(value.numerator)
            assert (bound * value.denominator).contains(value.numerator)
