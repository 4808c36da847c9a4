"""The kernel between points of space-time on a ring, from the modes."""

import numpy as np

from sdep_exact.balls import Balls, balls
from sdep_exact.fermions.matrices import product
from sdep_exact.fermions.ring import modes
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import filling
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress, Stage


class RingWindow:
    def __init__(self, start: State | Stationary, rates: Rates, sites: Ints, times: Floats) -> None:
        self._start, self._rates, self._sites, self._times = start, rates, sites, times
        self._latest, self._moments = float(times.max()), np.unique(times).tolist()
        self._size, _ = filling(start.lattice, start.particles)

    def lost_bits(self) -> int:
        return modes.lost_bits(self._start, self._rates.w * self._latest)

    def cost(self) -> tuple[float, float]:
        seconds, memory = modes.cost(self._size, self._start.particles, len(self._sites))
        return seconds + 2e-5 * self._size * len(self._moments), memory

    def matrix(self, compact: bool, progress: Progress) -> Balls:
        start = self._start
        sea = modes.Sea(self._size, start.particles, self._rates)
        waves = sea.waves(self._sites, self._times)
        origins = start.sites if isinstance(start, State) else None
        filled, excited, right = sea.factors(origins, waves, Stage(progress, 0, 2))
        factors = (right, filled + excited) if compact else (filled + excited, right)
        matrix = product(*factors, Stage(progress, 1, 2))
        if len(self._moments) > 1:
            # G_{s-t} is the sum over all modes. It cancels the sea's, which would be large.
            outside, later = waves[start.particles :], self._times[:, None] > self._times
            empty = balls(z.real for z in product(1 / outside.T, outside)[later])
            matrix[later] = product(excited, right)[later] - empty / self._size
        return matrix
