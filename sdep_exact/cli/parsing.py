"""From the text of options to the arguments of the Python API."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import sdep_exact as sdep
from sdep_exact import limits
from sdep_exact.api.derivation import parse_blocks
from sdep_exact.errors import InputError
from sdep_exact.io.inputs.patterns import surely_pattern
from sdep_exact.io.inputs.readers import profile_and_source, start_and_source
from sdep_exact.io.inputs.text import number
from sdep_exact.model.base import Model
from sdep_exact.model.lattice import Lattice, Line, Ring
from sdep_exact.model.profile import Profile
from sdep_exact.model.ranges import parse_range, parse_sites
from sdep_exact.model.request import Start
from sdep_exact.model.segments import OpenSegment, Segment
from sdep_exact.model.state import State
from sdep_exact.progress import say


def numbers(text: str, option: str) -> list[float]:
    """A list such as `0,2.5,10:50:5`, where start:stop:count includes both ends."""
    values: list[float] = []
    for item in text.replace("−", "-").split(","):
        parts = [number(part.strip()) for part in item.split(":")]
        read = [part for part in parts if part is not None]
        if len(read) != len(parts) or len(read) not in (1, 3):
            raise InputError(
                f"cannot read {item!r:.40} in {option}; write numbers as 5,10 or start:stop:count"
            )
        if len(read) == 3:
            first, last, count = read
            if not (math.isfinite(last - first) and count >= 1 and count.is_integer()):
                raise InputError(f"in {option} {item:.40}, give finite ends and a whole count ≥ 1")
            limits.at_most(len(values) + count, limits.TIMES, f"values in {option}", "give fewer")
            with np.errstate(over="ignore"):
                read = np.linspace(first, last, int(count)).tolist()
        values += read
    return values


def window(text: str | None) -> tuple[int, int] | None:
    return None if text is None else parse_range(text)


def model(options: dict[str, Any]) -> Model | None:
    """None, which stands for the SDEP, if none of the options of a model is given."""
    given = {
        name: value.replace("−", "-") if isinstance(value, str) else value
        for name, value in options.items()
        if value is not None
    }
    if not given:
        return None
    if "tilt" in given and (others := [name for name in given if name != "tilt"]):
        raise InputError(f"--tilt and --{others[0]} belong to different models; leave one out")
    kind = sdep.FiniteActivity if "tilt" in given else sdep.LatticeGas
    return kind.from_attributes(given)


def _start_file(file: Path, lattice: Lattice, columns: str | None) -> State:
    state, source = start_and_source(file, lattice, columns)
    where = f" within the sites {state.sites[0]}..{state.sites[-1]}" if state.particles else ""
    say(f"read {file}, {source}: N = {state.particles}{where}")
    return state


def _profile_file(
    file: Path, lattice: Lattice, scale: float | None, columns: str | None
) -> Profile:
    profile, x, source = profile_and_source(file, lattice, scale, columns)
    hint = " (--scale multiplies x)" if scale is None else ""
    span = f"x from {x[0]:.15g} to {x[-1]:.15g} in sites"
    say(f"read {file}, {source}: mass {profile.mass:.6g}, {span}{hint}")
    return profile


def blocks(lattice: Lattice, text: str) -> Profile:
    steps = [(float(first), float(last), 1.0) for first, last in parse_blocks(text)]
    return Profile.from_steps(lattice, steps)


#: By their options. Each is made of its size, or of the flag True.
LATTICES: dict[str, Callable[[Any], Lattice]] = {
    "ring": Ring,
    "line": lambda _: Line(),
    "segment": Segment,
    "open_segment": OpenSegment,
}


def lattice(**options: int | None) -> Lattice:
    """The one among a command's options for a lattice that is given."""
    given = [name for name, value in options.items() if value is not None and value is not False]
    if len(given) != 1:
        spelled = (f"--{name.replace('_', '-')}" + " L" * (name != "line") for name in options)
        raise InputError(f"choose the lattice: give one of {', '.join(spelled)}")
    return LATTICES[given[0]](options[given[0]])


def start(
    lattice: Lattice,
    sites: str | None,
    pattern: str | None,
    file: Path | None,
    profile: Path | None,
    stationary: int | str | None = None,
    scale: float | None = None,
    columns: str | None = None,
) -> Start:
    if sum(given is not None for given in (sites, pattern, file, profile, stationary)) != 1:
        raise InputError(
            "choose the initial state: give one of --sites, --pattern, --start and --profile"
        )
    if scale is not None and profile is None:
        raise InputError("--scale multiplies the x of a profile; give --profile, or leave it out")
    if columns is not None and file is None and profile is None:
        raise InputError(
            "--columns chooses from a file; give --start or --profile, or leave it out"
        )
    if sites is not None:
        if surely_pattern(sites.strip(), lattice.capacity):
            raise InputError(f"--sites {sites:.40} looks like occupations; give them to --pattern")
        return sdep.State(lattice, parse_sites(sites))
    if pattern is not None:
        return sdep.State.from_pattern(lattice, pattern)
    if file is not None:
        return _start_file(file, lattice, columns)
    if profile is not None:
        return _profile_file(profile, lattice, scale, columns)
    return sdep.Stationary(lattice, None if stationary == "any" else stationary)
