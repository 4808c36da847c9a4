import inspect
import re

import pytest
from support import DATA, ROOT, SMALL_RINGS, own_members, python

import sdep_exact as sdep


def signatures():
    """Each public callable with its parameters, without their annotations."""
    for name in sdep.__all__:
        value = getattr(sdep, name)
        members = own_members(value) if inspect.isclass(value) else []
        public = {f"{name}.{key}": getattr(value, key) for key in members if key[0] != "_"}
        for label, item in ({name: value} | public).items():
            if not callable(item) or label.endswith("Error"):
                yield label
                continue
            parameters = inspect.signature(item).parameters.values()
            bare = [p.replace(annotation=p.empty) for p in parameters]
            yield f"{label}{inspect.Signature(bare)}"


def extends(now, before):
    """Whether `now` is `before`, with at most some defaults or optional keywords added."""
    for name in re.findall(r"(\w+)=None", now):  # a parameter that has become optional
        if not re.search(rf"\b{name}=", before):
            now = now.replace(f"{name}=None", name, int(bool(re.search(rf"\b{name}\b", before))))
    (positional, *keywords), (old_positional, *old_keywords) = (
        line.removesuffix(")").split(", *, ") for line in (now, before)
    )
    new, old = (set(", ".join(part).split(", ")) - {""} for part in (keywords, old_keywords))
    return positional == old_positional and old <= new and all("=" in p for p in new - old)


def test_the_released_api_is_intact():
    """The list only grows: a signature that gains an option is appended, and its old line stays."""
    pinned, present = (DATA / "public-api.txt").read_text().splitlines(), list(signatures())
    assert [line for line in present if line not in pinned] == []
    assert [line for line in pinned if not any(extends(now, line) for now in present)] == []


@pytest.mark.parametrize(
    ("now", "compatible"),
    [
        ("f(a, *, b=1, c=2)", True),
        ("f(a, *, b=1, c)", False),
        ("f(a, *, b=2)", False),
        ("f(a, c=2, *, b=1)", False),
        ("f(a)", False),
        ("f(a=None, *, b=1)", True),
    ],
)
def test_only_a_new_optional_keyword_extends_a_signature(now, compatible):
    assert extends(now, "f(a, *, b=1)") == compatible


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in sdep.__all__ if f"`{name}" not in page] == []
    assert all(getattr(sdep, name).__doc__ for name in sdep.__all__)


def test_the_help_loads_no_heavy_library():
    code = "import sys; from sdep_exact import cli; cli.run(['evolve', '--help'])\n"
    code += "print({'numpy', 'xarray', 'numba', 'sympy', 'matplotlib'} & set(sys.modules))"
    assert python(code).stdout.endswith("set()\n")


@pytest.mark.parametrize("method", ["master", "fermion", "kmc", "hydro"])
def test_every_method_is_quiet_and_gives_the_same_layout(capfd, method):
    found = sdep.evolve(SMALL_RINGS["ring10"], (3, 1, 3), method, window=range(-1, 2))
    assert capfd.readouterr() == ("", "")
    assert found.density.dims == ("time", "site")
    assert (found.time.values.tolist(), found.site.values.tolist()) == ([3, 1, 3], [-1, 0, 1])
    assert {"lattice", "start", "rate", "method", "version", "format_version"} <= set(found.attrs)
