"""The stored results of a finite activity, of signed counts and of a scan."""

import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import DATA

import sdep_exact as sdep

BLOCK = sdep.State(sdep.Segment(6), [0, 1, 2])


def exact(tilt):
    model = sdep.FiniteActivity(tilt)
    return sdep.evolve(BLOCK, [1, 3], "master", observables="density,current", model=model)


def limit():
    return sdep.evolve(BLOCK, [1, 3], "hydro", model=sdep.FiniteActivity(0.7), tolerance=0.2)


def signed():
    forwards = np.roll(np.eye(3), 1, axis=0)
    walker = sdep.MarkovChain(2 * forwards + forwards.T, counted=forwards - forwards.T)
    return sdep.condition(walker, [-1, 0.5])


def scan():
    sizes = pd.Index([1, 2], name="N")
    starts = [sdep.State(sdep.Ring(2 * size + 1), range(size)) for size in sizes]
    return xr.concat([sdep.evolve(start, [1]) for start in starts], sizes, join="outer")


def stored(name):
    return sdep.load(DATA / "stored" / name)


@pytest.mark.parametrize("suffix", ["nc", "json"])
@pytest.mark.parametrize(
    ("name", "fresh"),
    [
        ("activity-4", lambda: exact(-0.5)),
        ("activity-4-infinite", lambda: exact(math.inf)),
        ("signed-1", signed),
    ],
)
def test_an_exact_result_opens_and_replays(name, fresh, suffix):
    found = stored(f"{name}.{suffix}")
    xr.testing.assert_allclose(found, fresh(), rtol=0, atol=1e-12)
    xr.testing.assert_allclose(sdep.replay(found), found, rtol=0, atol=1e-12)


@pytest.mark.parametrize("suffix", ["nc", "json", "csv"])
def test_the_hydrodynamics_at_a_finite_activity_opens_with_its_errors(suffix):
    found = stored(f"activity-4-hydro.{suffix}")
    assert (abs(found.density - limit().density) < found.density_err).all()
    assert sdep.plot(found).axes


@pytest.mark.parametrize("suffix", ["nc", "json", "csv"])
def test_a_scan_opens(suffix):
    xr.testing.assert_allclose(stored(f"scan-1.{suffix}"), scan(), rtol=0, atol=1e-12)
