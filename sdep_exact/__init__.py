"""Exact tools for the symmetric Dyson exclusion process (arXiv:2508.09879).

The names in `__all__` are the whole public API. `__init__.pyi` lists them; each loads on first use.
"""

import lazy_loader

from sdep_exact.version import __version__ as __version__

__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
