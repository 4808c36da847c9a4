"""Sums over runs, kept in integers so that they do not depend on the order of the runs.

Occupations are counted. A rate, and its square, are each split into a whole part and a fraction
rounded to 2⁻³², which is far below the sampling noise of any ensemble. The powers of the
integrated current are summed exactly, each as its change from one column to the next.
"""

from dataclasses import dataclass

import numpy as np

from sdep_exact.errors import AccuracyError
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import Lattice
from sdep_exact.model.observables import FLOWS
from sdep_exact.model.request import Fields, Request
from sdep_exact.model.state import State, Stationary
from sdep_exact.sampling.crossings import staircase
from sdep_exact.sampling.moments import ENDS, estimate, power_limbs
from sdep_exact.sampling.uncertainty import (
    count_reach,
    flow_reach,
    frequency_error,
    is_random,
    standard_error,
)
from sdep_exact.sampling.views import View

_Estimate = tuple[Floats, Floats]  # a value and its standard error, at w = 1
_FRACTION = 2.0**32
_LARGEST_SUM = 2**62
_POWERS = {"integrated_current": 2, "integrated_current_variance": 4}
LIMBS = {"density": 1} | dict.fromkeys(FLOWS, 4) | {name: ENDS[p] for name, p in _POWERS.items()}


def _locate(window: Ints, lattice: Lattice, sites: Ints) -> tuple[Ints, np.ndarray]:
    """The column of each site, and whether it has one."""
    sites = lattice.reduce(sites)
    if window[-1] - window[0] + 1 == len(window):
        columns = sites - window[0]
        return columns, (columns >= 0) & (columns < len(window))
    columns = np.minimum(np.searchsorted(window, sites), len(window) - 1)
    return columns, window[columns] == sites


def seconds_per_row(observables: tuple[str, ...], particles: int) -> float:
    """A rough cost of observing one configuration, beyond that of its density."""
    flows = any(name in FLOWS for name in observables) * 5e-10 * min(particles + 200, 1500)
    return particles * (flows + 2e-7 * any(name in _POWERS for name in observables))


@dataclass
class Tally:
    """`sums[observable]` has the shape (limb, time, site), for the times from `first_time` on."""

    first_time: int
    sums: dict[str, Ints]

    @classmethod
    def zeros(cls, request: Request) -> "Tally":
        names = request.observables
        shape = request.shape
        return cls(0, {name: np.zeros((LIMBS[name], *shape), np.int64) for name in names})

    def observe(
        self, request: Request, view: View, time_indices: Ints, origins: Ints, rows: Ints
    ) -> None:
        """Add the configurations `rows`, seen at these indices of time, and begun at `origins`."""
        if rows.size == 0:
            return
        base = time_indices[:, None] * len(request.sites)
        window = request.sites + view.shift
        if "density" in self.sums:
            columns, inside = _locate(window, view.frame, rows)
            np.add.at(self.sums["density"].reshape(-1), (base + columns)[inside], 1)
        if flows := [name for name in self.sums if name in FLOWS]:
            self._add_flows(flows, request, view, base, rows)
        if counted := [name for name in self.sums if name in _POWERS]:
            columns, levels = staircase(window, view.frame, origins, rows)
            inside = columns < len(request.sites)
            self._add_powers(counted, (base + columns)[inside], inside, levels)

    def _add_powers(self, names: list[str], cells: Ints, inside: np.ndarray, levels: Ints) -> None:
        for place, limb in power_limbs(levels, max(_POWERS[name] for name in names)):
            changes = np.diff(limb, axis=1, prepend=0)[inside]
            for name in names:
                if place < LIMBS[name]:
                    np.add.at(self.sums[name][place].reshape(-1), cells, changes)

    def _add_flows(
        self, flows: list[str], request: Request, view: View, base: Ints, rows: Ints
    ) -> None:
        # At most one hop is possible across a bond, so squares can be summed hop by hop.
        window = request.sites + view.shift
        sides = ((1, request.rates.right), (-1, request.rates.left))
        for side, (sites, rates) in enumerate(view.moves(rows)):
            sign, share = sides[side]
            hops = rates > 0
            columns, inside = _locate(window, view.frame, sites[hops] - side)
            cells = (np.repeat(base, hops.sum(axis=1)) + columns)[inside]
            values = 2 * share * rates[hops][inside]
            for name in flows:
                signed = sign * values if name == "current" else values
                for power, moment in enumerate((signed, signed**2)):
                    whole = np.trunc(moment)
                    for limb, part in enumerate((whole, np.rint((moment - whole) * _FRACTION))):
                        store = self.sums[name][2 * power + limb].reshape(-1)
                        np.add.at(store, cells, part.astype(np.int64))

    def absorb(self, part: "Tally") -> None:
        first = part.first_time
        for name, sums in part.sums.items():
            totals = self.sums[name][:, first : first + sums.shape[1]]
            totals += sums
            if name in FLOWS and totals[2].max() > _LARGEST_SUM:
                raise AccuracyError(f"the sum of the squared {name} overflows; ask for fewer runs")

    def estimates(self, runs: int, start: State | Stationary, request: Request) -> Fields:
        """The estimates, and their standard errors as `*_err` (NaN for a single run)."""
        fields = {}
        for name, sums in self.sums.items():
            value, error = _ESTIMATORS[name](sums, runs, start, request)
            unit = request.rates.unit(name)
            fields[name] = unit * value
            fields[f"{name}_err"] = (
                unit * error * is_random(start, request.durations, name in _POWERS)
            )
        return fields


def _density(sums: Ints, runs: int, start: State | Stationary, request: Request) -> _Estimate:
    share = sums[0] / runs
    return share, frequency_error(share, runs)


def _flow(sums: Ints, runs: int, start: State | Stationary, request: Request) -> _Estimate:
    mean, square = (sums[::2] + sums[1::2] / _FRACTION) / runs
    variance = np.maximum(square - mean**2, 0) * runs / (runs - 1 or np.nan)
    return mean, standard_error(variance, flow_reach(start, request, variance), runs)


def _count(sums: Ints, runs: int, start: State | Stationary, request: Request) -> _Estimate:
    mean, variance = estimate(np.cumsum(sums, axis=2), runs)
    return mean, standard_error(variance, count_reach(start, request, variance), runs)


def _variance(sums: Ints, runs: int, start: State | Stationary, request: Request) -> _Estimate:
    """A variance is a mean of squares, so its reach is the square of the count's."""
    variance, scatter = estimate(np.cumsum(sums, axis=2), runs)
    reach = count_reach(start, request, variance) ** 2
    return variance, standard_error(scatter, reach, runs)


_ESTIMATORS = {
    "density": _density,
    "current": _flow,
    "activity": _flow,
    "integrated_current": _count,
    "integrated_current_variance": _variance,
}
