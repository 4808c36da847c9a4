import math

import pytest

import sdep_exact as sdep
from sdep_exact.claims import CLAIMS
from sdep_exact.claims.coverage import COVERAGE
from sdep_exact.claims.framework import Check, Context, Evidence, claim, judge, largest


@pytest.mark.parametrize(
    ("measured", "controls", "verdict"),
    [
        (0.5, {"wrong": 2}, "verified"),
        (1.5, {"wrong": 2}, "failed"),
        (0.5, {"wrong": 2, "passes": 0.9}, "failed"),
        (0.5, {}, "failed"),
        (largest([0.1, math.nan]), {"wrong": 2}, "failed"),
        (0.5, {"wrong": math.nan}, "failed"),
    ],
)
def test_a_claim_holds_only_if_it_rejects_its_controls(measured, controls, verdict):
    evidence = Evidence([Check("it", measured, 1, "reason", controls)])
    subject = claim("a.b", "statement", place="", method="")(lambda _: evidence)
    assert judge(subject, Context(False, 0)).verdict == verdict


def test_the_coverage_table_names_every_claim_and_no_other():
    assert {name for row in COVERAGE for name in row.claims.split()} == {c.id for c in CLAIMS}
    assert all(bool(row.claims) != bool(row.reason) for row in COVERAGE)


def test_a_claim_repeats_alone():
    together = sdep.verify(only="doob.line", seed=5)["claims"][0]
    assert sdep.verify(only=together["id"], seed=5)["claims"][0]["checks"] == together["checks"]
    assert sdep.verify(only=together["id"], seed=6)["claims"][0]["checks"] != together["checks"]
