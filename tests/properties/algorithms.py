"""All that the properties know of how the method `fermion` works inside."""

from contextlib import contextmanager
from itertools import cycle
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
def forced(lattice_kind, name):
    """Every call takes this algorithm if it has it, whatever that costs."""
    only = {name: profiles.Algorithm(profiles.ALGORITHMS[lattice_kind][name].plan)}
    with (
        mock.patch.dict(profiles.ALGORITHMS, {lattice_kind: only}),
        choice.forced(name == "blocks"),
    ):
        yield


@contextmanager
def imprecise(errors):
    """The certified parts of a result are off by these `errors` in turn, and their balls say so.

    The true errors are mostly those of rounding to a float, which no second float can measure.
    """
    to_floats, upcoming = balls._to_floats, cycle(errors)

    def displaced(values):
        error = next(upcoming)
        return to_floats(np.asarray(values + arb(error, error), dtype=object))

    with mock.patch.object(balls, "_to_floats", displaced):
        yield
