"""
An average over random starts
=============================

Scatter 20 particles at random over 40 sites. The evolution of each such start is exact, so the only
noise in the average is that of the starts, and a few dozen are enough.

The repulsion soon irons out the clumps within each start. Its slow, long waves remain, and set the
grey curves apart. Their mean is close to the hydrodynamics of the mean start, a step of height ½.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import sdep_exact as sdep

line, window, random = sdep.Line(), (-45, 44), np.random.default_rng(1)
starts = [sdep.State(line, random.choice(40, 20, replace=False) - 20) for _ in range(40)]
each = xr.concat([sdep.evolve(s, [8], window=window).density[0] for s in starts], "start")
step = sdep.Profile.from_steps(line, [(-20.5, 19.5, 0.5)])
limit = sdep.evolve(step, [8], "hydro", window=window).density[0]

figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
axes.plot(each.site, each.T, color="0.8", linewidth=0.6)[0].set_label("each start")
error = each.std("start", ddof=1) / np.sqrt(len(starts))
axes.errorbar(each.site, each.mean("start"), error, fmt=".", label="mean of the starts")
axes.plot(limit.site, limit, "k", label="hydrodynamics")
axes.set(xlabel="site", ylabel="density", title="40 random starts with $N$ = 20, at $t$ = 8")
axes.legend()
figure.savefig("06_random_starts.png", dpi=140)
