"""The tables of `condition` against dense diagonalisation (docs/conditioning.md).

The tilted generator M(s) has the factor eˢ on each counted rate. Its largest eigenvalue is λ(s),
with the left and right eigenvectors l and r. The mean rate is u = λ′(s) = l M′(s) r / (l · r), and
the rate function is I(u) = sup [s′u - λ(s′)] over s′.
"""

import numpy as np
from scipy import linalg

import sdep_exact as sdep
from sdep_exact.claims.framework import Check, Context, Evidence, claim
from sdep_exact.claims.methods.agreement.cross_checks import PLACE
from sdep_exact.claims.methods.agreement.residuals import Pair, equal
from sdep_exact.claims.support.counting import Example, examples
from sdep_exact.claims.support.extrapolation import extrapolate
from sdep_exact.claims.support.sectors import Sector, assemble
from sdep_exact.model.checks import Floats

_COLUMNS = ("scgf", "mean_rate", "rate_function")


def _reference(example: Example, s: float) -> Floats:
    """λ and λ′ from LAPACK's eigenvectors, and I as a supremum over a grid of tilts round s."""

    def scgf_and_slope(tilt: float) -> tuple[float, float]:
        tilted = example.generator * np.exp(tilt * example.counted)
        eigenvalues, left_vectors, right_vectors = linalg.eig(tilted, left=True)
        top = eigenvalues.real.argmax()
        left, right = left_vectors[:, top], right_vectors[:, top]
        slope = left @ (tilted * example.counted) @ right / (left @ right)
        return eigenvalues[top].real, slope.real

    scgf, mean_rate = scgf_and_slope(s)
    grid = s + np.arange(-4, 5) / 8
    rate_function = max(tilt * mean_rate - scgf_and_slope(tilt)[0] for tilt in grid)
    return np.array([scgf, mean_rate, rate_function])


def _finite_chains(context: Context) -> Check:
    tilts = [-1.0, 0.5]
    ring = sdep.Ring(7)
    random_chains = context.shared(examples)[:3]
    tables = [(example, sdep.condition(example.chain, tilts)) for example in random_chains]
    for particles in (3, 5):
        sector = Sector(ring.size, particles, 1)
        generator = assemble(sector.hops, sector.states, lambda _: 0.5).toarray()
        ssep = Example(generator, generator > 0, sdep.MarkovChain(generator))
        tables.append((ssep, sdep.condition_ssep(ring, particles, tilts)))
        tables.append((ssep, sdep.condition_ssep(ring, particles, [0.5], solver="bethe")))

    groups: dict[str, list[Pair]] = {name: [] for name in _COLUMNS}
    for example, table in tables:
        columns = np.transpose([_reference(example, s) for s in table["s"].values])
        for name, expected in zip(_COLUMNS, columns, strict=True):
            groups[name].append((table[name], expected))
    return equal(
        "λ(s), λ′(s) and the rate function of finite chains",
        groups,
        1e-11,
        "LAPACK's eigenvectors err by 10⁻¹⁵ times the norm, 10, divided by a gap of 0.03 or more.",
    )


def _infinite_ring() -> Check:
    """The values for each site at the density 0.7, against the limit of finite rings."""
    sizes = [200, 400, 800]
    infinite = sdep.condition_density(0.7, [0.5])[list(_COLUMNS)].to_dataarray()
    finite = [
        sdep.condition_ssep(sdep.Ring(size), 7 * size // 10, [0.5]).to_dataarray() / size
        for size in sizes
    ]
    limits = extrapolate(sizes, finite, (2, 4))
    columns = zip(_COLUMNS, infinite, limits, strict=True)
    return equal(
        "λ(s), λ′(s) and the rate function of the infinite ring",
        {name: [(ours, limit)] for name, ours, limit in columns},
        1e-11,
        "Rings of 200 to 800 sites are extrapolated in 1/L². That leaves an error of order L⁻⁶, "
        "which is below rounding.",
    )


@claim(
    "agreement.condition",
    "The conditioning of a Markov chain",
    "The scaled cumulant generating function λ(s), the mean rate λ′(s) and the rate function are "
    "right, for a chain of the user's and for the SSEP.",
    place=PLACE,
    method="Three random chains, and the SSEP below and above half filling on 7 sites, are tilted "
    "by s = −1 and 0.5. The reference diagonalises the dense tilted generator. The infinite ring "
    "is compared with the limit of finite ones. Its sound speed and Luttinger parameter are left "
    "to the claim activity.sound.",
)
def condition(context: Context) -> Evidence:
    return Evidence([_finite_chains(context), _infinite_ring()])
