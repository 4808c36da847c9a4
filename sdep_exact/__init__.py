"""Exact tools for the symmetric Dyson exclusion process (arXiv:2508.09879).

The names in `__all__` are the whole public API. `__init__.pyi` lists them; each loads on first use.
The examples in their docstrings assume `import sdep_exact as sdep` and `import numpy as np`.

Throughout, SDEP is that process, L is the number of sites of a ring, and N that of the particles. A
lone particle hops right at the rate w(1 + B)/2 and left at w(1 - B)/2, where w is the argument
`rate` and B is `bias`. Begin with `State` and `evolve`:

>>> start = sdep.State(sdep.Line(), [0])
>>> sdep.evolve(start, [1], window=(-1, 1)).density.values.round(4).tolist()
[[0.2079, 0.4658, 0.2079]]
"""

import lazy_loader

from sdep_exact.version import __version__ as __version__

__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
