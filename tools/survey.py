"""Which lines each probe and each claim runs, and how long it takes, on the unchanged source."""

import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from coverage import Coverage

from tools.changes import Change, files


class Survey(NamedTuple):
    seconds: dict[str, float]
    results: dict[str, Any]
    #: The jobs that run each line of each file.
    jobs: dict[str, dict[int, set[str]]]

    def reaching(self, change: Change) -> list[str]:
        """The jobs that run the change, cheapest first.

        A constant is set on import, so it counts as run by any job that enters its file.
        """
        lines = self.jobs[change.file]
        names = {name for n in change.statement or lines for name in lines.get(n, ())}
        return sorted(names, key=lambda name: (self.seconds[name], name))


class _Tracer:
    """Runs jobs. Each is credited with the lines and the time of the parts that it shares."""

    def __init__(self, root: Path) -> None:
        self._root, self._stack = root, [""]
        self._coverage = Coverage(None, config_file=False, include=[str(root / "sdep_exact/*")])
        self._users: dict[str, set[str]] = {}
        self._seconds: dict[str, float] = {}
        self._lent: dict[str, float] = defaultdict(float)

    def part(self, name: str, job: Callable[[], Any]) -> Any:
        new = self._stack[-1] not in self._users.setdefault(name, set())
        self._users[name].add(self._stack[-1])
        self._stack.append(name)
        self._coverage.switch_context(name)
        began = time.process_time()
        try:
            return job()
        finally:
            self._stack.pop()
            if name not in self._seconds:
                self._seconds[name] = time.process_time() - began
            elif new:
                self._lent[self._stack[1]] += self._seconds[name]
            self._coverage.switch_context(self._stack[-1])

    def _jobs(self, part: str) -> set[str]:
        users = self._users.get(part, ())
        return {job for user in users for job in (self._jobs(user) if user else [part])}

    def survey(self, jobs: dict[str, Callable[[], Any]]) -> Survey:
        found = Survey({}, {}, {})
        with self._coverage.collect():
            for name, job in jobs.items():
                found.results[name] = self.part(name, job)
                found.seconds[name] = self._seconds[name] + self._lent[name]
        for file in files(self._root):
            lines = self._coverage.get_data().contexts_by_lineno(str(self._root / file))
            found.jobs[file] = {n: set().union(*map(self._jobs, lines[n])) for n in lines}
        return found


def of_probes(root: Path) -> Survey:
    calls = {name: probe.call for name, probe in import_module("tools.probes").battery().items()}
    # The first pass has the lines behind any cache, and the second the times without compiling.
    first, second = (_Tracer(root).survey(calls) for _ in range(2))
    return first._replace(seconds=second.seconds)


def of_claims(root: Path, seed: int) -> Survey:
    from sdep_exact.claims import CLAIMS
    from sdep_exact.claims.framework import Context, judge

    class Traced(Context):
        def shared(self, compute: Callable[[Context], Any]) -> Any:
            return tracer.part(repr(compute), partial(super().shared, compute))

    tracer, context = _Tracer(root), Traced(False, seed)
    found = tracer.survey({claim.id: partial(judge, claim, context) for claim in CLAIMS})
    if failed := [name for name, outcome in found.results.items() if outcome.verdict == "failed"]:
        raise SystemExit(f"{', '.join(failed)} failed on the unchanged source")
    return found._replace(results={})
