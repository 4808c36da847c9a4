"""The exact density, current and activity approach the conjectured ones."""

import math
from typing import Any

import numpy as np

from sdep_exact.api.evolution import evolve
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support import convergence as approach
from sdep_exact.claims.support.blocks import STARTS, TIMES
from sdep_exact.claims.support.convergence import OURS, curve, exponents, falls, slope_guide
from sdep_exact.claims.support.extrapolation import tends_to
from sdep_exact.claims.support.melting import SSEP
from sdep_exact.claims.support.notation import relative_error
from sdep_exact.plotting.spec import BLACK, GREY, Chart, Panel, Series

_METHOD = (
    "Certified exact profiles for N = 16 to 128, or 32 to 1024 with --full, at t = 0.06 N, when "
    "the blocks have frozen cores, and at 0.3 N. The initial states are one, two and three blocks "
    "and a smooth profile, on 3N sites and on the line, and two blocks on 1.5 N sites. The three "
    "lowest Fourier modes of the blocks are extrapolated in 1/N². Site by site, the error Σ|exact "
    "− theory| / Σ|exact| must fall with N. Each control must fail for every initial state."
)


def _approach_chart(found: approach.Study, observable: str, limit: Any) -> Chart:
    sizes, distances = found.sizes, found.distances[observable, OURS]
    local = Panel("particles $N$", f"error of the {observable}", title="site by site", log="xy")
    local.series = [curve(start, sizes, np.max(rows, axis=1)) for start, rows in distances.items()]
    local.series.append(slope_guide(sizes, min(s.y[0] for s in local.series) / 2, -1, "slope −1"))
    for (name, theory), cases in found.distances.items():
        if name == observable and theory != OURS:
            look = (GREY, "v-.") if theory == SSEP else (BLACK, "^-.")
            rows = np.max(cases["two blocks, ring"], axis=1)
            local.series.append(Series(sizes, rows, f"control: {theory}", *look))
    smooth = Panel(
        "particles $N$", f"error of the {observable}", title="lowest Fourier modes", log="xy"
    )
    errors = (
        np.abs(found.waves[observable] - limit).reshape(len(sizes), len(STARTS), -1).max(axis=2)
    )
    smooth.series = [curve(str(start), sizes, errors[:, i]) for i, start in enumerate(STARTS)]
    smooth.series.append(slope_guide(sizes, errors[0].min() / 2, -2, "slope −2"))
    return Chart(
        [local, smooth],
        "The exact result minus the conjecture, at the worse of the two times. The wrong theories, "
        "shown for two blocks on the ring, level off.",
        height=5.2,
    )


def _rate(context: Context) -> Check:
    """Checks that the error of the density is of order ln N / N, for the blocks on the line."""
    sizes = (1024, 8192) if context.full else (64, 256)
    off, errors = 16 / sizes[1], []
    for blocks in (blocks for blocks in STARTS if not blocks.on_ring):
        for n in sizes:
            start, times = blocks.state(n), [TIMES[-1] * n]
            exact = evolve(start, times)["density"]
            window = int(exact["site"][0]), int(exact["site"][-1])
            theories = (evolve(start, times, "hydro", rate=w, window=window) for w in (1, 1 + off))
            errors.append([float(abs(exact - theory["density"]).sum()) / n for theory in theories])
    small, large = np.log(errors[::2]), np.log(errors[1::2])
    ours, wrong = np.abs((large - small[:, :1]).T / math.log(sizes[1] / sizes[0]) + 1)
    return Check(
        f"The exponent of the error site by site from N = {sizes[0]} to {sizes[1]}, plus 1",
        largest(ours),
        1 / math.log(sizes[0]),
        "An error (a + b ln N)/N with a, b ≥ 0 has an exponent within 1/ln N of −1.",
        {relative_error(off, "the rate w, at the larger N"): float(wrong.min())},
    )


def _evidence(context: Context, observable: str, *more: Check) -> Evidence:
    found, limits = context.shared(approach.study), context.shared(approach.limits)
    sizes = found.sizes[-3:]
    errors = {  # (initial state, size, time)
        theory: np.array(list(cases.values()))[:, -3:]
        for (name, theory), cases in found.distances.items()
        if name == observable
    }
    ours = errors.pop(OURS)
    checks = [
        tends_to(
            "The lowest Fourier modes as N → ∞, minus hydrodynamics",
            found.sizes,
            found.waves[observable],
            (2, 4),
            lambda factor: limits(factor)[observable],
            "the rate w",
            approach.OFF,
        ),
        falls("the error site by site", sizes, ours, errors),
        *more,
    ]
    slopes = exponents(sizes, ours)
    finding = (
        f"Site by site and at the slower time, the exponents lie between {min(slopes):.2f} and "
        f"{max(slopes):.2f}, for N = {sizes[0]} to {sizes[-1]}."
    ).replace("-", "−")
    return Evidence(checks, _approach_chart(found, observable, limits(1)[observable]), [finding])


@claim(
    "hydro.convergence",
    "The exact density tends to the conjectured one",
    "From each initial state tried, the exact density tends to the solution of the conjectured "
    "equation.",
    method=_METHOD
    + " Its rate is from the blocks on the line at t = 0.3 N, up to N = 256, or 8192 "
    "with --full.",
)
def convergence(context: Context) -> Evidence:
    return _evidence(context, "density", _rate(context))


@claim(
    "hydro.current",
    "The exact current tends to the conjectured one",
    "From each initial state tried, the exact current tends to the conjectured non-local "
    "functional.",
    method=_METHOD,
)
def current(context: Context) -> Evidence:
    return _evidence(context, "current")


@claim(
    "hydro.activity",
    "The exact activity tends to the conjectured one",
    "From each initial state tried, the exact activity tends to the conjectured non-local "
    "functional.",
    method=_METHOD
    + " The control without the cosh is the stationary activity at the local density.",
)
def activity(context: Context) -> Evidence:
    return _evidence(context, "activity")
