"""Small changes to the source, made by cosmic-ray's operators, in a seeded order."""

import ast
import random
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

PACKAGES = ("spin", "fermions", "sampling", "hydro", "model")
#: Their minimisations take seconds each, so a trial would take minutes.
_LEFT_OUT = re.compile("hydro/(minimal_action|rare|activity)/")
_ARITHMETIC, _ORDER = "(Add|Sub|Mul|Div|FloorDiv|Mod|Pow)", "(Eq|NotEq|Lt|LtE|Gt|GtE)"
#: The others, such as a shift in place of a product, nearly always raise.
_OPERATORS = re.compile(
    f"core/(ReplaceBinaryOperator_({_ARITHMETIC}_(Add|Sub|Mul|Div)|BitAnd_BitOr|BitOr_BitAnd)"
    f"|ReplaceComparisonOperator_{_ORDER}_{_ORDER}|ReplaceUnaryOperator_Delete_(USub|Not|Invert)"
    "|Replace(True|False|And|Or|Break|Continue)With.*|AddNot|NumberReplacer|ZeroIterationForLoop)"
)


class Change(NamedTuple):
    file: str
    line: int
    source: str  # of the whole file, changed
    #: The lines of the statement that holds the change, or none if it is in no function.
    statement: range

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.source.splitlines()[self.line - 1].strip()}"


def files(root: Path) -> list[str]:
    paths = (path for name in PACKAGES for path in (root / "sdep_exact" / name).rglob("*.py"))
    names = (path.relative_to(root).as_posix() for path in paths)
    return sorted(name for name in names if not _LEFT_OUT.search(name))


def _statement(source: str, line: int) -> range:
    functions = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef))
    statements = (node for f in functions for node in ast.walk(f) if isinstance(node, ast.stmt))
    spans = (range(node.lineno, (node.end_lineno or 0) + 1) for node in statements)
    return min((span for span in spans if line in span), key=len, default=range(0))


def drawn(root: Path, seed: int) -> Iterator[Change]:
    """Each place in the source is as likely as any other, and gets one of its possible changes."""
    operators = [get_operator(n)() for n in sorted(operator_names()) if _OPERATORS.fullmatch(n)]
    sources = {file: (root / file).read_text(encoding="utf-8") for file in files(root)}
    trees = {file: list(ast_nodes(get_ast(source))) for file, source in sources.items()}
    places = [(file, index) for file, nodes in trees.items() for index in range(len(nodes))]
    generator = random.Random(seed)
    generator.shuffle(places)
    for file, index in places:
        *earlier, node = trees[file][: index + 1]
        possible = [
            (operator, variant, line)
            for operator in operators
            for variant, ((line, _), _) in enumerate(operator.mutation_positions(node))
        ]
        if possible:
            operator, variant, line = generator.choice(possible)
            before = sum(len(list(operator.mutation_positions(other))) for other in earlier)
            source = mutate_code(sources[file], operator, before + variant)
            yield Change(file, line, source, _statement(sources[file], line))
