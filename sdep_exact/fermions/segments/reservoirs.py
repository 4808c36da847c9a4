"""Between reservoirs, each field is the mean of those on two half-filled rings.

Both start with the particles and the images of the holes. One has a further particle on the site 0,
and the other on L + 1. Mirroring the first and swapping its particles and holes gives the second,
with the same bias. So one ring is solved, and read at y and at -y.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from sdep_exact.balls import Balls, balls, tolerance_bits
from sdep_exact.fermions.blocks import periodic
from sdep_exact.fermions.blocks.start import first_bits
from sdep_exact.fermions.ring import momentum
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.ranges import expand, runs
from sdep_exact.model.request import Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress


def at_rest(start: State | Stationary, request: Request) -> Balls:
    """The array (observable, 1) in equilibrium."""
    size = 2 * int(start.lattice.capacity) + 2
    totals = momentum.totals(size, size // 2, request.rates)
    return balls(totals[name] / size for name in request.observables)[:, None]


class _Doubled(ABC):
    def __init__(self, start: State) -> None:
        self._size = 2 * int(start.lattice.capacity) + 2
        # The ring's runs are found without listing its sites, which may not fit in memory.
        first, last = runs(start.sites + 1)
        starts = np.r_[1 - np.r_[self._size // 2, first[::-1]], 0, first]
        stops = np.r_[-last[::-1], 0, 1, last + 1]
        edges = np.setxor1d(starts[starts < stops], stops[starts < stops]).tolist()
        self._blocks = [(a, b - 1) for a, b in zip(edges[::2], edges[1::2], strict=True)]

    @abstractmethod
    def _on_ring(
        self, request: Request, negligible: float, workers: int, progress: Progress
    ) -> Balls: ...

    def fields(
        self, request: Request, negligible: float, workers: int, progress: Progress
    ) -> Balls:
        own = request.sites + 1
        asked = np.stack([own, -own, -own - 1]) % self._size
        sites, places = np.unique(asked, return_inverse=True)
        ring = self._on_ring(replace(request, sites=sites), negligible, workers, progress)
        first, site, bond = np.moveaxis(ring[..., places.reshape(asked.shape)], 2, 0)
        is_density = np.equal(request.observables, "density")[:, None, None]
        return (first + np.where(is_density, 1 - site, bond)) / 2


class ByModes(_Doubled):
    @cached_property
    def _origins(self) -> Ints:
        return np.sort(expand(*np.array(self._blocks).T) % self._size)

    def bits(self, negligible: float) -> int:
        return momentum.cancelling_bits(self._size, self._origins) + tolerance_bits(negligible)

    def cost(self, request: Request) -> Floats:
        shape, count = (len(request.observables), len(request.times)), self._size // 2
        return momentum.cost(self._size, count, 100 + 3 * count, shape)

    def _on_ring(
        self, request: Request, negligible: float, workers: int, progress: Progress
    ) -> Balls:
        return momentum.fields(self._size, self._origins, request, negligible, workers, progress)


class ByBlocks(_Doubled):
    def bits(self, negligible: float) -> int:
        return first_bits(negligible)

    def cost(self, request: Request) -> Floats:
        (times, sites), flows = request.shape, request.on_bonds
        return periodic.cost(self._size, self._blocks, times, flows, 3 * sites)

    def _on_ring(
        self, request: Request, negligible: float, workers: int, progress: Progress
    ) -> Balls:
        return periodic.fields(self._size, self._blocks, request, workers, progress)
