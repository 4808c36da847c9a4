import errno
import runpy

import numba
import pytest
from numba.core.caching import IndexDataCacheFile
from support import python

import kmc.cache
import kmc.jit  # noqa: F401  (the fixture runs a file under the name of their package)
import sdep_exact as sdep


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Loads a small kernel as a new process would. Its cache lies under `tmp_path`."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    source = tmp_path / "small.py"
    source.write_text("from kmc.jit import compiled\n@compiled\ndef twice(x):\n    return 2 * x\n")
    return lambda: runpy.run_path(str(source), run_name="kmc")["twice"]


DAMAGE = {
    "empty": lambda whole: b"",
    "truncated": lambda whole: whole[: len(whole) // 2],
    "zeroed": lambda whole: whole[:200] + bytes(64) + whole[264:],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_passed_over_and_mended(fresh, tmp_path, suffix, damage):
    fresh()(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    for hits in (0, 1):
        twice = fresh()
        assert (twice(21), len(twice.stats.cache_hits)) == (42, hits)


def test_a_full_quota_neither_stops_a_run_nor_misleads_the_next(fresh, tmp_path, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    fresh()(1)
    next(tmp_path.rglob("*.nbi")).write_bytes(b"")  # so the integers' file is named for floats
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", refuse)
    assert [fresh()(0.25), fresh()(0.25)] == [0.5, 0.5]


_WITHOUT_INTERNALS = """
import builtins

def refusing(name, importer=None, *rest, original=builtins.__import__, **more):
    if name.startswith("numba.core.") and (importer or {}).get("__name__", "").startswith("kmc"):
        raise ImportError(name)
    return original(name, importer, *rest, **more)

builtins.__import__ = refusing
import sdep_exact as sdep
from kmc import jit
start = sdep.State(sdep.Ring(8), range(3))
runs = sdep.configurations(start, [5], 2, seed=1, kernel="hook")
print("_nrt" in jit._FLAGS, runs.position.values.tolist())
"""


def test_the_runs_are_the_same_without_the_undocumented_parts_of_numba():
    done = python(_WITHOUT_INTERNALS)
    usual = sdep.configurations(sdep.State(sdep.Ring(8), range(3)), [5], 2, seed=1, kernel="hook")
    assert done.stdout == f"False {usual.position.values.tolist()}\n", done.stderr
