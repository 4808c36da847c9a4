"""What `make mutants` counts as a changed number."""

import numpy as np
import xarray as xr

from tools.differences import CHANGED, SAME, STREAM, exact, sampled


def law(*probabilities):
    return xr.Dataset({"probability": ("count", list(probabilities))}).assign_coords(
        count=range(len(probabilities))
    )


def test_a_shorter_list_is_a_change_only_if_it_loses_weight():
    assert exact(law(0.7, 0.3, 1e-15), law(0.7, 0.3), 1e-12) == SAME
    assert exact(law(0.7, 0.3, 1e-9), law(0.7, 0.3), 1e-12) == CHANGED
    assert exact([np.ones(2)], [np.array([1, np.nan])], 1e-12) == CHANGED


def test_other_runs_are_told_from_another_law_and_from_a_wrong_estimate():
    runs, others = np.random.default_rng().normal(size=(2, 4000, 3))
    assert sampled([runs], [others], 0) == STREAM
    assert sampled([runs], [others + 0.5], 0) == CHANGED
    assert sampled([runs, law(0.5)], [runs, law(0.501)], 1e-9) == CHANGED
