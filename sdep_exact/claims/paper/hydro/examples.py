"""The paper's ring of 300 sites, with its blocks and a smooth profile. No claim lives here."""

from typing import Any

import numpy as np

SIZE = 300
ONE, TWO = [(99.5, 199.5)], [(74.5, 124.5), (174.5, 224.5)]
POSITION = "position $x$ (sites)"


def wavy(x: Any, size: int = SIZE) -> Any:
    return 0.25 * np.exp(np.sin(2 * np.pi * x / size)) + 0.08 * np.cos(4 * np.pi * x / size) ** 2


def printed_momentum(blocks: Any, z: Any) -> Any:
    ratios = [np.sin(np.pi * (z - a) / SIZE) / np.sin(np.pi * (z - b) / SIZE) for a, b in blocks]
    return 1j * np.log(np.prod(ratios, axis=0))
