"""Our packages `kmc` and `symbolic` have common names, which a user's own file can take."""

import sys
from importlib.util import find_spec
from pathlib import Path

from sdep_exact.errors import InputError


def require_ours(package: str) -> None:
    """Refuse to go on if importing `package` would load something else. Does not run it."""
    if package in sys.modules:
        found = getattr(sys.modules[package], "__file__", None)
    else:
        spec = find_spec(package)
        found = spec.origin if spec else None
    ours = Path(__file__).resolve().parents[1] / package / "__init__.py"
    if found is None or Path(found).resolve() != ours:
        culprit = found or f"a folder named {package}"
        raise InputError(f"{culprit} shadows the package '{package}' of sdep-exact; rename it")
