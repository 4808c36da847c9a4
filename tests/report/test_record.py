from itertools import permutations

from sdep_exact.claims import CLAIMS
from sdep_exact.claims.framework import Check, Evidence, Outcome, Resolution
from sdep_exact.report.record import record
from sdep_exact.report.selection import select


def test_a_claim_is_headed_by_its_weakest_resolution():
    resolutions = [Resolution("the activity", 0.048), Resolution("the flow", 0.14), None]
    for order in permutations(resolutions):
        checks = [Check("it", 0, 1, "reason", {"wrong": 2}, found) for found in order]
        outcome = Outcome(CLAIMS[0], Evidence(checks), "supported", "", 0)
        (claim,) = record([outcome], 0, False, select(), 0)["claims"]
        assert claim["resolution"] == "a relative error of 14 % in the flow"
