"""The paper as data, and the verdict that each of its statements gets."""

import re
from dataclasses import replace

import pytest
from support import ROOT

import sdep_exact as sdep
from sdep_exact.claims import CLAIMS, PAPER, PARTS
from sdep_exact.claims.statements import EQUATIONS, SECTIONS, STATEMENTS
from sdep_exact.report.pages import errata_page

#: The last equation of each section. The pair of eigenvalue equations counts as (83) and (84).
LAST_EQUATIONS = {
    "1": 3, "2.1": 8, "2.2": 19, "2.3": 25, "3": 28, "3.1": 38, "3.2": 44, "3.3": 52, "3.4": 53,
    "4.1": 59, "4.2.1": 72, "4.2.2": 75, "appendix": 88,
}  # fmt: skip


def test_every_equation_and_figure_has_a_row_in_its_section():
    assert list(range(1, 89)) == EQUATIONS
    assert {
        each.section: each.number for each in STATEMENTS.values() if each.number
    } == LAST_EQUATIONS
    figures = [each.label for each in STATEMENTS.values() if each.kind == "figure"]
    assert figures == ["Figure 1", "Figure 2", "Figure 3"]
    sections = [each.section for each in STATEMENTS.values()]
    assert sections == sorted(sections, key=list(SECTIONS).index)


def test_each_row_has_checks_that_exist_or_says_why_it_has_none():
    known = {claim.id for claim in CLAIMS}
    for each in STATEMENTS.values():
        assert sum(map(bool, (each.checks, each.definition, each.unchecked))) == 1, each.key
        assert bool(each.checks) == bool(each.evidence), each.key
        assert each.formula or not each.number, each.key
        assert {*each.claims, each.picture} <= known | {""}, each.key
    cited = {name for each in STATEMENTS.values() for name in each.claims}
    assert {claim.id for claim in PARTS[PAPER]} <= cited


def failures(results):
    rows = results["equations"] + results["statements"]
    return {row["key"]: row["evidence"] for row in rows if row["verdict"] == "failed"}


def test_a_row_that_cites_a_missing_check_fails(monkeypatch, sdep_command):
    misnamed = replace(STATEMENTS["53"], checks=["symbolic.dyson-limit/absent"])
    monkeypatch.setitem(STATEMENTS, "53", misnamed)
    status, printed, _ = sdep_command("verify --equation 53")
    assert (status, "symbolic.dyson-limit/absent does not exist" in printed) == (1, True)


@pytest.mark.parametrize(
    ("key", "right", "wrong", "claims"),
    [
        ("39", r"\frac{1}{\pi}", r"\frac{2}{\pi}", "symbolic.two-field"),
        ("58", "x_3", "x_2", "hydro.hilbert"),
        ("65", r"2\xi - 1", r"2\xi - 2", "symbolic.cubic"),
        ("66", "- 2 Z", "- 3 Z", "symbolic.cubic"),
        ("69", "48", "47", "symbolic.cubic"),
        ("71", "5/2", "3/2", "symbolic.semicircle"),
        ("74", "3/4", "4/5", "hydro.hilbert"),
        ("75", "3 Z", "2 Z", "symbolic.quintic"),
    ],
)
def test_a_changed_coefficient_fails_that_equation_alone(monkeypatch, key, right, wrong, claims):
    changed = [line.replace(right, wrong) for line in STATEMENTS[key].formula]
    monkeypatch.setitem(STATEMENTS, key, replace(STATEMENTS[key], formula=changed))
    results = sdep.verify(only=claims)
    assert list(failures(results)) == [key]
    assert results["finding"] == f"A check fails for equation ({key})."
    assert not any(claim["error"] for claim in results["claims"])


def test_a_failure_heads_both_pages_and_links_to_its_evidence(monkeypatch, sdep_command, tmp_path):
    changed = [line.replace("48", "47") for line in STATEMENTS["69"].formula]
    monkeypatch.setitem(STATEMENTS, "69", replace(STATEMENTS["69"], formula=changed))
    assert sdep_command("verify --equation 66,69 --out .")[0] == 1
    page = (tmp_path / "report.html").read_text()
    (banner,) = re.findall(r'<div class="banner alarm">.*?</div>', page, re.DOTALL)
    assert re.findall(r'href="(.*?)"', banner) == ["#equation-69"]
    assert "[equation (69)](equations.md#equation-69)" in (tmp_path / "README.md").read_text()[:500]


def test_the_errata_page_is_made_from_the_same_data():
    assert (ROOT / "docs" / "errata.md").read_text() == errata_page()
