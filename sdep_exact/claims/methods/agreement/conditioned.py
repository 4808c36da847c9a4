"""The tables of `condition`, against dense eigenvectors."""

import numpy as np
from scipy import linalg

import sdep_exact as sdep
from sdep_exact.claims.framework import Context, Evidence, claim
from sdep_exact.claims.methods.agreement.cross_checks import PLACE
from sdep_exact.claims.methods.agreement.residuals import equal
from sdep_exact.claims.support.counting import Example, examples
from sdep_exact.claims.support.extrapolation import extrapolate
from sdep_exact.claims.support.sectors import Sector, assemble
from sdep_exact.model.checks import Floats

_COLUMNS = ("scgf", "mean_rate", "rate_function")


def _columns(example: Example, s: float) -> Floats:
    """λ and λ′ from LAPACK's eigenvectors, and I as a supremum over a fine grid."""

    def top(tilt: float) -> tuple[float, float]:
        matrix = example.generator * np.exp(tilt * example.counted)
        values, left, right = linalg.eig(matrix, left=True)
        k = values.real.argmax()
        slope = left[:, k] @ (matrix * example.counted) @ right[:, k] / (left[:, k] @ right[:, k])
        return values[k].real, slope.real

    value, mean = top(s)
    return np.array([value, mean, max(t * mean - top(t)[0] for t in s + np.arange(-4, 5) / 8)])


@claim(
    "agreement.condition",
    "The conditioning of a Markov chain",
    "Every column of condition is right, for a chain of the user's and for the SSEP.",
    place=PLACE,
    method="Three random chains, and the SSEP below and above half filling on 7 sites, at s = −1 "
    "and 0.5. The reference diagonalises the dense tilted generator. The sound speed and the "
    "Luttinger parameter of the infinite ring are left to activity.sound.",
)
def condition(context: Context) -> Evidence:
    tilts = [-1.0, 0.5]
    tables = [(e, sdep.condition(e.chain, tilts)) for e in context.shared(examples)[:3]]
    for particles in (3, 5):
        sector = Sector(7, particles, 1)
        ssep = assemble(sector.hops, sector.states, lambda _: 0.5).toarray()
        example = Example(ssep, ssep > 0, sdep.MarkovChain(ssep))
        tables.append((example, sdep.condition_ssep(sdep.Ring(7), particles, tilts)))
        tables.append(
            (example, sdep.condition_ssep(sdep.Ring(7), particles, [0.5], solver="bethe"))
        )
    found = [(t, np.transpose([_columns(e, s) for s in t["s"].values])) for e, t in tables]
    sizes, bulk = [200, 400, 800], sdep.condition_density(0.7, [0.5])[list(_COLUMNS)].to_dataarray()
    rings = [
        sdep.condition_ssep(sdep.Ring(n), 7 * n // 10, [0.5]).to_dataarray() / n for n in sizes
    ]
    limits = zip(_COLUMNS, bulk, extrapolate(sizes, rings, (2, 4)), strict=True)
    infinite = {name: [(ours, limit)] for name, ours, limit in limits}
    reason = "LAPACK's eigenvectors are good to 10⁻¹⁵ of a norm of 10, over a gap of 0.03 or more."
    columns = {name: [(t[name], rows[i]) for t, rows in found] for i, name in enumerate(_COLUMNS)}
    limit = "Rings of 200 to 800 sites, extrapolated in 1/L², leave L⁻⁶, which is below rounding."
    return Evidence(
        [
            equal("The columns", columns, 1e-11, reason),
            equal("The infinite ring's columns", infinite, 1e-11, limit),
        ]
    )
