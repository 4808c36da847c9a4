"""The paper as data: its numbered equations, its figures and the checkable statements of its text.

statements.toml has a table for each, in the paper's order. The report, the options of `sdep verify`
and docs/errata.md are all made from it.
"""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any, NamedTuple

_FIGURE = "figure-"


class Erratum(NamedTuple):
    """`printed` and `corrected` are lines of TeX. The printed form is a control of the checks."""

    summary: str
    printed: Sequence[str]
    corrected: Sequence[str]
    effect: str


@dataclass(frozen=True)
class Statement:
    """A statement has either `checks`, or a `definition`, or a reason to be `unchecked`."""

    #: An equation's number, "figure-1", or a name for a statement of the text.
    key: str
    section: str
    title: str
    #: Lines of TeX, as the paper prints them.
    formula: Sequence[str] = ()
    #: The checks that decide it: "claim/check" for one, or "claim" for all of a claim's.
    checks: Sequence[str] = ()
    #: A sentence on how those checks test it.
    evidence: str = ""
    definition: str = ""
    unchecked: str = ""
    #: A claim with a figure that illustrates it, though it decides nothing.
    picture: str = ""
    erratum: Erratum | None = None
    #: Slips of notation in it or near it, which need no computation.
    slips: Sequence[str] = ()

    @property
    def number(self) -> int | None:
        return int(self.key) if self.key.isdigit() else None

    @property
    def kind(self) -> str:
        if self.number:
            return "equation"
        return "figure" if self.key.startswith(_FIGURE) else "text"

    @property
    def label(self) -> str:
        """How a reader finds it in the paper: "(27)", "Figure 1" or "§3.1"."""
        if self.kind == "equation":
            return f"({self.number})"
        if self.kind == "figure":
            return f"Figure {self.key.removeprefix(_FIGURE)}"
        return section_label(self.section)

    @property
    def claims(self) -> list[str]:
        return list(dict.fromkeys(name.partition("/")[0] for name in self.checks))

    def is_decided_by(self, claim: str, check: str) -> bool:
        return claim in self.checks or f"{claim}/{check}" in self.checks

    def lies_in(self, section: str) -> bool:
        """A section includes its subsections."""
        return self.section == section or self.section.startswith(f"{section}.")


def section_label(section: str) -> str:
    return f"§{section}" if section[0].isdigit() else section.capitalize()


def _statement(key: str, fields: dict[str, Any]) -> Statement:
    if "erratum" in fields:
        correction = {"printed": fields.get("formula", ())} | fields["erratum"]
        fields = fields | {"erratum": Erratum(**correction)}
    return Statement(key, **fields)


_TABLES = tomllib.loads(resources.files(__package__).joinpath("statements.toml").read_text("utf-8"))
#: A title for each section, by its number.
SECTIONS: dict[str, str] = _TABLES.pop("sections")
STATEMENTS = {key: _statement(key, fields) for key, fields in _TABLES.items()}
EQUATIONS = [statement.number for statement in STATEMENTS.values() if statement.number]


def decided_by(claim: str) -> list[Statement]:
    return [statement for statement in STATEMENTS.values() if claim in statement.claims]


def errata_of(claim: str) -> list[Erratum]:
    return [statement.erratum for statement in decided_by(claim) if statement.erratum]
