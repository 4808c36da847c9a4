"""The commands: thin layers over the Python API."""

import csv
import json
import warnings
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option, Typer

import sdep_exact as sdep
from sdep_exact.cli import options as o
from sdep_exact.cli.groups import (
    AnyStart,
    DistributionTuning,
    Hopping,
    Model,
    Start,
    StartOrBlocks,
    StartWithoutEnds,
    StartWithoutReservoirs,
    Tuning,
    with_groups,
)
from sdep_exact.cli.output import FilmOutput, Output
from sdep_exact.cli.verify import verify
from sdep_exact.errors import InputError
from sdep_exact.io.atomic import target, user_path
from sdep_exact.progress import say

app = Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


def _parsing() -> Any:
    from sdep_exact.cli import parsing

    return parsing


def _name_chosen_method(given: str | None, result: Any) -> None:
    if given is None and result.attrs["method"] != "fermion":
        say(f"method {result.attrs['method']}")


def _version(asked: bool) -> None:
    if asked:
        print(sdep.__version__)
        raise Exit


@app.callback()
def _main(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Exact tools for the symmetric Dyson exclusion process (arXiv:2508.09879)."""


app.command()(verify)


@app.command()
@with_groups
def evolve(
    *,
    times: o.Times,
    start: AnyStart,
    method: Annotated[
        str, Option(metavar="NAME", help="master, fermion, kmc, hydro, or dyson for the Dyson gas.")
    ] = "fermion",
    observables: o.Observables = "density",
    hopping: Hopping,
    model: Model,
    window: o.Window = None,
    tuning: Tuning,
    checkpoint: Annotated[Path | None, o.file("kmc: save to, and resume from, this file.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="kmc: run on this Dask cluster.")
    ] = None,
    solver: Annotated[
        str | None,
        Option(metavar="NAME", help="hydro: characteristics (default), spectral or two-field."),
    ] = None,
    output: FilmOutput,
) -> None:
    """Density, current, activity and integrated current in time."""
    parse = _parsing()
    outputs = [target(path) for path in (output.out, output.plot) if path]
    if checkpoint and target(checkpoint) in outputs:
        raise InputError(f"{checkpoint} is both the checkpoint and an output; give two names")
    result = sdep.evolve(
        start.read(), parse.numbers(times, "--times"), method, observables=observables,
        window=parse.window(window), scheduler=scheduler, checkpoint=checkpoint, solver=solver,
        progress=True, model=model.read(), **vars(hopping), **vars(tuning),
    )  # fmt: skip
    output.deliver(result, tuning.seed)


@app.command()
@with_groups
def counts(
    *,
    times: o.Times,
    bond: o.Bond,
    start: AnyStart,
    tails: Annotated[
        bool, Option("--tails", help="Add the far tails, and log_probability (not for kmc).")
    ] = False,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="fermion (the default where offered), master (elsewhere, if quick) or kmc.",
        ),
    ] = None,
    hopping: Hopping,
    model: Model,
    tuning: DistributionTuning,
    output: Output,
) -> None:
    """The distribution of the integrated current through one bond."""
    result = sdep.counts(
        start.read(), _parsing().numbers(times, "--times"), bond, method, tails=tails,
        progress=True, model=model.read(), **vars(hopping), **vars(tuning),
    )  # fmt: skip
    _name_chosen_method(method, result)
    output.deliver(result, tuning.seed)


@app.command()
@with_groups
def tagged(
    *,
    times: o.Times,
    particle: Annotated[int, o.whole("I", "Its index: 0 is leftmost, -1 rightmost.")],
    start: StartWithoutReservoirs,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="fermion (the line's default), master (the default elsewhere, if quick) or kmc.",
        ),
    ] = None,
    hopping: Hopping,
    model: Model,
    tuning: DistributionTuning,
    output: Output,
) -> None:
    """The distribution of one particle's site."""
    result = sdep.tagged(
        start.read(), _parsing().numbers(times, "--times"), particle, method, progress=True,
        model=model.read(), **vars(hopping), **vars(tuning),
    )  # fmt: skip
    _name_chosen_method(method, result)
    output.deliver(result, tuning.seed)


@app.command()
@with_groups
def rare(
    *,
    until: o.Until,
    bond: o.Bond,
    counts: Annotated[
        str, Option(metavar="J,J,…", help="Integrated currents; an item may be start:stop:count.")
    ],
    start: StartWithoutEnds,
    method: Annotated[
        str, Option(metavar="NAME", help="hydro, or dyson for the Dyson gas.")
    ] = "hydro",
    hopping: Hopping,
    tolerance: Annotated[
        float | None,
        Option(metavar="E", help="The largest action_err (default 2e-4 N² or 0.1 %)."),
    ] = None,
    window: o.Window = None,
    workers: Annotated[
        int | None, o.whole("K", "Cores that share the counts (default: all).")
    ] = None,
    output: Output,
) -> None:
    """Large deviations of the integrated current at large N."""
    parse = _parsing()
    result = sdep.rare(
        start.read(), until, bond, parse.numbers(counts, "--counts"), method, tolerance=tolerance,
        window=parse.window(window), workers=workers, progress=True, **vars(hopping),
    )  # fmt: skip
    output.deliver(result)


@app.command()
@with_groups
def compare(
    *,
    times: o.Times,
    start: AnyStart,
    methods: Annotated[
        str | None, Option(metavar="NAME,…", help="Two or more methods (default: all that fit).")
    ] = None,
    observables: o.Observables = "density",
    hopping: Hopping,
    model: Model,
    window: o.Window = None,
    runs: Annotated[int, o.whole("R", "kmc: the number of runs.")] = 1000,
    seed: o.Seed = None,
    workers: o.Workers = None,
    output: FilmOutput,
) -> int:
    """Compare the methods, with a table of their differences."""
    parse = _parsing()
    comparison = sdep.compare(
        start.read(), parse.numbers(times, "--times"), methods=methods, observables=observables,
        window=parse.window(window), runs=runs, seed=seed, workers=workers, progress=True,
        model=model.read(), **vars(hopping),
    )  # fmt: skip
    for method, reason in comparison.skipped.items():
        say(f"{method} is skipped: {reason}")
    output.deliver(comparison.differences, seed, comparison)
    return int((comparison.differences["explained_by"] == "UNEXPLAINED").any())


@app.command()
@with_groups
def trajectories(
    *,
    until: o.Until,
    start: AnyStart,
    frames: Annotated[int, o.whole("K", "How many times to record.")] = 401,
    hopping: Hopping,
    model: Model,
    seed: o.Seed = None,
    kernel: o.Kernel = None,
    output: FilmOutput,
) -> None:
    """World lines: the path of every particle in one run."""
    result = sdep.trajectories(
        start.read(), until, frames=frames, seed=seed, kernel=kernel or "auto", progress=True,
        model=model.read(), **vars(hopping),
    )  # fmt: skip
    output.deliver(result, seed)


@app.command()
@with_groups
def hydro(
    *,
    times: o.Times,
    x: Annotated[
        str,
        Option("--x", metavar="X,X,…", help="Real positions; an item may be start:stop:count."),
    ],
    start: StartOrBlocks,
    hopping: Hopping,
    output: FilmOutput,
) -> None:
    """The hydrodynamic solution and its complex field, at any x."""
    parse = _parsing()
    result = sdep.hydrodynamics(
        start.read(), parse.numbers(times, "--times"), parse.numbers(x, "--x"), progress=True,
        **vars(hopping),
    )  # fmt: skip
    output.deliver(result)


@app.command()
@with_groups
def arctic(
    *,
    until: o.Until,
    start: Start,
    points: Annotated[int, o.whole("K", "Points on each branch.")] = 201,
    hopping: Hopping,
    output: Output,
) -> None:
    """The arctic curves, which border the frozen regions."""
    output.deliver(sdep.arctic_curve(start.read(), until, points=points, **vars(hopping)))


@app.command()
def derive(
    blocks: Annotated[str, Option(metavar="A:B,C:D", help="Rational ends, in the paper's xi.")],
    bias: Annotated[str, Option(metavar="B", help="A rational bias, from -1 to 1.")] = "0",
    form: Annotated[str, Option("--format", metavar="NAME", help="text, latex or json.")] = "text",
) -> None:
    """The algebraic equation for blocks, and its discriminant."""
    if form not in ("text", "latex", "json"):
        raise InputError(f"unknown format {form!r}; choose from text, latex, json")
    derived = sdep.derive(blocks, bias=bias)._asdict()
    import sympy

    if form == "json":
        print(json.dumps({name: str(value) for name, value in derived.items()}, indent=1))
        return
    for name, value in derived.items():
        gathered = value.collect(sympy.Symbol("Z"))
        print(f"% {name}\n{sympy.latex(gathered)}" if form == "latex" else f"{name}: {gathered}")


@app.command()
@with_groups
def stationary(
    *,
    ring: o.Ring = None,
    segment: o.Segment = None,
    open_segment: o.OpenSegment = None,
    particles: Annotated[
        int | None, o.whole("N", "The number of particles; not with reservoirs.")
    ] = None,
    samples: Annotated[int, o.whole("K", "The number of samples.")] = 1,
    seed: o.Seed = None,
    output: Output,
) -> None:
    """Exact samples of the stationary measure."""
    lattice = _parsing().lattice(ring=ring, segment=segment, open_segment=open_segment)
    if particles is None and lattice.conserves:
        raise InputError(f"{lattice.phrase} needs the number of particles; give --particles")
    draws = sdep.stationary(lattice, particles, samples, seed=seed, progress=True)
    output.deliver(draws, seed)


@app.command()
@with_groups
def condition(
    *,
    tilt: Annotated[str, Option(metavar="S,S,…", help="Tilts; an item may be start:stop:count.")],
    ring: o.Ring = None,
    particles: Annotated[int | None, o.whole("N", "The SSEP's particles.")] = None,
    solver: Annotated[
        str | None, Option(metavar="NAME", help="On a ring: diagonalisation, or bethe for s >= 0.")
    ] = None,
    density: Annotated[
        float | None, Option(metavar="RHO", help="The SSEP on the infinite ring, at this density.")
    ] = None,
    generator: Annotated[
        Path | None, o.file("Your own chain: entry [i, j] is the rate j to i.")
    ] = None,
    counted: Annotated[
        Path | None, o.file("Each jump's count: any integers, such as ±1 (default: all 1).")
    ] = None,
    transpose: Annotated[
        bool, Option("--transpose", help="In the files, entry [i, j] is the jump i to j.")
    ] = False,
    output: Output,
) -> None:
    """Large deviations of the SSEP or of your own chain."""
    tilts = _parsing().numbers(tilt, "--tilt")
    on_ring = any(option is not None for option in (ring, particles, solver))
    from_file, infinite = bool(generator or counted or transpose), density is not None
    alone = on_ring + from_file + infinite == 1
    if alone and generator:
        matrices = [sdep.read_matrix(path) for path in (generator, counted) if path]
        chain = sdep.MarkovChain(*matrices, transpose=transpose)
        table = sdep.condition(chain, tilts, progress=True)
    elif alone and density is not None:
        table = sdep.condition_density(density, tilts, progress=True)
    elif alone and ring is not None and particles is not None:
        table = sdep.condition_ssep(sdep.Ring(ring), particles, tilts, solver=solver, progress=True)
    else:
        raise InputError("choose the chain: give --ring and --particles, --density, or --generator")
    output.deliver(table)


@app.command()
@with_groups
def replay(
    *,
    file: Annotated[
        Path, Argument(metavar="FILE", help="A result in .nc or .json.", parser=user_path)
    ],
    output: FilmOutput,
) -> None:
    """Compute a stored result again, from its attributes."""
    with warnings.catch_warnings(record=True) as caught:
        result = sdep.replay(sdep.load(file), progress=True)
    for warning in caught:
        say(str(warning.message))
    output.deliver(result)


@app.command()
def plot(
    files: Annotated[
        list[Path],
        Argument(
            metavar="FILE…",
            help="Results in .csv, .nc or .json. Several share one picture.",
            parser=user_path,
        ),
    ],
    plot: o.PlotOrFilm = None,
    title: o.Title = None,
    labels: Annotated[
        str | None,
        Option(
            metavar="TEXT,…",
            help='The legend: a text for each file, or else for each time. Write "a, b" in quotes.',
        ),
    ] = None,
    kind: o.PictureKind = None,
    fps: o.Fps = None,
    force: o.Force = False,
) -> None:
    """Draw stored results.

    By default the picture takes the first file's name, with .png.
    """
    results = [sdep.load(file) for file in files]
    picture = plot or files[0].with_suffix(".png")
    texts = None if labels is None else next(csv.reader([labels], skipinitialspace=True))
    sdep.plot(results, picture, title=title, force=force, labels=texts, kind=kind, fps=fps)
    if plot is None:
        say(f"see {picture}")
