"""The route by blocks, against the general one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ALL, assert_close, biases, drive, rates, times

import sdep_exact as sdep
from sdep_exact.balls import Accuracy
from sdep_exact.fermions.blocks import factors, line, melt, periodic
from sdep_exact.fermions.blocks.start import blocks_of
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT

ACCURACY = Accuracy(1e-13, [4.0] * 3, 1e-17)


@st.composite
def block_starts(draw):
    """1 to 8 blocks, on the line or anywhere on a ring."""
    lengths = st.tuples(st.integers(1, 5), st.integers(1, 6))
    pattern = "".join(
        "1" * n + "0" * gap for n, gap in draw(st.lists(lengths, min_size=1, max_size=8))
    )
    sites = np.flatnonzero(list(map(int, pattern))) + draw(st.integers(-20, 20))
    return sdep.State(draw(st.sampled_from([sdep.Line(), sdep.Ring(len(pattern))])), sites)


def compare(start, times, rate=1.0, bias=0.0, **options):
    general = sdep.evolve(start, np.unique(times), observables=ALL, **drive(bias, rate), **options)
    request = Request(general.time.values, general.site.values, ALL, Rates(rate, bias))
    size = getattr(start.lattice, "size", 0)
    arguments = blocks_of(start.sites, size), request, ACCURACY, 1, SILENT
    values, bound = periodic.solve(size, *arguments) if size else line.solve(*arguments)
    assert_close(values, general[list(ALL)].to_dataarray(), bound + general.error_bound)


@given(block_starts(), times, rates, biases)
def test_the_routes_agree_within_their_bounds(start, times, rate, bias):
    compare(start, times, rate, bias)


@pytest.mark.parametrize("bias", [0, 1, -0.5])
def test_a_frozen_core_and_a_far_block(bias):
    compare(sdep.State(sdep.Line(), [*range(70), 10**12]), [1e-20, 0.05], bias=bias)


def test_zones_that_are_too_narrow_are_found_out(monkeypatch):
    monkeypatch.setattr(melt, "_reach", lambda *_: 2)
    compare(sdep.State(sdep.Line(), range(90)), [0.1])


def test_short_pieces_and_a_probe(monkeypatch):
    monkeypatch.setattr(factors, "_SHORT_BITS", 1)
    compare(sdep.State(sdep.Line(), [*range(20), *range(25, 30)]), [9], bias=0.3)
