import numpy as np
import pytest
from support import ALL, LARGE_STARTS, assert_close, drive

import sdep_exact as sdep


def test_a_stationary_start_is_flat_in_every_method():
    start = sdep.Stationary(sdep.Ring(10), 3)
    found = sdep.compare(start, [0, 1], runs=100)
    assert list(found.results) == ["master", "fermion", "kmc", "hydro"]
    assert_close(found.results["hydro"].density, 0.3, 1e-13)


@pytest.mark.parametrize("bias", [0, -0.7])
def test_the_dyson_gas_is_a_method_with_flows(bias):
    def semicircle(x, time):
        return np.sqrt(np.maximum(0, 40 * time - x**2)) / (2 * np.pi * time)

    start = sdep.Profile.from_function(sdep.Line(), lambda x: semicircle(x, 11), (-25, 25))
    found = sdep.evolve(start, [0, 8], "dyson", observables=ALL, **drive(bias, 2))
    bonds, ages = found.site.values + 0.5 - bias * np.array([[0], [16]]), np.array([[11], [27]])
    # A semicircle of age wt dilates with the velocity wx/2wt about its drifting centre.
    assert_close(found.current, semicircle(bonds, ages) * (2 * bias + bonds / ages), 1e-8)
    assert_close(found.activity, 2 * semicircle(bonds, ages), 1e-8)
    assert found.density.equals(sdep.dyson_gas(start, [0, 8], **drive(bias, 2)).density)


def test_another_model_is_not_compared():
    with pytest.raises(sdep.InputError, match="another model"):
        sdep.compare(LARGE_STARTS["line20"], [1], methods="fermion,dyson")
