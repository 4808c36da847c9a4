"""The closed forms and the hop rates, against brute force.

The reference is the dense generator M of the product rates (docs/conventions.md and, for segments,
docs/boundaries.md). Its diagonal gives the escape rate, its second eigenvalue the gap, its null
vector Ψ², and e^{tM} the structure factor. docs/python.md lists the closed forms.
"""

from typing import Any

import numpy as np
from scipy import linalg

import sdep_exact as sdep
from sdep_exact.claims.framework import Context, Evidence, claim
from sdep_exact.claims.methods.agreement.cases import W
from sdep_exact.claims.methods.agreement.cross_checks import PLACE
from sdep_exact.claims.methods.agreement.residuals import (
    FIXED_POINT_SUMS,
    Named,
    Pair,
    distance,
    equal,
    grouped,
)
from sdep_exact.claims.support import shapes
from sdep_exact.claims.support.enumeration import Equilibrium, product_rates
from sdep_exact.claims.support.state_spaces import state_space_of
from sdep_exact.model.rates import Rates

_DRIVEN = Rates(W, -0.45)
_RATES = (Rates(W), _DRIVEN, Rates(W, 0.8))
_TIMES = [0.4, 0.0, 3.0]


def _structure_factor(ring: sdep.Ring, exact: Equilibrium) -> Any:
    """S(q, t) = ⟨ρ_q(t) ρ_q(0)*⟩ / L, where ρ_q is Σ_i exp(-iq x_i) minus its mean."""
    iq = 2j * np.pi / ring.size * np.arange(ring.size)
    modes = np.exp(-exact.configurations[..., None] * iq).sum(axis=1)
    modes -= exact.law @ modes
    initial = exact.law[:, None] * modes.conj()
    propagated = (linalg.expm(time * exact.generator) @ initial for time in _TIMES)
    return np.array([(modes * weights).sum(axis=0) for weights in propagated]) / ring.size


def _gap(exact: Equilibrium) -> float:
    return float(-np.sort(linalg.eigvals(exact.generator).real)[-2])


def _three_point_function(ring: sdep.Ring, particles: int, exact: Equilibrium) -> Pair:
    """⟨n₀ n₁ n_d⟩ as a determinant of the sine kernel, which is 0 if two sites coincide."""
    d = np.arange(-ring.size - 1, ring.size + 2)
    sites = np.column_stack([np.zeros_like(d), np.ones_like(d), d])
    separations = sites[:, :, None] - sites[:, None]
    matrices = sdep.sine_kernel(ring, particles, separations.ravel()).reshape(-1, 3, 3)
    occupied = (exact.configurations[..., None] == d % ring.size).any(axis=1)
    probability = exact.law @ (occupied & occupied[:, d == 0] & occupied[:, d == 1])
    are_distinct = d % ring.size > 1
    return np.linalg.det(matrices), probability * are_distinct


def _on_ring(ring: sdep.Ring, particles: int, rates: Rates) -> Named:
    exact = Equilibrium(sdep.Stationary(ring, particles), rates)
    options = rates.keywords
    yield "escape_rate", (sdep.escape_rate(ring, particles, **options), -exact.generator.diagonal())
    yield "spectral_gap", (sdep.spectral_gap(ring, particles, **options), _gap(exact))
    states = [sdep.State(ring, sites) for sites in exact.configurations]
    yield "psi", ([sdep.psi(state) ** 2 for state in states], exact.law)
    yield "sine_kernel", _three_point_function(ring, particles, exact)
    structure_factor = sdep.structure_factor(ring, particles, _TIMES, **options)
    yield "structure_factor", (structure_factor, _structure_factor(ring, exact))

    # The reference lists the configurations in descending order of the binary numbers they spell.
    chain = sdep.XXChain(ring, particles, **options)
    binary_numbers = chain.occupations @ (2 ** np.arange(ring.size))[::-1]
    order = np.argsort(-binary_numbers)
    yield "XXChain", (chain.generator.toarray()[np.ix_(order, order)], exact.generator)


def _on_segment(start: sdep.Stationary, rates: Rates) -> Named:
    lattice = start.lattice
    space = state_space_of(lattice)
    exact = Equilibrium(start, rates)
    options = rates.keywords
    patterns = space.occupied(exact.configurations, np.arange(int(lattice.capacity)))
    states = [sdep.State.from_pattern(lattice, pattern) for pattern in patterns]
    all_rates = product_rates(lattice, exact.configurations, rates)

    escape_rate = sdep.escape_rate(lattice, start.particles, **options)
    yield f"escape_rate on {lattice.phrase}", (escape_rate, all_rates.sum(axis=(1, 2)))
    gap = sdep.spectral_gap(lattice, start.particles, **options)
    yield f"spectral_gap on {lattice.phrase}", (gap, _gap(exact))
    yield f"psi on {lattice.phrase}", ([sdep.psi(state) ** 2 for state in states], exact.law)
    for state, row, (right, left) in zip(states, exact.configurations, all_rates, strict=True):
        # A particle on the site k hops right across the bond k, and left across the bond k - 1.
        expected = [
            right @ space.movers(row[None], state.sites, 1)[0],
            left @ space.movers(row[None], state.sites - 1, -1)[0],
        ]
        yield f"hop_rates on {lattice.phrase}", (state.hop_rates(**options), expected)


def _on_line(rates: Rates) -> Named:
    expected = product_rates(sdep.Line(), np.array([[0, 1, 5]]), rates).sum()
    yield "escape_rate", (sdep.escape_rate(sdep.Line(), 3, **rates.keywords), expected)


def _functionals(rates: Rates) -> Named:
    """For one cosine wave, whose g = πHρ - iπρ has a closed form."""
    g = shapes.wave(16, 0.45, 0.3).transform(np.arange(16))
    density = -g.imag / np.pi
    yield "hilbert_transform", (sdep.hilbert_transform(density), g.real / np.pi)
    for method, functional in (("hydro", sdep.current_functional), ("dyson", sdep.dyson_current)):
        current = -rates.w * shapes.GASES[method].flux(g, rates.bias).imag / np.pi
        yield functional.__name__, (functional(density, **rates.keywords), current)


def _closed_forms(rates: Rates) -> Named:
    yield from _functionals(rates)
    for size, particles in ((7, 3), (7, 4), (6, 4), (2, 1)):
        yield from _on_ring(sdep.Ring(size), particles, rates)
    for size in (1, 4):
        yield from _on_segment(sdep.Stationary(sdep.OpenSegment(size)), rates)
    if not rates.bias:  # there is no drive between walls
        for particles in (2, 5):
            yield from _on_segment(sdep.Stationary(sdep.Segment(6), particles), rates)
    yield from _on_line(rates)


@claim(
    "agreement.equilibrium",
    "The closed forms in equilibrium",
    "The closed forms of the escape rate, the gap, the ground state, the sine kernel and the "
    "structure factor are right, with and without a drive. So are the generator that is built "
    "from the XX chain, and the current as a functional of the density.",
    place=PLACE,
    method="The reference is the dense generator of the product rates, at w = 1.7 and B = 0, "
    "−0.45 and 0.8. The rings have 3 and 4 particles on 7 sites, 4 on 6 and 1 on 2. The segments, "
    "whose hop rates are compared too, have 2 and 5 particles between walls, or 1 and 4 sites "
    "between reservoirs. The functionals are evaluated for one cosine wave.",
)
def equilibrium(context: Context) -> Evidence:
    groups = grouped(*map(_closed_forms, _RATES))
    # Reversing the bias conjugates the structure factor.
    conjugated = distance((ours.conj(), exact) for ours, exact in groups["structure_factor"])
    check = equal(
        "The closed forms against their references",
        groups,
        1e-12,
        "The reference has LAPACK's rounding errors, on matrices of order 35 and norm 10.",
        controls={"the opposite sign of the bias B in the structure factor": conjugated},
    )
    return Evidence([check])


def _initial_flows(start: sdep.State, span: int, hop_rates: Any) -> list[Pair]:
    """Method kmc's current and activity at t = 0, on the bonds among the first `span` sites."""
    options = {"runs": 1, "seed": 0, "window": (0, span - 2), **_DRIVEN.keywords}
    result = sdep.evolve(start, [0], "kmc", observables="current,activity", **options)
    right, left = hop_rates
    rightward = np.bincount(start.sites, right, span)[:-1]
    leftward = np.bincount(start.sites, left, span)[1:]
    return [
        (result["current"][0], rightward - leftward),
        (result["activity"][0], rightward + leftward),
    ]


@claim(
    "agreement.rates",
    "The hop rates of many particles",
    "The hop rates are the product rates, for few particles and also for many, where they are "
    "computed by a fast Fourier transform.",
    place=PLACE,
    method="We place 1100 particles at random, and 5 at fixed sites, on rings of 1700 and 3000 "
    "sites and on the line, at w = 1.7 and B = −0.45. Their hop rates, and the current and "
    "activity of method kmc at t = 0, are compared with the product formula.",
)
def rates(context: Context) -> Evidence:
    hop_rates = {}
    flows = {}
    for lattice, span in ((sdep.Ring(1700), 1700), (sdep.Ring(3000), 3000), (sdep.Line(), 3000)):
        many = context.random(f"rates {lattice}").permutation(span)[:1100]
        few = [0, 1, 7, 9, span - 1]
        for start in (sdep.State(lattice, many), sdep.State(lattice, few)):
            exact = product_rates(lattice, start.sites[None], _DRIVEN)[0]
            hop_rates[start] = [(start.hop_rates(**_DRIVEN.keywords), exact)]
            flows[start] = _initial_flows(start, span, exact)
    return Evidence(
        [
            equal("The hop rates", hop_rates, 1e-11, "Each of 1100 factors is rounded to 10⁻¹⁶."),
            equal("The current and the activity at t = 0", flows, 1e-9, FIXED_POINT_SUMS),
        ]
    )
