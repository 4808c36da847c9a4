"""The options of a picture that a command can check before it computes the result."""

from typing import Any

from sdep_exact.errors import InputError
from sdep_exact.model.checks import positive

#: A GIF's frame lasts at most 655 s, and viewers slow down one that is shorter than 0.02 s.
_SLOWEST = 0.01
_FASTEST = 50


def require_compatible(film: bool, kind: Any, fps: Any, ax: Any = None) -> None:
    if not (kind is None or (isinstance(kind, str) and kind == "map")):
        raise InputError(f"the kind of picture is {kind!r:.40}; give map, or leave it out")
    if film and kind is not None:
        raise InputError("the kind map shows all times at once; draw it to .png, .svg or .pdf")
    if film and ax is not None:
        raise InputError("a film needs a figure of its own; leave out ax, or draw a still picture")
    if fps is not None and not film:
        raise InputError("fps is the speed of a film; leave it out, or draw to a .gif file")
    if fps is not None and not _SLOWEST <= positive(fps, "fps") <= _FASTEST:
        raise InputError(f"fps is {fps}; give {_SLOWEST} to {_FASTEST} frames per second")
