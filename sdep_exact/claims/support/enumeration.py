"""A few particles solved by brute force, as the reference that shares no code with any method.

All configurations within reach are listed, with unwrapped positions, and the master equation is
built from the printed product rates.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse

from sdep_exact.claims.support.activity_rates import activity_rates
from sdep_exact.claims.support.gas_rates import gas_rates
from sdep_exact.claims.support.state_spaces import STEPS, state_space_of
from sdep_exact.errors import AccuracyError
from sdep_exact.model.activity import ACTIVITY
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.gas import GAS
from sdep_exact.model.lattice import Lattice
from sdep_exact.model.rates import SDEP, Rates
from sdep_exact.model.state import State, Stationary

#: Odd numbers that turn a row of positions into one code. `Index` checks the row itself.
_MIXERS = np.random.default_rng(0).integers(2**62, size=1000) | 1
_RATES: dict[str, Callable[[Lattice, Ints, Rates], Floats]] = {
    SDEP: lambda lattice, rows, rates: state_space_of(lattice).rates(rows, rates),
    GAS: gas_rates,
    ACTIVITY: activity_rates,
}


def product_rates(lattice: Lattice, positions: Ints, rates: Rates) -> Floats:
    """The rates (configuration, right or left, particle)."""
    return _RATES[rates.model_name](lattice, positions, rates)


def _fastest_escape(lattice: Lattice, rows: Ints, rates: Rates) -> float:
    return float(product_rates(lattice, rows, rates).sum(axis=(1, 2)).max())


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
    moved[np.arange(len(moved)), particle] += STEPS[side]
    entries = hops[source, side, particle], (Index(rows)(named(moved)), source)
    inflow = sparse.csr_array(entries, shape=(len(rows) + 1, len(rows)))[: len(rows)]
    return sparse.csr_array(inflow - sparse.diags_array(hops.sum(axis=(1, 2))))


class Equilibrium:
    """All `configurations` of a small lattice, their `generator`, and its null vector `law`."""

    def __init__(self, start: Stationary, rates: Rates) -> None:
        space = state_space_of(start.lattice)
        self.configurations = rows = space.configurations(start.particles)
        self.generator = _generator(start.lattice, rows, rates, space.without_windings).toarray()
        (vector,) = linalg.null_space(self.generator).T
        self.law = vector / vector.sum()


class Histories:
    """States of a `StateSpace`, as rows of `positions`, each reached from its row of `origins`."""

    def __init__(self, lattice: Lattice, rates: Rates, origins: Ints, positions: Ints) -> None:
        self.lattice, self.rates, self.origins, self.positions = lattice, rates, origins, positions
        self.space = state_space_of(lattice)

    @cached_property
    def _hops(self) -> Floats:
        return product_rates(self.lattice, self.positions, self.rates)

    def observable(self, name: str, sites: Any) -> Floats:
        """Its value (row, site)."""
        space, rows, sites = self.space, self.positions, np.asarray(sites)
        if name == "integrated_current":
            return (space.passed(rows, sites) - space.passed(self.origins, sites)).astype(float)
        if name == "density":
            return space.occupied(rows, sites).astype(float)
        right, left = (
            np.einsum("cp,cps->cs", self._hops[:, side], space.movers(rows, sites, step))
            for side, step in enumerate(STEPS)
        )
        return {"current": right - left, "activity": right + left}[name]


def _poisson(mean: float, depth: float) -> Floats:
    """The probabilities of 0, 1, … jumps, until past the mean they are below e^{-depth}."""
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
            origins, weights = state_space_of(start.lattice).row(start.sites)[None], np.ones(1)
        else:
            equilibrium = Equilibrium(start, rates)
            origins, weights = equilibrium.configurations, equilibrium.law
        self._escape = _fastest_escape(start.lattice, origins, rates)
        self._states = self._within_reach(origins, rates)
        # The SDEP's escape rate is the same in all states. That of another model is not.
        while rates.model:
            fastest = _fastest_escape(start.lattice, self._states, rates)
            if fastest <= self._escape:
                break
            self._escape = 1.1 * fastest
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
        latest, depth = rates.w * self.times.max(), self._depth
        pushed = 2 * math.sqrt(origins.shape[1])
        spread = (pushed + math.sqrt(2 * depth)) * math.sqrt(latest) + depth / 3
        jumps = len(_poisson(self._escape * self.times.max(), depth))
        behind, ahead = (min(jumps, spread + max(0, s * rates.bias * latest)) for s in (-1, 1))
        return state_space_of(self.start.lattice).within_reach(origins, jumps, behind, ahead)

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
            occupied = self.space.occupied(self._states, np.array([site]))[:, 0]
            weights, now = occupied * self._advanced(weights, time - now), time
        return float(weights.sum())
