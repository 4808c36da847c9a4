"""A new public function, option or size threshold fails here until it has a property.

A property is a test with `@given`, in any folder, or a law of this folder.
"""

import ast
import inspect
import re
from functools import cache

from properties import thresholds
from properties.calls import ARGUMENTS, CAPABILITIES, function_of, parameters
from properties.commands import COMMANDS, run
from support import ROOT, own_members

import sdep_exact as sdep

TESTS = ROOT / "tests"
#: These are too slow to draw, so any test in the given folder counts for them.
BY_EXAMPLE = {"verify": "report", "scheduler": "sampling"}
#: A user does not build these by calling the class.
RECORDS = ("Comparison", "Profile")
#: Functions that a law calls with those arguments of a drawn call that they take.
RELATED = ("compare", "dyson_gas")
_BY_KEYWORD = inspect.Parameter.KEYWORD_ONLY


@cache
def _parsed(path):
    return ast.parse(path.read_text())


def _property_code():
    """The syntax of every property, with the functions of its own file that it names."""
    for path in TESTS.rglob("*.py"):
        if path.parent.name == "properties":
            if path.name != "test_completeness.py":
                yield _parsed(path)
        elif "@given" in path.read_text():
            functions = [node for node in _parsed(path).body if isinstance(node, ast.FunctionDef)]
            drawn = [node for node in functions if "given(" in ast.unparse(node)]
            text = "".join(map(ast.unparse, drawn))
            yield from (node for node in functions if f"{node.name}(" in text)


@cache
def _nodes(folder=None):
    """All syntax nodes of the properties, or of all tests in a folder."""
    trees = map(_parsed, (TESTS / folder).glob("*.py")) if folder else _property_code()
    return [node for tree in trees for node in ast.walk(tree)]


def _passed(name, signature, folder=None):
    """The parameters that some call of this name is given. None if there is no such call."""
    names = [each for each in signature.parameters if each != "self"]
    found = None
    for node in _nodes(folder):
        if isinstance(node, ast.Call) and getattr(node.func, "attr", None) == name:
            starred = any(isinstance(argument, ast.Starred) for argument in node.args)
            positional = [each for each in names if signature.parameters[each].kind != _BY_KEYWORD]
            found = (found or set()) | {keyword.arg for keyword in node.keywords}
            found |= set(positional if starred else positional[: len(node.args)])
    return found


def _words(folder=None):
    texts = [node.value for node in _nodes(folder) if isinstance(node, ast.Constant)]
    return set(re.findall(r"--[\w-]+", " ".join(text for text in texts if isinstance(text, str))))


def _public():
    for name in sdep.__all__:
        value = getattr(sdep, name)
        if name.endswith("Error"):
            continue
        if name not in RECORDS:
            yield name, value
        for key in own_members(value) if inspect.isclass(value) else []:
            if key[0] != "_" and callable(getattr(value, key)):
                yield key, getattr(value, key)


def _has_example(name, option):
    """Whether a test of the folder in `BY_EXAMPLE` passes the option, by either interface."""
    folder = BY_EXAMPLE.get(name) or BY_EXAMPLE.get(option)
    if folder is None:
        return False
    keywords = {node.arg for node in _nodes(folder) if isinstance(node, ast.keyword)}
    return option in keywords or f"--{option}" in _words(folder)


def test_every_public_function_and_option_has_a_property():
    drawn = {*map(function_of, CAPABILITIES), *RELATED}
    lattices = {cell.lattice.__name__ for cell in CAPABILITIES}
    missing = []
    for name, function in _public():
        signature = inspect.signature(function)
        passed = _passed(name, signature)
        if name in drawn:
            passed = (passed or set()) | set(ARGUMENTS)
        if name in lattices:
            passed = {"size"}
        if passed is None and name not in BY_EXAMPLE:
            missing.append(name)
        for option in signature.parameters.keys() - {"self"} - (passed or set()):
            if not _has_example(name, option):
                missing.append(f"{name}({option}=)")
    assert not missing, "add a line to ARGUMENTS in calls.py, or write a property that uses it"


def test_every_option_of_every_command_has_a_property():
    commands = re.findall(r"^  (\S+)", run("--help").partition("Commands:")[2], re.MULTILINE)
    assert set(COMMANDS.values()) < set(commands)
    functions = {command: function for function, command in COMMANDS.items()}
    words, missing = _words() | {"--help"}, []
    for command in commands:
        spelled = parameters(functions[command]) if command in functions else {}
        for flag in re.findall(r"^  (--[\w-]+)", run(command, "--help"), re.MULTILINE):
            option = flag[2:].replace("-", "_")
            is_drawn = option in spelled and option in ARGUMENTS
            if not (is_drawn or flag in words or _has_example(command, option)):
                missing.append(f"{command} {flag}")
    assert not missing, "give the function a parameter of that name, or write a property for it"


SHRUNK = {
    *thresholds.SHRUNK,
    *thresholds.SPARSE_WINDOWS,
    *thresholds.IN_PROCESSES,
    *thresholds.OTHER_KERNELS,
    *thresholds.SMALL_GRIDS,
    *thresholds.AVERAGED_GAPS,
    *thresholds.FEW_CUTS,
}
EXCUSED = {name for names in thresholds.EXCUSED.values() for name in names}


def test_every_threshold_is_shrunk_or_excused():
    unknown = sorted(thresholds.candidates() - SHRUNK - EXCUSED)
    assert not unknown, "make each a module constant, and add it to a table in thresholds.py"


def test_every_listed_threshold_still_exists():
    gone = [name for name in SHRUNK if not thresholds.holders(name)]
    gone += EXCUSED - thresholds.candidates()
    assert not gone, "rename or delete them in thresholds.py"
