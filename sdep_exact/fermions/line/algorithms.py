"""The algorithms on the line."""

from sdep_exact.fermions.algorithm import Algorithms, Task
from sdep_exact.fermions.blocks.line_kernel import LineKernelByBlocks, LineKernelByRunningSums
from sdep_exact.fermions.line import integrated, laws, profiles, tagged, window
from sdep_exact.fermions.ring.profiles import UniformProfiles

ALGORITHMS: Algorithms = {
    Task.PROFILES: [UniformProfiles, profiles.ProfilesBySweeps, profiles.ProfilesByBlocks],
    Task.MEAN_CURRENT: [integrated.CumulantsByOrbitals, integrated.CumulantsByBlocks],
    Task.CURRENT_VARIANCE: [integrated.CumulantsByOrbitals, integrated.CumulantsByBlocks],
    Task.COUNTS: [laws.CountsByOrbitals, laws.CountsByBlocks],
    Task.TAILS: [laws.TailsByOrbitals],
    Task.TAGGED: [tagged.TaggedByOrbitals, tagged.TaggedByBlocks],
    Task.KERNEL: [window.KernelByOrbitals, LineKernelByBlocks, LineKernelByRunningSums],
    Task.COMPACT_KERNEL: [window.CompactKernelByOrbitals],
}
