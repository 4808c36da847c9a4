"""The kernel between points of space-time on a ring, from the `modes`.

See docs/fluctuation-methods.md, "The kernel".
"""

from sdep_exact.balls import Balls, balls
from sdep_exact.fermions.matrices import product
from sdep_exact.fermions.outputs.kernel import KernelAlgorithm, StationaryKernel
from sdep_exact.fermions.ring import modes, momentum
from sdep_exact.model.state import State
from sdep_exact.progress import Progress, Stage


class SineKernel(StationaryKernel):
    def run(self, progress: Progress, workers: int = 1) -> Balls:
        distances = abs(self.request.sites[:, None] - self.request.sites)
        return momentum.sine_kernel(self.start.lattice.size, self.start.particles, distances)


class KernelByModes(KernelAlgorithm):
    name = "modes"

    def applies(self) -> bool:
        return True

    def lost_bits(self) -> int:
        return modes.lost_bits(self.start, self.rates.w * self.latest)

    def estimate(self) -> tuple[float, float]:
        size = self.start.lattice.size
        seconds, memory = modes.cost(size, self.start.particles, len(self.sites))
        return seconds + 2e-5 * size * len(self.distinct_times), memory

    def factors(self, progress: Progress) -> tuple[Balls, Balls, Balls, Balls]:
        """The plane waves on the points, and (F, X, R) of `Sea.factors`."""
        sea = modes.Sea(self.start.lattice.size, self.start.particles, self.rates)
        waves = sea.waves(self.sites, self.times)
        origins = self.start.sites if isinstance(self.start, State) else None
        return waves, *sea.factors(origins, waves, progress)

    def matrix(self, progress: Progress) -> Balls:
        waves, filled, excited, right = self.factors(Stage(progress, 0, 2))
        matrix = product(filled + excited, right, Stage(progress, 1, 2))
        if len(self.distinct_times) > 1:
            # G_{s-t} is the sum over all modes. It cancels the sea's, which would be large.
            later = self.times[:, None] > self.times
            outside = waves[self.start.particles :]
            empty = balls(z.real for z in product(1 / outside.T, outside)[later])
            matrix[later] = product(excited, right)[later] - empty / self.start.lattice.size
        return matrix


class CompactKernelByModes(KernelByModes):
    """The two factors of K, multiplied in the other order."""

    def matrix(self, progress: Progress) -> Balls:
        _, filled, excited, right = self.factors(Stage(progress, 0, 2))
        return product(right, filled + excited, Stage(progress, 1, 2))
