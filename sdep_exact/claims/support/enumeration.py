"""A few particles solved by brute force, as the reference that shares no code with any method.

All configurations within reach are listed, with unwrapped positions, and the master equation is
built from the printed product rates.
"""

from typing import Any

import numpy as np
from scipy import sparse, special
from scipy.sparse.linalg import expm_multiply

from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import period
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State

_STEPS = np.array([1, -1])
_NEGLECTED = 1e-16  # the probability of more jumps than are followed


def product_rates(size: int, positions: Ints, rates: Rates) -> Floats:
    """The rates (configuration, right or left, particle)."""

    def chord(distance: Ints) -> Floats:
        return np.sin(np.pi * (distance % size) / size) if size else np.abs(distance)

    apart, same = positions[:, None, :] - positions[:, :, None], np.eye(positions.shape[1])
    factors = [np.where(same, 1, chord(apart - step) / (chord(apart) + same)) for step in _STEPS]
    bare = rates.w * np.array([[1 + rates.bias], [1 - rates.bias]]) / 2
    return bare * np.stack(factors, axis=1).prod(axis=3)


class Enumeration:
    """`positions` lists the configurations, and `law` (time, configuration) their probabilities."""

    def __init__(self, start: State, times: Any, rates: Rates) -> None:
        self.start, self.times, self.rates = start, np.asarray(times), rates
        self._size = period(start.lattice)
        self.positions = self._within_reach()
        self._hops = product_rates(self._size, self.positions, rates)
        source, side, particle = np.nonzero(self._hops)
        moved = self.positions[source]
        moved[np.arange(len(moved)), particle] += _STEPS[side]
        target, order = self.index(moved), len(self.positions)
        entries = self._hops[source, side, particle], (target, source)
        inflow = sparse.csr_array(entries, shape=(order + 1, order))[:order]
        self.generator = inflow - sparse.diags_array(self._hops.sum(axis=(1, 2)))
        self._initial = (self.positions == start.sites).all(axis=1).astype(float)
        self.law = self.law_at(self.times)

    def _codes(self, positions: Ints) -> Ints:
        return (positions - self.start.sites + 128) @ 256 ** np.arange(self.start.particles)

    def _within_reach(self) -> Ints:
        found = front = self.start.sites[None]
        mean = product_rates(self._size, front, self.rates).sum() * self.times.max()
        for _ in range(int(np.argmax(special.pdtrc(np.arange(120), mean) < _NEGLECTED))):
            source, side, particle = np.nonzero(product_rates(self._size, front, self.rates))
            front = front[source]
            front[np.arange(len(front)), particle] += _STEPS[side]
            codes, first = np.unique(self._codes(front), return_index=True)
            front = front[first[~np.isin(codes, self._codes(found))]]
            found = np.vstack([found, front])
        return found[np.argsort(self._codes(found))]

    def index(self, positions: Ints) -> Ints:
        """The place of each configuration in the list, or the list's length if it is not there."""
        codes, wanted = self._codes(self.positions), self._codes(positions)
        found = np.minimum(np.searchsorted(codes, wanted), len(codes) - 1)
        return np.where((self.positions[found] == positions).all(axis=-1), found, len(codes))

    def law_at(self, times: Any) -> Floats:
        return np.array([expm_multiply(time * self.generator, self._initial) for time in times])

    def _at(self, positions: Ints, sites: Ints) -> np.ndarray:
        apart = positions[..., None] - sites
        return (apart % self._size if self._size else apart) == 0

    def _crossed(self, positions: Ints, bonds: Ints) -> Ints:
        beyond = positions[..., None] - bonds - 1
        return (beyond // self._size if self._size else beyond >= 0).sum(axis=-2)

    def observable(self, name: str, sites: Any) -> Floats:
        """Its value (configuration, site)."""
        here = self._at(self.positions, sites)
        if name == "density":
            return here.sum(axis=1).astype(float)
        if name == "integrated_current":
            crossed = self._crossed(self.positions, sites) - self._crossed(self.start.sites, sites)
            return crossed.astype(float)
        right = np.einsum("cp,cps->cs", self._hops[:, 0], here)
        left = np.einsum("cp,cps->cs", self._hops[:, 1], self._at(self.positions - 1, sites))
        return {"current": right - left, "activity": right + left}[name]

    def average(self, values: Floats) -> Floats:
        """The expectation (time, site) of values (time, configuration, site)."""
        return np.einsum("tc,tcs->ts", self.law, values)

    def centred(self, name: str, sites: Any) -> Floats:
        return self.observable(name, sites) - self.mean(name, sites)[:, None]

    def mean(self, name: str, sites: Any) -> Floats:
        """The expectation (time, site) of an observable of `evolve`."""
        if name.endswith("_variance"):
            return self.average(self.centred(name.removesuffix("_variance"), sites) ** 2)
        return self.law @ self.observable(name, sites)

    def law_of(self, values: np.ndarray, listed: Ints) -> Floats:
        """The probability (time, value) that `values` is each of `listed`."""
        return self.law @ (values[:, None] == listed)

    def joint(self, points: list[tuple[int, float]]) -> float:
        """The probability that all these (site, time) are occupied."""
        weight, now = self._initial, 0.0
        for site, time in sorted(points, key=lambda point: point[1]):
            occupied = self.observable("density", np.array([site]))[:, 0]
            weight, now = occupied * expm_multiply((time - now) * self.generator, weight), time
        return float(weight.sum())
