"""Telling a file's format, and handing it to its reader."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sdep_exact.errors import InputError
from sdep_exact.io.arrays import parse_npy
from sdep_exact.io.files import read_bytes
from sdep_exact.io.table import Table, parse_text
from sdep_exact.io.text import decode


@contextmanager
def reading(path: Path) -> Iterator[Table]:
    """The file's table. An error, also one raised in the block, gets the file's name."""
    content = read_bytes(path)
    try:
        npy = content.startswith(b"\x93NUMPY")
        yield parse_npy(content) if npy else parse_text(decode(content))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
