"""Drawing only some of the times, particles or samples, and saying so."""

from typing import Any

import numpy as np


def evenly(labels: Any, most: int) -> list[int]:
    """The indices of at most so many labels, in their order, with the first and the last."""
    order = np.argsort(labels)
    return order[np.unique(np.linspace(0, len(order) - 1, most).round().astype(int))].tolist()


def some_of(shown: int, whole: int, things: str) -> str:
    return f"{shown} of {whole} {things}" if shown < whole else ""
