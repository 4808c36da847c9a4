"""Writing files whole or not at all, and never over a file that the user did not give up."""

import os
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from sdep_exact.errors import InputError

FilePath = str | os.PathLike[str]
RESULT_SUFFIXES = (".csv", ".nc", ".json")
FIGURE_SUFFIXES = (".png", ".svg", ".pdf")


def _exists(path: Path) -> InputError:
    return InputError(f"{path} exists; give another name, or --force (force=True) to replace it")


def _unwritable(path: Path, error: OSError) -> InputError:
    cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror
    return InputError(f"cannot write {path}: {cause or error}; give another path")


def _temporary(path: Path) -> Path:
    temporary = path.resolve().with_name(f".sdep-{secrets.token_hex(6)}.tmp")
    temporary.touch(exist_ok=False)
    return temporary


def require_suffix(path: Path, suffixes: Collection[str]) -> str:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot tell the format of {path}; end its name in {', '.join(suffixes)}")
    return path.suffix.lower()


def require_writable(path: Path, force: bool) -> None:
    """Find out now what would stop `replacing` later."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a regular file; give a file's name")
        if path.exists() and not force:
            raise _exists(path)
        _temporary(path).unlink()
    except OSError as error:
        raise _unwritable(path, error) from error


@contextmanager
def replacing(path: Path, force: bool) -> Iterator[Path]:
    """A temporary file to fill, which takes the name `path` if the block succeeds."""
    require_writable(path, force)
    temporary = _temporary(path)
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if path.exists():
            if not force:
                raise _exists(path)
            temporary.chmod(path.stat().st_mode)
        temporary.replace(path.resolve())
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        temporary.unlink(missing_ok=True)
