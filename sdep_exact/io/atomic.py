"""Writing files whole or not at all, and never over a file that the user did not give up."""

import errno
import os
import secrets
import stat
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sdep_exact.errors import InputError

FilePath = str | os.PathLike[str]
RESULT_SUFFIXES = (".csv", ".nc", ".json")
FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
FILM_SUFFIX = ".gif"
NO_FILM = "only profiles and runs make a film; draw this to .png, .svg or .pdf"


def user_path(path: FilePath) -> Path:
    """A path as a user gave it, with a leading `~` for the home folder."""
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(text, str) or "\0" in text:
        raise InputError(f"the path is {path!r:.60}; give a file's name")
    try:
        return Path(text).expanduser()
    except RuntimeError:  # ~draft.nc names no user, so it is a file's name, as in a shell
        return Path(text)


def target(path: Path) -> Path:
    """The file behind any symbolic links. Unlike `Path.resolve`, it does not raise on a loop."""
    return Path(os.path.realpath(path))


def _exists(path: Path) -> InputError:
    return InputError(f"{path} exists; give another name, or --force (force=True) to replace it")


def _unwritable(path: Path, error: OSError) -> InputError:
    cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror
    return InputError(f"cannot write {path}: {cause or error}; give another path")


def _present_mode(path: Path, force: bool) -> int | None:
    """The permissions of the file that we may replace, or None if there is no file."""
    try:
        mode = path.stat().st_mode  # `exists` would take a loop of links for an absent file
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(mode):
        raise InputError(f"{path} is not a regular file; give a file's name")
    if not force:
        raise _exists(path)
    return stat.S_IMODE(mode)


@contextmanager
def _temporary(path: Path, force: bool) -> Iterator[Path]:
    """An empty file beside `path`, which is no more open to others than `path` is."""
    try:
        mode = _present_mode(path, force)
        temporary = target(path).with_name(f".sdep-{secrets.token_hex(6)}.tmp")
        temporary.touch(0o666 if mode is None else mode | 0o600, exist_ok=False)
        try:
            yield temporary
        finally:
            with suppress(OSError):
                temporary.unlink()
    except OSError as error:
        raise _unwritable(path, error) from error


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:  # some network folders cannot; any other error is lost data
            if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):
                raise


def require_suffix(path: Path, suffixes: Collection[str]) -> str:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot tell the format of {path}; end its name in {', '.join(suffixes)}")
    return path.suffix.lower()


def require_writable(path: Path, force: bool) -> None:
    """Find out now what would stop `replacing` later."""
    with _temporary(path, force):
        pass


@contextmanager
def replacing(path: Path, force: bool) -> Iterator[Path]:
    """A temporary file to fill, which takes the name `path` if the block succeeds."""
    with _temporary(path, force) as temporary:
        yield temporary
        _flush(temporary)
        if (mode := _present_mode(path, force)) is not None:
            with suppress(OSError):  # FAT, and many network folders, have no permissions to set
                temporary.chmod(mode)
        temporary.replace(target(path))
