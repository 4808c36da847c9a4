"""The sweep of blocks on the line by binary splitting."""

from fractions import Fraction

import numpy as np
from flint import arb, fmpq
from hypothesis import example, given, settings
from hypothesis import strategies as st
from properties.thresholds import shrunk
from support import ALL, assert_close, biases, rates

import sdep_exact as sdep
from sdep_exact.balls import precision
from sdep_exact.fermions import profiles
from sdep_exact.fermions.blocks import factors, splitting
from sdep_exact.fermions.blocks.splitting_propagator import propagators
from sdep_exact.fermions.blocks.start import blocks_of
from sdep_exact.fermions.walk import Walk
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT, Progress

#: Trees of every shape for a few dozen sites, and seeds whose first trial falls short.
trees = st.fixed_dictionaries(
    {
        "fermions.BRANCHES": st.integers(2, 5),
        "fermions.DIRECT_STEPS": st.sampled_from([0, 0, 1]),
        "fermions.LEAF_STEPS": st.integers(1, 4),
        "fermions.LEAVES_AT_ONCE": st.integers(1, 4),
        "fermions.TRIAL_BITS": st.sampled_from([0, 512]),
    }
)
times = st.sampled_from([1e-9, 0.1, 1 / 3]) | st.floats(0.01, 9)


@st.composite
def block_sites(draw):
    lengths_and_gaps = st.tuples(st.integers(1, 12), st.integers(1, 9))
    blocks = draw(st.lists(lengths_and_gaps, min_size=1, max_size=4))
    occupations = [bit for length, gap in blocks for bit in [1] * length + [0] * gap]
    return np.flatnonzero(occupations) + draw(st.integers(-20, 20))


@st.composite
def windows(draw):
    """A few sites anywhere, or so many that the melted zones are swept."""
    first = draw(st.integers(-40, 60))
    return draw(st.sampled_from([range(-150, 250), range(first, first + draw(st.integers(1, 30)))]))


@given(block_sites(), windows(), times, rates, biases, trees)
def test_the_sweep_agrees_with_the_general_route(sites, window, time, rate, bias, tree):
    start = sdep.State(sdep.Line(), sites)
    request = Request(np.array([time]), np.array(window), ALL, Rates(rate, bias))
    general, general_bound = profiles.solve(start, request, None, SILENT, 1, "sweeps")
    with shrunk(tree):
        swept, bound = profiles.solve(start, request, None, SILENT, 1, "blocks")
    assert_close(list(swept.values()), list(general.values()), bound + general_bound)


@settings(max_examples=20)
@given(block_sites(), st.integers(-30, 40), st.integers(0, 25), times, biases, trees)
def test_the_factors_do_not_depend_on_the_tree(sites, first, length, time, bias, tree):
    setting = blocks_of(sites), Rates(1, bias), time, first, first + length, SILENT
    with precision(128):
        stepped = factors.on(*setting).matrix()
        with shrunk(tree):
            split = factors.on(*setting).matrix()
    assert split.shape == (length + 1, length + 1)
    assert all(map(arb.overlaps, stepped.flat, split.flat))


@settings(max_examples=12)
@given(
    st.integers(1, 3), st.integers(100, 250), st.floats(-6, 2.5), biases, st.integers(-200, 600),
    st.integers(0, 700),
)  # fmt: skip
@example(blocks=1, length=900, log_time=2.4, bias=0.0, first=-900, sites=2700)
@example(blocks=1, length=900, log_time=-2, bias=0.0, first=400, sites=20)  # in a frozen core
def test_the_first_precision_is_enough(blocks, length, log_time, bias, first, sites):
    """These sweeps lose up to thousands of bits, yet the density keeps most of its 128."""
    ends = [(2 * i * length, (2 * i + 1) * length - 1) for i in range(blocks)]
    with precision(128):
        found = factors.on(ends, Rates(1, bias), 10**log_time, first, first + sites, SILENT)
    # Rounding adds up over under 2¹² sites, and the terms of U·V are allowed 2²⁰ times their sum.
    assert max(density.rad() for density in found.diagonal) < 2.0 ** (12 + 20 - 128)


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


@given(st.integers(-300, 300), st.floats(-9, 4), biases, st.integers(40, 600))
def test_the_seeds_propagator_meets_the_walks_to_the_working_precision(step, log_time, bias, bits):
    walk = Walk(Rates(1, abs(bias)), 10**log_time)
    with precision(2500):  # the means are exact
        hops = splitting.Hops(walk.hops(1).fmpq(), walk.hops(-1).fmpq())
    with precision(bits):
        (found,) = propagators(walk, hops, [step])
        assert found.overlaps(walk.at(step))
    assert found.rel_accuracy_bits() >= bits


class Reports(Progress):
    def __init__(self):
        self.fractions = []

    def update(self, fraction):
        self.fractions.append(fraction)


def test_workers_that_share_one_zone_change_no_bit_and_report_progress():
    reports = Reports()
    # The workers do not see smaller thresholds, so the zone is long enough for several intervals.
    setting = [(0, 299)], Rates(1, -0.3), 700.1, (-1500, 1000), True
    with precision(128):
        alone = factors.neighbours(*setting, 1, reports)
        shared = factors.neighbours(*setting, 2, SILENT)
    for one, other in zip(
        np.r_[alone.density, *alone.bonds], np.r_[shared.density, *shared.bonds], strict=True
    ):
        assert (one.mid(), one.rad()) == (other.mid(), other.rad())
    assert reports.fractions == sorted(reports.fractions)
    assert reports.fractions[-1] == 1
