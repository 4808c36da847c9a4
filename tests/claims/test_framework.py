import math

import pytest

import sdep_exact as sdep
from sdep_exact.claims import CLAIMS
from sdep_exact.claims.framework import Check, Context, Evidence, claim, judge, largest
from sdep_exact.claims.support.convergence import falls
from sdep_exact.claims.support.extrapolation import extrapolate
from sdep_exact.claims.support.resolution import resolved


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
    subject = claim("a.b", "title", "statement", method="")(lambda _: evidence)
    assert judge(subject, Context(False, 0)).verdict == verdict


def test_a_resolution_is_measured_on_the_weaker_side_and_makes_a_claim_supported():
    check = resolved("it", lambda factor: abs(factor - 1.004), 0.01, "reason", "w", 0.03)
    assert check.resolution.error == pytest.approx(0.014, rel=0.02)
    subject = claim("a.b", "title", "statement", method="")(lambda _: Evidence([check]))
    assert judge(subject, Context(False, 0)).verdict == "supported"


def test_one_case_that_cannot_tell_a_control_fails_the_check():
    assert not resolved("it", lambda f: [abs(f - 1), abs(f - 1) / 10], 0.01, "", "w", 0.03).holds


def test_an_extrapolation_removes_the_powers_that_it_is_given():
    values = [3 + 5 / n**2 - 7 / n**4 for n in (2, 4, 8)]
    assert extrapolate([2, 4, 8], values, (2, 4)) == pytest.approx(3, abs=1e-14)


def test_a_claims_id_names_its_module_or_package():
    assert all(c.gather.__module__.split(".")[3] == c.id.split(".")[0] for c in CLAIMS)


def test_an_error_must_fall_at_every_time_and_a_control_stall_at_one():
    falling, level = [4, 2, 1], [1, 1, 1]
    both, one = ([list(zip(falling, second, strict=True))] for second in (falling, level))
    assert falls("it", [1, 2, 4], both, {"wrong": one}).holds
    assert not falls("it", [1, 2, 4], one, {"wrong": one}).holds
    assert not falls("it", [1, 2, 4], both, {"wrong": one + both}).holds


def test_a_claim_repeats_alone():
    together = sdep.verify(only="doob.line", seed=5)["claims"][0]
    assert sdep.verify(only=together["id"], seed=5)["claims"][0]["checks"] == together["checks"]
    assert sdep.verify(only=together["id"], seed=6)["claims"][0]["checks"] != together["checks"]
