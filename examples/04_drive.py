"""
A drive
=======

With the bias B, a lone particle hops right at the rate (1 + B)/2 and left at (1 − B)/2. Here one
block melts for the same time under three biases.

A drive does more than shift the profile. At B = 1 no particle can step left, so the block melts
only from its right end, and its left end is still full.
"""

import sdep_exact as sdep

block = sdep.State(sdep.Line(), range(-30, 30))
results = [sdep.evolve(block, [20], bias=bias, window=(-95, 140)) for bias in (0, 0.6, 1)]
sdep.plot(results, "04_drive.png", force=True)
