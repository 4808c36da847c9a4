"""The options that several commands share."""

from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

from typer import BadParameter, Option

from sdep_exact.io.atomic import user_path


def _whole_number(text: str) -> int:
    with suppress(ArithmeticError):
        value = Decimal(str(text).replace("−", "-"))  # a float would round a long seed
        if abs(value) < 10**100 and value == int(value):
            return int(value)
    raise BadParameter(f"{text!r:.40} is not a whole number in range; write it as 1000 or 1e3")


def whole(metavar: str, help: str) -> Any:
    """An integer option, which may be written as 1000 or 1e3."""
    return Option(metavar=metavar, help=help, parser=_whole_number)


def whole_or_any(metavar: str, help: str) -> Any:
    """As `whole`, or the word "any"."""
    return Option(
        metavar=metavar,
        help=help,
        parser=lambda text: text if text == "any" else _whole_number(text),
    )


def file(help: str, metavar: str = "FILE") -> Any:
    """An option that is a path. A shell leaves the `~` of --out=~/r.nc to us."""
    return Option(metavar=metavar, help=help, parser=user_path)


Ring = Annotated[int | None, whole("L", "A ring of L sites.")]
Segment = Annotated[int | None, whole("L", "L sites between two walls.")]
OpenSegment = Annotated[int | None, whole("L", "L sites between two reservoirs.")]
#: A lattice that a command lacks. Its help leaves it out, and its function refuses it by name.
LackedLattice = Annotated[int | None, Option(metavar="L", hidden=True, parser=_whole_number)]
Times = Annotated[str, Option(metavar="T,T,…", help="Times; an item may be start:stop:count.")]
Until = Annotated[float, Option(metavar="T", help="The final time.")]
Bond = Annotated[int, whole("K", "Count the net jumps from site K to K+1.")]
Observables = Annotated[
    str,
    Option(
        metavar="NAME,…",
        help="Any of density, current, activity, integrated_current and "
        "integrated_current_variance, with commas between.",
    ),
]
Window = Annotated[str | None, Option(metavar="A..B", help="The sites to list, ends included.")]
Tolerance = Annotated[
    float | None,
    Option(
        metavar="E",
        help="fermion: the certified error (default 1e-13). hydro with --tilt: the mean error.",
    ),
]
Runs = Annotated[int | None, whole("R", "kmc: the number of runs (default 1000).")]
Seed = Annotated[int | None, whole("S", "The random seed (default: a fresh one).")]
Workers = Annotated[int | None, whole("K", "Cores for kmc and fermion (default: all).")]
Kernel = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="kmc: auto (default), hook, lanes, sparse, update or direct; for a lattice gas, gas.",
    ),
]
Plot = Annotated[Path | None, file("Draw to .png, .svg or .pdf.")]
PlotOrFilm = Annotated[Path | None, file("Draw to .png, .svg or .pdf, or make a film in .gif.")]
Title = Annotated[str | None, Option(metavar="TEXT", help="The plot's title.")]
PictureKind = Annotated[
    str | None, Option("--kind", metavar="map", help="Draw all times as a space-time map.")
]
Fps = Annotated[float | None, Option(metavar="F", help="A film's frames per second.")]
Force = Annotated[bool, Option("--force", help="Replace existing files.")]
