"""
A rare current
==============

About 9 of a block's 32 particles leave through its right end by t = 16. Another integrated current
has the probability P ≈ exp(−S). ``rare`` finds the minimal action S for large N, and ``counts`` the
exact P at this N, however small it is. They already agree.

The other panels show the optimal history of the rarest current, beside the typical history.
:doc:`/docs/rare-currents` has the theory.
"""

import sdep_exact as sdep

block = sdep.State(sdep.Line(), range(32))
large = sdep.rare(block, until=16, bond=31, counts=range(0, 21, 2))
exact = sdep.counts(block, [16], bond=31, tails=True)
sdep.plot([large, exact], "10_rare_current.png", force=True)
