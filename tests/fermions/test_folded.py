"""Method fermion on the segments, where the claims do not reach: size, workers and refusals."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpz
from hypothesis import given
from hypothesis import strategies as st
from support import ALL, assert_close

import sdep_exact as sdep
from sdep_exact.balls import balls
from sdep_exact.errors import InputError
from sdep_exact.fermions import integrated, profiles
from sdep_exact.fermions.algorithm import Output, Problem
from sdep_exact.fermions.catalogue import choose
from sdep_exact.fermions.segments import fixed_point
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT


def request(times, sites, names=ALL):
    return Request(np.array(times, float), np.array(sites), tuple(names), Rates(1.5))


@given(st.lists(st.tuples(*[st.integers(-(2**70), 2**70)] * 2), min_size=1), st.integers(0, 150))
def test_a_convolution_in_fixed_point_keeps_to_its_error(pairs, bits):
    left, right = zip(*pairs, strict=True)
    for function, lowest in ((fixed_point.convolution, -len(pairs)), (fixed_point.triangle, 0)):
        found = function(balls(map(fmpz, left)), balls(map(fmpz, right)), bits)
        for d, value in enumerate(found):
            places = [i for i in range(len(left)) if 0 <= d - i < len(left) and d - 2 * i >= lowest]
            exact = Fraction(sum(left[i] * right[d - i] for i in places), 2**bits)
            assert abs(int(value) - exact) < 3 * len(places)


def test_the_workers_change_no_bit(monkeypatch):
    monkeypatch.setattr(profiles, "_SECONDS_A_WORKER", 1e-9)
    start, asked = sdep.State(sdep.Segment(70), range(9, 30)), request([0.5, 9], range(70))

    def solved(name, count):
        fields, bound = profiles.solve(start, asked, None, SILENT, count, name)
        return [values.tobytes() for values in fields.values()], bound

    with ThreadPoolExecutor(1) as thread:
        for name in ("modes", "blocks"):
            assert thread.submit(solved, name, 2).result() == solved(name, 1)


def test_a_wall_is_felt_alike_on_any_long_segment():
    """The far wall changes the rates by (x/L)²."""
    found = [
        profiles.solve(sdep.State(sdep.Segment(size), sites), request([2], window), None, SILENT)[0]
        for size, sites, window in (
            (10**9, [0, 1, 4], range(40)),
            (10**12, 10**12 - np.array([1, 2, 5]), range(10**12 - 40, 10**12)),
        )
    ]
    assert_close(found[0]["density"], found[1]["density"][:, ::-1], 2e-13)
    assert found[0]["density"].sum() == pytest.approx(3, abs=1e-12)


@pytest.mark.parametrize("route", [profiles, integrated])
def test_a_segment_that_cannot_fit_is_refused_before_any_work(route):
    names = ALL if route is profiles else ["integrated_current"]
    with pytest.raises(InputError, match="open segment of 1,000,000,000,000 sites"):
        route.solve(
            sdep.State(sdep.OpenSegment(10**12), []), request([1], [0], names), None, SILENT
        )


def test_the_memory_of_blocks_between_walls_counts_the_table_of_a_late_propagator():
    """At wt = 10⁵ that table has 270,000 numbers of 290,000 bits, and the peak is 12 GB."""
    start = sdep.State(sdep.Segment(300), [0, 1, 2, 7, 9])
    problem = Problem(start, request([1e5 / 1.5], range(200)), algorithm="blocks")
    assert choose(Output.PROFILES, problem).cost.memory > 12e9
