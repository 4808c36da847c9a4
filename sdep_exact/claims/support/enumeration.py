"""A few particles solved by brute force, as the reference that shares no code with any method.

All configurations within reach are listed, with unwrapped positions, and the master equation is
built from the printed product rates.
"""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import Lattice, Line, Ring, entry
from sdep_exact.model.rates import Rates
from sdep_exact.model.state import State, Stationary

_STEPS = np.array([1, -1])
#: Odd numbers that turn a row of positions into one code. `Index` checks the row itself.
_MIXERS = np.random.default_rng(0).integers(2**62, size=1000) | 1


class _Shape(NamedTuple):
    """Sites repeat after `length`, and a pair at the distance d has the factor `chord(d)` in Ψ."""

    length: int
    chord: Callable[[Ints], Floats]


_SHAPES: dict[type[Lattice], Callable[[Any], _Shape]] = {
    Ring: lambda ring: _Shape(ring.size, lambda d: np.sin(np.pi * (d % ring.size) / ring.size)),
    Line: lambda _: _Shape(2**60, np.abs),
}


def _shape(lattice: Lattice) -> _Shape:
    return entry(_SHAPES, lattice, "the brute-force reference")(lattice)


def product_rates(lattice: Lattice, positions: Ints, rates: Rates) -> Floats:
    """The rates (configuration, right or left, particle)."""
    chord = _shape(lattice).chord
    apart, same = positions[:, None, :] - positions[:, :, None], np.eye(positions.shape[1])
    factors = [np.where(same, 1, chord(apart - step) / (chord(apart) + same)) for step in _STEPS]
    bare = rates.w * np.array([[1 + rates.bias], [1 - rates.bias]]) / 2
    return bare * np.stack(factors, axis=1).prod(axis=3)


class Index:
    """Finds rows in a list of distinct ones."""

    def __init__(self, rows: Ints) -> None:
        self._rows, codes = rows, rows @ _MIXERS[: rows.shape[1]]
        self._order = np.argsort(codes)
        self._codes = codes[self._order]

    def __call__(self, rows: Ints) -> Ints:
        """The place of each, or the list's length if it is not there."""
        found = np.searchsorted(self._codes, rows @ _MIXERS[: rows.shape[1]])
        found = self._order[np.minimum(found, len(self._order) - 1)]
        return np.where((self._rows[found] == rows).all(axis=1), found, len(self._rows))


def _generator(
    lattice: Lattice, rows: Ints, rates: Rates, named: Callable[[Ints], Ints] = np.asarray
) -> sparse.csr_array:
    """On the configurations `rows`. A jump out of the list is lost."""
    hops = product_rates(lattice, rows, rates)
    source, side, particle = np.nonzero(hops)
    moved = rows[source]
    moved[np.arange(len(moved)), particle] += _STEPS[side]
    entries = hops[source, side, particle], (Index(rows)(named(moved)), source)
    inflow = sparse.csr_array(entries, shape=(len(rows) + 1, len(rows)))[: len(rows)]
    return sparse.csr_array(inflow - sparse.diags_array(hops.sum(axis=(1, 2))))


class Equilibrium:
    """All `configurations` of a small ring, their dense `generator`, and its null vector `law`."""

    def __init__(self, start: Stationary, rates: Rates) -> None:
        size = _shape(start.lattice).length
        rows = np.array(list(combinations(range(size), start.particles)), dtype=np.int64)
        self.configurations = rows
        self.generator = _generator(
            start.lattice, rows, rates, lambda x: np.sort(x % size)
        ).toarray()
        (vector,) = linalg.null_space(self.generator).T
        self.law = vector / vector.sum()


class Histories:
    """Rows of `positions`, each reached from its row of `origins`, and what they show."""

    def __init__(self, lattice: Lattice, rates: Rates, origins: Ints, positions: Ints) -> None:
        self.lattice, self.rates, self.origins, self.positions = lattice, rates, origins, positions
        self._length = _shape(lattice).length

    @cached_property
    def _hops(self) -> Floats:
        return product_rates(self.lattice, self.positions, self.rates)

    def _at(self, positions: Ints, sites: Ints) -> np.ndarray:
        return positions[..., None] % self._length == sites % self._length

    def _beyond(self, positions: Ints, bonds: Ints) -> Ints:
        return ((positions[..., None] - bonds - 1) // self._length).sum(axis=-2)

    def observable(self, name: str, sites: Any) -> Floats:
        """Its value (row, site)."""
        sites = np.asarray(sites)
        if name == "integrated_current":
            crossed = self._beyond(self.positions, sites) - self._beyond(self.origins, sites)
            return crossed.astype(float)
        here = self._at(self.positions, sites)
        if name == "density":
            return here.sum(axis=1).astype(float)
        right = np.einsum("cp,cps->cs", self._hops[:, 0], here)
        left = np.einsum("cp,cps->cs", self._hops[:, 1], self._at(self.positions - 1, sites))
        return {"current": right - left, "activity": right + left}[name]


def _poisson(mean: float, depth: float) -> Floats:
    """The probabilities of 0, 1, … jumps, until they are below e^{-depth} of that of none or 1."""
    weights = [math.exp(-mean)]
    while len(weights) <= mean or weights[-1] > math.exp(-depth):
        weights.append(weights[-1] * mean / len(weights))
    return np.array(weights)


class Enumeration(Histories):
    """Every history that matters, and its probability `law` (time, row).

    What is left out has about the probability e^{-depth}. No term of a sum is negative, so
    larger probabilities are accurate in relative terms.
    """

    def __init__(
        self, start: State | Stationary, times: Any, rates: Rates, depth: float = 40.0
    ) -> None:
        self.start, self.times, self._depth = start, np.asarray(times, dtype=float), depth
        if isinstance(start, State):
            origins, weights = start.sites[None], np.ones(1)
        else:
            equilibrium = Equilibrium(start, rates)
            origins, weights = equilibrium.configurations, equilibrium.law
        self._escape = float(product_rates(start.lattice, origins, rates).sum(axis=(1, 2)).max())
        self._states = self._within_reach(origins, rates)
        generator = _generator(start.lattice, self._states, rates)
        self._jump = sparse.eye_array(len(self._states)) + generator / (self._escape or 1)
        self._initial = np.zeros((len(self._states), len(origins)))
        self._initial[Index(self._states)(origins), np.arange(len(origins))] = weights
        laws = np.array([self._advanced(self._initial, time) for time in self.times])
        if not np.abs(laws.sum(axis=(1, 2)) - 1).max() < 1e-12:
            raise AccuracyError("the brute-force reference lost probability")
        state, origin = self._kept = np.nonzero(laws.max(axis=0) > math.exp(-depth))
        super().__init__(start.lattice, rates, origins[origin], self._states[state])
        self.law = laws[:, state, origin]

    def _within_reach(self, origins: Ints, rates: Rates) -> Ints:
        """Within a box for each particle, and within the most jumps that can be made in all."""
        count, length = self.start.particles, _shape(self.start.lattice).length
        latest, depth = rates.w * self.times.max(), self._depth
        spread = (2 * math.sqrt(count) + math.sqrt(2 * depth)) * math.sqrt(latest) + depth / 3
        jumps = len(_poisson(self._escape * self.times.max(), depth))
        behind, ahead = (min(jumps, spread + max(0, s * rates.bias * latest)) for s in (-1, 1))
        rows, made = np.zeros((1, 0), dtype=np.int64), np.zeros(1, dtype=np.int64)
        for low, high in zip(origins.min(axis=0), origins.max(axis=0), strict=True):
            sites = np.arange(low - math.ceil(behind), high + math.ceil(ahead) + 1)
            steps = made[:, None] + np.maximum(low - sites, sites - high).clip(0)
            ordered = (rows[..., None] < sites) & (sites < rows[..., None] + length)
            row, site = np.nonzero(ordered.all(axis=1) & (steps <= jumps))
            rows, made = np.column_stack([rows[row], sites[site]]), steps[row, site]
        return rows

    def _advanced(self, weights: Floats, duration: float) -> Floats:
        total = np.zeros_like(weights)
        for probability in _poisson(self._escape * duration, self._depth):
            total += probability * weights
            weights = self._jump @ weights
        return total

    def law_at(self, time: float) -> Floats:
        """At another time near those of `law`."""
        return self._advanced(self._initial, time)[self._kept]

    def index(self, runs: Histories) -> Ints:
        """The row of each run, or the number of rows if it is not listed."""
        listed, wanted = (np.hstack([h.origins, h.positions]) for h in (self, runs))
        return Index(listed)(wanted)

    def average(self, values: Floats) -> Floats:
        """The expectation (time, site) of values (time, row, site)."""
        return np.einsum("tc,tcs->ts", self.law, values)

    def centred(self, name: str, sites: Any) -> Floats:
        values = self.observable(name, sites)
        return values - (self.law @ values)[:, None]

    def mean(self, name: str, sites: Any) -> Floats:
        """The expectation (time, site) of an observable of `evolve`."""
        if name.endswith("_variance"):
            return self.average(self.centred(name.removesuffix("_variance"), sites) ** 2)
        return self.law @ self.observable(name, sites)

    def law_of(self, values: np.ndarray, listed: Ints) -> Floats:
        """The probability (time, value) that `values` is each of the increasing `listed`."""
        place = np.searchsorted(listed, values).clip(max=len(listed) - 1)
        there = listed[place] == values
        return np.array([np.bincount(place[there], law[there], len(listed)) for law in self.law])

    def joint(self, points: list[tuple[int, float]]) -> float:
        """The probability that all these (site, time) are occupied."""
        weights, now = self._initial.sum(axis=1), 0.0
        for site, time in sorted(points, key=lambda point: point[1]):
            occupied = self._at(self._states, np.array([site])).any(axis=(1, 2))
            weights, now = occupied * self._advanced(weights, time - now), time
        return float(weights.sum())
