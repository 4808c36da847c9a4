"""A 0-d array, such as `result.time.max()`, is a number wherever one is asked for."""

import numpy as np
import pytest
import xarray as xr

import sdep_exact as sdep

START = sdep.State(sdep.Ring(5), [0, 2])
CALLS = {
    "sites": lambda n: sdep.State(sdep.Ring(n(5)), [n(0), n(2)]),
    "particles": lambda n: sdep.Stationary(sdep.Ring(4), n(2)),
    "steps": lambda n: sdep.Profile.from_steps(sdep.Line(), [(n(0), n(4), n(0.5))])(n(1)),
    "support": lambda n: sdep.Profile.from_function(sdep.Line(), np.sin, (n(0), n(3))).mass,
    "evolve": lambda n: sdep.evolve(
        START, n(1.0), rate=n(2), bias=n(0.5), window=(n(0), n(1)), tolerance=n(1e-9), workers=n(1)
    ),
    "kmc": lambda n: sdep.evolve(START, [n(1.0)], "kmc", runs=n(3), seed=n(1)),
    "compare": lambda n: sdep.compare(START, 1, rate=n(2), runs=n(3), seed=n(1)).differences,
    "distribution": lambda n: sdep.distribution(START, n(1), rate=n(2), bias=n(0.5)),
    "counts": lambda n: sdep.counts(START, 1, n(2), tails=n(True), tolerance=n(1e-9)),
    "tagged": lambda n: sdep.tagged(START, 1, n(-1)),
    "arctic": lambda n: sdep.arctic_curve(START, n(2.0), points=n(3)),
    "trajectories": lambda n: sdep.trajectories(START, n(2.0), frames=n(3), seed=n(1)),
    "stationary": lambda n: sdep.stationary(sdep.Ring(5), n(2), n(3), seed=n(1)),
    "correlations": lambda n: sdep.Correlations(START, n(1.0)).emptiness((n(0), n(1))),
    "correlation": lambda n: sdep.correlation(START, [(n(0), n(1.0))], tolerance=n(1e-9)),
    "escape": lambda n: sdep.escape_rate(sdep.Line(), n(2), n(3.0)),
    "derive": lambda n: sdep.derive([(n(0), n(0.5))], bias=n(0.25)),
    "tilt": lambda n: sdep.MarkovChain([[-1, 2], [1, -2]]).tilt(n(0.5)).scgf,
    "density": lambda n: sdep.condition_density(n(0.5), n(1.0)),
}  # fmt: skip


@pytest.mark.parametrize("name", CALLS)
def test_it_gives_what_the_plain_number_gives(name):
    expected = CALLS[name](lambda number: number)
    for wrap in (np.array, xr.DataArray):
        found = CALLS[name](wrap)
        assert found.identical(expected) if isinstance(found, xr.Dataset) else found == expected
