"""The algorithms on a segment between walls."""

from sdep_exact.fermions.algorithm import Algorithms, Task
from sdep_exact.fermions.segments import (
    images,
    integrated,
    wall_blocks,
    wall_fluctuations,
    wall_modes,
    window,
)

ALGORITHMS: Algorithms = {
    Task.PROFILES: [
        images.WallProfilesAtRest,
        wall_modes.WallProfilesByModes,
        wall_blocks.WallProfilesByBlocks,
        images.WallProfilesInRealSpace,
    ],
    Task.MEAN_CURRENT: [
        integrated.StationaryMean,
        integrated.WallMeanByModes,
        integrated.WallMeanByBlocks,
    ],
    Task.CURRENT_VARIANCE: [wall_fluctuations.WallCumulants],
    Task.COUNTS: [wall_fluctuations.WallCounts],
    Task.TAILS: [wall_fluctuations.WallCounts],
    Task.TAGGED: [wall_fluctuations.WallTagged],
    Task.KERNEL: [
        window.StandingWaveKernel,
        window.WallKernelByModes,
        window.WallKernelByBlocks,
    ],
}
