"""The function `hydrodynamics` between the sites, against a second solver."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import sdep_exact as sdep
from sdep_exact.claims.framework import Context, Evidence, claim
from sdep_exact.claims.methods.agreement import cross_checks
from sdep_exact.claims.methods.agreement.hydrodynamic import pointwise_cases
from sdep_exact.claims.methods.agreement.residuals import Pair, equal, grouped
from sdep_exact.claims.support import shapes

#: The last is past the time at which method hydro stops solving on a ring.
_TIMES = np.array([0.7, 4.0, 3e5])


def _variables(case: Any) -> Iterator[tuple[str, Pair]]:
    x = case.sites[1::3] + 0.37
    ours = sdep.hydrodynamics(case.start, _TIMES, x, **case.rates.keywords)
    gas = shapes.GASES["hydro"]
    foot = shapes.foot(case.shape, gas, x, case.rates.w * _TIMES[:, None], case.rates.bias)
    g = case.shape.transform(foot)
    expected = {
        "density": -g.imag / np.pi,
        "hilbert": g.real / np.pi,
        "current": -case.rates.w * gas.flux(g, case.rates.bias).imag / np.pi,
        "foot_real": foot.real,
        "foot_imag": foot.imag,
    }
    for name, values in expected.items():
        yield name, (ours[name].values, values)


@claim(
    cross_checks.COMPLEX_FIELD.claim,
    "The complex field between the sites",
    "The function hydrodynamics gives the density, its Hilbert transform, the current and the "
    "foot of the characteristic at real x, in every case that is offered.",
    place=cross_checks.PLACE,
    method="The initial states and times of agreement.hydro, at points between the sites, against "
    "the second solver, which iterates the implicit solution with the closed form of g₀.",
)
def complex_field(context: Context) -> Evidence:
    cells = cross_checks.cases_by_cell(cross_checks.COMPLEX_FIELD, context.shared(pointwise_cases))
    groups = {
        f"{name} in {cell}": pairs
        for cell, cases in cells
        for name, pairs in grouped(*map(_variables, cases)).items()
    }
    reason = "Both solvers stop near 10⁻¹¹, which a point next to an arctic curve magnifies."
    return Evidence([equal("The five variables", groups, 1e-8, reason, 1e-5)])
