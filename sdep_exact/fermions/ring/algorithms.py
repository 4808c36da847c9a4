"""The algorithms on a ring."""

from sdep_exact.fermions.algorithm import Algorithms, Task
from sdep_exact.fermions.blocks.ring_kernel import RingKernelByBlocks
from sdep_exact.fermions.ring import integrated, laws, profiles, window

ALGORITHMS: Algorithms = {
    Task.PROFILES: [
        profiles.UniformProfiles,
        profiles.ProfilesByModes,
        profiles.ProfilesInRealSpace,
        profiles.ProfilesByBlocks,
    ],
    Task.MEAN_CURRENT: [
        integrated.StationaryCumulants,
        integrated.MeanByModes,
        integrated.MeanByBlocks,
    ],
    Task.CURRENT_VARIANCE: [
        integrated.StationaryCumulants,
        integrated.VarianceByModes,
        integrated.VarianceByBlocks,
    ],
    Task.COUNTS: [laws.CountsByModes, laws.CountsByBlocks],
    Task.TAILS: [laws.CountsByModes, laws.CountsByBlocks],
    Task.KERNEL: [window.SineKernel, window.KernelByModes, RingKernelByBlocks],
    Task.COMPACT_KERNEL: [window.CompactKernelByModes],
}
