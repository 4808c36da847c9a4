"""Asking for parts of the paper."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdep_exact.claims.statements import EQUATIONS, SECTIONS, STATEMENTS
from sdep_exact.report.selection import select


@given(st.lists(st.sampled_from(EQUATIONS), min_size=1), st.sampled_from(list(SECTIONS)))
def test_a_selection_runs_just_the_claims_that_its_rows_cite(numbers, section):
    def cited(statements):
        return {name for each in statements for name in each.claims}

    by_number = select(equation=numbers)
    assert by_number == select(equation=",".join(map(str, numbers)))
    assert [each.number for each in by_number.statements] == sorted(set(numbers))
    inside = [each for each in STATEMENTS.values() if f"{each.section}.".startswith(f"{section}.")]
    assert select(section=section).statements == inside
    both = select(equation=numbers, section=section)
    assert {claim.id for claim in both.claims} == cited(by_number.statements) | cited(inside)


def test_equivalent_spellings_select_the_same_rows():
    for spelling in ("73..75", "73-75", "(73), 74,75", range(73, 76)):
        assert [each.number for each in select(equation=spelling).statements] == [73, 74, 75]
    for spelling, section in ((4.2, "4.2"), ("§4.2", "4.2"), ("Appendix", "appendix")):
        assert select(section=spelling).statements == select(section=section).statements


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(
            (f"--equation={wrong}", "1 to 88")
            for wrong in ("0", "89", "-1", "2.5", "9..3", "4,", "")
        ),
        ("--section 4.3", "4.2.2, 5, appendix"),
        ("--list --equation 99", "1 to 88"),
        ("--equation 69 --only xx", "leave out --only"),
    ],
)
def test_an_unknown_part_is_refused_with_the_valid_ones(sdep_command, tmp_path, options, message):
    status, _, log = sdep_command(f"verify {options}")
    assert (status, message in log, list(tmp_path.iterdir())) == (2, True, [])


def test_the_list_has_every_equation_with_its_claims_and_runs_nothing(sdep_command, tmp_path):
    status, printed, _ = sdep_command("verify --list")
    assert re.findall(r"^\((\d+)\)", printed, re.MULTILINE) == [str(number) for number in EQUATIONS]
    assert re.search(r"^\(69\) .*symbolic.cubic-discriminant$", printed, re.MULTILINE)
    assert (status, list(tmp_path.iterdir())) == (0, [])
    assert len(sdep_command("verify --list --section 3.4")[1].splitlines()) == 1
