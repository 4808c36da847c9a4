"""The SDEP as a reaction network in rebop: an outside implementation of Gillespie's algorithm."""

import math
import time
from collections.abc import Iterator

import numpy as np
import rebop

import sdep_exact as sdep
from benchmarks.measure import Row
from sdep_exact.claims.support import statistics as stats


def network(size: int) -> rebop.Gillespie:
    """Each hop is a reaction, whose rate is an expression in all the occupations."""
    system = rebop.Gillespie()
    for site in range(size):
        for step in (1, -1):
            origin, goal = f"n{site}", f"n{(site + step) % size}"
            factors = ["0.5", origin, f"(1 - {goal})"]
            for d in range(2, size):
                excess = math.sin(math.pi * (d - 1) / size) / math.sin(math.pi * d / size) - 1
                sign = "+" if excess >= 0 else "-"
                factors.append(f"(1 {sign} {abs(excess):.17f} * n{(site + step * d) % size})")
            system.add_reaction(" * ".join(factors), [origin], [goal, "jumps"])
    return system


def nanoseconds_per_jump(particles: int, repeats: int) -> list[float]:
    """From an evenly spread start, without the time that a run of no length takes."""
    system, found = network(3 * particles), []
    start = {f"n{3 * i}": 1 for i in range(particles)}
    for seed in range(repeats + 1):
        began = time.perf_counter()
        system.run(start, tmax=1e-9, nb_steps=1, rng=seed, var_names=["jumps"])
        middle = time.perf_counter()
        run = system.run(start, tmax=1e6 / particles**3, nb_steps=1, rng=seed, var_names=["jumps"])
        elapsed = time.perf_counter() - 2 * middle + began
        found.append(1e9 * elapsed / int(run["jumps"][-1]))
    return found[1:]  # the first run of no length also imports


def rows() -> Iterator[Row]:
    """Its site counts at L = 12 against our master equation, and against a wrong time."""
    system, runs, random = network(12), 4000, np.random.default_rng()
    names, start = [f"n{site}" for site in range(12)], sdep.State(sdep.Ring(12), range(4))
    counts = sum(
        system.run(dict.fromkeys(names[:4], 1), tmax=1, nb_steps=1, rng=random)[names]
        .to_dataarray()
        .values[:, -1]
        for _ in range(runs)
    )
    right, wrong = (
        stats.surprise([stats.binomial(counts, density, runs)])
        for density in sdep.evolve(start, [1, 1.5], "master")["density"].values
    )
    yield Row("rebop against `master`, L = 12: −log₁₀ of the p-value", [right], "", at_most=6)
    what = "rebop against `master` at 1.5 times the time, as a control: −log₁₀ of the p-value"
    yield Row(what, [wrong], "", at_least=6)
