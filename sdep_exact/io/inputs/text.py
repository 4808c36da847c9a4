"""From a file's bytes to text, and from a cell's text to a number.

See "Formats" in docs/files.md.
"""

import codecs
import re

from sdep_exact.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2010\u2011", "-")
    | dict.fromkeys("\u00a0\u2009\u202f", " ")
    | dict.fromkeys("\u201c\u201d", '"')
    | {chr(ord(plain) + 0xFEE0): plain for plain in "0123456789+-.,"}  # the full-width forms
    | dict.fromkeys("\ufeff\u200b\x1a", "")
)
#: A narrow or unbreakable space between groups of three digits.
_GROUPING_SPACE = re.compile(r"(?<=[0-9])[\u00a0\u2009\u202f](?=[0-9]{3}(?![0-9]))")
_DECIMAL = re.compile(
    r"(?P<mantissa>[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))"
    r"(?:`+[0-9.]*)?"  # Mathematica's mark of precision
    r"(?:(?:[edf]|\*\^)(?P<exponent>[+-]?[0-9]+))?"
    r"(?P<percent>%?)"
)
_FORTRAN = re.compile(r"([+-]?[0-9]?\.[0-9]{3,})([+-][1-3][0-9]{2})")  # three digits displace the E
_NUMPY_SCALAR = re.compile(
    r"\b(?:np|numpy)\.(?:(?:u?int|float|longdouble|bool)\w*\('?([^()'\n]*)'?\)|(True|False)_)"
)
_NUMPY_WRAPPING = re.compile(
    r"\b(?:(?:np|numpy)\.)?(?:array|matrix|tensor)(?=\(\s*\[)"
    r"|(?<=\]),\s*(?:shape=\([0-9, ]*\),?\s*)?(?:dtype=[\w.']+)?(?=\))"
)
_FRACTION = re.compile(r"([+-]?[0-9]{1,30})//?([1-9][0-9]{0,30})")
_WORDS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0} | {
    word: float(word) for word in ("nan", "inf", "-inf", "infinity", "-infinity")
}


def _encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    if content.count(0) > len(content) / 3:  # UTF-16 without a mark
        return "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    return "utf-8"


def decode(content: bytes) -> str:
    """Text with plain minus signs, spaces and line ends.

    Bytes that are not Unicode are taken as Windows-1252. A wrong code page could only garble a
    title, since digits are the same in all of them.
    """
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("it is neither text nor .npy, or it is cut off; export it as CSV")
    text = _GROUPING_SPACE.sub("", text).translate(_TYPOGRAPHY)
    return re.sub("\r\n?|[\x85\u2028]", "\n", text)


def without_numpy(text: str) -> str:
    """`np.int64(2)` as `2`, and `array([2], dtype=int8)` as `([2])`."""
    return _NUMPY_WRAPPING.sub("", _NUMPY_SCALAR.sub(r"\1\2", text))


def number(cell: str) -> float | None:
    """The value of 1.5e3, 1.5*^3, 0.150-100, 3/2, 3//2, 50%, true and the like, or None."""
    cell = cell.lower()
    if match := _DECIMAL.fullmatch(cell):
        value = float(f"{match['mantissa']}e{match['exponent'] or 0}")
        return value / 100 if match["percent"] else value
    if match := _FORTRAN.fullmatch(cell):
        return float(f"{match[1]}e{match[2]}")
    if match := _FRACTION.fullmatch(cell):
        return int(match[1]) / int(match[2])
    return _WORDS.get(cell)


def any_number(cells: list[str]) -> bool:
    return any(number(cell) is not None for cell in cells)


def all_numbers(cells: list[str]) -> bool:
    """Whether there are cells, and all are numbers."""
    return bool(cells) and all(number(cell) is not None for cell in cells)
