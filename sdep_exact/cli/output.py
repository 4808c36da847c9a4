"""Where a command's table and plot go."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar

import sdep_exact as sdep
from sdep_exact.cli import options as o
from sdep_exact.errors import InputError
from sdep_exact.io.atomic import (
    FIGURE_SUFFIXES,
    FILM_SUFFIX,
    NO_FILM,
    RESULT_SUFFIXES,
    require_suffix,
    require_writable,
)
from sdep_exact.progress import say


@dataclass
class Output:
    """A group of options. It checks the paths when it is made, which is before the computation."""

    out: Annotated[Path | None, o.file("Write .csv, .nc or .json, not stdout.")] = None
    plot: o.Plot = None
    title: o.Title = None
    force: o.Force = False
    pictures: ClassVar[tuple[str, ...]] = FIGURE_SUFFIXES

    def __post_init__(self) -> None:
        wants_film = self.plot is not None and self.plot.suffix.lower() == FILM_SUFFIX
        if wants_film and FILM_SUFFIX not in self.pictures:
            raise InputError(NO_FILM)
        for path, suffixes in ((self.out, RESULT_SUFFIXES), (self.plot, self.pictures)):
            if path is not None:
                require_suffix(path, suffixes)
                require_writable(path, self.force)

    def deliver(self, table: Any, seed: int | None = None, picture: Any = None) -> None:
        """`seed` is the one that the user gave. A drawn one is shown, since CSV cannot hold it."""
        from sdep_exact.io.results.csv_format import write_csv

        if seed is None and "seed" in table.attrs:
            say(f"seed {table.attrs['seed']}")
        try:
            if self.out is None:
                write_csv(table, sys.stdout)
            else:
                sdep.save(table, self.out, force=self.force)
        finally:  # the plot is still wanted if the table's reader has gone
            if self.plot is not None and not isinstance(sys.exception(), KeyboardInterrupt):
                shown = table if picture is None else picture
                self._draw(shown)

    def _draw(self, shown: Any, **options: Any) -> None:
        sdep.plot(shown, self.plot, title=self.title, force=self.force, **options)


@dataclass
class FilmOutput(Output):
    """For a command whose result can also be a film or a space-time map."""

    plot: o.PlotOrFilm = None
    kind: o.PictureKind = None
    fps: o.Fps = None
    pictures = (*FIGURE_SUFFIXES, FILM_SUFFIX)

    def __post_init__(self) -> None:
        from sdep_exact.plotting.options import require_compatible

        super().__post_init__()
        if self.plot is not None:
            require_compatible(self.plot.suffix.lower() == FILM_SUFFIX, self.kind, self.fps)
        elif self.kind is not None or self.fps is not None:
            raise InputError("--kind and --fps describe a picture; name its file with --plot")

    def _draw(self, shown: Any, **options: Any) -> None:
        super()._draw(shown, kind=self.kind, fps=self.fps, **options)
