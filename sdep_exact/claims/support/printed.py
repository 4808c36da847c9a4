"""The paper's formulas as SymPy expressions, read from the TeX that the report shows.

So a check tests the very formula that its reader sees. The TeX must be plain algebra: products
written with a space between letters, `\\frac`, `\\sqrt`, and functions with brackets.
"""

import re
from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.parsing import sympy_parser

from sdep_exact.claims.statements import STATEMENTS

_RULES = (
    *sympy_parser.standard_transformations,
    sympy_parser.implicit_multiplication,
    sympy_parser.convert_xor,
)
_RELATION = re.compile(r"=|\\simeq|\\to\b")
#: Patterns of TeX and their plain form, in the order of their use.
_PLAIN = (
    (r"\+ O\(.*\)\s*$", ""),
    (r"\\mathcal\{H\}\\rho|\\tilde\\rho", " dual "),
    (r"\\left|\\right|\\frac|\\,", " "),
    (r"\}\{", ")/("),
    (r"[{\[]", "("),
    (r"[}\]]", ")"),
    (r"\\", " "),
)


class Formula:
    """The TeX of one relation. Its letters become the `symbols` given, or symbols of their name."""

    def __init__(self, tex: str) -> None:
        self._tex = tex

    def side(self, index: int = -1, **symbols: Any) -> sp.Expr:
        """One of the expressions between the relation signs, by default the last."""
        return _expression(_RELATION.split(self._tex)[index], symbols)

    def flux(self, **symbols: Any) -> sp.Expr:
        """What ∂/∂x acts on in a conservation law."""
        (inside,) = re.findall(r"\\partial_x\[(.*)\]", self._tex)
        return _expression(inside, symbols)

    def function(self, arguments: str) -> Callable[..., Any]:
        """The last side as a NumPy function of the symbols named, such as "w N L"."""
        symbols = {name: sp.Symbol(name) for name in arguments.split()}
        return sp.lambdify(list(symbols.values()), self.side(**symbols), "numpy")


def _expression(tex: str, symbols: dict[str, Any]) -> sp.Expr:
    for pattern, plain in _PLAIN:
        tex = re.sub(pattern, plain, tex)
    return sympy_parser.parse_expr(tex.strip(), {"i": sp.I} | symbols, _RULES)


def printed(key: int | str, line: int | None = None) -> Formula:
    """One line of a statement's formula, or by default all its lines as one."""
    lines = STATEMENTS[str(key)].formula
    return Formula(" ".join(lines) if line is None else lines[line])


def corrected(key: int | str, line: int = 0) -> Formula:
    erratum = STATEMENTS[str(key)].erratum
    if erratum is None:
        raise LookupError(f"the statement {key} has no correction")
    return Formula(erratum.corrected[line])
