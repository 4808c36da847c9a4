"""
A domain wall
=============

At first, the end of a long block is a wall between a full and an empty half-line. The N particles
behind it push the first ones out at a rate of order N, so the wall melts in a time of order 1/N.

At t = 2θ²/N the melted region reaches 2θ sites to each side, with the density arccos(x/2θ)/π. That
is the limit shape of a random Young diagram of about θ² boxes, under the Plancherel measure.
"""

import matplotlib.pyplot as plt
import numpy as np

import sdep_exact as sdep

particles = 2000
block = sdep.State(sdep.Line(), range(-particles, 0))

figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
for theta, style in [(2, "s"), (6, "o"), (18, ".")]:
    time = 2 * theta**2 / particles
    density = sdep.evolve(block, [time], window=(-3 * theta, 3 * theta - 1)).density.squeeze()
    axes.plot(
        (density.site + 0.5) / (2 * theta), density, style, label=rf"exact, $\theta$ = {theta}"
    )

u = np.linspace(-1.5, 1.5, 601)
axes.plot(u, np.arccos(u.clip(-1, 1)) / np.pi, "k", linewidth=1, label="limit shape")
axes.set(xlabel=r"$x/2\theta$, from the wall", ylabel="density")
axes.set_title(rf"The end of a block of {particles}, at $t = 2\theta^2/N$")
axes.legend()
figure.savefig("13_domain_wall.png", dpi=140)
