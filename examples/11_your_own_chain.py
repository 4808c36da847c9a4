"""
Condition a chain of your own
=============================

The SDEP is what the simple exclusion process becomes if it is made to jump very often. The same
construction, the Doob transform, works for any Markov chain.

Take one walker between two walls, and weight each history by exp(s × its number of jumps). Left
alone, it is equally likely to be anywhere. Made to jump often, it shuns the walls, where it has
only one way to go, and its distribution tends to the SDEP's on a segment. Made to jump seldom, it
hides at the walls.
"""

import matplotlib.pyplot as plt
import numpy as np

import sdep_exact as sdep

size = 15
hops = (np.eye(size, k=1) + np.eye(size, k=-1)) / 2  # entry [i, j] is the rate of j → i
walker = sdep.MarkovChain(hops)
limit = [sdep.psi(sdep.State(sdep.Segment(size), [site])) ** 2 for site in range(size)]

figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
for s in (-0.1, 0, 0.2, 3):
    tilted = walker.tilt(s)
    label = f"$s$ = {s}: {tilted.mean_rate:.2f} jumps in unit time"
    axes.plot(tilted.invariant_measure, "o-", label=label)
axes.plot(limit, "k--", label="the SDEP with $N$ = 1")
axes.set(xlabel="site", ylabel="probability", ylim=(0, 0.22), title="A conditioned walker")
axes.legend(loc="upper center", fontsize="small")
figure.savefig("11_your_own_chain.png", dpi=140)
