"""The SSEP at a finite activity, as a model: its parameter, its stored form and its refusals."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sdep_exact as sdep
from sdep_exact.io.results.provenance import stored_model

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
