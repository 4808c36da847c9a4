"""What is special about a start or a request on a segment. The numbers are the claims' to check."""

import numpy as np
import pytest
from support import assert_close

import sdep_exact as sdep

WALLS, RESERVOIRS = sdep.Segment(6), sdep.OpenSegment(6)
BLOCK = sdep.State(WALLS, range(3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sdep.Segment(0), "size L is 0"),
        (lambda: sdep.State(WALLS, [2, 6]), "site 6 is off a segment of 6 sites"),
        (lambda: sdep.State(RESERVOIRS, [-1]), "site -1 is off an open segment"),
        (lambda: sdep.Profile.from_steps(WALLS, [(0, 6, 0.5)]), "from -0.5 to 5.5"),
        (lambda: sdep.Stationary(RESERVOIRS, 3), "is random"),
        (lambda: sdep.Stationary(WALLS), "number of particles N is None"),
        (lambda: sdep.evolve(BLOCK, [1], "hydro", bias=0.1), "only rescale time"),
        (lambda: sdep.escape_rate(WALLS, 2, bias=0.1), "only rescale time"),
        (lambda: BLOCK.hop_rates(bias=0.1), "only rescale time"),
        (lambda: sdep.evolve(BLOCK, [1], "hydro", window=(0, 6)), "site 6 is off"),
        (lambda: sdep.evolve(BLOCK, 1, "hydro", observables="current", window=(-1, 2)), "bond -1"),
        (lambda: sdep.evolve(sdep.State(RESERVOIRS, []), 1, "hydro", window=(-1, 2)), "site -1"),
        (lambda: sdep.dyson_gas(BLOCK, [1]), "not a segment; use method .*hydro"),
    ],
)
def test_what_does_not_fit_is_refused(call, message):
    with pytest.raises(sdep.InputError, match=message):
        call()


def test_a_reservoir_has_a_bond_and_no_density():
    start = sdep.State(RESERVOIRS, [])
    assert sdep.evolve(start, [1], "hydro").site.values.tolist() == [*range(6)]
    found = sdep.evolve(start, [1], "hydro", observables="density,current").isel(time=0)
    assert found.site.values.tolist() == [*range(-1, 6)]
    assert np.isnan(found.density).values.tolist() == [True] + [False] * 6
    assert_close(found.current[0], -found.current[-1], 1e-12)
    assert found.current[0] > 0


def test_samples_on_the_end_sites_hold_up_to_the_walls():
    assert sdep.Profile.from_samples(WALLS, [0, 5], [0.5, 0.5]).mass == pytest.approx(3)
    assert sdep.Profile.from_samples(WALLS, [1, 4], [0.5, 0.5]).mass == pytest.approx(1.5)


@pytest.mark.parametrize("suffix", [".nc", ".json"])
@pytest.mark.parametrize("start", ["--segment 5 --sites 0,1", "--open-segment 4 --stationary any"])
def test_a_result_has_a_format_that_earlier_readers_refuse(sdep_command, start, suffix):
    line = f"evolve {start} --times 1 --method hydro --observables density,current --out r{suffix}"
    assert sdep_command(line)[0] == 0
    stored = sdep.load(f"r{suffix}")
    assert stored.format_version == 3
    assert sdep.replay(stored).equals(stored)


def test_a_picture_shows_the_ends_that_its_window_reaches():
    whole = sdep.evolve(BLOCK, [1], "hydro")
    for result, walls in ((whole, 2), (whole.isel(site=slice(3)), 1)):
        assert [p.get_label() for p in sdep.plot(result).axes[0].patches] == ["wall"] * walls
