"""All that the properties know of how the method `fermion` works inside."""

from contextlib import contextmanager
from unittest import mock

import numpy as np
from flint import arb

from sdep_exact import balls
from sdep_exact.fermions import profiles
from sdep_exact.fermions.blocks import choice


def algorithms(lattice_kind):
    """The names of those among which the method chooses by their cost."""
    return list(profiles.ALGORITHMS[lattice_kind])


@contextmanager
def forced(lattice, name):
    """Every call takes this algorithm if it has it, whatever that costs."""
    lattice_kind = type(lattice)
    only = {name: profiles.Algorithm(profiles.ALGORITHMS[lattice_kind][name].plan)}
    with (
        mock.patch.dict(profiles.ALGORITHMS, {lattice_kind: only}),
        choice.forced(name == "blocks"),
    ):
        yield


@contextmanager
def imprecise(part):
    """That certified part of a result is off by 10⁻⁴, and its balls say so. Yields a list of all.

    The true errors are mostly those of rounding to a float, which no second float can measure.
    """
    to_floats, parts = balls._to_floats, []

    def displaced(values):
        error = 1e-4 if len(parts) == part else 0
        parts.append(values)
        return to_floats(np.asarray(values + arb(error, error), dtype=object))

    with mock.patch.object(balls, "_to_floats", displaced):
        yield parts
