"""The trajectories of a `LatticeGas`, by the kernel `gas`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from kmc import gas as kernel
from kmc.batch import GasBatch
from kmc.stepping import Cursor, Runs, Simulation
from kmc.streams import streams
from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.gas import LatticeGas, beyond_floats
from sdep_exact.model.lattice import Lattice, Line, Ring
from sdep_exact.model.rates import UNDRIVEN, Rates
from sdep_exact.model.state import State, Stationary
from sdep_exact.progress import Progress
from sdep_exact.sampling.compilation import compile_once
from sdep_exact.sampling.gas_tables import tables
from sdep_exact.sampling.paths import Paths
from sdep_exact.sampling.views import ReservoirsView, View

KERNEL = "gas"
#: On the line, the box has at least so many empty sites on each side.
_MARGIN = 64
_STEP_SECONDS = 0.03
_BYTES_A_SITE = 400
_BYTES_OBSERVING = 5e7
#: The sums over runs hold the square of a rate up to this size.
_FASTEST_OBSERVED = 2**20


def _box(lattice: Lattice, rows: Ints, margin: int) -> tuple[int, int]:
    """The first site and the number of sites that the kernel keeps."""
    if not isinstance(lattice, Line):
        return 0, int(lattice.capacity)
    if rows.size == 0:
        return 0, 2 * margin
    return int(rows.min()) - margin, int(np.ptp(rows)) + 1 + 2 * margin


def _moves(gas: LatticeGas, lattice: Lattice, view: View, rows: Ints) -> Iterator[tuple[Any, Any]]:
    """As `View.moves`."""
    origin, count = _box(lattice, rows, 4)
    shape = 2, len(rows), view.width + 1
    bonds = np.zeros(shape, np.int64)
    rates = np.zeros(shape)
    kernel.allowed_moves(tables(gas, lattice, UNDRIVEN, origin, count), rows, bonds, rates)
    if not rates.max() <= _FASTEST_OBSERVED:
        raise InputError(
            f"a rate of {rates.max():.3g} w is too large for the sums over runs; ask for "
            "integrated_current in place of current and activity"
        )
    for side in range(2):
        yield bonds[side] - 1 + origin + view.shift + side, rates[side]


class _GasView(View):
    """A gas on a ring, the line or between walls, whose kernel moves the particles themselves."""

    kernels: tuple[str, ...] = (KERNEL,)

    def __init__(self, gas: LatticeGas, lattice: Any, particles: int) -> None:
        super().__init__(lattice, particles)
        self._gas = gas
        self._lattice = lattice

    def moves(self, rows: Ints) -> Iterator[tuple[Ints, Floats]]:
        return _moves(self._gas, self._lattice, self, rows)


class _OpenGasView(_GasView, ReservoirsView):
    """Between reservoirs the rows are those of the SDEP, though not in increasing order."""


@dataclass(frozen=True, eq=False)
class GasPaths(Paths):
    @staticmethod
    def resolve_kernel(kernel: str, start: State | Stationary) -> str:
        if kernel not in ("auto", KERNEL):
            raise InputError(f"kernel {kernel!r} does not run a lattice gas; choose auto or gas")
        return KERNEL

    def __post_init__(self) -> None:
        super().__post_init__()
        limits.at_most(self._sites, limits.GAS_SITES, "sites for a lattice gas")
        limits.at_most(self._sites * self.view.count, limits.GAS_PAIRS, "sites × particles")

    @property
    def _gas(self) -> LatticeGas:
        assert self.rates.model is not None
        return self.rates.model

    @cached_property
    def view(self) -> View:
        kind = _GasView if self.start.lattice.conserves else _OpenGasView
        return kind(self._gas, self.start.lattice, self.start.particles)

    @property
    def _sites(self) -> int:
        """How many the kernel keeps at first."""
        assert isinstance(self.start, State)
        return _box(self.start.lattice, self.start.sites, _MARGIN)[1]

    @property
    def at_work(self) -> str:
        return KERNEL

    @property
    def _seconds_per_jump(self) -> float:
        spread = 4 * np.sqrt(self._jumps) if isinstance(self.start.lattice, Line) else 0
        return 1e-7 + 5e-10 * (self._sites + spread)

    @property
    def seconds_per_run(self) -> float:
        beginning = self._sites * (2e-8 + 2e-10 * self.view.count)
        recording = len(self.times) * (2e-7 + 3e-8 * self.view.count)
        return beginning + self._jumps * self._seconds_per_jump + recording

    def bytes_needed(
        self, runs: int, threads: int, observables: tuple[str, ...] = ("density",)
    ) -> float:
        return min(threads, runs) * (_BYTES_A_SITE * self._sites + _BYTES_OBSERVING)

    def simulation(
        self, first: int, count: int, starts: Ints, cursor: Cursor | None = None
    ) -> Simulation:
        lattice = self.start.lattice
        runs = Runs(
            starts=np.array(starts, np.int64),
            streams=streams(self.seed, first, count),
            times=np.array(self.times, float),
            size=0,
            particles=starts.shape[1],
            bias=self.rates.bias,
        )
        tables_on: Callable[[int, int], kernel.Gas] = partial(
            tables, self._gas, lattice, self.rates
        )
        budget = max(2, int(_STEP_SECONDS / self._seconds_per_jump))
        box = _box(lattice, starts, _MARGIN)
        return GasBatch(tables_on, box, runs, cursor, budget, beyond_floats())

    def compile(self, progress: Progress, flows: bool = False) -> None:
        def exercise() -> None:
            start = State(Ring(2), [0])
            paths = GasPaths(start, np.zeros(1), 0, KERNEL, rates=Rates(1, model=LatticeGas()))
            rows = paths.simulation(0, 1, start.sites[None]).step().positions
            if flows:
                list(paths.view.moves(rows))

        compile_once((KERNEL, flows), exercise, progress)
