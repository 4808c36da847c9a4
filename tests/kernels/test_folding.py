import numpy as np
import pytest
from support import ALARM

import sdep_exact as sdep
from kmc import folding
from sdep_exact.claims.support import statistics as stats
from sdep_exact.model.rates import Rates
from sdep_exact.sampling.paths import Paths
from sdep_exact.sampling.views import view_of


def scattered(lattice, particles):
    others = np.random.default_rng(0).choice(np.arange(2, lattice.size), particles - 1, False)
    return sdep.State(lattice, [0, *others])


@pytest.mark.parametrize(("kernel", "periods"), [("hook", 1), ("sparse", None)])
@pytest.mark.parametrize(
    ("start", "bias"),
    [
        (scattered(sdep.Segment(70), 20), 0),
        (scattered(sdep.Segment(70), 50), 0),
        (scattered(sdep.OpenSegment(70), 30), -0.6),
    ],
)
def test_the_first_jump_follows_the_rates(kernel, periods, start, bias):
    """A jump is known by its direction, and by the first entry of the row that it changes."""
    moment = 1 / sdep.escape_rate(start.lattice, start.particles)
    paths = Paths(start, np.array([moment]), 4, kernel, periods, rates=Rates(1, bias))
    (view, seen), counts = (paths.view, paths.snapshots(30_000)), np.zeros((2, 71), dtype=int)
    origin, rows = view.row(start.sites), seen.positions[seen.jumps == 1]
    leftwards = (rows - origin).sum(axis=1) < 0
    crossed = view.frame.reduce(np.minimum(rows, origin))[
        np.arange(len(rows)), (rows != origin).argmax(axis=1)
    ]
    np.add.at(counts, (leftwards.astype(int), np.minimum(crossed, 141 - crossed)), 1)
    rates = np.zeros((2, 71))
    for side, (sites, found) in enumerate(view.moves(origin[None])):
        rates[side, sites[0] - side] = found[0] * (1 + bias - 2 * side * bias)
    listed = rates[[[0], [1]], start.sites + view.shift - [[0], [1]]]
    np.testing.assert_allclose(listed, start.hop_rates(bias=bias), rtol=1e-11)
    assert not counts[rates == 0].any()
    right, wrong = (
        stats.surprise([stats.chi_square(counts.ravel(), law.ravel() / law.sum(), len(rows))])
        for law in (rates, np.sqrt(rates))
    )
    assert right < ALARM < wrong


@pytest.mark.parametrize("kind", [sdep.Segment, sdep.OpenSegment])
def test_a_long_run_keeps_the_symmetry_and_the_escape_rate(kind):
    for size, particles in [(1, 0), (1, 1), (2, 1), (9, 5), (9, 9), (100, 40)]:
        start = sdep.State(kind(size), range(particles))
        view, ring = view_of(start), 2 * size + 2
        rate = folding.escape_rate(view.ends, min(view.count, ring - view.count), ring)
        assert rate == pytest.approx(sdep.escape_rate(start.lattice, particles))
        paths = Paths(start, np.array([300.0]), 1, "hook")
        simulation = paths.simulation(0, 1, view.row(start.sites)[None])
        while not simulation.finished:
            points = simulation.step().positions % ring
        segment = points[(points > 0) & (points <= size)] - 1
        assert sorted(view.points(view.row(np.sort(segment))[None])[0]) == sorted(points[0])
