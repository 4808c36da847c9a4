"""
Between two walls
=================

A block starts against the left wall of a ``Segment``. Each particle is repelled by the others, and
also by their mirror images in the walls.

So the gas does not settle flat as a whole. Far from the walls it does, but near them it keeps
the Friedel oscillations of fermions in a box. Hydrodynamics is too coarse to see them.
"""

import sdep_exact as sdep

block = sdep.State(sdep.Segment(60), range(15))
result = sdep.evolve(block, [3, 15, 1000])
sdep.plot(result, "08_walls.png", force=True)
