"""How many wrong numbers would `sdep verify` catch? Run as `python -m tools.mutants`.

Each trial makes one small change to a temporary copy of the source. If the probes show that it
changes a public number, the claims are run on it. docs/testing.md has the method.

The product is imported only inside functions: from the copy, and afresh in each trial.
"""

import argparse
import gc
import os
import shutil
import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.changes import Change, drawn
from tools.differences import CHANGED, SAME, STREAM
from tools.forks import TIMES_OUT, Finding, allow, forked
from tools.survey import Survey, of_claims, of_probes

CAUGHT, SURVIVES, UNREACHED = "fails a claim", "SURVIVES", "is run by no probe"
_PATIENCE = 3
_CHECKOUT = Path(__file__).resolve().parents[1]


@contextmanager
def _copy() -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        root = Path(folder).resolve()
        for package in ("sdep_exact", "kmc", "symbolic"):
            shutil.copytree(_CHECKOUT / package, root / package)
        sys.path.insert(0, str(root))
        os.environ["PYTHONPATH"] = str(root)  # for worker processes
        yield root


@contextmanager
def _applied(root: Path, change: Change) -> Iterator[None]:
    path, kept = root / change.file, root / "unchanged"
    path.rename(kept)  # which keeps its date, so that its bytecode stays valid
    path.write_text(change.source, encoding="utf-8")
    yield
    kept.replace(path)


def _probe(change: Change, probes: Survey) -> Finding:
    battery, finding = import_module("tools.probes").battery(), (SAME, "")
    for name in probes.reaching(change):
        allow(2 + 5 * probes.seconds[name], name)
        call, error, compare = battery[name]
        outcome = compare(probes.results[name], call(), error)
        if outcome == CHANGED:
            return outcome, name
        if outcome == STREAM:
            finding = outcome, name
    return finding


def _judge(names: list[str], claims: Survey, seed: int) -> Finding:
    from sdep_exact.claims import CLAIMS
    from sdep_exact.claims.framework import Context, judge

    context, by_id = Context(False, seed), {claim.id: claim for claim in CLAIMS}
    for name in names:
        allow(5 + 2 * claims.seconds[name], name)
        if judge(by_id[name], context).verdict == "failed":
            return CAUGHT, name
    return SURVIVES, ""


def _verify(change: Change, claims: Survey, seed: int) -> Finding:
    """A claim that times out has not failed, so the next few get their turn."""
    # The agreement claims are the likeliest to fail, so they go first.
    names = sorted(claims.reaching(change), key=lambda id: not id.startswith("agreement."))
    slow: list[str] = []
    while len(slow) < _PATIENCE:
        outcome, name = forked(partial(_judge, names, claims, seed))
        if outcome == SURVIVES and slow:
            break
        if outcome != TIMES_OUT or name not in names:
            return outcome, name
        slow.append(name)
        names = names[names.index(name) + 1 :]
    return TIMES_OUT, ", ".join(slow)


def trial(root: Path, change: Change, probes: Survey, claims: Survey, seed: int) -> Finding:
    if not probes.reaching(change):
        return UNREACHED, ""
    with _applied(root, change):
        outcome, probe = forked(partial(_probe, change, probes))
        if outcome != CHANGED:
            return outcome, probe
        outcome, claim = _verify(change, claims, seed)
    return f"{CHANGED} and {outcome}", f"{probe}; {claim}"


def measure(root: Path, probes: Survey, claims: Survey, seed: int, size: int) -> None:
    sys.dont_write_bytecode = True  # two changes within a second could share a file's
    gc.freeze()
    counts: Counter[str] = Counter()
    changed = 0
    for change in drawn(root, seed):
        outcome, where = trial(root, change, probes, claims, seed)
        print(f"{outcome} [{where}] {change}", flush=True)
        counts[outcome] += 1
        changed += outcome.startswith(CHANGED)
        if changed == size:
            break
    print(f"\nSeed {seed}, {counts.total()} mutants:")
    for outcome, count in sorted(counts.items()):
        print(f"{count:5} {outcome}")
    print(
        f"{counts[f'{CHANGED} and {CAUGHT}']} of the {changed} that change a number fail a claim."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Try small changes of the source on the claims.")
    parser.add_argument("--seed", type=int, default=1, help="of the sample, and of the claims")
    parser.add_argument("--size", type=int, default=60, help="of mutants that change a number")
    options = parser.parse_args()
    if options.size < 1 or options.seed < 0:
        parser.error("the size must be at least 1, and the seed at least 0")
    warnings.simplefilter("ignore")
    with _copy() as root:
        probes, claims = of_probes(root), of_claims(root, options.seed)
        measure(root, probes, claims, options.seed, options.size)


if __name__ == "__main__":
    main()
