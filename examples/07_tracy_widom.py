"""
Tracy–Widom statistics of the last particle
===========================================

``tagged`` gives the exact distribution of the rightmost particle of a melting block.

The distribution is only a few sites wide, and is skewed to the right. The plot adds the prediction
for large N, with nothing fitted: the Tracy–Widom distribution of the largest eigenvalue of a random
Hermitian matrix. :doc:`/docs/fluctuations` has more.
"""

import sdep_exact as sdep

block = sdep.State(sdep.Line(), range(-20, 20))
last = sdep.tagged(block, [10, 20], particle=-1)
sdep.plot(last, "07_tracy_widom.png", force=True)
