"""What another process runs first: it does a task only if it has our version of the package.

This file travels as text, since the other side may have no sdep-exact, or one without this file.
So it imports only the standard library, and the task stays pickled until the version is known.
"""

import importlib
import pickle
import socket
import sys
from contextlib import suppress
from typing import Any


def _whereabouts() -> str:
    with suppress(KeyError, ValueError):  # not within a task of Dask
        return f"{sys.modules['distributed'].get_worker().address} on {socket.gethostname()}"
    return f"on {socket.gethostname()}"


def attempt(version: str | None, parcel: bytes | None) -> tuple[str | None, Any]:
    """(None, the value of the pickled call), or (this machine's name and its fault, None).

    Without a `version` any will do, and without a `parcel` there is only the check.
    """
    try:
        found = importlib.import_module("sdep_exact.version").__version__
        if version not in (None, found):
            return f"{_whereabouts()} has sdep-exact {found}, not {version}", None
        call = pickle.loads(parcel) if parcel else None
    except Exception as error:  # a broken installation can raise anything
        cause = " ".join(str(error).split())
        return f"{_whereabouts()} cannot import sdep-exact ({cause})", None
    return None, call() if call else None
