"""
The open TASEP's phases fade
============================

At β = 0 a fully driven ``LatticeGas`` between reservoirs is the open TASEP. The weights of its
entrance and its exit choose one of three phases: low density (LD), high density (HD) or maximal
current (MC). The lines are their borders on an infinite lattice.

With a long-range repulsion, a lattice that lacks particles pulls them in, and a crowded one pushes
them out. So the ends lose their hold on the bulk, and at β = 2 the density is near ½ for all these
weights. :doc:`/docs/lattice-gas` shows how to run rates of your own.
"""

import matplotlib.pyplot as plt
import numpy as np

import sdep_exact as sdep

SIZE = 60
HALF_FILLED = sdep.State(sdep.OpenSegment(SIZE), range(0, SIZE, 2))
WEIGHTS = (np.arange(12) + 0.5) / 12


def bulk_density(beta, entrance, exit):
    """The mean over the middle third and over one long run, after it has relaxed."""
    gas = sdep.LatticeGas(beta, bonds={-1: entrance, SIZE - 1: exit})
    run = sdep.configurations(
        HALF_FILLED, np.linspace(1000, 4000, 100), 1, bias=1, model=gas, seed=1
    )
    return run.occupied.values[..., SIZE // 3 : 2 * SIZE // 3].mean()


figure, panels = plt.subplots(1, 3, figsize=(9, 3.4), sharey=True, layout="constrained")
for axes, beta in zip(panels, [0, 0.5, 2], strict=True):
    density = [[bulk_density(beta, entrance, exit) for entrance in WEIGHTS] for exit in WEIGHTS]
    image = axes.pcolormesh(WEIGHTS, WEIGHTS, density, cmap="RdBu_r", vmin=0, vmax=1)
    axes.plot([0, 0.5, 0.5, 0.5, 1], [0, 0.5, 1, 0.5, 0.5], "k", linewidth=0.8, alpha=0.6)
    axes.set(xlabel="weight of the entrance", title=rf"$\beta$ = {beta}", aspect="equal")
for name, place in {"LD": (0.3, 0.75), "HD": (0.75, 0.3), "MC": (0.75, 0.75)}.items():
    panels[0].text(*place, name, ha="center", va="center")
panels[0].set_ylabel("weight of the exit")
figure.colorbar(image, label="density in the bulk", shrink=0.8)
figure.suptitle(f"{SIZE} sites between reservoirs, at the bias $B$ = 1")
figure.savefig("14_open_tasep.png", dpi=140)
