"""Strategies, reference values and subprocesses for the tests.

Statistical tests have a false-alarm rate of 1e-6 each, whatever their seed.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import sdep_exact as sdep
from sdep_exact.model.base import Model
from sdep_exact.model.lattice import Lattice
from sdep_exact.model.segments import Folded

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
ALL = ("density", "current", "activity")
INTEGRATED = ("integrated_current", "integrated_current_variance")
SDEP = [sys.executable, "-m", "sdep_exact"]
ALARM = 6  # -log10 of the false-alarm rate

SMALL_RINGS = {
    "ring10": sdep.State(sdep.Ring(10), range(4)),
    "ring11": sdep.State(sdep.Ring(11), [0, 4, 5, 6, 10]),
}
LARGE_STARTS = {
    "ring300_one_block": sdep.State(sdep.Ring(300), range(100, 200)),
    "ring300_two_blocks": sdep.State(sdep.Ring(300), [*range(75, 125), *range(175, 225)]),
    "line20": sdep.State(sdep.Line(), range(-10, 10)),
}
DRIVEN_STARTS = {
    "driven_ring9": (sdep.State(sdep.Ring(9), [0, 1, 2, 6]), 0.4),
    "driven_line20": (LARGE_STARTS["line20"], 0.5),
}
EDGE_BIASES = [-1.0, 1e-12 - 1, 1 - 1e-12, 1.0]

biases = st.sampled_from([*EDGE_BIASES, 0.0]) | st.floats(-1, 1)
rates = st.floats(0.1, 4)
times = st.lists(st.sampled_from([0.0, 1e-3]) | st.floats(0.01, 6), min_size=1, max_size=3)


@st.composite
def ring_states(draw, most=10):
    size = draw(st.integers(2, most))
    particles, shift = draw(st.integers(0, size)), draw(st.integers(-size, size))
    order = draw(st.just(range(size)) | st.permutations(range(size)))
    return sdep.State(sdep.Ring(size), [site + shift for site in order[:particles]])


line_states = st.sets(st.integers(-12, 12), max_size=7).map(lambda s: sdep.State(sdep.Line(), s))


def own_members(owner):
    """The names that a public class defines, without what a lattice or model answers internally."""
    internal = [*dir(Folded), "name", "phrase", "first_bond"] if issubclass(owner, Lattice) else []
    internal += [*dir(Model), "name", "phrase"] if issubclass(owner, Model) else []
    fields = getattr(owner, "__dataclass_fields__", ())  # which its signature shows
    return [name for name in vars(owner) if name not in internal and name not in fields]


def drive(bias, rate=1.0):
    """The keywords that give any public function these rates."""
    return {"rate": rate, "bias": bias}


def reference(name):
    """The reference values, and the window that they cover."""
    table = pd.read_csv(DATA / "reference" / f"{name}.csv").set_index(["time", "site"]).to_xarray()
    return table, (int(table.site[0]), int(table.site[-1]))


def assert_close(found, expected, tolerance):
    if hasattr(found, "data_vars"):
        found, expected = found.to_dataarray(), expected[list(found.data_vars)].to_dataarray()
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance, equal_nan=False)


def python(code, cwd=None, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True, timeout=280
    )


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
