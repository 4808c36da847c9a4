"""The ways to solve the equation agree."""

import numpy as np

from sdep_exact.api.evolution import dyson_gas, evolve
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.paper.hydro.examples import ONE, POSITION, SIZE, TWO, printed_momentum, wavy
from sdep_exact.claims.support.melting import DYSON
from sdep_exact.claims.support.resolution import nearby, resolved
from sdep_exact.hydro.fluxes import flux_of, profile_flux
from sdep_exact.hydro.solver import at_points
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.observables import INSTANTANEOUS
from sdep_exact.model.profile import Profile
from sdep_exact.plotting.spec import BLACK, Chart, Panel, Series, colour


@claim(
    "hydro.solvers",
    "Three forms of the equation have one solution",
    "For a smooth profile on a ring, time-stepping the non-local equation, or the corrected "
    "two-field system, agrees with the characteristics.",
    method="A smooth profile on 300 sites to t = 60, in density, current and activity. Blocks are "
    "also solved through the general Cauchy transform, on the ring and the line.",
)
def solvers(context: Context) -> Evidence:
    profile, times = Profile.from_function(Ring(SIZE), wavy), [0, 20, 60]
    ours = evolve(profile, times, "hydro", observables=INSTANTANEOUS)
    dyson = dyson_gas(profile, times)["density"].values
    panel = Panel(POSITION, r"density $\rho$", residual_label="minus\ncharacteristics")
    for row, time in enumerate(times):
        panel.series.append(
            Series(ours["site"], ours["density"][row], f"$t$ = {time}", colour(row))
        )
    checks, reason = [], "Steps of 10⁻¹³ on a grid that resolves 10⁻¹¹, over some hundred steps."
    for solver, style in (("spectral", "-"), ("two-field", ":")):
        stepped = evolve(profile, times, "hydro", observables=INSTANTANEOUS, solver=solver)
        error, wrong = stepped - ours, {DYSON: largest(stepped["density"].values - dyson)}
        what = f"The {solver} solver minus the characteristics"
        measured = largest(error.to_dataarray().values)
        checks.append(Check(what, measured, 1e-8, reason, wrong, name=solver))
        panel.residuals.append(
            Series(ours["site"], error["density"][-1], f"{solver}, $t$ = 60", BLACK, style)
        )
    errors: dict[float, list] = {20: [], 20.2: []}
    for lattice in (Ring(SIZE), Line()):
        blocks, x = Profile.from_steps(lattice, [(*b, 1) for b in TWO]), np.arange(float(SIZE))
        product = at_points(blocks, flux_of(blocks), x, 20)[0]
        for moment, found in errors.items():
            general = at_points(blocks, profile_flux(blocks), x, moment)[0]
            found += [general[name] - product[name] for name in INSTANTANEOUS]
    checks.append(
        Check(
            "Blocks as a general profile, minus the product form of P₀",
            largest(errors[20]),
            1e-8,
            "Rounding, which the square-root edges amplify.",
            {"a relative error of 1 % in t": largest(errors[20.2])},
            name="blocks",
        )
    )
    return Evidence(
        checks, Chart([panel], "A smooth profile by characteristics and by time steps.")
    )


_MOST_STEPS = 10**6


def _iterate(blocks: list[tuple[float, float]], time: float) -> tuple[Floats, Floats]:
    """Re P at each site by the printed iteration, and the steps needed, which may be infinite."""
    initial = printed_momentum(blocks)
    momentum = np.full(SIZE, np.pi / 2 + 0j)
    needed = np.full(SIZE, np.inf)
    active = np.arange(SIZE)
    for count in range(1, _MOST_STEPS + 1):
        before = momentum[active]
        after = initial(active + 1j * time * np.sin(before))
        momentum[active] = after
        # P counts modulo 2π, since a full region lies on the cut of the logarithm.
        converged = np.abs(np.exp(1j * (after - before)) - 1) < 1e-12
        needed[active[converged]] = count
        active = active[~converged]
        if not len(active):
            break
    return momentum.real, needed


@claim(
    "hydro.fixed-point",
    "The fixed-point iteration",
    "For one block and for two, the plain iteration converges at every site tried, and to the "
    "right density. Near the edges of the frozen regions it needs thousands of steps.",
    method="The blocks of Figure 1, on all 300 sites at t = 10, 25 and 50, and with --full at t = "
    "1. The paper gives no first guess or stopping rule. We start from P = π/2, and stop when a "
    "step changes P by less than 10⁻¹², modulo 2π. A site that does not converge in 10⁶ steps "
    "fails.",
)
def fixed_point(context: Context) -> Evidence:
    times = [1, 10, 25, 50] if context.full else [10, 25, 50]
    profiles = [Profile.from_steps(Ring(SIZE), [(*b, 1) for b in blocks]) for blocks in (ONE, TWO)]
    iterated = np.array([[_iterate(blocks, time) for time in times] for blocks in (ONE, TWO)])
    angles = iterated[:, :, 0]
    needed = iterated[:, :, 1]
    newton = nearby(
        lambda w: [evolve(each, times, "hydro", rate=w)["density"].values for each in profiles],
        1e-5,
    )

    def distances(factor: float) -> Floats:
        differences = np.abs(np.exp(1j * (angles - np.pi * newton(factor))) - 1) / np.pi
        return np.where(np.isfinite(needed), differences, np.inf).max(axis=2)

    reason = "A last step of 10⁻¹², after at most 10⁶ steps of equal ratio, leaves under 4·10⁻⁸."
    check = resolved(
        "The density by iteration minus Newton's", distances, 4e-8, reason, "the rate w", 1e-5
    )
    panel = Panel(POSITION, "steps needed", log="y")
    findings = []
    for index, time in enumerate(times):
        panel.series.append(
            Series(np.arange(SIZE), needed[0, index], f"$t$ = {time}", colour(index))
        )
        findings.append(
            f"At t = {time} the median site needs {np.median(needed[:, index]):,.0f} steps, and "
            f"the slowest {needed[:, index].max():,.0f}."
        )
    caption = "The number of steps that the plain iteration needs for one block."
    return Evidence([check], Chart([panel], caption), findings)
