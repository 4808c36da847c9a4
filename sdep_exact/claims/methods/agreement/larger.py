"""Method fermion beyond the reach of brute force, where it cuts sums short and works in parts.

Its profiles, integrated currents, distributions and correlations come from separate algorithms,
which must keep the identities between them.
"""

from typing import Any

import numpy as np

import sdep_exact as sdep
from sdep_exact.claims.framework import Context, Evidence, claim
from sdep_exact.claims.methods.agreement.cases import W
from sdep_exact.claims.methods.agreement.cross_checks import PLACE
from sdep_exact.claims.methods.agreement.residuals import Named, equal, grouped
from sdep_exact.fermions import routes
from sdep_exact.model.observables import INTEGRATED
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Request
from sdep_exact.progress import SILENT

_BOND = 1
_LAST = 7


def _cases() -> list[tuple[Any, float, float]]:
    """(initial state, time, bias)."""
    line = sdep.Line()
    cluster = [-7, -6, -3, -2, -1, 0, 2, 5, 6, 11]
    return [
        (sdep.State(line, cluster), 1.5, 0.8),
        (sdep.State(line, [-400, -1, 0, 3, 4, 600]), 9.0, -0.45),
        (sdep.State(sdep.Ring(31), cluster), 4.0, -0.45),
        (sdep.State(sdep.Ring(17), [*range(-6, 3), 5, 6, 8]), 60.0, 0.8),
        (sdep.State(sdep.Ring(150), [-2, 0, 1, 70]), 2.0, 0.45),
        (sdep.Stationary(sdep.Ring(19), 7), 3.0, 0.8),
    ]


def _moments(law: Any, values: Any) -> list[float]:
    mean = law @ values
    return [law.sum(), mean, law @ (values - mean) ** 2]


def _identities(start: Any, time: float, bias: float) -> Named:
    given: dict[str, Any] = {"rate": W, "bias": bias}
    names = ("density", *INTEGRATED)
    sites = range(_BOND + 1, _LAST + 1)
    fields = sdep.evolve(start, [0, time], observables=names, window=(_BOND, _LAST), **given)
    (before, density), (_, mean), (_, variance) = (fields[name].values for name in names)
    yield "continuity", (-np.diff(mean), (density - before)[1:])
    for bond, tails in ((_BOND, False), (_LAST, time < 5)):
        law = sdep.counts(start, [time], bond, tails=tails, **given)
        moments = _moments(law["probability"].values[0], law["count"].values)
        yield "the distribution of J", (moments, [1, mean[bond - _BOND], variance[bond - _BOND]])
    now = sdep.Correlations(start, time, **given)
    pairs = now.pairs(sites)
    number = now.counts(sites)
    yield "pairs", (pairs.diagonal(), density[1:])
    expected = [1, pairs.trace(), pairs.sum() - pairs.trace() ** 2]
    yield "the number", (_moments(number, np.arange(len(number))), expected)
    yield "emptiness", (now.emptiness(sites), number[0])
    if isinstance(start.lattice, sdep.Line):  # J ≥ j exactly if one given particle is beyond
        crossed = sdep.counts(start, [time], _BOND, **given)["probability"]
        for particle in (2, start.particles - 2):
            site = sdep.tagged(start, [time], particle, **given)["probability"]
            needed = np.count_nonzero(start.sites <= _BOND) - particle
            beyond = site.sel(site=slice(_BOND + 1, None)).sum()
            yield "a tagged particle", (beyond, crossed.sel(count=slice(needed, None)).sum())


def _long_sweep() -> Named:
    """Round the drift wBt the centre stays, and Σx² grows by wN²t. In units of N and of √(wNt)."""
    start = sdep.State(sdep.Line(), np.arange(50) ** 2 // 20 + np.arange(50))
    time = 3e3
    rates = Rates(W, 0.8)
    drift = W * time * rates.bias
    unit = np.sqrt(W * start.particles * time)
    request = Request(np.array([time]), round(drift) + np.arange(-1600, 1800), ("density",), rates)
    fields, _ = routes.fields(start, request, SILENT, workers=1, algorithm="sweeps")
    found = _moments(fields["density"][0] / start.particles, (request.sites - drift) / unit)
    yield "a long sweep", (found, [1, start.sites.mean() / unit, start.sites.var() / unit**2 + 1])


@claim(
    "agreement.identities",
    "Exact identities at larger sizes",
    "For larger initial states, the profiles, integrated currents, distributions and correlations "
    "of method fermion keep the identities between them.",
    place=PLACE,
    method="4 to 12 particles, on rings of 17 to 150 sites and on the line, at w = 1.7 with a "
    "drive. Continuity; the moments of J and of the number in an interval, against their "
    "distributions; and a tagged particle's distribution against that of J. Also the first two "
    "moments of the density of 50 particles, over 3400 sites.",
)
def identities(context: Context) -> Evidence:
    reason = "Each probability is certified to 10⁻¹³, and a variance weighs 30 of them by J²."
    return Evidence(
        [equal("All", grouped(*(_identities(*c) for c in _cases()), _long_sweep()), 1e-9, reason)]
    )
