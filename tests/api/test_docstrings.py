"""What `help()` shows for each public name: every parameter, and an example that is true."""

import doctest
import inspect
import re

import numpy as np
import pytest
from support import own_members

import sdep_exact as sdep
from sdep_exact.conditioning.chain import Tilted


def members(owner):
    """The methods and properties of a class that a user sees."""
    names = [name for name in own_members(owner) if name[0] != "_" or name == "__call__"]
    return {f"{owner.__name__}.{name}": getattr(owner, name) for name in names}


NAMES = {name: getattr(sdep, name) for name in sdep.__all__}
CLASSES = [*filter(inspect.isclass, NAMES.values()), Tilted]
MEMBERS = {name: item for owner in CLASSES for name, item in members(owner).items()}
CALLABLES = NAMES | {name: item for name, item in MEMBERS.items() if callable(item)}
WITH_EXAMPLES = CALLABLES | {"sdep_exact": sdep, "Tilted": Tilted}


def described(item, heading):
    """The names that begin the entries under a heading, where "rate, bias:" gives two."""
    block = inspect.getdoc(item).partition(f"\n{heading}:\n")[2].partition("\n\n")[0]
    entries = re.findall(r"^    (\w+(?:, \w+)*): \S", block, re.MULTILINE)
    return [name for entry in entries for name in entry.split(", ")]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, imported = WITH_EXAMPLES[name].__doc__ or "", {"sdep": sdep, "np": np}
    example = doctest.DocTestParser().get_doctest(text, imported, name, None, 0)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert outcome.attempted, "there is no example"
    assert not outcome.failed, "".join(report)


@pytest.mark.parametrize("name", [name for name in CALLABLES if not name.endswith("Error")])
def test_the_parameters_described_are_those_taken(name):
    item = CALLABLES[name]
    heading = "Attributes" if item is sdep.Comparison else "Parameters"
    taken = set(inspect.signature(item).parameters) - {"self"}
    assert sorted(described(item, heading)) == sorted(taken)


def test_a_tilted_chain_describes_all_that_it_holds():
    tilted = sdep.MarkovChain([[-1, 2], [1, -2]]).tilt(1)
    assert set(described(Tilted, "Attributes")) == {name for name in dir(tilted) if name[0] != "_"}


def test_every_property_has_a_docstring():
    assert [name for name, item in MEMBERS.items() if not item.__doc__] == []
