"""The kernels by name: which is the fastest, what a jump costs, and how to set one going."""

import numpy as np

from kmc import direct, folding, hook, update
from kmc.batch import Batch, TableBatch
from kmc.coin import coin_for
from kmc.images import default_periods
from kmc.jit import Floats, Ints, Stream
from kmc.lanes.lockstep import LockStep
from kmc.lanes.vectors import LANES
from kmc.rates import escape_rate, pair_table, table_reach
from kmc.stepping import Cursor, Runs, Simulation

KERNELS = ("direct", "update", "hook", "sparse", "lanes")
#: Those that also run on a segment.
FOLDING_KERNELS = ("hook", "sparse")
_LARGEST_TABLE = 2**26
#: `lanes` holds `LANES` configurations and tables at once, and counts sites in 32 bits.
_LANE_PARTICLES = 2**18
_LANE_TABLE = 2**24
_LANE_WINDOW = 2**31
_STEP_SECONDS = 0.03


def fastest_kernel(particles: int, size: int, span: int, folded: bool = False) -> str:
    """The choice behind `auto`, from the crossovers in docs/performance.md."""
    if particles <= 16 and 0 < size <= 2**17 and not folded:
        return "update"
    extent = size or span
    return "hook" if particles > 8 and extent <= min(1024 * particles, _LARGEST_TABLE) else "sparse"


def kernel_at_work(kernel: str, particles: int, size: int, span: int) -> str:
    """The kernel that makes the runs: another one if the particles are too spread for a table."""
    extent = size or span
    if kernel == "lanes":
        suits = particles not in (0, size) and particles <= _LANE_PARTICLES
        if not (suits and extent <= min(1024 * particles, _LANE_TABLE)):
            return fastest_kernel(particles, size, span)
    return "sparse" if kernel == "hook" and (extent > _LARGEST_TABLE or not particles) else kernel


def runs_abreast(kernel: str) -> int:
    """How many runs the kernel makes at once. Fewer take almost as long."""
    return LANES if kernel == "lanes" else 1


def seconds_per_jump(kernel: str, particles: int) -> float:
    """A rough cost, which sizes steps and forecasts. No result depends on it."""
    extra = {"direct": 2.5 * particles**2, "update": 3.0 * particles, "sparse": 300, "lanes": -70}
    return 1e-9 * (100 + extra.get(kernel, 0))


def _holes(starts: Ints, size: int) -> Ints:
    empty = np.ones((len(starts), size), dtype=bool)
    np.put_along_axis(empty, starts, False, axis=1)
    return np.ascontiguousarray(np.nonzero(empty)[1]).reshape(len(starts), -1)


def simulate(
    kernel: str,
    starts: Ints,
    size: int,
    streams: Stream,
    times: Floats,
    cursor: Cursor | None = None,
    periods: int | None = None,
    far_field: bool = True,
    *,
    bias: float = 0.0,
    ends: int | None = None,
) -> Simulation:
    """One trajectory for each row of `streams`, observed at the increasing `times`.

    `starts` has one row, or one for each stream; on a ring its sites lie in 0..size-1.
    `periods` and `far_field` are for testing the hook walk: see `hook.Hook`. With `ends`, which
    only the `FOLDING_KERNELS` heed, the ring is an unfolded segment.
    """
    particles = starts.shape[1]
    span = int(np.ptp(starts)) if particles else 0
    kernel = kernel_at_work(kernel, particles, size, span)
    # Holes follow the process with the opposite bias, and the walk rejects least for the rarer of
    # the two.
    if kernel not in ("direct", "update") and size / 2 < particles < size:
        starts = _holes(starts, size)
        bias = -bias
    walkers = starts.shape[1]
    coin = coin_for(bias)
    runs = Runs(
        np.array(starts, np.int64), streams, np.array(times, float), size, particles, float(bias)
    )
    budget = max(2, int(_STEP_SECONDS / seconds_per_jump(kernel, particles)))
    if kernel == "lanes":
        # Its rejections cost more against its steps, so its window is longer.
        periods = periods or 3 * default_periods(walkers, size)
        if periods * size > _LANE_WINDOW:
            raise ValueError(f"{periods} periods are too many for the kernel lanes")
        return LockStep(runs, cursor, budget, periods, far_field)
    reach = table_reach(starts[0], size)
    if kernel == "direct":
        return Batch(direct.Direct(size, runs.bias, pair_table(reach, size)), runs, cursor, budget)
    rate = escape_rate(walkers, size) if ends is None else folding.escape_rate(ends, walkers, size)
    if kernel == "update":
        tables = pair_table(reach, size), update.transfer_table(reach, size), np.empty((2, walkers))
        return Batch(update.Update(size, rate, coin, *tables), runs, cursor, budget)
    periods = periods or default_periods(walkers, size)
    walk = hook.Hook(size, rate, coin, periods, far_field, ends=ends)
    return (TableBatch if kernel == "hook" else Batch)(walk, runs, cursor, budget)
