"""All that the properties know of how the method `fermion` works inside."""

from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np
from flint import arb

from sdep_exact import balls
from sdep_exact.api.capabilities import CAPABILITIES
from sdep_exact.fermions.catalogue import catalogue, names


def algorithms(lattice_kind):
    """Enough names to reach every algorithm. An output that lacks a name takes its first."""
    listed = catalogue()[lattice_kind]
    alternatives = [name for output in listed for name in names(listed, output)[1:]]
    return list(dict.fromkeys([names(listed)[0], *alternatives]))


@contextmanager
def forced(lattice, name):
    """The public functions pass `algorithm=name` to the routes on this lattice."""
    cells = CAPABILITIES.of_method("fermion")
    forcing = {
        cell: replace(row, route=partial(row.route, algorithm=name))
        for cell, row in cells.items()
        if isinstance(lattice, cell.lattice)
    }
    with mock.patch.dict(cells, forcing):
        yield


@contextmanager
def imprecise(part):
    """That certified part of a result is off by 4·10⁻⁴, and its balls say so. Yields a list of all.

    The true errors are mostly those of rounding to a float, which no second float can measure.
    """
    to_floats, parts = balls._to_floats, []

    def displaced(values):
        error = 4e-4 if len(parts) == part else 0
        parts.append(values)
        return to_floats(np.asarray(values + arb(error, error), dtype=object))

    with mock.patch.object(balls, "_to_floats", displaced):
        yield parts
