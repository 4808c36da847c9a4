"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Ring = Annotated[int | None, Option(metavar="L", help="A ring of L sites.")]
Times = Annotated[str, Option(metavar="T,T,…", help="Times; an item may be start:stop:count.")]
Until = Annotated[float, Option(metavar="T", help="The final time.")]
Observables = Annotated[str, Option(metavar="NAMES", help="Any of density,current,activity.")]
Window = Annotated[str | None, Option(metavar="A..B", help="The sites to report.")]
Runs = Annotated[int | None, Option(metavar="R", help="kmc: trajectories (default 1000).")]
Seed = Annotated[int | None, Option(metavar="S", help="The random seed (default: a fresh one).")]
Workers = Annotated[int | None, Option(metavar="K", help="kmc: threads (default: all cores).")]
Kernel = Annotated[
    str | None, Option(metavar="NAME", help="kmc: auto (default), hook, sparse, update or direct.")
]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw to .png, .svg or .pdf.")]
Title = Annotated[str | None, Option(metavar="TEXT", help="The plot's title.")]
Force = Annotated[bool, Option("--force", help="Replace existing files.")]
