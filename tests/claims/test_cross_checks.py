"""A cell of the table of capabilities cannot go without a check."""

import pytest

from sdep_exact.api.capabilities import CAPABILITIES
from sdep_exact.claims import CLAIMS
from sdep_exact.claims.methods.agreement import cases, cross_checks


def test_every_cell_is_cross_checked_by_a_claim():
    assert set(CAPABILITIES) == {
        cell for cross_check in cross_checks.CROSS_CHECKS for cell in cross_check.cells()
    }
    assert {cross_check.claim for cross_check in cross_checks.CROSS_CHECKS} <= {
        claim.id for claim in CLAIMS
    }


@pytest.mark.parametrize(
    "dropped", [lambda case: case.rates.bias < 0, lambda case: not case.rates.bias]
)
def test_a_cell_without_its_cases_fails_its_claim(dropped):
    kept = [case for case in cases.small_cases(None) if not dropped(case)]
    with pytest.raises(LookupError, match="lacks a case for density of the SDEP by fermion"):
        list(cross_checks.cases_by_cell(cross_checks.FERMION, kept))
