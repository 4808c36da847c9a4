"""The profiles on the line. `sweeps` and the package `blocks` have the formulas."""

from functools import cached_property

from sdep_exact.balls import Balls
from sdep_exact.fermions.algorithm import FromBlocks
from sdep_exact.fermions.blocks import line
from sdep_exact.fermions.line import sweeps
from sdep_exact.fermions.outputs.profiles import (
    DEFAULT_NEGLIGIBLE,
    Piece,
    ProfileAlgorithm,
    ProfilesInPieces,
)
from sdep_exact.model.checks import Floats
from sdep_exact.model.ranges import runs
from sdep_exact.progress import Progress


class ProfilesBySweeps(ProfilesInPieces):
    name = "sweeps"

    @cached_property
    def kernel(self) -> sweeps.LineKernel:
        return sweeps.LineKernel(self.start.sites, self.rates)

    def estimate(self) -> tuple[float, float]:
        count = self.start.particles
        times, sites = self.request.shape
        cluster_starts, _ = runs(self.start.sites, gap=10 * count + 100)
        seconds, memory = sweeps.cost(count, sites, len(cluster_starts))
        return seconds * times * (1 + len(self.request.observables)) / 2, memory

    def pieces(self, time: float) -> list[Piece]:
        return self.kernel.pieces(time, self.request.sites, self.accuracy.negligible)

    def first_bits(self, piece: Piece) -> int:
        return self.kernel.bits(piece, self.accuracy.negligible)

    def rows(self, piece: Piece, progress: Progress) -> Balls:
        return self.kernel.fields(piece, self.request.on_bonds, self.accuracy.negligible, progress)


class ProfilesByBlocks(FromBlocks, ProfileAlgorithm):
    def estimate(self) -> Floats:
        return line.cost(self.blocks, self.request, DEFAULT_NEGLIGIBLE)

    def run(self, progress: Progress, workers: int = 1) -> tuple[Floats, float]:
        return line.solve(self.blocks, self.request, self.accuracy, workers, progress)
