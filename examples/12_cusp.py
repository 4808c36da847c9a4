"""
The Pearcey cusp
================

The full core of a block shrinks, and vanishes in a cusp of the arctic curve. There hydrodynamics
gives no holes at all, and then a density of holes that grows as the cube root of the distance.

On the lattice the cusp is rounded over ℓ sites, which ``arctic_curve`` gives and which grows as the
fourth root of N. In that unit the holes of every block collapse on one curve, that of the Pearcey
process. :doc:`/docs/fluctuations` has more.
"""

import math

import matplotlib.pyplot as plt
import numpy as np

import sdep_exact as sdep

figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
for particles, style in [(41, "s"), (641, "o"), (10_001, ".")]:
    block = sdep.State(sdep.Line(), np.arange(particles) - particles // 2)
    cusp = sdep.arctic_curve(block, until=particles, points=2).squeeze("cusp")
    scale = cusp.cusp_width.item()
    reach = math.ceil(5 * scale)
    holes = 1 - sdep.evolve(block, [cusp.cusp_time], window=(-reach, reach)).density.squeeze()
    axes.plot(holes.site / scale, scale * holes, style, label=f"exact, $N$ = {particles}")

xi = np.linspace(-5, 5, 401)
limit = sdep.hydrodynamics(block, [cusp.cusp_time], scale * xi).density.squeeze()
axes.plot(xi, scale * (1 - limit), "k", linewidth=1, label=f"hydrodynamics, $N$ = {particles}")
axes.plot(
    0, math.gamma(3 / 4) / math.sqrt(2 * math.pi**3), "k+", ms=16, label="Pearcey, at $x$ = 0"
)
axes.set(xlim=(-5, 5), xlabel=r"$x/\ell$", ylabel=r"$\ell$ × density of holes")
axes.set_title("A block at $t = N/4$")
axes.legend(loc="lower right")
figure.savefig("12_cusp.png", dpi=140)
