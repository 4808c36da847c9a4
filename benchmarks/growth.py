"""The time of one density profile against N, by each method, at t = N/4 on one core."""

from functools import partial
from typing import Any

import numpy as np

import sdep_exact as sdep
from benchmarks.measure import seconds
from sdep_exact.plotting.spec import Chart, Panel, Series, colour

#: By label: the sizes, the distance between the particles, and the options of `evolve`.
_CURVES: dict[str, tuple[list[int], int, dict[str, Any]]] = {
    "fermion, one block": ([30, 100, 300, 1000, 3000], 1, {"workers": 1}),
    "fermion, every second site": ([30, 100, 300], 2, {"workers": 1}),
    "kmc, 1000 runs": ([30, 100, 300], 1, {"method": "kmc", "workers": 1}),
    "hydro": ([30, 100, 300, 1000, 3000, 10_000, 30_000], 1, {"method": "hydro"}),
}


def _timed(count: int, on_ring: bool, spacing: int, options: dict[str, Any]) -> list[float]:
    lattice = sdep.Ring(3 * count) if on_ring else sdep.Line()
    work = partial(
        sdep.evolve, sdep.State(lattice, spacing * np.arange(count)), [count / 4], **options
    )
    first = seconds(work, 1)  # which may also import
    return first if first[0] > 2 and count > 30 else seconds(work, 3)


def chart() -> Chart:
    panels = []
    for title, on_ring in (("ring of 3N sites", True), ("line", False)):
        panels.append(Panel("particles $N$", "seconds", title=title, log="xy"))
        for index, (label, (sizes, spacing, options)) in enumerate(_CURVES.items()):
            medians = [float(np.median(_timed(n, on_ring, spacing, options))) for n in sizes]
            panels[-1].series.append(
                Series(sizes, medians, label, colour(index), "osv^"[index] + "-")
            )
    return Chart(panels)
