"""
Between two reservoirs
======================

An ``OpenSegment`` starts empty, and particles enter through both ends. Each end soon has the
density ½, and two fronts run inwards, meet, and fill the rest.

In the end the density is ½ everywhere. :doc:`/docs/boundaries` explains why no choice of the
reservoirs' rates can change that.
"""

import sdep_exact as sdep

empty = sdep.State(sdep.OpenSegment(60), [])
result = sdep.evolve(empty, [1, 4, 12, 30, 300])
sdep.plot(result, "09_reservoirs.png", force=True)
