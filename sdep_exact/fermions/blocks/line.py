"""Density, current and activity on the line, from an initial state of a few blocks.

The density is K(x, x), and the mean rates across a bond are pw K(x, x+1) and qw K(x+1, x). Each
melted zone is swept and certified by itself. docs/blocks.md derives the sweep, and proves in
"What is still frozen" that the sites between the zones need none.
"""

from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from flint import arb

from sdep_exact.balls import Accuracy, Balls, certify, precision
from sdep_exact.fermions.blocks import factors, melt, recurrences
from sdep_exact.fermions.blocks.start import Blocks, first_bits, particles
from sdep_exact.fermions.outputs.profiles import observables
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.parallel.workers import share
from sdep_exact.progress import Progress, Stage


class _Zone(NamedTuple):
    """The sites first..stop-1 at one of the times, each with the bond after it."""

    row: int
    first: int
    stop: int
    melted: bool  # whether it is one of the melted zones, and so the rest is taken as frozen


class _Found(NamedTuple):
    zone: _Zone
    values: Floats
    bound: float
    flows: arb  # Σ K(x, x+1) + K(x+1, x)
    entry: arb  # the density on the first site


def _columns(sites: Ints, first: int, stop: int) -> slice:
    ends = [min(max(end, int(sites[0])), int(sites[-1]) + 1) for end in (first, stop)]
    return slice(*sites.searchsorted(ends))


def _cover(
    blocks: Blocks, rates: Rates, time: float, sites: Ints, negligible: float, wider: int = 0
) -> tuple[melt.Zones, bool]:
    """The melted zones and True, or else the requested sites, if those are cheaper."""
    asked = [(first, last + 1) for first, last in factors.stretches(blocks, sites)]
    options = (melt.zones(blocks, rates, time, negligible, wider), True), (asked, False)
    return min(options, key=lambda option: factors.cost(blocks, rates, time, option[0])[0])


@dataclass
class _Job:
    blocks: Blocks
    request: Request
    accuracy: Accuracy

    def zones(self, row: int, wider: int) -> list[_Zone]:
        setting = self.blocks, self.request.rates, float(self.request.times[row])
        zones, melted = _cover(*setting, self.request.sites, self.accuracy.negligible, wider)
        return [_Zone(row, first, stop, melted) for first, stop in zones]

    def _bits(self) -> int:
        """The precision to try first. `melt.error_bound` multiplies by N a sum whose size is N."""
        return first_bits(self.accuracy.negligible) + 2 * particles(self.blocks).bit_length()

    def __call__(self, zone: _Zone, progress: Progress, workers: int = 1) -> _Found:
        request = self.request
        setting = self.blocks, request.rates, float(request.times[zone.row])
        wanted = request.sites[_columns(request.sites, zone.first, zone.stop)]
        places = (wanted.astype(object) - zone.first).astype(int)
        flows = entry = arb(0)

        def compute() -> Balls:
            nonlocal flows, entry
            ends = zone.first, zone.stop
            density, bonds, flows = factors.neighbours(
                *setting, ends, request.on_bonds, workers, progress
            )
            entry = density[0]
            rows = np.vstack([density[places], bonds[:, places]])
            return observables(rows, request.observables, request.rates)

        tolerance, units, negligible = self.accuracy
        bits = self._bits()
        while True:
            values, bound = certify(compute, bits, tolerance, units)
            radius = particles(self.blocks) * flows.rad() + entry.rad()
            if not zone.melted or 1024 * radius < negligible:  # or else wider zones would not help
                return _Found(zone, values, bound, flows, entry)
            bits *= 2

    def sweep(self, zones: list[_Zone], workers: int, progress: Progress) -> list[_Found]:
        """The workers take a zone each. If the zones are too few for that, they share each one."""
        if len(zones) >= workers:
            return share(self, zones, workers, progress)
        return [
            self(zone, Stage(progress, index, len(zones)), workers)
            for index, zone in enumerate(zones)
        ]

    def _filled(self, full: Blocks) -> Floats:
        """The observables of a frozen configuration, as (observable, site)."""
        names = self.request.observables
        sites = self.request.sites
        values = np.zeros((len(names), len(sites)))
        for first, last in full:
            values[np.equal(names, "density"), _columns(sites, first, last + 1)] = 1
        return values

    def initial(self) -> tuple[Floats, float]:
        """The profiles at t = 0, and a bound on their errors."""
        request = self.request
        values = self._filled(self.blocks)
        columns = np.flatnonzero(np.isin(request.sites, np.subtract(self.blocks, [1, 0])))

        def compute() -> Balls:
            ends = recurrences.initial(self.blocks)
            rows = np.array([ends[x] for x in request.sites[columns].tolist()], dtype=object)
            return observables(rows.reshape(-1, 3).T, request.observables, request.rates)

        tolerance, units, negligible = self.accuracy
        values[:, columns], bound = certify(compute, first_bits(negligible), tolerance, units)
        return values, bound

    def joined(self, parts: list[_Found]) -> tuple[Floats, float] | None:
        """The profiles of one time, or None if the sites left out may not be frozen."""
        request = self.request
        negligible = self.accuracy.negligible
        full = []
        bounds = [part.bound for part in parts]
        if parts[0].zone.melted:
            with precision(self._bits()):
                error = melt.error_bound(particles(self.blocks), sum(part.flows for part in parts))
                for before, after in pairwise(parts):
                    if before.zone.stop < after.zone.first:
                        occupied, probability = melt.rounded(after.entry)
                        full += [(before.zone.stop, after.zone.first - 1)] * occupied
                        error += probability
                if not 2 * error < negligible:
                    return None
            bounds.append(negligible * max(map(request.rates.unit, request.observables)))
        values = self._filled(full)
        for part in parts:
            values[:, _columns(request.sites, part.zone.first, part.zone.stop)] = part.values
        return values, max(bounds)


def solve(
    blocks: Blocks, request: Request, accuracy: Accuracy, workers: int, progress: Progress
) -> tuple[Floats, float]:
    """The array (observable, time, site), and a bound on its errors."""
    job = _Job(blocks, request, accuracy)
    rows = range(len(request.times))
    wider = 0
    done = {0: job.initial()} if request.times[0] == 0 else {}
    while len(done) < len(rows):
        zones = [zone for row in rows if row not in done for zone in job.zones(row, wider)]
        found = job.sweep(zones, workers, progress)
        for row, parts in groupby(found, key=lambda part: part.zone.row):
            if profiles := job.joined(list(parts)):
                done[row] = profiles
        wider += 1
    return np.stack([done[row][0] for row in rows], axis=1), max(done[row][1] for row in rows)


def cost(blocks: Blocks, request: Request, negligible: float) -> Floats:
    """Rough (seconds, bytes) of `solve`, from a sample of the times."""
    times = request.times
    rows = 3 + len(request.observables) if request.on_bonds else 1
    costs = [np.array([1e-6 * len(blocks) ** 2, 0])]
    sample = times[times > 0][:: -(1 + len(times) // 16)].tolist()
    for time in sample:
        zones = _cover(blocks, request.rates, time, request.sites, negligible)[0]
        one_time = factors.cost(blocks, request.rates, time, zones, rows)
        costs.append(one_time * [len(times) / len(sample), 1])
    seconds, memory = np.array(costs).T
    return np.array([seconds.sum(), memory.max()])
