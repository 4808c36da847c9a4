"""Small chains with the distribution of their jump count, found without a tilt."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from sdep_exact.claims.framework import Context
from sdep_exact.claims.support.sectors import Sector
from sdep_exact.conditioning.chain import MarkovChain
from sdep_exact.model.checks import Floats


class Example(NamedTuple):
    generator: Floats
    counted: np.ndarray
    chain: MarkovChain

    def count_distribution(
        self, time: float, initial: Floats, levels: int = 60, backward: bool = False
    ) -> Floats:
        """P(J_t = j, X_t = i) by uniformisation, with no tilt, as (j, i, initial column).

        If `backward`, i is the first state and the columns weight the last.
        """
        fastest = -self.generator.diagonal().min()
        marked = self.generator * self.counted / fastest
        plain = self.generator / fastest + np.eye(len(marked)) - marked
        if backward:
            marked, plain = marked.T, plain.T
        power, mean = np.zeros((levels, *initial.shape)), fastest * time
        power[0], total = initial, np.zeros_like(power)
        for n in range(int(3 * mean) + 60):
            total += math.exp(n * math.log(mean) - mean - special.gammaln(n + 1)) * power
            power, before = plain @ power, power
            power[1:] += marked @ before[:-1]
        return total

    def weighted(self, s: float, time: float = 1.0) -> Floats:
        """E[e^{sJ_t}; X_t = i | X_0 = j]."""
        joint = self.count_distribution(time, np.eye(len(self.generator)))
        return np.tensordot(np.exp(s * np.arange(len(joint))), joint, 1)

    def late(self, s: float) -> Floats:
        """`weighted` at t = 1024, up to a factor."""
        late = self.weighted(s)
        for _ in range(10):
            late = late @ late / late.sum() ** 2
        return late

    def driven(self, s: float) -> tuple[Floats, Floats]:
        """The generator and the measure in the middle of a long path of weight e^{sJ}."""
        late = self.late(s)
        future, past = late.sum(axis=0), late.sum(axis=1)
        rates = self.generator * np.exp(s * self.counted) * np.divide.outer(future, future)
        np.fill_diagonal(rates, 0)
        return rates - np.diag(rates.sum(axis=0)), future * past / (future @ past)

    def growth(self, s: float) -> float:
        """ln E[e^{sJ_{t+1}}] - ln E[e^{sJ_t}] at t = 1024."""
        step, late = self.weighted(s), self.late(s)
        return math.log((step @ late).sum() / late.sum())


def examples(context: Context) -> list[Example]:
    random, pairs = context.random("chains"), []
    for states in (4, 5, 7):
        rates = random.uniform(0.1, 1, (states, states)) * ~np.eye(states, dtype=bool) * 4 / states
        counted = (random.random(rates.shape) < 0.5) & (rates > 0)
        counted[1, 0], counted[0, 1], counted[2, 1] = True, False, True
        pairs.append((rates - np.diag(rates.sum(axis=0)), counted))
    ssep = Sector(6, 3, 1).ssep_generator().toarray()
    return [Example(*pair, MarkovChain(*pair)) for pair in [*pairs, (ssep, ssep > 0)]]
