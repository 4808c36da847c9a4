"""
A scan over N
=============

Hydrodynamics holds for many particles. How many is many? Let a block of N melt until t = N/5, and
measure the distance in units of N too. Then the exact profiles close in on one curve.

What remains are ripples on the scale of the spacing between particles, which fade as N grows.
"""

import matplotlib.pyplot as plt

import sdep_exact as sdep


def scaled_profile(particles, method):
    block = sdep.State(sdep.Line(), range(-particles // 2, particles // 2))
    density = sdep.evolve(block, [particles / 5], method).density.squeeze()
    return (density.site + 0.5) / particles, density


figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
for particles, style in [(4, "s"), (16, "o"), (64, ".")]:
    axes.plot(*scaled_profile(particles, "fermion"), style, label=f"exact, $N$ = {particles}")
axes.plot(*scaled_profile(1000, "hydro"), "k", linewidth=1, label="hydrodynamics")
axes.set(xlim=(-1.6, 1.6), xlabel="$x/N$", ylabel="density", title="A block at $t = N/5$")
axes.legend()
figure.savefig("05_scan_over_n.png", dpi=140)
