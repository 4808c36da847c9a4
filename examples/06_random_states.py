"""
An average over random initial states
=====================================

Scatter 20 particles at random over 40 sites. Each such state is evolved exactly, so the only noise
in the average comes from the initial states, and a few dozen are enough.

The repulsion soon smooths each state on short scales. The lowest Fourier modes remain, and set the
grey curves apart. Their mean is close to the hydrodynamics of the mean profile, a step of height ½.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import sdep_exact as sdep

line = sdep.Line()
window = (-45, 44)
random = np.random.default_rng(1)
states = [sdep.State(line, random.choice(40, 20, replace=False) - 20) for _ in range(40)]
each = xr.concat([sdep.evolve(s, [8], window=window).density[0] for s in states], "state")
step = sdep.Profile.from_steps(line, [(-20.5, 19.5, 0.5)])
limit = sdep.evolve(step, [8], "hydro", window=window).density[0]

figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
axes.plot(each.site, each.T, color="0.8", linewidth=0.6)[0].set_label("each initial state")
error = each.std("state", ddof=1) / np.sqrt(len(states))
axes.errorbar(each.site, each.mean("state"), error, fmt=".", label="their mean")
axes.plot(limit.site, limit, "k", label="hydrodynamics")
axes.set(xlabel="site", ylabel="density", title="40 random states of $N$ = 20, at $t$ = 8")
axes.legend()
figure.savefig("06_random_states.png", dpi=140)
