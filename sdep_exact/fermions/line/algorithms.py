"""The algorithms on the line."""

from sdep_exact.fermions.algorithm import Algorithms, Output
from sdep_exact.fermions.blocks.line_kernel import LineKernelByBlocks, LineKernelByRunningSums
from sdep_exact.fermions.line import counts, integrated, kernel, profiles, tagged
from sdep_exact.fermions.ring.profiles import UniformProfiles

ALGORITHMS: Algorithms = {
    Output.PROFILES: [UniformProfiles, profiles.ProfilesBySweeps, profiles.ProfilesByBlocks],
    Output.MEAN_CURRENT: [integrated.CumulantsByOrbitals, integrated.CumulantsByBlocks],
    Output.CURRENT_VARIANCE: [integrated.CumulantsByOrbitals, integrated.CumulantsByBlocks],
    Output.COUNTS: [counts.CountsByOrbitals, counts.CountsByBlocks],
    Output.TAILS: [counts.TailsByOrbitals],
    Output.TAGGED: [tagged.TaggedByOrbitals, tagged.TaggedByBlocks],
    Output.KERNEL: [kernel.KernelByOrbitals, LineKernelByBlocks, LineKernelByRunningSums],
    Output.COMPACT_KERNEL: [kernel.CompactKernelByOrbitals],
}
