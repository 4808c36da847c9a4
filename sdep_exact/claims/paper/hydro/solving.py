"""The ways to solve the equation agree."""

import math

import numpy as np

from sdep_exact.api.evolution import dyson_gas, evolve
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.paper.hydro.examples import ONE, POSITION, SIZE, TWO, printed_momentum, wavy
from sdep_exact.claims.support.convergence import FIELDS
from sdep_exact.claims.support.melting import DYSON
from sdep_exact.claims.support.resolution import nearby, resolved
from sdep_exact.hydro.fluxes import flux_of, profile_flux
from sdep_exact.hydro.solver import at_points
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.profile import Profile, as_profile
from sdep_exact.model.state import State
from sdep_exact.plotting.spec import BLACK, Chart, Panel, Series, colour


@claim(
    "hydro.solvers",
    "Three forms of the equation have one solution",
    "For a smooth profile on a ring, time-stepping the non-local equation, or the corrected "
    "two-field system, agrees with the characteristics.",
    r"P = P_0(x + it\sin P)",
    place="§3.2, §4.1",
    method="A smooth profile on 300 sites to t = 60, in density, current and activity. Blocks are "
    "also solved through the general Cauchy transform, on the ring and the line.",
)
def solvers(context: Context) -> Evidence:
    profile, times = Profile.from_function(Ring(SIZE), wavy), [0, 20, 60]
    ours = evolve(profile, times, "hydro", observables=FIELDS)
    dyson = dyson_gas(profile, times)["density"].values
    panel = Panel(POSITION, r"density $\rho$", residual_label="minus\ncharacteristics")
    for row, time in enumerate(times):
        panel.series.append(
            Series(ours["site"], ours["density"][row], f"$t$ = {time}", colour(row))
        )
    checks, reason = [], "Steps of 10⁻¹³ on a grid that resolves 10⁻¹¹, over some hundred steps."
    for solver, style in (("spectral", "-"), ("two-field", ":")):
        stepped = evolve(profile, times, "hydro", observables=FIELDS, solver=solver)
        error, wrong = stepped - ours, {DYSON: largest(stepped["density"].values - dyson)}
        checks.append(
            Check(f"The {solver} solver", largest(error.to_dataarray().values), 1e-8, reason, wrong)
        )
        panel.residuals.append(
            Series(ours["site"], error["density"][-1], f"{solver}, $t$ = 60", BLACK, style)
        )
    errors: dict[float, list] = {20: [], 20.2: []}
    for lattice in (Ring(SIZE), Line()):
        blocks, x = Profile.from_steps(lattice, [(*b, 1) for b in TWO]), np.arange(float(SIZE))
        product = at_points(blocks, flux_of(blocks), x, 20)[0]
        for moment, found in errors.items():
            general = at_points(blocks, profile_flux(blocks), x, moment)[0]
            found += [general[name] - product[name] for name in FIELDS]
    checks.append(
        Check(
            "Blocks as a general profile",
            largest(errors[20]),
            1e-8,
            "Rounding, which the square-root edges amplify.",
            {"a relative error of 1 % in t": largest(errors[20.2])},
        )
    )
    return Evidence(
        checks, Chart([panel], "A smooth profile by characteristics and by time steps.")
    )


def _iterate(x: Floats, time: float) -> tuple[Floats, Floats]:
    """The density after up to 2000 plain iterations, and how many each point needed."""
    momentum, needed = np.full(len(x), np.pi / 2 + 0j), np.full(len(x), np.inf)
    for count in range(1, 2001):
        momentum, before = printed_momentum(ONE, x + 1j * time * np.sin(momentum)), momentum
        # In a full region Re P may flip between the two sides ±π of the logarithm's cut.
        momentum = np.abs(momentum.real) + 1j * momentum.imag
        needed[np.isinf(needed) & (np.abs(momentum - before) < 1e-12)] = count
    return momentum.real / np.pi, needed


@claim(
    "hydro.fixed-point",
    "The fixed-point iteration",
    "For one block, the paper's plain iteration gives the same density where it converges. It can "
    "be slow.",
    r"P_{n+1} = P_0(x + it\sin P_n)",
    place="§4.1",
    method="One block of 100 on 300 sites, from P = π/2. A point has converged if a step below "
    "10⁻¹² comes within 2000 iterations.",
)
def fixed_point(context: Context) -> Evidence:
    x, profile = np.arange(float(SIZE)), as_profile(State(Ring(SIZE), range(100, 200)))
    panel, findings, iterated = Panel(POSITION, "iterations needed", log="y"), [], []
    times = (1, 10, 50)
    ours = nearby(lambda w: evolve(profile, times, "hydro", rate=w)["density"].values, 1e-6)
    for index, time in enumerate(times):
        density, needed = _iterate(x, time)
        done = np.isfinite(needed)
        iterated.append((density, done))
        findings.append(f"At t = {time}, {np.sum(~done)} of 300 sites had not converged.")
        panel.series.append(
            Series(x[done], needed[done], f"$t$ = {time}", colour(index), "os^"[index])
        )
        if not done.all():
            label = f"$t$ = {time}: not within 2000"
            panel.series.append(
                Series(x[~done], np.full(np.sum(~done), 2000), label, colour(index), "x")
            )
    reason = "A last step of 10⁻¹², at a contraction no weaker than 0.99, leaves 10⁻¹⁰."

    def distances(factor: float) -> list[float]:
        return [
            largest((density - newton)[done]) if done.mean() > 0.5 else math.inf
            for (density, done), newton in zip(iterated, ours(factor), strict=True)
        ]

    check = resolved("Iteration minus Newton", distances, 1e-9, reason, "w", 1e-6)
    return Evidence([check], Chart([panel], "The cost of the plain iteration."), findings)
