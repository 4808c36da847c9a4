"""The Doob transform of the XX chain is the SDEP."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support.convergence import slope_guide
from sdep_exact.claims.support.printed import printed
from sdep_exact.claims.support.sectors import SMALL, SWEEP, Hop, Sector, Sweep, assemble
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.rates import hop_rates, ring_log_psi
from sdep_exact.model.state import State
from sdep_exact.plotting.spec import Chart, Panel, Series, colour
from sdep_exact.sampling.views import rates_of
from sdep_exact.spin.chain import doob_transform

_METHOD = f"The generator is built from QuSpin's H and its numerical eigenvector, for {SWEEP}."


def _measure(sector: Sector, power: float = 2) -> Floats:
    """The square of the product formula for Ψ, or another power, normalised."""
    weights = np.exp(power * ring_log_psi(sector.size, sector.sites))
    return weights / weights.sum()


def _potential(sector: Sector) -> Floats:
    """The paper's V, equation (7), in each configuration."""
    first, second = np.triu_indices(sector.particles, 1)
    distances = sector.sites[:, second] - sector.sites[:, first]
    return -np.log(np.sin(np.pi * distances / sector.size) ** 2).sum(axis=1)


@claim(
    "doob.column-sums",
    "The Doob transform is a Markov generator",
    "The ground-state transform of the XX chain is a Markov generator.",
    method=_METHOD,
)
def column_sums(context: Context) -> Evidence:
    def inverted(sector: Sector) -> Floats:
        return doob_transform(sector.chain.hamiltonian, 1 / sector.vector, sector.energy).sum(
            axis=0
        )

    def negative(matrix: sparse.csr_array) -> float:
        return min(0.0, (matrix - sparse.diags_array(matrix.diagonal())).min())

    def excited(sector: Sector) -> float:
        levels, vectors = np.linalg.eigh(sector.chain.hamiltonian.toarray())
        vector = vectors[:, min(1, sector.states - 1)]
        signs = np.where(vector < 0, -1.0, 1.0)  # its nodes would make rates infinite
        return negative(doob_transform(sector.chain.hamiltonian, signs, levels[0]))

    return (
        Sweep(context)
        .check(
            "Column sums",
            lambda s: s.generator.sum(axis=0),
            {"Ψ and Ψ⁻¹ exchanged": inverted},
            name="sums",
        )
        .check(
            "The most negative rate",
            lambda s: negative(s.generator),
            {"the signs of the first excited state": excited},
            0,
            "Rounding cannot change the sign of a product.",
        )
        .evidence
    )


def _against_particle_rates(sector: Sector, rates: Floats) -> float:
    """`rates` is (configuration, right or left, particle), at w = 1."""

    def of(hop: Hop) -> Floats:
        origin = (hop.bond + (hop.step < 0)) % sector.size
        particle = sector.occupations[hop.sources, :origin].sum(axis=1)
        return sector.rate * rates[hop.sources, int(hop.step < 0), particle]

    blocked = np.count_nonzero(rates) - sum(len(hop.sources) for hop in sector.hops)
    return abs(assemble(sector.hops, sector.states, of) - sector.generator).max() + abs(blocked)


@claim(
    "doob.rates",
    "The hop rates",
    "The Doob rates are the product formula, and the square-root form of detailed balance.",
    method=_METHOD + " The product is taken from the KMC kernels, and to L = 12 from the model.",
)
def rates(context: Context) -> Evidence:
    def kernel(sector: Sector, power: float = 1) -> float:
        computed = (2 * rates_of(Ring(sector.size), sector.sites)) ** power / 2
        return _against_particle_rates(sector, computed)

    def model(sector: Sector, order: int = 1) -> float:
        computed = np.array([hop_rates(Ring(sector.size), row) for row in sector.sites])
        return _against_particle_rates(sector, computed[:, ::order])

    def from_weights(sector: Sector, weights: Floats) -> float:
        def of(hop: Hop) -> Floats:
            return sector.rate / 2 * weights[hop.targets] / weights[hop.sources]

        return abs(assemble(sector.hops, sector.states, of) - sector.generator).max()

    def ratio(sector: Sector, power: float = 1) -> float:
        return from_weights(sector, _measure(sector, power))

    def square_root(sector: Sector, power: float = 0.5) -> float:
        return from_weights(sector, np.exp(-power * _potential(sector)))

    return (
        Sweep(context)
        .check(
            "The Monte Carlo kernels' product minus the Doob rates",
            kernel,
            {"the rates raised to the power 0.95": lambda s: kernel(s, 0.95)},
            name="kernels",
        )
        .check(
            "The model's product minus the Doob rates",
            model,
            {"± exchanged": lambda s: model(s, -1)},
            most=SMALL,
            name="model",
        )
        .check(
            "The ratio of Ψ minus the Doob rates",
            ratio,
            {"the ratio of Ψ²": lambda s: ratio(s, 2)},
            name="ratio",
        )
        .check(
            "(w/2) exp(−ΔV/2) minus the Doob rates",
            square_root,
            {"exp(−ΔV)": lambda s: square_root(s, 1)},
            most=SMALL,
            name="potential",
        )
        .evidence
    )


@claim(
    "doob.stationary",
    "The stationary measure",
    "The log-gas measure Ψ² is stationary. It is the distribution of the eigenvalues of a random "
    "unitary matrix, restricted to the roots of unity.",
    method=_METHOD,
)
def stationary(context: Context) -> Evidence:
    def residual(sector: Sector, power: float = 2) -> Floats:
        measure = _measure(sector, power)
        return sector.generator @ measure / measure

    wrong = {"π ∝ Ψ": lambda s: residual(s, 1), "π uniform": lambda s: residual(s, 0)}

    def weyl(sector: Sector, beta: int = 2) -> Floats:
        roots = np.exp(2j * np.pi / sector.size * sector.sites)
        vandermonde = np.linalg.det(roots[:, :, None] ** np.arange(sector.particles))
        return np.abs(vandermonde) ** beta / sector.size**sector.particles - sector.vector**2

    def log_gas(sector: Sector, beta: float = 1) -> Floats:
        weights = np.exp(-beta * _potential(sector))
        return weights / weights.sum() / sector.vector**2 - 1

    return (
        Sweep(context)
        .check("(Mπ)/π in each configuration", residual, wrong, name="null-vector")
        .check(
            "The relative difference of exp(−V)/Z from the squared ground state",
            log_gas,
            {"a relative error of 0.1 % in the potential V": lambda s: log_gas(s, 1.001)},
            most=SMALL,
            name="log-gas",
        )
        .check(
            "The distribution of U(N)'s eigenvalues at the roots of unity, minus Ψ²",
            weyl,
            {"the orthogonal ensemble's": lambda s: weyl(s, 1)},
            most=SMALL,
            name="unitary",
        )
        .evidence
    )


@claim(
    "doob.detailed-balance",
    "Detailed balance",
    "The process is reversible with respect to Ψ².",
    method=_METHOD,
)
def detailed_balance(context: Context) -> Evidence:
    def residual(sector: Sector, power: float = 2) -> float:
        root = np.sqrt(_measure(sector, power))
        flux = sparse.diags_array(1 / root) @ sector.generator @ sparse.diags_array(root)
        return abs(flux - flux.T).max()

    wrong = {"π ∝ Ψ": lambda s: residual(s, 1)}
    return Sweep(context).check("Net flux over √(πᵢπⱼ)", residual, wrong).evidence


def _mean_flows(sector: Sector, measure: Floats) -> Floats:
    """The rows (rightward, leftward) over the bonds."""
    flows = [np.sum(measure[hop.sources] * sector.doob_rates(hop)) for hop in sector.hops]
    return np.reshape(flows, (-1, 2)).T


@claim(
    "doob.activity",
    "The stationary current and activity",
    "In equilibrium no bond carries a current, and the activity has its closed form and limit.",
    method=_METHOD,
)
def activity(context: Context) -> Evidence:
    on_ring = printed(25, line=0).function("w N L")
    in_limit = printed(25, line=1).function("w rho")

    def measured(sector: Sector) -> Floats:
        return _mean_flows(sector, _measure(sector)).sum(axis=0) / sector.rate

    def limit(sector: Sector) -> float:
        return in_limit(1, sector.particles / sector.size)

    def ssep(sector: Sector) -> float:
        return sector.particles / sector.size * (1 - sector.particles / sector.size)

    def current(sector: Sector, tilted: bool = False) -> Floats:
        measure = _measure(sector) * (1 + tilted * sector.occupations[:, 0])
        return np.subtract(*_mean_flows(sector, measure))

    return (
        Sweep(context)
        .check(
            "Error of the activity, over w",
            lambda s: measured(s) - on_ring(1, s.particles, s.size),
            {"the SSEP's ρ(1 − ρ)": lambda s: measured(s) - ssep(s)},
            name="exact",
        )
        .check(
            "The current",
            current,
            {"a measure that favours an occupied site 0": lambda s: current(s, True)},
            name="current",
        )
        .check(
            "Distance from the limit, times L²/w",
            lambda s: (measured(s) - limit(s)) * s.size**2,
            {"the SSEP's ρ(1 − ρ)": lambda s: (measured(s) - ssep(s)) * s.size**2},
            math.pi / 4,
            "x/sin x − 1 ≤ x²/4 for x = π/L ≤ π/2.",
            name="limit",
        )
        .evidence
    )


@claim(
    "doob.escape-rate",
    "The escape rate is constant",
    "In every configuration the rates to the right, and those to the left, sum to −E/2.",
    r"\sum_i w^+(i) = \sum_i w^-(i) = -E_N/2",
    method=_METHOD,
)
def escape_rate(context: Context) -> Evidence:
    def residual(sector: Sector, power: float = 1) -> Floats:
        totals, half = np.full((2, sector.states), sector.energy / 2), sector.rate / 2
        for hop in sector.hops:
            totals[int(hop.step < 0), hop.sources] += (
                half * (sector.doob_rates(hop) / half) ** power
            )
        return totals

    wrong = {"the rates raised to the power 0.95": lambda s: residual(s, 0.95)}
    return Sweep(context).check("Each side's sum of rates, plus E/2", residual, wrong).evidence


def _net_rates(sector: Sector) -> Floats:
    """The generator's net rate across each bond, as (bond, configuration)."""
    currents = np.zeros((sector.size, sector.states))
    for hop in sector.hops:
        currents[hop.bond, hop.sources] += hop.step * sector.doob_rates(hop)
    return currents


def _product_current(sector: Sector, k: int, sign: int) -> Floats:
    """Equation (5). The other `sign` exchanges the two products."""
    current = np.zeros(sector.states)
    for origin, step in ((k, 1), ((k + 1) % sector.size, -1)):
        occupied = sector.occupations[:, origin]
        ahead = np.arange(1, sector.size)
        after = np.sin(np.pi * (ahead - sign * step) / sector.size)
        factors = after / np.sin(np.pi * ahead / sector.size)
        others = sector.occupations[:, (origin + ahead) % sector.size]
        current += step * occupied * np.where(others, factors, 1).prod(axis=1)
    return sector.rate / 2 * current


def _exponential_current(sector: Sector, k: int, sign: int) -> Floats:
    """The display after equation (30), with the field S times `sign`."""
    size, n = sector.size, sector.occupations
    field = np.zeros(sector.states)
    for q in range(k + 2, k + size):
        ratio = math.sin(math.pi * (q - k - 1) / size) / math.sin(math.pi * (q - k) / size)
        field += n[:, q % size] * (sign * math.log(ratio))
    here, there = n[:, k % size], n[:, (k + 1) % size]
    return sector.rate / 2 * ((here & ~there) * np.exp(field) - (~here & there) * np.exp(-field))


@claim(
    "doob.continuity",
    "The current and the continuity equation on the lattice",
    "The density obeys the lattice continuity equation, and the current has both printed forms.",
    method=_METHOD + " It is checked in each configuration, so it holds for every distribution.",
)
def continuity(context: Context) -> Evidence:
    def balance(sector: Sector, sign: int = 1) -> float:
        currents = sign * _net_rates(sector)
        return largest(
            sector.occupations[:, k].astype(float) @ sector.generator
            - currents[k - 1]
            + currents[k]
            for k in range(sector.size)
        )

    def error(form: Callable[[Sector, int, int], Floats], sector: Sector, sign: int = 1) -> float:
        currents = _net_rates(sector)
        return largest(form(sector, k, sign) - currents[k] for k in range(sector.size))

    return (
        Sweep(context)
        .check(
            "dn/dt minus the net inflow",
            balance,
            {"the net outflow": lambda s: balance(s, -1)},
            name="balance",
        )
        .check(
            "The current as a product, minus the net rate",
            partial(error, _product_current),
            {"± exchanged": partial(error, _product_current, sign=-1)},
            most=SMALL,
            name="product",
        )
        .check(
            "The current from the field S, minus the net rate",
            partial(error, _exponential_current),
            {"S with the other sign": partial(error, _exponential_current, sign=-1)},
            name="exponential",
        )
        .evidence
    )


@claim(
    "doob.line-limit",
    "The hop rates on the line",
    "As the ring grows, the rates of a fixed configuration tend to those on the line.",
    method="A random configuration of 8 particles on 30 sites, on a ring of 10¹⁵ sites, where the "
    "limit is reached to rounding. The figure shows the approach.",
)
def line_limit(context: Context) -> Evidence:
    sites = np.sort(context.random("line-limit").choice(30, 8, replace=False))
    distances = (sites - sites[:, None])[~np.eye(8, dtype=bool)].reshape(8, 7)
    products = np.array([0.5 * np.prod(1 - sign / distances, axis=1) for sign in (1, -1)])
    sizes = 2 ** np.arange(8, 17)

    def error(size: int) -> float:
        return largest(State(Ring(size), sites).hop_rates() - products)

    errors = [error(size) for size in sizes.tolist()]
    on_line = np.array(State(Line(), sites).hop_rates())
    series = [Series(sizes, errors, "ring minus line", colour(0), "o-")]
    return Evidence(
        [
            Check(
                "The rates on the ring minus the printed ones",
                error(10**15),
                1e-13,
                "The rounding of seven logarithms, in a rate below 4; 1/L² adds nothing.",
                {"a ring of 2¹⁶ sites": errors[-1]},
            ),
            Check(
                "Our rates on the line minus the printed ones",
                largest(on_line - products),
                1e-13,
                "Seven roundings of a number below 4.",
                {"∓ exchanged": largest(on_line - products[::-1])},
            ),
        ],
        Chart(
            [
                Panel(
                    "ring size $L$",
                    "largest difference of a rate / $w$",
                    [*series, slope_guide(sizes, errors[0] / 3, -2, "slope −2")],
                    log="xy",
                )
            ],
            "The ring's rates approach the line's as 1/L².",
        ),
    )
