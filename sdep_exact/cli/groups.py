"""Groups of options that several commands share, each declared once.

A group is a dataclass whose fields are options. A command takes it as one parameter.
"""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar

from typer import Option

from sdep_exact.cli import options as o
from sdep_exact.errors import InputError


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command as Typer needs it: with the fields of each group in the group's place."""
    groups: dict[str, Any] = {}
    flat: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += inspect.signature(groups[name]).parameters.values()
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def gathered(**given: Any) -> Any:
        made = {
            name: group(**{key: given.pop(key) for key in inspect.signature(group).parameters})
            for name, group in groups.items()
        }
        return command(**given, **made)

    signature = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])
    gathered.__signature__ = signature  # type: ignore[attr-defined]
    gathered.__annotations__ = {p.name: p.annotation for p in flat}
    return gathered


@dataclass
class Start:
    """START: a lattice, and one configuration or profile on it."""

    ring: o.Ring = None
    line: Annotated[bool, Option("--line", help="The infinite line.")] = False
    segment: o.Segment = None
    open_segment: o.OpenSegment = None
    sites: Annotated[
        str | None,
        Option(
            metavar="A..B,C", help="The occupied sites, ends included; 0..98:2 is every second."
        ),
    ] = None
    pattern: Annotated[
        str | None, Option(metavar="0110", help="The initial occupations, from site 0 on.")
    ] = None
    start: Annotated[
        Path | None,
        o.file("A file with the initial sites, their occupations, or a stored configuration."),
    ] = None
    profile: Annotated[
        Path | None, o.file("A file with the initial profile, as x and density.")
    ] = None
    scale: Annotated[
        float | None, Option(metavar="F", help="The factor that turns the profile's x into sites.")
    ] = None
    columns: Annotated[
        str | None,
        Option(metavar="X,RHO", help="The file's columns to read, by header or by number from 1."),
    ] = None
    #: The options that are a `LackedLattice`.
    lacked: ClassVar[tuple[str, ...]] = ()

    def read(self) -> Any:
        from sdep_exact.cli import parsing

        options = vars(self).copy()
        sizes = {name: options.pop(name) for name in parsing.LATTICES}
        for name in self.lacked:  # so that no message offers it
            if sizes[name] is None:
                del sizes[name]
        lattice = parsing.lattice(**sizes)
        return self._on(lattice, options)

    def _on(self, lattice: Any, options: dict[str, Any]) -> Any:
        """The initial state that the other `options` give on this lattice."""
        from sdep_exact.cli import parsing

        return parsing.start(lattice, file=options.pop("start"), **options)


@dataclass
class AnyStart(Start):
    """START, which may also be the stationary measure."""

    stationary: Annotated[
        str | None,
        o.whole_or_any("N", "The stationary state of N particles; with reservoirs, any."),
    ] = None


@dataclass
class StartOrBlocks(AnyStart):
    """START, which may also be full blocks with real ends."""

    blocks: Annotated[
        str | None,
        Option(metavar="A:B,C:D", help="The density 1 between these ends, such as -1/2:1/2."),
    ] = None

    def _on(self, lattice: Any, options: dict[str, Any]) -> Any:
        from sdep_exact.cli import parsing

        blocks = options.pop("blocks")
        others = [name for name, value in options.items() if value is not None]
        if blocks is None and not others:
            raise InputError(
                "choose the initial state: "
                "give one of --blocks, --sites, --pattern, --start and --profile"
            )
        if blocks is None:
            return super()._on(lattice, options)
        if others:
            raise InputError(f"--blocks is the whole initial state; leave out --{others[0]}")
        return parsing.blocks(lattice, blocks)


@dataclass
class StartWithoutEnds(Start):
    """START on a ring or the line."""

    segment: o.LackedLattice = None
    open_segment: o.LackedLattice = None
    lacked = ("segment", "open_segment")


@dataclass
class StartWithoutReservoirs(AnyStart):
    """START on a lattice that keeps its particles."""

    open_segment: o.LackedLattice = None
    stationary: Annotated[
        str | None, o.whole_or_any("N", "The stationary state of N particles.")
    ] = None
    lacked = ("open_segment",)


@dataclass
class Hopping:
    """The rates of a lone particle. Each field is a keyword of the Python API."""

    rate: Annotated[float, Option(metavar="W", help="A lone particle hops at W/2 each way.")] = 1.0
    bias: Annotated[
        float, Option(metavar="B", help="From -1 to 1: the hop rates are W(1+B)/2 and W(1-B)/2.")
    ] = 0.0


@dataclass
class Model:
    """Another model in place of the SDEP, if any of these is given."""

    beta: Annotated[
        float | None,
        Option(
            "--beta",
            metavar="BETA",
            help="A lattice gas (master, kmc) with this exponent; 2 is the SDEP, 0 the ASEP.",
        ),
    ] = None
    pair: Annotated[
        str | None,
        Option(metavar="D:V,…", help="A lattice gas with the pair potential V at the distance D."),
    ] = None
    field: Annotated[
        str | None,
        Option(metavar="X:V,…", help="A lattice gas with the potential V at the site X."),
    ] = None
    bonds: Annotated[
        str | None,
        Option(
            metavar="K:G,…",
            help="A lattice gas with the weight G on the bond from K to K+1; or K:RIGHT:LEFT.",
        ),
    ] = None
    tilt: Annotated[
        float | None,
        Option(
            metavar="TILT",
            help="The SSEP at a finite activity (master, hydro); 0 is the SSEP, inf the SDEP.",
        ),
    ] = None

    def read(self) -> Any:
        from sdep_exact.cli import parsing

        return parsing.model(vars(self))


@dataclass
class Tuning:
    """What only some methods take. Each field is a keyword of the Python API."""

    tolerance: o.Tolerance = None
    runs: o.Runs = None
    seed: o.Seed = None
    workers: o.Workers = None
    kernel: o.Kernel = None


@dataclass
class DistributionTuning(Tuning):
    """For `counts` and `tagged`, where fermion works on one core."""

    tolerance: Annotated[
        float | None, Option(metavar="E", help="fermion: the certified error (default 1e-13).")
    ] = None
    workers: Annotated[int | None, o.whole("K", "kmc: cores (default: all).")] = None
