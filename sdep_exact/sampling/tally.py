"""Sums over runs, kept in integers so that they do not depend on the order of the runs.

Occupations are counted. A rate, and its square, are each split into a whole part and a fraction
rounded to 2⁻³², which is far below the sampling noise of any ensemble.
"""

from dataclasses import dataclass

import numpy as np

from kmc.rates import pair_table, rates_of_rows, table_reach
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates, hop_rates
from sdep_exact.model.request import Fields, Request

_FRACTION = 2.0**32
_FEW_PARTICLES = 1000  # above this, rates come from an FFT


def rates_of(size: int, rows: Ints) -> Floats:
    """The array (row, right or left, particle), for w = 1 and no drive."""
    if rows.shape[1] > _FEW_PARTICLES:
        return np.array([hop_rates(size, row) for row in rows])
    rates = np.empty((len(rows), 2, rows.shape[1]))
    rates_of_rows(rows, size, pair_table(table_reach(rows[0], size), size), rates)
    return rates


def _locate(window: Ints, size: int, sites: Ints) -> tuple[Ints, np.ndarray]:
    """The column of each site, and whether it has one."""
    sites = sites % size if size else sites
    if window[-1] - window[0] + 1 == len(window):
        columns = sites - window[0]
        return columns, (columns >= 0) & (columns < len(window))
    columns = np.minimum(np.searchsorted(window, sites), len(window) - 1)
    return columns, window[columns] == sites


def limbs(name: str) -> int:
    return 1 if name == "density" else 4


@dataclass
class Tally:
    """`sums[observable]` has the shape (limb, time, site), for the times from `first_time` on."""

    first_time: int
    sums: dict[str, Ints]

    @classmethod
    def zeros(cls, request: Request) -> "Tally":
        names, shape = request.observables, request.shape
        return cls(0, {name: np.zeros((limbs(name), *shape), np.int64) for name in names})

    def observe(self, request: Request, size: int, moments: Ints, rows: Ints) -> None:
        """Add the configurations `rows`, seen at the time indices `moments`."""
        if rows.size == 0:
            return
        window = request.sites
        base = moments[:, None] * len(window)
        if "density" in self.sums:
            columns, inside = _locate(window, size, rows)
            np.add.at(self.sums["density"].reshape(-1), (base + columns)[inside], 1)
        flows = [name for name in self.sums if name != "density"]
        if not flows:
            return
        # At most one hop is possible across a bond, so squares can be summed hop by hop.
        rates = rates_of(size, rows)
        for side, (sign, share) in enumerate(((1, request.rates.right), (-1, request.rates.left))):
            columns, inside = _locate(window, size, rows - side)
            cells, values = (base + columns)[inside], 2 * share * rates[:, side][inside]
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
            self.sums[name][:, first : first + sums.shape[1]] += sums

    def estimates(self, runs: int, rates: Rates) -> Fields:
        """The means, and their standard errors as `*_err` (NaN for a single run)."""
        fields = {}
        for name, sums in self.sums.items():
            if name == "density":
                mean = square = sums[0] / runs
            else:
                mean, square = (sums[::2] + sums[1::2] / _FRACTION) / runs
            unit = rates.unit(name)
            variance = np.maximum(square - mean**2, 0)
            if name != "density":  # what the rounding of the fractions alone would leave
                variance[variance < (1 + 2 * np.abs(mean)) / _FRACTION + 1e-15 * square] = 0
            fields[name] = unit * mean
            fields[f"{name}_err"] = unit * np.sqrt(variance / (runs - 1 or np.nan))
        return fields
