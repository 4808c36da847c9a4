"""The paper's ring of 300 sites, with its blocks and a smooth profile. No claim lives here."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sdep_exact.claims.support.printed import printed

SIZE = 300
ONE, TWO = [(99.5, 199.5)], [(74.5, 124.5), (174.5, 224.5)]
POSITION = "position $x$ (sites)"


def wavy(x: Any, size: int = SIZE) -> Any:
    return 0.25 * np.exp(np.sin(2 * np.pi * x / size)) + 0.08 * np.cos(4 * np.pi * x / size) ** 2


def printed_momentum(blocks: list[tuple[float, float]]) -> Callable[[Any], Any]:
    """P₀(z) on that ring: equation (57) for one block, and (58) for two."""
    equation, names = {1: (57, "x_1 x_2"), 2: (58, "x_1 x_2 x_3 x_4")}[len(blocks)]
    formula = printed(equation).function(f"z L {names}")
    ends = [end for block in blocks for end in block]
    return lambda z: formula(z, SIZE, *ends)
