"""The estimates cover what NumPy allocates. benchmarks/memory.py measures whole processes."""

import tracemalloc

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import sdep_exact as sdep
from sdep_exact import limits
from sdep_exact.model.request import OBSERVABLES

LATTICES = [sdep.Ring, sdep.Segment, sdep.OpenSegment, lambda _: sdep.Line()]


@settings(max_examples=8)
@given(
    st.sampled_from(LATTICES),
    st.sampled_from([1, 2, 10]),
    st.sampled_from(OBSERVABLES),
    st.sampled_from([None, (0, 0)]),
    st.just("kmc"),
)
@example(sdep.OpenSegment, 1, "current", (0, 0), "kmc")
@example(sdep.Ring, 1, "integrated_current", None, "hydro")
def test_the_estimate_covers_the_arrays(monkeypatch, kind, spacing, observable, window, method):
    def evolve(particles):
        start = sdep.State(kind(2 * spacing * particles), range(0, spacing * particles, spacing))
        options = {"runs": 1, "workers": 1} if method == "kmc" else {}
        sdep.evolve(start, [1e-9], method, observables=observable, window=window, **options)

    granted = []

    def record(estimate, *_):
        granted.append(tracemalloc.get_traced_memory()[0] + estimate)

    evolve(2)  # loads the kernels
    monkeypatch.setattr(limits, "require_memory", record)
    tracemalloc.start()
    try:
        evolve(20_000 // spacing)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak <= max(granted) + 2**22  # a kernel's buffer of positions and its table of pairs


def test_the_current_of_a_million_particles_between_reservoirs_needs_over_a_gigabyte(monkeypatch):
    monkeypatch.setattr(limits, "free_memory", lambda: (10**9, "here"))
    start = sdep.State(sdep.OpenSegment(2 * 10**6), range(10**6))
    with pytest.raises(sdep.InputError, match="this ensemble needs"):
        sdep.evolve(start, [1e-9], "kmc", runs=2, workers=2, observables="current")
