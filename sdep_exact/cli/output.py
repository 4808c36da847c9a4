"""Where a command's table and plot go."""

import sys
from pathlib import Path
from typing import Any

import sdep_exact as sdep
from sdep_exact.io.atomic import FIGURE_SUFFIXES, RESULT_SUFFIXES, require_suffix, require_writable
from sdep_exact.progress import say


class Output:
    """Checks the paths when it is made, which is before the computation."""

    def __init__(self, out: Path | None, plot: Path | None, title: str | None, force: bool) -> None:
        self._out, self._plot, self._title, self._force = out, plot, title, force
        for path, suffixes in ((out, RESULT_SUFFIXES), (plot, FIGURE_SUFFIXES)):
            if path is not None:
                require_suffix(path, suffixes)
                require_writable(path, force)

    def deliver(self, table: Any, seed: int | None = None, picture: Any = None) -> None:
        """`seed` is the one that the user gave. A drawn one is shown, since CSV cannot hold it."""
        from sdep_exact.io.csv_format import write_csv

        if seed is None and "seed" in table.attrs:
            say(f"seed {table.attrs['seed']}")
        try:
            if self._out is None:
                write_csv(table, sys.stdout)
            else:
                sdep.save(table, self._out, force=self._force)
        finally:  # the plot is still wanted if the table's reader has gone
            if self._plot is not None and not isinstance(sys.exception(), KeyboardInterrupt):
                shown = table if picture is None else picture
                sdep.plot(shown, self._plot, title=self._title, force=self._force)
