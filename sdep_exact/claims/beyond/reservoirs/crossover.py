"""What the logarithmic repulsion does to the phases of the open TASEP: see docs/boundaries.md."""

import math
from typing import NamedTuple

import numpy as np

import sdep_exact as sdep
from sdep_exact.claims.framework import Check, Context, Evidence, Resolution, claim
from sdep_exact.claims.support import statistics as stats
from sdep_exact.claims.support.boundaries import PLACE
from sdep_exact.plotting.spec import Chart, Panel, Series, colour

_EXIT = 0.8
_BETAS = (0.5, 1, 2)
_SIZES = (15, 63, 255)
#: The weights of the entrance and the exit in two phases of the TASEP.
_PHASES = {"low density": (0.05, _EXIT), "shock": (0.1, 0.1)}
#: The runs relax until the first of these times, in units of L, and are measured until the second.
_MEASURED = np.array([6, 14])
#: Three values of α (L + 1)^{β/2}, at which the current still grows with it.
_SCALED_WEIGHTS = (0.36, 0.42, 0.49)


class _Estimate(NamedTuple):
    value: float
    error: float


def _log_current(
    context: Context, beta: float, weights: tuple[float, float], size: int, runs: int
) -> _Estimate:
    """ln j at B = 1, from the crossings of all bonds. A run starts with the right half filled,
    if the exit is as slow as the entrance, and otherwise empty."""
    entrance, exit_weight = weights
    gas = sdep.LatticeGas(beta, bonds={-1: entrance, size - 1: exit_weight})
    filled = range(size // 2, size) if exit_weight == entrance else []
    start = sdep.State(sdep.OpenSegment(size), filled)
    seed = context.seed(f"crossover {gas} {size}")
    times = size * _MEASURED
    result = sdep.configurations(start, times, runs, bias=1, model=gas, seed=seed)
    stayed_behind = result["occupied"].values.cumsum(axis=-1).mean(axis=-1)
    crossings = result["entered"].values - stayed_behind
    currents = (np.diff(crossings) / np.diff(times)).ravel()
    error = currents.std(ddof=1) / math.sqrt(runs)
    return _Estimate(math.log(currents.mean()), error / currents.mean())


def _fading(context: Context) -> tuple[Check, Panel]:
    panel = Panel("$L$", "stationary current $j$", log="xy")
    ratios: dict[float, list[float]] = {}
    for index, beta in enumerate((0, *_BETAS)):
        for phase, weights in _PHASES.items():
            logs = [_log_current(context, beta, weights, size, 2048 // size) for size in _SIZES]
            margin = 5 * math.hypot(logs[0].error, logs[-1].error)
            ratios.setdefault(beta, []).append(math.exp(logs[0].value - logs[-1].value + margin))
            label, style = ("", "s--") if phase == "shock" else (rf"$\beta$ = {beta}", "o-")
            currents = np.exp([log.value for log in logs])
            panel.series.append(Series(_SIZES, currents, label, colour(index), style))
    check = Check(
        "The current at L = 15 over that at L = 255, plus five standard errors",
        max(max(ratios[beta]) for beta in _BETAS),
        0.85,
        "In the TASEP this ratio is 1, up to a correction of about 1/L.",
        {"β = 0, the TASEP": min(ratios[0])},
        Resolution("the current", 0.15),
    )
    return check, panel


def _exponent(context: Context, beta: float, runs: int) -> _Estimate:
    """The γ for which the weight α/8^γ gives the same current on a segment 8 times as long."""

    def log_current(scaled_weight: float, size: int, count: int) -> _Estimate:
        entrance = scaled_weight / (size + 1) ** (beta / 2)
        return _log_current(context, beta, (entrance, _EXIT), size, count)

    low, middle, high = _SCALED_WEIGHTS
    below, above = (log_current(weight, 31, 32 * runs) for weight in (low, high))
    long = log_current(middle, 255, runs)
    slope = (above.value - below.value) / math.log(high / low)
    shift = (long.value - (below.value + above.value) / 2) / slope
    error = math.hypot(long.error, below.error / 2, above.error / 2) / slope
    return _Estimate(beta / 2 + shift / math.log(8), error / math.log(8))


def _collapse(context: Context) -> Panel:
    panel = Panel(r"$\alpha\,(L + 1)^{\beta/2}$", "stationary current $j$", log="xy")
    scaled = np.array([0.1, 0.3, 1, 3, 10])
    for index, beta in enumerate(_BETAS, 1):
        for size, style in zip(_SIZES, ("+", "x", "-"), strict=True):
            entrances = (scaled / (size + 1) ** (beta / 2)).tolist()
            logs = [_log_current(context, beta, (a, _EXIT), size, 512 // size) for a in entrances]
            currents = np.exp([log.value for log in logs])
            panel.series.append(Series(scaled, currents, "", colour(index), style))
    return panel


@claim(
    "reservoirs.crossover",
    "The TASEP's boundary-induced phases become crossovers",
    "In the open TASEP's low-density phase and on its shock line, the weight α of the entrance "
    "sets a current that does not depend on L. With a logarithmic repulsion of β = 0.5, 1 or 2 "
    "that current grows with L. At low density it depends on α and L through one variable, so the "
    "phase fades beyond a crossover length.",
    r"j = F_\beta(\alpha L^{\beta/2}),\qquad L^* \sim \alpha^{-2/\beta}",
    place=PLACE,
    method="The gas runs between reservoirs at B = 1, with the weights (0.05, 0.8) and (0.1, 0.1) "
    "on the end bonds, and its current is sampled from t = 6L to 14L. An entering particle feels "
    "the whole segment, as every other hop does: a reservoir with a fixed rate is not covered. "
    "The exponent is found from the weights that give equal currents at L = 31 and 255. Its "
    "systematic error is up to 0.02, from a correction of 1/L to the smaller segment's current.",
)
def crossover(context: Context) -> Evidence:
    runs = 128 if context.full else 32
    fading, by_size = _fading(context)
    exponents = [_exponent(context, beta, runs) for beta in _BETAS]
    values, errors = np.array(exponents).T

    def tests(factor: float) -> list[float]:
        excess = np.abs(values - factor * np.array(_BETAS) / 2) - 0.02
        return list(stats.student(excess.clip(0), errors, runs))

    exponent = stats.significance("The exponent of L against β/2", tests, "the exponent", 0.4)
    measured = (
        f"{value:.3f} ± {error:.3f} at β = {beta}"
        for beta, (value, error) in zip(_BETAS, exponents, strict=True)
    )
    finding = f"The exponent of L is {', '.join(measured)}, with the sampling errors."
    caption = (
        "Left: the current at low density (circles) and on the shock line (squares) stays level "
        "only at β = 0. Right: at low density the currents for L = 15 (+), 63 (×) and 255 (lines) "
        "fall on one curve for each β, which rises to the maximal current."
    )
    return Evidence([exponent, fading], Chart([by_size, _collapse(context)], caption), [finding])
