"""What the claims about walls and reservoirs share."""

from typing import Any

import numpy as np
from scipy import linalg

from sdep_exact.claims.framework import Check, largest
from sdep_exact.model.checks import Floats

PLACE = "the third open question of §5"
W = 1.5
EIGENVECTOR = "LAPACK's eigenvector is good to 10⁻¹⁵, and its least component exceeds 10⁻³."


def dense_doob(hopping: Floats) -> tuple[Floats, Floats, float]:
    """The generator, the normalised left Perron vector and its eigenvalue."""
    values, vectors = linalg.eig(hopping.T)
    top, vector = float(values.real.max()), np.abs(vectors[:, values.real.argmax()])
    return hopping * np.divide.outer(vector, vector) - top * np.eye(len(vector)), vector, top


def residual_check(found: list[dict[str, Any]], what: str, name: str, control: str) -> Check:
    """The largest residual of that `name` over the cases, against that of the `control`."""
    measured, wrong = (largest(each[key] for each in found) for key in (name, control))
    return Check(what, measured, 1e-11, EIGENVECTOR, {control: wrong})
