"""The state of an unfinished ensemble, and its file. docs/files.md describes the format."""

import hashlib
import json
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kmc.stepping import Cursor
from sdep_exact.errors import InputError
from sdep_exact.io.atomic import replacing
from sdep_exact.io.results.provenance import describe_start
from sdep_exact.model.ranges import format_sites
from sdep_exact.model.rates import SDEP
from sdep_exact.model.request import Request
from sdep_exact.sampling.paths import Paths
from sdep_exact.sampling.scheduler import Schedule
from sdep_exact.sampling.tally import Tally
from sdep_exact.sampling.tasks import Task
from sdep_exact.version import (
    CHECKPOINT_FORMAT,
    DRIVEN_CHECKPOINT_FORMAT,
    MODEL_CHECKPOINT_FORMAT,
    __version__,
)

_KIND = "sdep-exact checkpoint"


class Ledger(NamedTuple):
    """The `tally` holds all that the `schedule` has finished."""

    tally: Tally
    schedule: Schedule


def parameters(paths: Paths, request: Request) -> dict[str, Any]:
    """All that must agree for two ensembles to be the same."""
    return {
        **describe_start(paths.start),
        **request.rates.attributes,
        "times": request.times.tolist(),
        "window": format_sites(request.sites),
        "observables": sorted(request.observables),
        "kernel": paths.kernel,
        "seed": paths.seed,
    }


def _format(settings: dict[str, Any]) -> int:
    """The lowest whose readers would not resume it as something else."""
    if "model" in settings:
        return MODEL_CHECKPOINT_FORMAT
    return DRIVEN_CHECKPOINT_FORMAT if "bias" in settings else CHECKPOINT_FORMAT


def _digest(arrays: dict[str, np.ndarray]) -> np.ndarray:
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype.str} {array.shape}".encode())
        digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
    return np.frombuffer(digest.digest(), dtype=np.uint8)


def save(path: Path, settings: dict[str, Any], ledger: Ledger) -> None:
    """Replace the file atomically."""
    tasks = list(ledger.schedule.pending.values())
    header = {
        "kind": _KIND,
        "format_version": _format(settings),
        "version": __version__,
        "parameters": settings,
        "issued": ledger.schedule.issued,
        "pending": [[task.first, task.count, task.runs_done] for task in tasks],
    }
    arrays: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), dtype=np.uint8)}
    arrays |= {f"sums.{name}": sums for name, sums in ledger.tally.sums.items()}
    for task in tasks:
        if task.cursor:
            arrays |= {f"{task.first}.{k}": v for k, v in task.cursor._asdict().items()}
        if task.draws is not None:
            arrays[f"{task.first}.draws"] = task.draws
    try:
        with replacing(path, force=True) as temporary, temporary.open("wb") as file:
            np.savez(file, sha256=_digest(arrays), **arrays)
    except InputError as error:
        if not path.is_file():
            raise
        raise InputError(f"{error} (it still holds the last checkpoint: copy it there)") from error


def _unpack(path: Path) -> tuple[dict[str, Any], Ledger]:
    with zipfile.ZipFile(path) as archive:
        if any(entry.compress_type != zipfile.ZIP_STORED for entry in archive.infolist()):
            raise ValueError("it is compressed")
    with np.load(path, allow_pickle=False) as archive:
        arrays = dict(archive)
    header = json.loads(arrays["header"].tobytes())
    if header["kind"] != _KIND:
        raise ValueError("it is another kind of file")
    if header["format_version"] > MODEL_CHECKPOINT_FORMAT:
        raise InputError(
            f"checkpoint {path} has format {header['format_version']}, from a later release; "
            "upgrade sdep-exact"
        )
    if not np.array_equal(arrays.pop("sha256"), _digest(arrays)):
        raise ValueError("its checksum is wrong")
    sums = {name: arrays[f"sums.{name}"] for name in header["parameters"]["observables"]}
    schedule = Schedule(header["issued"])
    for first, count, runs_done in header["pending"]:
        started = f"{first}.clock" in arrays
        cursor = Cursor(*(arrays[f"{first}.{k}"] for k in Cursor._fields)) if started else None
        draws = arrays.get(f"{first}.draws")
        schedule.pending[first] = Task(first, count, cursor, runs_done, draws)
    return header["parameters"], Ledger(Tally(0, sums), schedule)


def load(path: Path) -> tuple[dict[str, Any], Ledger]:
    """The stored parameters and ledger."""
    try:
        return _unpack(path)
    except InputError:
        raise
    except Exception as error:  # zipfile, NumPy and json each have their own for a broken file
        raise InputError(
            f"checkpoint {path} is damaged or is not a checkpoint ({error}); "
            "it is left untouched: give another file"
        ) from error


def require_same(path: Path, stored: dict[str, Any], settings: dict[str, Any]) -> None:
    unwritten = {"model": SDEP, "bias": 0.0, "pair": "none", "field": "none", "bonds": "none"}
    stored = unwritten | stored
    for name, value in (unwritten | settings).items():
        if stored.get(name) != value:
            raise InputError(
                f"checkpoint {path} was made with {name} = {stored.get(name)!s:.60}, not "
                f"{value!s:.60}; repeat its parameters or give another file"
            )
