"""The algorithms on a segment between reservoirs."""

from sdep_exact.fermions.algorithm import Algorithms, Output
from sdep_exact.fermions.segments import integrated, reservoirs

ALGORITHMS: Algorithms = {
    Output.PROFILES: [
        reservoirs.ReservoirProfilesAtRest,
        reservoirs.ReservoirProfilesByModes,
        reservoirs.ReservoirProfilesByBlocks,
    ],
    Output.MEAN_CURRENT: [
        integrated.StationaryMean,
        integrated.ReservoirMeanByModes,
        integrated.ReservoirMeanByBlocks,
    ],
}
