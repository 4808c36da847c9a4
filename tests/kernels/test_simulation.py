import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import line_states, python, ring_states

import sdep_exact as sdep
from kmc.simulation import KERNELS, simulate
from kmc.streams import streams
from kmc.update import DriftError

kernels = st.sampled_from(KERNELS)


@given(ring_states(200) | line_states, kernels, st.integers(0, 2**63 - 1))
def test_particles_keep_their_order_and_never_share_a_site(start, kernel, seed):
    x = sdep.configurations(start, [0, 0.5, 20], 3, seed=seed, kernel=kernel).position.values
    assert (x[:, 0] == start.sites).all()
    assert (np.diff(x) > 0).all()
    if isinstance(start.lattice, sdep.Ring) and start.particles:
        assert (x[..., -1] - x[..., 0] < start.lattice.size).all()


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("size", [0, 30, 17])
def test_the_path_is_the_same_however_it_is_cut_into_steps(kernel, size):
    arguments = (kernel, np.arange(12)[None], size, streams(5, 0, 2), np.array([3.0, 400.0]))

    def rows(jumps, rebuilt):
        simulation, found = simulate(*arguments), []
        while not simulation.finished:
            found += simulation.step(jumps).positions.tolist()
            simulation = simulate(*arguments, simulation.cursor) if rebuilt else simulation
        return found

    assert rows(10**6, False) == rows(97, True)


def test_drifted_rates_are_an_error():
    simulation = simulate("update", np.arange(9)[None], 30, streams(1, 0, 1), np.array([1e9]))
    simulation.step(50)
    simulation.cursor.rates[:] *= 1 + 1e-6
    with pytest.raises(DriftError):
        simulation.step(5000)


_ALL_KERNELS = """
import json, sdep_exact as sdep
lattices = sdep.Line(), sdep.Ring(8), sdep.Ring(70)
starts = [sdep.State(lattice, [0, 1, 2, 5, 6]) for lattice in lattices]
print(json.dumps([
    sdep.configurations(start, [1, 6], 2, seed=3, kernel=kernel).position.values.tolist()
    for start in starts for kernel in ("direct", "update", "hook", "sparse", "lanes")
]))
"""


def test_the_kernels_give_the_same_paths_with_the_jit_on_and_off():
    on, off = (python(_ALL_KERNELS, NUMBA_DISABLE_JIT=flag) for flag in "01")
    assert (on.stderr, off.stderr) == ("", "")
    assert json.loads(on.stdout) == json.loads(off.stdout)


def test_it_compiles_where_no_cache_folder_is_writable():
    code = """
import tempfile
def refuse(*arguments, **options):
    raise PermissionError
tempfile.TemporaryFile = refuse  # how Numba probes a folder; permissions would not stop root
import kmc.batch, kmc.rates
print(type(kmc.batch.run._cache).__name__, kmc.rates.escape_rate(5, 0))
"""
    assert python(code).stdout == "NullCache 5.0\n"
