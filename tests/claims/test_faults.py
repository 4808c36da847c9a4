"""Faults planted in the product, each of which a claim must turn into the verdict `failed`."""

from dataclasses import replace
from functools import wraps

import numpy as np
import pytest

from sdep_exact.api.capabilities import CAPABILITIES
from sdep_exact.api.correlations import Correlations
from sdep_exact.claims import CLAIMS
from sdep_exact.claims.framework import Context, judge
from sdep_exact.claims.methods.agreement import cross_checks
from sdep_exact.hydro import routes as hydro_routes
from sdep_exact.model import rates
from sdep_exact.model.lattice import Line
from sdep_exact.model.state import State
from sdep_exact.registry import REGISTERED, Cell


@pytest.fixture(autouse=True)
def few_cells(monkeypatch):
    """Every fault shows for a configuration on the line, so the claims visit only those cells."""
    needed = [cell for cell in CAPABILITIES if (cell.lattice, cell.start) == (Line, State)]
    monkeypatch.setattr(cross_checks, "CAPABILITIES", needed)


def fails(name):
    """Whether the claim misses a tolerance, which is not the same as raising."""
    (subject,) = (claim for claim in CLAIMS if claim.id == name)
    outcome = judge(subject, Context(False, np.random.SeedSequence().entropy))
    assert not outcome.error
    return any(check.measured > check.tolerance for check in outcome.evidence.checks)


@pytest.fixture
def spoil(monkeypatch):
    """Multiplies one field of a method on the line, or its w everywhere."""

    def plant(method, field, factor):
        row = CAPABILITIES[Cell("density", method, Line, State, False)]

        @wraps(row.route)
        def route(start, request, *more, **options):
            if field == "w":
                request = replace(request, rates=replace(request.rates, w=factor * request.rates.w))
            fields, details = row.route(start, request, *more, **options)
            if field in fields and start.lattice == Line():
                fields[field] = factor * fields[field]
            return fields, details

        for cell in row.cells():
            monkeypatch.setitem(REGISTERED[method], cell, replace(row, route=route))
        if method == "hydro":  # the claims also call it between the sites, past the table
            monkeypatch.setattr(hydro_routes, "fields", route)

    return plant


@pytest.mark.parametrize(
    ("method", "field", "factor", "name"),
    [
        ("fermion", "activity", 1.01, "agreement.fermion"),
        ("hydro", "current", 0.99, "agreement.hydro"),
        ("kmc", "current", 1.02, "agreement.kmc"),
        ("kmc", "activity_err", 1.15, "agreement.errors"),
        ("hydro", "w", 0.97, "figure.two-blocks"),
        ("hydro", "w", 1.001, "limit.rate"),
    ],
)
def test_a_small_error_in_a_method(spoil, method, field, factor, name):
    spoil(method, field, factor)
    assert fails(name)


def test_mirrored_fft_rates(monkeypatch):
    field = rates._field_by_fft
    monkeypatch.setattr(rates, "_field_by_fft", lambda on, x: field(on, -x[::-1])[::-1])
    assert fails("agreement.rates")


def test_emptiness_as_the_determinant_of_the_kernel(monkeypatch):
    monkeypatch.setattr(
        Correlations, "emptiness", lambda c, ends: c.joint(range(ends[0], ends[1] + 1))
    )
    assert fails("agreement.correlations")
