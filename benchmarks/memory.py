"""The measured peak of memory over its estimate, for each method, lattice and quantity.

A job passes its checks of memory if, at each of them, the estimate is free. So it is granted the
largest sum of what it holds at a check and what it estimates there, and its peak must stay below
that: each ratio should be at most 1. The systems are large and the times short.

`python -m benchmarks.memory` prints the table, and `python -m benchmarks.memory kmc line` the rows
that have all those words. It needs Linux, and up to 4 GB.
"""

import multiprocessing
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import sdep_exact as sdep
from sdep_exact import limits
from sdep_exact.api.capabilities import CAPABILITIES
from sdep_exact.model.request import OBSERVABLES

_LAWS = ("counts", "tails", "tagged")
_WARM_UP_PARTICLES = 3
#: The check skips smaller estimates, and the allocator's own reserves are of this size.
_RESOLUTION_BYTES = 1e7


class Size(NamedTuple):
    """The start and the output. Unless a `length` is given, a finite lattice is half full."""

    #: "block" has the particles side by side, "scattered" at random, and "stationary" in Ψ².
    start: str
    particles: int
    latest: float
    times: int = 1
    #: The window has so many sites, by default all.
    sites: int | None = None
    length: int | None = None

    def __str__(self) -> str:
        given = {"N": self.particles, "L": self.length, "times": self.times, "sites": self.sites}
        numbers = (f"{name} = {value:,}" for name, value in given.items() if value)
        return f"{self.start}, {', '.join(numbers)}"


class Job(NamedTuple):
    method: str
    lattice: Any
    #: Several observables have commas between them.
    quantity: str
    size: Size

    def __str__(self) -> str:
        quantity = "all observables" if "," in self.quantity else self.quantity
        return f"{self.method} | {self.lattice.name} | {quantity} | {self.size}"

    def start(self) -> sdep.State | sdep.Stationary:
        particles = self.size.particles
        length = self.size.length or 2 * particles
        lattice = sdep.Line() if self.lattice is sdep.Line else self.lattice(length)
        if self.size.start == "stationary":
            return sdep.Stationary(lattice, particles if lattice.conserves else None)
        if self.size.start == "scattered":
            return sdep.State(lattice, np.random.default_rng(0).choice(length, particles, False))
        return sdep.State(lattice, range(particles))

    def run(self) -> None:
        start, size = self.start(), self.size
        times = np.linspace(size.latest, 0, size.times, endpoint=False)
        options: dict[str, Any] = {}
        if self.method == "kmc":
            options = {"runs": 2, "seed": 1, "workers": 2}
        if self.quantity == "tagged":
            sdep.tagged(start, times, -1, self.method, **options)
        elif self.quantity in _LAWS:
            tails = self.quantity == "tails"
            sdep.counts(start, times, size.particles - 1, self.method, tails=tails, **options)
        else:
            window = None if size.sites is None else range(size.sites)
            sdep.evolve(
                start, times, self.method, observables=self.quantity, window=window, **options
            )


def _master_sizes(lattice: type, quantity: str) -> Iterator[Size]:
    yield Size("block", 9 if lattice is sdep.OpenSegment else 10, 0.01)
    if lattice is not sdep.OpenSegment and quantity in ("current", "tagged"):
        yield Size("block", 3, 0.01, length=100)


def _kmc_sizes(lattice: type, quantity: str) -> Iterator[Size]:
    yield Size("block", 10**6, 1e-9)
    if quantity in ("density", "current", "integrated_current_variance"):
        yield Size("scattered", 300_000, 1e-9, sites=1)
        yield Size("scattered", 5000, 1e-9, times=100)
    if quantity in ("density", "current"):
        yield Size("scattered", 10**4, 1e-9, sites=1, length=10**6)
    if quantity == "density" and lattice is not sdep.Line:
        yield Size("stationary", 1000, 1e-9)


def _hydro_sizes(lattice: type, quantity: str) -> Iterator[Size]:
    yield Size("block", 10**5, 1)
    if quantity in ("density", "integrated_current"):
        yield Size("scattered", 30_000, 0.01, sites=4000)


def _fermion_sizes(lattice: type, quantity: str) -> Iterator[Size]:
    on_line = lattice is sdep.Line
    variance = "variance" in quantity
    if quantity == "tails":
        yield Size("block", 40, 1) if on_line else Size("block", 30, 1)
    elif quantity in _LAWS or variance:
        yield Size("block", 10_000 if on_line else 250, 0.01 if on_line else 1)
        yield Size("scattered", 160 if on_line else 100, 1)
    else:
        yield Size("block", 10_000, 0.01) if on_line else Size("block", 3000, 0.1)
        yield Size("scattered", 300 if on_line else 700, 0.1)
    if quantity in ("density", "integrated_current") and lattice is not sdep.OpenSegment:
        yield Size("block", 5, 1, times=10, sites=10**5 if on_line else None, length=5000)
    if lattice is sdep.Segment and (quantity in _LAWS or variance):  # a dense kernel, at two times
        yield Size("stationary", 20 if quantity == "tails" else 70, 1)
    elif quantity not in _LAWS and not on_line:
        yield Size("stationary", 10**4, 1, times=1 if variance else 100)


_SIZES = {
    "master": _master_sizes,
    "fermion": _fermion_sizes,
    "kmc": _kmc_sizes,
    "hydro": _hydro_sizes,
    "dyson": _hydro_sizes,
}


def jobs() -> Iterator[Job]:
    """Each quantity by itself at several sizes, and all observables together at the first."""
    offered: dict[tuple[str, type], dict[str, None]] = {}
    for cell in CAPABILITIES:
        if cell.quantity in OBSERVABLES + _LAWS:
            offered.setdefault((cell.method, cell.lattice), {})[cell.quantity] = None
    for (method, lattice), quantities in offered.items():
        together = ",".join(name for name in quantities if name in OBSERVABLES)
        for quantity in quantities:
            for size in _SIZES[method](lattice, quantity):
                yield Job(method, lattice, quantity, size)
        yield Job(method, lattice, together, next(_SIZES[method](lattice, together)))


def _status(field: str) -> int:
    """Bytes: VmRSS is what this process holds, and VmHWM the most that it has held."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith(field))


def _warm_up(job: Job) -> None:
    """Load the libraries and the compiled kernels, which no estimate counts."""
    job._replace(size=Size(job.size.start, _WARM_UP_PARTICLES, job.size.latest)).run()


def _peak_and_estimate(job: Job) -> tuple[float, float]:
    _warm_up(job)
    before = _status("VmRSS")
    granted = [before + _RESOLUTION_BYTES]

    def record(estimate: float, *_: object) -> None:
        granted.append(_status("VmRSS") + estimate)

    limits.require_memory = record  # type: ignore[assignment]
    Path("/proc/self/clear_refs").write_text("5")  # resets VmHWM
    with ThreadPoolExecutor(1) as thread:  # in a pool, fermion starts no worker process
        thread.submit(job.run).result()
    return _status("VmHWM") - before, max(granted) - before


def measure(job: Job) -> tuple[float, float]:
    """The peak and the estimate in bytes, in a process of its own."""
    _warm_up(job)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
        return process.submit(_peak_and_estimate, job).result()


def main(words: list[str]) -> int:
    print("| Method | Lattice | Quantity | Start | Peak, MB | Estimate, MB | Ratio |")
    print("|---" * 7 + "|")
    worst = 0.0
    for job in jobs():
        if all(word in str(job) for word in words):
            peak, estimate = measure(job)
            worst = max(worst, peak / estimate)
            figures = f"{peak / 1e6:,.0f} | {estimate / 1e6:,.0f} | {peak / estimate:.2f}"
            print(f"| {job} | {figures} |", flush=True)
    return int(worst > 1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
