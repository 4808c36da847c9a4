"""The algorithms on a segment between reservoirs."""

from sdep_exact.fermions.algorithm import Algorithms, Task
from sdep_exact.fermions.segments import integrated, reservoirs

ALGORITHMS: Algorithms = {
    Task.PROFILES: [
        reservoirs.ReservoirProfilesAtRest,
        reservoirs.ReservoirProfilesByModes,
        reservoirs.ReservoirProfilesByBlocks,
    ],
    Task.MEAN_CURRENT: [
        integrated.StationaryMean,
        integrated.ReservoirMeanByModes,
        integrated.ReservoirMeanByBlocks,
    ],
}
