"""The algorithms on a segment between walls."""

from sdep_exact.fermions.algorithm import Algorithms, Output
from sdep_exact.fermions.segments import (
    images,
    integrated,
    kernel,
    wall_blocks,
    wall_fluctuations,
    wall_modes,
)

ALGORITHMS: Algorithms = {
    Output.PROFILES: [
        images.WallProfilesAtRest,
        wall_modes.WallProfilesByModes,
        wall_blocks.WallProfilesByBlocks,
        images.WallProfilesInRealSpace,
    ],
    Output.MEAN_CURRENT: [
        integrated.StationaryMean,
        integrated.WallMeanByModes,
        integrated.WallMeanByBlocks,
    ],
    Output.CURRENT_VARIANCE: [wall_fluctuations.WallCumulants],
    Output.COUNTS: [wall_fluctuations.WallCounts],
    Output.TAILS: [wall_fluctuations.WallCounts],
    Output.TAGGED: [wall_fluctuations.WallTagged],
    Output.KERNEL: [
        kernel.StandingWaveKernel,
        kernel.WallKernelByModes,
        kernel.WallKernelByBlocks,
    ],
}
