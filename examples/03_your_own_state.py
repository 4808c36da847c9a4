"""
Your own initial state, as a film
=================================

Any set of sites is an initial state. This one has a full block, a stretch in which every second
site is occupied, and a small block. The default method is exact.

The half-filled stretch soon loses most of its pattern, while the large block keeps a full core
for a while. A name that ends in ``.gif`` gives a film, with one frame for each time.
"""

import numpy as np

import sdep_exact as sdep

sites = [*range(15, 45), *range(60, 84, 2), *range(98, 104)]
state = sdep.State(sdep.Ring(120), sites)
result = sdep.evolve(state, np.linspace(0, 15, 31))
sdep.plot(result, "03_your_own_state.gif", force=True)
