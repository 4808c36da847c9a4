"""Profiles on the line, in pieces that are certified one by one."""

from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from flint import arb

from sdep_exact.balls import Accuracy, Balls, certify, precision
from sdep_exact.fermions.blocks import factors, melt, recurrences
from sdep_exact.fermions.blocks.start import Blocks, first_bits, particles
from sdep_exact.fermions.pieces import observables
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.parallel.workers import share
from sdep_exact.progress import Progress


class _Piece(NamedTuple):
    """The sites first..stop-1 at one of the times, each with the bond after it."""

    row: int
    first: int
    stop: int
    melted: bool  # whether it is a part of the zones, and so the rest is taken as frozen


class _Found(NamedTuple):
    piece: _Piece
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

    def pieces(self, row: int, wider: int) -> list[_Piece]:
        setting = self.blocks, self.request.rates, float(self.request.times[row])
        zones, melted = _cover(*setting, self.request.sites, self.accuracy.negligible, wider)
        ends = (pair for zone in zones for pair in pairwise(factors.cut(*setting, *zone)))
        return [_Piece(row, first, stop, melted) for first, stop in ends]

    def __call__(self, piece: _Piece, progress: Progress) -> _Found:
        (row, first, stop, _), request, rows = piece, self.request, np.empty((3, 0))
        time, rates = float(request.times[row]), request.rates
        wanted = [x - first for x in request.sites[_columns(request.sites, first, stop)].tolist()]

        def compute() -> Balls:
            nonlocal rows
            rows = factors.on(self.blocks, rates, time, first, stop, progress).neighbours()
            return observables(rows[:, wanted], request.observables, rates)

        tolerance, units, negligible = self.accuracy
        values, bound = certify(compute, first_bits(negligible), tolerance, units)
        with precision(first_bits(negligible)):
            return _Found(piece, values, bound, rows[1:].sum(), rows[0, 0])

    def _filled(self, full: Blocks) -> Floats:
        """The observables of a frozen configuration, as (observable, site)."""
        names, sites = self.request.observables, self.request.sites
        values = np.zeros((len(names), len(sites)))
        for first, last in full:
            values[np.equal(names, "density"), _columns(sites, first, last + 1)] = 1
        return values

    def initial(self) -> tuple[Floats, float]:
        values, request = self._filled(self.blocks), self.request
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
        request, negligible = self.request, self.accuracy.negligible
        full, bounds = [], [part.bound for part in parts]
        if parts[0].piece.melted:
            with precision(first_bits(negligible)):
                error = melt.doubt(particles(self.blocks), sum(part.flows for part in parts))
                for before, after in pairwise(parts):
                    if before.piece.stop < after.piece.first:
                        occupied, unsure = melt.rounded(after.entry)
                        full += [(before.piece.stop, after.piece.first - 1)] * occupied
                        error += unsure
                if not 2 * error < negligible:
                    return None
            bounds.append(negligible * max(map(request.rates.unit, request.observables)))
        values = self._filled(full)
        for part in parts:
            values[:, _columns(request.sites, part.piece.first, part.piece.stop)] = part.values
        return values, max(bounds)


def solve(
    blocks: Blocks, request: Request, accuracy: Accuracy, workers: int, progress: Progress
) -> tuple[Floats, float]:
    """The array (observable, time, site), and a bound on its errors."""
    job, rows, wider = _Job(blocks, request, accuracy), range(len(request.times)), 0
    done = {0: job.initial()} if request.times[0] == 0 else {}
    while len(done) < len(rows):
        pieces = [piece for row in rows if row not in done for piece in job.pieces(row, wider)]
        found = share(job, pieces, workers, progress)
        for row, parts in groupby(found, key=lambda part: part.piece.row):
            if profiles := job.joined(list(parts)):
                done[row] = profiles
        wider += 1
    return np.stack([done[row][0] for row in rows], axis=1), max(done[row][1] for row in rows)


def cost(blocks: Blocks, request: Request, negligible: float) -> Floats:
    """Rough (seconds, bytes) of `solve`."""
    times, sites, rates = request.times, request.sites, request.rates
    costs = [np.array([1e-6 * len(blocks) ** 2, 0])]
    sample = times[times > 0][:: -(1 + len(times) // 16)].tolist()
    for time in sample:
        zones = _cover(blocks, rates, time, sites, negligible)[0]
        costs.append(factors.cost(blocks, rates, time, zones) * [len(times) / len(sample), 1])
    seconds, memory = np.array(costs).T
    return np.array([seconds.sum(), memory.max()])
