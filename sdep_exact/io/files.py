"""From a path to the bytes that it holds."""

from pathlib import Path

from sdep_exact import limits
from sdep_exact.errors import InputError


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot read {path}: {cause}; check the path") from error
    if len(content) > limits.FILE_BYTES:
        raise InputError(
            f"{path} exceeds the limit of {limits.FILE_BYTES // 2**20} MiB; pass the data in Python"
        )
    return content
