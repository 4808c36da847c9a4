"""Small results of every kind."""

from functools import cache

import numpy as np
from support import ALL, INTEGRATED

import sdep_exact as sdep

RING = sdep.Ring(8)
START = sdep.State(RING, [0, 1, 2, 5])
SMOOTH = sdep.Profile.from_function(RING, lambda x: 0.5 + 0.1 * np.sin(np.pi * x / 4))
FILLING = sdep.State(sdep.OpenSegment(5), [3])
RESULTS = {
    "fermion": lambda: sdep.evolve(START, [2, 0.1, 2], observables=ALL, rate=0.3, window=(-2, 3)),
    "master": lambda: sdep.evolve(sdep.Stationary(RING, 3), [1], "master"),
    "unseeded": lambda: sdep.evolve(START, [1, 3], "kmc", observables="current,density", runs=20),
    "one run": lambda: sdep.evolve(sdep.State(sdep.Line(), []), [1], "kmc", runs=1),
    "line": lambda: sdep.evolve(sdep.State(sdep.Line(), [0, 1, 4]), [0.5, 9, 3]),
    "infinite": lambda: sdep.evolve(START, [0, 1], "hydro", observables=ALL),
    "profile": lambda: sdep.evolve(SMOOTH, [1], "hydro", solver="spectral"),
    "integrated": lambda: sdep.evolve(START, [0, 2], observables=INTEGRATED, bias=0.5),
    "tails": lambda: sdep.counts(START, [3, 0, 0.2], -1, "master", tails=True),
    "counts": lambda: sdep.counts(START, [1, 9], 2, "kmc", runs=20, bias=1),
    "tagged": lambda: sdep.tagged(sdep.State(sdep.Line(), [0, 1, 4]), [2, 0], -1),
    "dyson": lambda: sdep.dyson_gas(SMOOTH, [1]),
    "trajectories": lambda: sdep.trajectories(START, 3, frames=5),
    "configurations": lambda: sdep.configurations(START, [1, 2], 3),
    "distribution": lambda: sdep.distribution(START, [1, 2]),
    "hydrodynamics": lambda: sdep.hydrodynamics(START, [1, 0], [2.5, -0.3, 4], bias=0.5),
    "kernel": lambda: sdep.correlation_kernel(START, [(3, 1.5), (-1, 0.2), (2, 0)], bias=0.5),
    "arctic": lambda: sdep.arctic_curve(START, 3, points=4),
    "no branches": lambda: sdep.arctic_curve(SMOOTH, 3, points=4),
    "rare": lambda: sdep.rare(START, 2, 2, [2, 0.5], "dyson", bias=0.5, tolerance=1),
    "stationary": lambda: sdep.stationary(RING, 3, 4),
    "walls": lambda: sdep.trajectories(sdep.State(sdep.Segment(5), [0, 1, 3]), 3, frames=5),
    "open trajectories": lambda: sdep.trajectories(FILLING, 3, frames=5, bias=0.5),
    "open configurations": lambda: sdep.configurations(FILLING, [1, 2], 3),
    "open stationary": lambda: sdep.stationary(FILLING.lattice, samples=4),
    "ssep": lambda: sdep.condition_ssep(RING, 3, [1, -1]),
    "bethe": lambda: sdep.condition_ssep(sdep.Ring(100), 3, [1, 0]),
    "infinite ring": lambda: sdep.condition_density(0.1, [1, 0]),
    "chain": lambda: sdep.condition(sdep.MarkovChain([[-1, 2], [1, -2]], [[0, 1], [0, 0]]), [1]),
    "comparison": lambda: sdep.compare(START, [1, 2], observables=ALL, runs=50).differences,
}


@cache
def result(name):
    return RESULTS[name]()
