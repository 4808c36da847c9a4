"""
The last particle
=================

Where is the rightmost particle of a melting block? ``tagged`` gives the exact law of its site.

The law is only a few sites wide, and leans to the right. The plot adds the prediction for large N,
with nothing fitted: the Tracy–Widom law, which is that of the largest eigenvalue of a large random
Hermitian matrix. :doc:`/docs/fluctuations` has more.
"""

import sdep_exact as sdep

block = sdep.State(sdep.Line(), range(-20, 20))
law = sdep.tagged(block, [10, 20], particle=-1)
sdep.plot(law, "07_tracy_widom.png", force=True)
