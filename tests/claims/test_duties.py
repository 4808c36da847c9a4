"""A cell of the table of capabilities cannot go without a check."""

import pytest

from sdep_exact.api.capabilities import CAPABILITIES
from sdep_exact.claims import CLAIMS
from sdep_exact.claims.methods.agreement import cases, duties


def test_every_cell_is_the_duty_of_a_claim():
    assert set(CAPABILITIES) == {cell for duty in duties.DUTIES for cell in duty.cells()}
    assert {duty.claim for duty in duties.DUTIES} <= {claim.id for claim in CLAIMS}


@pytest.mark.parametrize(
    "dropped", [lambda case: case.rates.bias < 0, lambda case: not case.rates.bias]
)
def test_a_cell_without_its_cases_fails_its_claim(dropped):
    kept = [case for case in cases.everywhere(None) if not dropped(case)]
    with pytest.raises(LookupError, match="lacks a case for density by fermion"):
        list(duties.visits(duties.FERMION, kept))
