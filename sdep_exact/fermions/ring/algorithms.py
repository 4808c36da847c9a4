"""The algorithms on a ring."""

from sdep_exact.fermions.algorithm import Algorithms, Output
from sdep_exact.fermions.blocks.ring_kernel import RingKernelByBlocks
from sdep_exact.fermions.ring import counts, integrated, kernel, profiles

ALGORITHMS: Algorithms = {
    Output.PROFILES: [
        profiles.UniformProfiles,
        profiles.ProfilesByModes,
        profiles.ProfilesInRealSpace,
        profiles.ProfilesByBlocks,
    ],
    Output.MEAN_CURRENT: [
        integrated.StationaryCumulants,
        integrated.MeanByModes,
        integrated.MeanByBlocks,
    ],
    Output.CURRENT_VARIANCE: [
        integrated.StationaryCumulants,
        integrated.VarianceByModes,
        integrated.VarianceByBlocks,
    ],
    Output.COUNTS: [counts.CountsByModes, counts.CountsByBlocks],
    Output.TAILS: [counts.CountsByModes, counts.CountsByBlocks],
    Output.KERNEL: [kernel.SineKernel, kernel.KernelByModes, RingKernelByBlocks],
    Output.COMPACT_KERNEL: [kernel.CompactKernelByModes],
}
