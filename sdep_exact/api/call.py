"""Calling a public function with the options that a result records."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from sdep_exact.io.results.provenance import OPTIONS, rebuild_start, stored_model
from sdep_exact.model.ranges import parse_range


class Call:
    """What `result` says of the call that made it. A missing entry is a KeyError."""

    def __init__(self, result: xr.Dataset, progress: bool = False) -> None:
        self.result = result
        self.attrs = result.attrs
        self._progress = progress

    @property
    def start(self) -> Any:
        return rebuild_start(self.attrs)

    def labels(self, dim: str) -> np.ndarray:
        return np.ravel(self.result[dim].values)

    def count(self, dim: str) -> int:
        """How many runs, samples or points it takes to reach the last one of the result."""
        return int(self.labels(dim).max(initial=0)) + 1

    def __call__(self, function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        """Call a public `function`, adding each recorded option that it takes."""
        options = {key: self.attrs[key] for key in OPTIONS if key in self.attrs}
        options["progress"] = self._progress
        options["model"] = stored_model(self.attrs)
        if "window" in options:
            options["window"] = parse_range(options["window"])
        taken = list(inspect.signature(function).parameters)[len(arguments) :]
        return function(*arguments, **{k: v for k, v in options.items() if k in taken} | keywords)
