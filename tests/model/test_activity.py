"""The SSEP at a finite activity: its parameter, its results and its refusals."""

import math

import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support import ALL, assert_close, reference

import sdep_exact as sdep
from sdep_exact.io.results.provenance import stored_model
from sdep_exact.plotting.setting import is_of_sdep, subtitle

MODEL = sdep.FiniteActivity(1)
RING = sdep.State(sdep.Ring(6), [0, 1])


@given(st.floats(-300, 1e300) | st.just(math.inf))
def test_it_is_read_back_from_its_stored_form(tilt):
    model = sdep.FiniteActivity(tilt)
    assert stored_model(model.attributes) == model
    assert (model.tilt, model.anisotropy) == (tilt, math.exp(-tilt))


@pytest.mark.parametrize("tilt", [math.nan, -math.inf, -1000, "1", None, True, 1j, [1, 2]])
def test_a_bad_tilt_is_refused(tilt):
    with pytest.raises(sdep.InputError, match="the tilt is"):
        sdep.FiniteActivity(tilt)


@pytest.mark.parametrize(
    ("start", "method", "bias", "message"),
    [
        (RING, "master", 0.5, "finite activity takes no bias"),
        (sdep.State(sdep.Line(), [0]), "master", 0, "a ring or a segment.* not the line"),
        (sdep.State(sdep.OpenSegment(4), [0]), "master", 0, "not an open segment"),
        (RING, "fermion", 0, "only for the SDEP, not for the SSEP at a finite activity"),
        (RING, "kmc", 0, "only for the SDEP or a lattice gas, not for the SSEP at a finite"),
    ],
)
def test_what_is_left_out_is_refused_by_name(start, method, bias, message):
    with pytest.raises(sdep.InputError, match=message):
        sdep.evolve(start, [1], method, bias=bias, model=MODEL)


def test_the_reference_values():
    expected, _ = reference("finite_activity12")
    start = sdep.State(sdep.Ring(12), [0, 1, 2, 3, 7])
    found = sdep.evolve(start, expected.time, "master", model=sdep.FiniteActivity(math.log(2)))
    assert_close(found, expected, 1e-11)


@pytest.mark.parametrize("observables", ["density", "integrated_current"])
def test_too_many_jumps_are_refused_with_advice(observables):
    with pytest.raises(sdep.InputError, match="give earlier times"):
        sdep.evolve(RING, [1], "master", observables=observables, model=sdep.FiniteActivity(-40))


@pytest.mark.parametrize("tilt", [-0.5, math.inf])
@pytest.mark.parametrize("suffix", ["nc", "json"])
def test_a_result_is_saved_replayed_and_named_in_its_picture(tmp_path, tilt, suffix):
    result = sdep.evolve(RING, [1], "master", observables=ALL, model=sdep.FiniteActivity(tilt))
    sdep.save(result, tmp_path / f"result.{suffix}")
    stored = sdep.load(tmp_path / f"result.{suffix}")
    assert (stored.tilt, stored.format_version) == (tilt, 4)
    xr.testing.assert_identical(sdep.replay(stored), result)
    assert "finite activity" in subtitle([stored])
    assert not is_of_sdep(stored)
