"""Telling a file's format by its content, and handing it to its reader.

See "Formats" in docs/files.md.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.io.atomic import FilePath, user_path
from sdep_exact.io.inputs.arrays import parse_matrix_market, parse_npy, parse_npz
from sdep_exact.io.inputs.files import ZIP, read_bytes, unpacked
from sdep_exact.io.inputs.stored import table_of
from sdep_exact.io.inputs.text import decode
from sdep_exact.io.inputs.text_table import parse_text

_AS_CSV = "export it as CSV"
#: By a pattern of their first bytes: the formats that we do not read, and what to do instead.
_REFUSED = {
    rb"MATLAB \d\.\d MAT-file|# Created by Octave.*\n# name:": (
        "a MATLAB or Octave file (.mat)",
        "export it as CSV, with writematrix or csvwrite",
    ),
    rb"\xd0\xcf\x11\xe0": ("an Excel 97 workbook (.xls)", _AS_CSV),
    rb"\x89HDF\r\n|HDF5-based Julia": (
        "an HDF5 file (.h5, .jld2)",
        "export it as CSV or .npy, or end the name of one of our results in .nc",
    ),
    rb"CDF[\x01\x02\x05]": ("a classic netCDF file", _AS_CSV),
    rb"PAR1\x15": ("a Parquet file", _AS_CSV),
    rb"ARROW1\0|FEA1\0": ("an Arrow or Feather file", _AS_CSV),
    rb"SQLite format 3\0": ("an SQLite database", _AS_CSV),
    rb"RD[XA]\d\n|X\n\0\0\0": ("an R data file (.rds, .RData)", _AS_CSV),
    rb"\x80[\x02-\x05]|\([ld]p0\n|c\w[\w.]+\n_reconstruct": (
        "a Python pickle, which could run code",
        "save it as .npy or CSV",
    ),
    rb"(?s:.{257})ustar[\0 ]": ("a tar archive", "unpack it and give one file"),
    rb"7z\xbc\xaf": ("a 7-Zip archive (.7z)", "unpack it"),
    rb"Rar!\x1a": ("a RAR archive", "unpack it"),
    rb"\x28\xb5\x2f\xfd": ("a Zstandard file (.zst)", "unpack it"),
    rb"\x1f\x8b": ("a gzip file within an archive", "unpack it"),
    rb"%PDF-": ("a PDF document", "give the data as CSV"),
    rb"\x89PNG": ("a PNG picture", "give the data as CSV"),
    rb"\{\\rtf": ("a rich text document (.rtf)", "save it as plain text"),
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": ("an XML or HTML document", _AS_CSV),
}
_JSON_OBJECT = re.compile(r'[\s\[]*\{\s*"[^"\n]*"\s*:')


def _is_result(file: Path, content: bytes) -> bool:
    if len(content) > limits.FILE_BYTES:
        return False
    if file.suffix.lower() == ".nc":
        return content.startswith(b"\x89HDF")
    return file.suffix.lower() == ".json" and b'"data_vars"' in content


def _parse(content: bytes, requested: Collection[str]) -> Any:
    content = unpacked(content)
    for signature, (name, fix) in _REFUSED.items():
        if re.match(signature, content[:1024]):
            raise InputError(f"it is {name}, and is not read; {fix}")
    if content.startswith(b"\x93NUMPY"):
        return parse_npy(content)
    if content.startswith(ZIP):
        return parse_npz(content)
    text = decode(content)
    if re.match(r"(?i)\s*%%MatrixMarket", text):
        return parse_matrix_market(text.lstrip())
    if _JSON_OBJECT.match(text):
        raise InputError(
            "it is a JSON object; give a plain list or CSV, or one of our results as a .json file"
        )
    return parse_text(text, requested)


@contextmanager
def reading(
    path: FilePath, requested: Collection[str] = (), allow_result: bool = True
) -> Iterator[Any]:
    """The file's `Table` or sparse array. An error, also from the block, gets the file's name.

    `requested` are the columns that the user named, and `allow_result` admits a stored result.
    """
    file = user_path(path)
    content = read_bytes(file)
    if _is_result(file, content):
        if not allow_result:
            raise InputError(
                f"{file} is netCDF or a result in JSON; give the matrix as CSV or .npy"
            )
        # This imports xarray, which no other format needs.
        from sdep_exact.io.results.storage import load

        parse = partial(table_of, load(file))
    else:
        parse = partial(_parse, content, requested)
    try:
        yield parse()
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
