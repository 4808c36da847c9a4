"""Which parts of the paper, and which claims, a run of `verify` is asked for."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from sdep_exact.claims import CLAIMS
from sdep_exact.claims.framework import Claim
from sdep_exact.claims.statements import EQUATIONS, SECTIONS, STATEMENTS, Statement
from sdep_exact.errors import InputError

_NUMBERS = re.compile(r"\(?([0-9]{1,9})\)?(?:(?:\.\.|-|–)\(?([0-9]{1,9})\)?)?")
_LONGEST_NAME = 60


class Selection(NamedTuple):
    #: The statements that were asked for by equation or section.
    statements: list[Statement]
    claims: list[Claim]
    only: str
    #: Such as "equation 27,69". It is empty if everything was asked for.
    description: str

    @property
    def name(self) -> str:
        """A name for a folder."""
        return re.sub(r"[^\w.]+", "-", self.description)[:_LONGEST_NAME].rstrip(".") or "standard"


def _items(given: Any) -> list[str]:
    """A value, a list of values or a text with commas, as texts."""
    if given is None:
        return []
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = str(given).split(",")
    return [str(item).strip() for item in given] or [""]


def _equations(item: str) -> list[Statement]:
    if found := _NUMBERS.fullmatch(item):
        first = int(found[1])
        last = int(found[2] or first)
        if EQUATIONS[0] <= first <= last <= EQUATIONS[-1]:
            return [STATEMENTS[str(number)] for number in range(first, last + 1)]
    raise InputError(
        f"the paper has no equation {item!r}; its equations are {EQUATIONS[0]} to {EQUATIONS[-1]}"
    )


def _section(item: str) -> list[Statement]:
    section = item.removeprefix("§").strip().lower()
    if section not in SECTIONS:
        raise InputError(
            f"the paper has no section {item!r}; its sections are {', '.join(SECTIONS)}"
        )
    return [statement for statement in STATEMENTS.values() if statement.lies_in(section)]


def _with_prefix(only: str) -> list[Claim]:
    claims = [claim for claim in CLAIMS if claim.id.startswith(only)]
    if not claims:
        topics = ", ".join(dict.fromkeys(claim.id.split(".")[0] for claim in CLAIMS))
        raise InputError(f"no claim's id starts with {only!r}; the topics are {topics}")
    return claims


def select(only: str = "", equation: Any = None, section: Any = None) -> Selection:
    """The claims that decide any of the equations or sections, and whose id starts with `only`."""
    claims = _with_prefix(only)
    equations = _items(equation)
    sections = _items(section)
    asked = {statement.key for item in equations for statement in _equations(item)}
    asked |= {statement.key for item in sections for statement in _section(item)}
    statements = [statement for statement in STATEMENTS.values() if statement.key in asked]
    options = {"equation": ",".join(equations), "section": ",".join(sections), "only": only}
    description = " ".join(f"{name} {value}" for name, value in options.items() if value)
    if statements:
        deciding = {name for statement in statements for name in statement.claims}
        claims = [claim for claim in claims if claim.id in deciding]
        if only and not claims:
            raise InputError(
                f"no claim whose id starts with {only!r} decides that part of the paper; "
                "leave out --only"
            )
    return Selection(statements, claims, only, description)
