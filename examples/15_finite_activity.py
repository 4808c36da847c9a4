"""
Melting at a finite activity
============================

The SDEP is the SSEP conditioned on its largest activity, at the tilt s = ∞. At a finite tilt the
repulsion is weaker, and a block melts more slowly. It still has a full core, which ends in a cusp,
and sharp borders with the empty lattice.

Only the SDEP's arctic curve is known exactly. The dashed lines are where the density is 0.02 or
0.98. :doc:`/docs/finite-activity` derives the equations.
"""

import matplotlib.pyplot as plt
import numpy as np

import sdep_exact as sdep

block = sdep.State(sdep.Line(), range(-200, 200))
times = np.linspace(0, 20, 101) ** 2
window = (-800, 800)
tilts = [0.1, 0.7]
results = [
    sdep.evolve(block, times, "hydro", model=sdep.FiniteActivity(s), window=window, tolerance=0.08)
    for s in tilts
]
results.append(sdep.evolve(block, times, "hydro", window=window))

figure, axes = plt.subplots(1, 3, figsize=(10, 4), sharey=True, layout="constrained")
labels = [f"tilt $s$ = {s}" for s in tilts] + ["the SDEP"]
sdep.plot(results, kind="map", ax=axes, labels=labels)
for each, result in zip(axes[:2], results, strict=False):
    levels = [0.02, 0.98]
    each.contour(result.site, times, result.density, levels, colors="#E69F00", linestyles="--")
for each in axes:
    each.label_outer()
figure.savefig("15_finite_activity.png", dpi=140)
