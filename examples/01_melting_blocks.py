"""
The paper's density profiles
============================

A block of 100 particles melts on a ring of 300 sites. The points are the mean of 1000 random runs,
as in the paper, and the lines solve its hydrodynamic equation. Nothing is fitted, and their
difference, below, is mostly noise.

Diffusion would give the profile smooth tails. Here it has sharp edges, and spreads much faster:
in a time of order N, not N². For the paper's second panel, take the sites 75..124 and 175..224.
"""

import sdep_exact as sdep

block = sdep.State(sdep.Ring(300), range(100, 200))
found = sdep.compare(block, [10, 25, 50], methods="kmc,hydro", runs=1000, seed=1)
sdep.plot(found, "01_melting_blocks.png", force=True)
