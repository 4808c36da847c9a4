"""
The paper's arctic curve
========================

Each thin line is the path of one particle, in a single run from two blocks. A particle can move
only once its neighbour has made room, so the blocks melt from their ends.

The border between the melted region and the frozen ones, which are still full or empty, is the
*arctic curve*. The plot draws hydrodynamics' prediction for it over the run.
"""

import sdep_exact as sdep

blocks = sdep.State(sdep.Line(), [*range(-90, -30), *range(30, 90)])
run = sdep.trajectories(blocks, until=48, seed=1)
sdep.plot(run, "02_arctic_curve.png", force=True)
