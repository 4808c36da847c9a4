"""The least action against known values. Each must lie within the stated error."""

import math
import re
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sdep_exact as sdep
from sdep_exact.hydro.minimal_action.gases import Dyson, Exclusion
from sdep_exact.hydro.rare import refinement
from sdep_exact.hydro.rare.refinement import Failure
from sdep_exact.hydro.rare.solver import Answer, Crossing, all_answered
from sdep_exact.model.profile import as_profile
from sdep_exact.model.rates import Rates
from sdep_exact.progress import SILENT

N = 1000
LINE = sdep.Line()
BLOCK = sdep.State(LINE, range(N))


def crossing(start, time, bond, bias=0.0, gas=Exclusion, w=1.0):
    return Crossing(as_profile(start), gas, Rates(w, bias), time, bond)


def rough(crossing, count):
    """On the first three grids."""
    return crossing.solve(count, tolerance=math.inf)


@pytest.mark.parametrize(
    "time, bond, count, bias, action, uncertainty",
    [
        # From an independent program, with a primal barrier and other grids.
        (0.5, 1.0, 0.1, 0.0, 0.06413, 1e-4),
        (0.5, 1.0, 0.5, 0.0, 0.10823, 1e-4),
        (0.5, 1.0, 1.0, 0.0, 1.61548, 1e-4),
        (0.5, 1.0, 0.25, 0.6, 0.02885, 1e-4),
        (1.0, 0.5, -0.25, 0.0, 0.13001, 1e-4),
        (0.5, 1.0, 0.0, 0.0, 3 / 16, 0),
        # Nothing jumps, which has the probability exp(-Nwt).
        (0.5, 0.0, 0.0, -1.0, 0.5, 0),
        # Dean and Majumdar's value for random matrices.
        (1e6, 0.5, 0.5, 0.0, math.log(3) / 2, 1e-6),
    ],
)
def test_a_block_on_the_line(time, bond, count, bias, action, uncertainty):
    found = rough(crossing(BLOCK, time * N / 2, round(bond * N) - 1, bias, w=2), count * N)
    assert abs(found.action / N**2 - action) <= found.error / N**2 + uncertainty
    assert abs(found.action / N**2 - action) <= max(2e-4, 1e-3 * action)


def test_the_default_keeps_its_promise_where_three_grids_do_not():
    asked = crossing(BLOCK, N / 2, N - 1)
    first, found = rough(asked, N / 2), asked.solve(N / 2)
    assert found.error <= 2e-4 * N**2 < first.error
    assert abs(found.action - first.action) < first.error - found.error


@pytest.mark.parametrize("gas", [Exclusion, Dyson])
@pytest.mark.parametrize("filling", [0.25, 0.75])
def test_a_ring_at_a_late_time_carries_a_uniform_current(gas, filling):
    time, j, bias = 1e6 * N, -0.2, 0.6
    found = rough(
        crossing(sdep.State(sdep.Ring(N), range(int(filling * N))), time, 5, bias, gas), j * time
    )
    sigma = math.sin(math.pi * filling) / math.pi
    cost = j * math.asinh(j / (0.8 * sigma)) - math.hypot(j, 0.8 * sigma) - j * math.log(2) + sigma
    if gas is Dyson:
        cost = (j - bias * filling) ** 2 / (2 * filling)
    assert abs(found.action - N * time * cost) <= found.error + N**2  # the ends of time cost < N²


def test_a_small_action_stays_accurate_beside_a_large_block_far_away():
    starts = (sdep.State(LINE, [*range(100), *far]) for far in ([], range(10**8, 10**8 + 900)))
    alone, beside = (rough(crossing(start, 50, 99), 40) for start in starts)
    assert abs(alone.action - beside.action) < min(beside.error, 0.01 * alone.action)
    assert beside.error < 0.1 * refinement.ABSOLUTE * N**2


def test_a_fine_pattern_costs_what_its_mean_density_does():
    starts = sdep.State(LINE, range(0, N, 2)), sdep.Profile.from_steps(LINE, [(-1, N - 1, 0.5)])
    fine, smooth = (rough(crossing(start, N / 2, N - 1), N / 4) for start in starts)
    assert abs(fine.action - smooth.action) < fine.error < 0.01 * fine.action


@pytest.mark.parametrize("lattice", [LINE, sdep.Ring(1200)])
def test_the_histories_carry_the_count_and_follow_the_hydrodynamics(lattice):
    start = sdep.Profile.from_samples(lattice, [0, 300, 600, 1100], [0.5, 1, 1, 0.3])
    times, sites = np.array([0, 100, 400]), np.arange(-2000, 3000)
    found = rough(crossing(start, 400, 700, 0.5), -50)
    likeliest, typical = (history.density(times / 400, sites) for history in found[2:])
    flows = sdep.evolve(start, times[1:], "hydro", bias=0.5, window=(0, 1199))
    assert np.abs(typical[1:, 2000:3200] - flows.density.values).mean() < 0.01
    if lattice == LINE:
        np.testing.assert_allclose(likeliest.sum(axis=1), start.mass)
        beyond = likeliest[:, sites > 700].sum(axis=1)
        assert beyond[-1] - beyond[0] == pytest.approx(-50, abs=0.1)
    else:  # held back, the particles jam before the bond and leave a gap beyond it
        assert likeliest[-1, [2690, 2710]] == pytest.approx([1, 0], abs=0.01)


@pytest.mark.parametrize(
    "start, time, bias, gas, possible",
    [
        (BLOCK, 5, 0, Exclusion, (-700, 300)),
        (BLOCK, 5, 1, Exclusion, (0, 300)),
        (BLOCK, 5, 1, Dyson, (-700, 300)),
        (BLOCK, 0, 0, Exclusion, (0, 0)),
        (sdep.State(LINE, []), 5, 0, Dyson, (0, 0)),
        (sdep.State(sdep.Ring(9), range(7)), 5, -1, Exclusion, (-math.inf, 0)),
        (sdep.State(sdep.Ring(9), range(9)), 5, 0, Exclusion, (0, 0)),
    ],
)
def test_an_impossible_count_is_refused_with_the_range(start, time, bias, gas, possible):
    asked = crossing(start, time, 299, bias, gas)
    assert asked.possible() == pytest.approx(possible)
    with pytest.raises(sdep.InputError, match=f"from {possible[0]} to {possible[1]}"):
        asked.solve(possible[1] + 1)
    if possible == (0, 0):
        assert asked.solve(0)[:2] == (0, 0)


def test_the_default_is_met_though_the_level_after_it_fails(monkeypatch):
    monkeypatch.setattr(refinement, "_PROGRESS_AT_LEVEL", (0, 0.1, 0.2))
    monkeypatch.setattr(refinement, "_default_tolerance", lambda *_: 0)
    asked = crossing(BLOCK, 1, N - 1)
    assert asked.solve(0)[:2] == rough(asked, 0)[:2]


@given(st.lists(st.tuples(st.booleans(), st.floats(1e-30, 1e30) | st.just(math.inf)), max_size=5))
def test_the_advice_for_several_counts_covers_each_of_them(drawn):
    outcomes = {
        count: Answer(1, error, None, None) if met and error < math.inf else Failure("why", error)
        for count, (met, error) in enumerate([(False, 1.0), *drawn])
    }
    with pytest.raises(sdep.AccuracyError) as refusal:
        all_answered(outcomes)
    advice = str(refusal.value).split("; ")[-1]
    *left_out, tolerance = map(float, re.findall(r"\d[\d.e+-]*", advice))
    kept = [outcome.error for count, outcome in outcomes.items() if count not in left_out]
    assert max(kept) <= tolerance < 1.11 * max(kept)
    assert all(outcomes[count].error == math.inf for count in left_out)


def test_a_velocity_that_is_far_too_small_does_not_pass_for_the_minimum():
    """At B = 1 and early times, S + (all hops) ln t does not depend on t, on any grid."""
    start = sdep.Profile.from_steps(LINE, [(-11 * N - 0.5, -0.5, 1 / 11)])

    def second_grid(time):
        problem = crossing(start, time * N, -1, bias=1).problem(N)
        _, path = islice(refinement.paths(problem, True, SILENT), 2)
        hops = np.trapezoid(path.displacements[-1], path.grid.nodes)
        return path.action + hops * math.log(time), path.error_bound

    (early, bound), (earlier, other_bound) = second_grid(1e-7), second_grid(1e-9)
    assert abs(early - earlier) < bound + other_bound


def test_at_a_very_early_time_no_jump_has_the_probability_of_free_particles():
    found = rough(crossing(BLOCK, 1e-6, N - 1, bias=1), 0)
    assert abs(found.action - 1e-6 * N) < found.error < 0.5e-6 * N
