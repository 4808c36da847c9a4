"""The hydrodynamics at a finite activity: its time, its memory and its errors."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy import ndimage

import sdep_exact as sdep
from benchmarks.measure import Row, command, seconds
from sdep_exact.hydro.activity.eigenvalue import Interaction

_SIZE = 2000
_RING = sdep.Ring(_SIZE)
_TIMES = [0.05 * _SIZE, 0.15 * _SIZE, 0.4 * _SIZE]
_STARTS: dict[str, sdep.State | sdep.Profile] = {
    "one block": sdep.State(_RING, range(1000)),
    "two blocks": sdep.State(_RING, [*range(400), *range(700, 1000)]),
    "a block at a wall": sdep.State(sdep.Segment(_SIZE), range(700)),
    "a smooth profile": sdep.Profile.from_function(
        _RING, lambda x: 0.45 + 0.4 * np.sin(2 * np.pi * x / _SIZE)
    ),
}
#: A point is near the arctic curve within this fraction of L, in x or in wt.
_NEAR = 0.02


def _is_near_arctic_curve(start: sdep.State | sdep.Profile) -> np.ndarray:
    """Over (time, site), from the characteristics."""
    reach = round(_NEAR * _SIZE)
    near = []
    for time in _TIMES:
        density = sdep.evolve(start, time + np.linspace(-reach, reach, 9), "hydro").density.values
        frozen = (density == 0) | (density == 1)
        some_frozen, some_melted = (
            ndimage.maximum_filter1d(each.any(axis=0), 2 * reach + 1, mode="wrap")
            for each in (frozen, ~frozen)
        )
        near.append(some_frozen & some_melted)
    return np.array(near)


def _error_of_modes(found: xr.Dataset, expected: xr.Dataset) -> float:
    modes = np.fft.rfft((found.density - expected.density).values)[:, 1:4] / _SIZE
    return float(np.abs(modes).max())


def rows() -> Iterator[Row]:
    elapsed = seconds(lambda: Interaction(math.exp(-0.1)), 3)
    yield Row("The table of λ(ρ, h) for the tilt 0.1", elapsed, "s", at_most=10)

    peaks = []
    for size, tilt in ((_SIZE, 0.1), (_SIZE, 0.7), (10**6, 0.7)):
        times = ",".join(str(time * size / _SIZE) for time in _TIMES)
        block = f"--ring {size} --sites 0..{size // 2 - 1} --window 0..{_SIZE - 1}"
        taken, peak = command(f"evolve {block} --times {times} --method hydro --tilt {tilt}")
        what = f"`hydro` at the tilt {tilt}, one block on a ring, L = {size:,}: time of the command"
        yield Row(what, [taken], "s", at_most=60)
        peaks.append(peak)
    yield Row("`hydro` at a finite tilt, one block: peak memory", [max(peaks)], "MB", at_most=2000)

    in_modes = []
    in_density = []
    over_estimate = []
    for start in _STARTS.values():
        found = sdep.evolve(start, _TIMES, "hydro", model=sdep.FiniteActivity(math.inf))
        exact = sdep.evolve(start, _TIMES, "hydro")
        error = abs(found.density - exact.density).values
        in_modes.append(_error_of_modes(found, exact))
        in_density.append(error[~_is_near_arctic_curve(start)].max())
        over_estimate.append((error / found.density_err.values).max())
    subject = "The minimal action at the tilt ∞, against the characteristics"
    yield Row(f"{subject}: error of the three lowest Fourier modes", [max(in_modes)], "", 2e-4)
    yield Row(
        f"{subject}: error of the density away from arctic curves", [max(in_density)], "", 3e-3
    )
    yield Row(f"{subject}: largest error over `density_err`", [max(over_estimate)], "", 1)

    start = _STARTS["one block"]
    model = sdep.FiniteActivity(0.1)
    found = sdep.evolve(start, _TIMES, "hydro", model=model)
    finer = sdep.evolve(start, _TIMES, "hydro", model=model, tolerance=_finer_than(found))
    what = "The minimal action at the tilt 0.1: change of the three lowest modes on the next grid"
    yield Row(what, [_error_of_modes(found, finer)], "", at_most=2e-4)


def _finer_than(result: xr.Dataset) -> float:
    """A tolerance that this result just misses."""
    weights = result.density * (1 - result.density)
    return 0.8 * result.density_err.weighted(weights).mean("site").max().item()
