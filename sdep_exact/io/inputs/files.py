"""From a path to the bytes that it holds, unpacked and within the limit of size.

See "Formats" in docs/files.md, and docs/limits.md.
"""

import bz2
import gzip
import io
import lzma
import zipfile
from pathlib import Path
from typing import Any

from sdep_exact import limits
from sdep_exact.errors import InputError

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_STREAMS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
#: Each format's first bytes, in the order of unpacking: a zip archive's size is checked last.
_SIGNATURES = {
    "gzip": (b"\x1f\x8b",),
    "bzip2": tuple(b"BZh%d" % level for level in range(1, 10)),
    "xz": (b"\xfd7zXZ\0",),
    "zip": ZIP,
}
#: A member by which a zip archive shows that it is a document.
_DOCUMENTS = {
    "xl/workbook.xml": "an Excel workbook (.xlsx)",
    "xl/workbook.bin": "an Excel workbook (.xlsb)",
    "content.xml": "an OpenDocument file (.ods)",
    "word/document.xml": "a Word document (.docx)",
    "Index/Document.iwa": "an Apple Numbers file (.numbers)",
}


def _require_size(size: int, prefix: str = "") -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{prefix}it exceeds the limit of {limits.FILE_BYTES // 2**20} MiB; "
            "pass the data in Python"
        )


def read_bytes(path: Path) -> bytes:
    """The file's bytes, up to one more than the limit."""
    try:
        with path.open("rb") as file:
            return file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot read {path}: {cause}; check the path") from error


def _unzip(content: bytes) -> bytes:
    """The archive's one file. An archive of NumPy arrays is left whole."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.namelist()
        for member, document in _DOCUMENTS.items():
            if member in members:
                raise InputError(f"it is {document}, which is not read; export it as CSV")
        # zipfile stops at a member's declared size, so these sizes can be trusted.
        _require_size(sum(member.file_size for member in archive.infolist()), "unpacked, ")
        files = [name for name in members if not (name.endswith("/") or "__MACOSX/" in name)]
        if files and all(name.endswith(".npy") for name in files):
            return content
        if len(files) != 1:
            raise InputError(f"it is a zip archive of {len(files)} files; unpack it and give one")
        with archive.open(files[0]) as file:
            member_bytes = file.read(limits.FILE_BYTES)
    if member_bytes.startswith(ZIP):
        raise InputError("it is a zip archive within a zip archive; unpack it")
    return member_bytes


def unpacked(content: bytes) -> bytes:
    """The content of a .gz, .bz2, .xz or .zip file, or any other content as it is."""
    _require_size(len(content))
    for packing, signatures in _SIGNATURES.items():
        if not content.startswith(signatures):
            continue
        try:
            if packing == "zip":
                return _unzip(content)
            with _STREAMS[packing](io.BytesIO(content)) as file:
                content = file.read(limits.FILE_BYTES + 1)
        except InputError:
            raise
        except Exception as error:  # each library has its own errors for a broken file
            raise InputError(
                f"it is a damaged or locked {packing} file ({error}); give the data as plain CSV"
            ) from error
        _require_size(len(content), "unpacked, ")
    return content
