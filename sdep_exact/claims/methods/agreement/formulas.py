"""The closed forms and the hop rates, against brute force."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import linalg

import sdep_exact as sdep
from sdep_exact.claims.framework import Context, Evidence, claim
from sdep_exact.claims.methods.agreement.cases import W
from sdep_exact.claims.methods.agreement.cross_checks import PLACE
from sdep_exact.claims.methods.agreement.residuals import Pair, distance, equal
from sdep_exact.claims.support import shapes
from sdep_exact.claims.support.enumeration import Equilibrium, product_rates
from sdep_exact.claims.support.state_spaces import STEPS, state_space_of
from sdep_exact.model.rates import Rates

_RATES = (Rates(W), Rates(W, -0.45), Rates(W, 0.8))
_TIMES = [0.4, 0.0, 3.0]


def _structure_factor(ring: sdep.Ring, exact: Equilibrium) -> Any:
    modes = 2j * np.pi / ring.size * np.arange(ring.size)
    waves = np.exp(-exact.configurations[..., None] * modes).sum(axis=1)
    waves -= exact.law @ waves
    later = (linalg.expm(t * exact.generator) @ (exact.law[:, None] * waves.conj()) for t in _TIMES)
    return np.array([(waves * weights).sum(axis=0) for weights in later]) / ring.size


def _closed_forms(ring: sdep.Ring, count: int, rates: Rates) -> Iterator[tuple[str, Pair]]:
    exact, given = Equilibrium(sdep.Stationary(ring, count), rates), rates.attributes
    rows, generator = exact.configurations, exact.generator
    yield "escape_rate", (sdep.escape_rate(ring, count, **given), -generator.diagonal())
    gap = -np.sort(linalg.eigvals(generator).real)[-2]
    yield "spectral_gap", (sdep.spectral_gap(ring, count, **given), gap)
    yield "psi", ([sdep.psi(sdep.State(ring, row)) ** 2 for row in rows], exact.law)
    distances = np.arange(-ring.size - 1, ring.size + 2)
    occupied = (rows[..., None] == distances % ring.size).any(axis=1)
    trio = exact.law @ (occupied & occupied[:, distances == 0] & occupied[:, distances == 1])
    sites = np.column_stack([0 * distances, 0 * distances + 1, distances])
    kernels = sdep.sine_kernel(ring, count, (sites[:, :, None] - sites[:, None]).ravel())
    distinct = distances % ring.size > 1
    yield "sine_kernel", (np.linalg.det(kernels.reshape(-1, 3, 3)), trio * distinct)
    ours = sdep.structure_factor(ring, count, _TIMES, **given)
    yield "structure_factor", (ours, _structure_factor(ring, exact))
    chain = sdep.XXChain(ring, count, **given)
    order = np.argsort(chain.occupations @ -(2 ** np.arange(ring.size))[::-1])
    yield "XXChain", (chain.generator.toarray()[np.ix_(order, order)], generator)


def _on_segment(start: sdep.Stationary, rates: Rates) -> Iterator[tuple[str, Pair]]:
    exact, given, lattice = Equilibrium(start, rates), rates.attributes, start.lattice
    occupied = state_space_of(lattice).occupied(
        exact.configurations, np.arange(int(lattice.capacity))
    )
    states = [sdep.State.from_pattern(lattice, row) for row in occupied]
    hops = product_rates(lattice, exact.configurations, rates)
    escape = sdep.escape_rate(lattice, start.particles, **given)
    yield f"escape_rate on {lattice.phrase}", (escape, hops.sum(axis=(1, 2)))
    gap = -np.sort(linalg.eigvals(exact.generator).real)[-2]
    yield (
        f"spectral_gap on {lattice.phrase}",
        (sdep.spectral_gap(lattice, start.particles, **given), gap),
    )
    yield f"psi on {lattice.phrase}", ([sdep.psi(state) ** 2 for state in states], exact.law)
    for state, row, rates_of_row in zip(states, exact.configurations[:, None], hops, strict=True):
        expected = [
            rates_of_row[side] @ state_space_of(lattice).movers(row, state.sites - side, step)[0]
            for side, step in enumerate(STEPS)
        ]
        yield f"hop_rates on {lattice.phrase}", (state.hop_rates(**given), expected)


def _functionals(rates: Rates) -> Iterator[tuple[str, Pair]]:
    g = shapes.wave(16, 0.45, 0.3).transform(np.arange(16))
    density = -g.imag / np.pi
    yield "hilbert_transform", (sdep.hilbert_transform(density), g.real / np.pi)
    for method, ours in (("hydro", sdep.current_functional), ("dyson", sdep.dyson_current)):
        current = -rates.w * shapes.GASES[method].flux(g, rates.bias).imag / np.pi
        yield ours.__name__, (ours(density, **rates.attributes), current)


@claim(
    "agreement.equilibrium",
    "The closed forms in equilibrium",
    "The closed forms in equilibrium, the generator of XXChain and the current functionals are "
    "right, with and without a drive.",
    place=PLACE,
    method="3 and 4 particles on 7 sites, 4 on 6 and 1 on 2, at w = 1.7 and B = 0, −0.45 and 0.8, "
    "against the dense generator of the product rates. Also 2 and 5 particles between "
    "walls, and 1 and 4 sites between reservoirs, with their hop rates. The functionals are taken "
    "for one wave.",
)
def equilibrium(context: Context) -> Evidence:
    groups: dict[str, list[Pair]] = {}
    for rates in _RATES:
        found = [*_functionals(rates)]
        for size, count in ((7, 3), (7, 4), (6, 4), (2, 1)):
            found += _closed_forms(sdep.Ring(size), count, rates)
        segments = [sdep.Stationary(sdep.OpenSegment(size)) for size in (1, 4)]
        segments += [sdep.Stationary(sdep.Segment(6), count) for count in (2, 5) if not rates.bias]
        for start in segments:
            found += _on_segment(start, rates)
        escape = product_rates(sdep.Line(), np.array([[0, 1, 5]]), rates).sum()
        found.append(
            ("escape_rate", (sdep.escape_rate(sdep.Line(), 3, **rates.attributes), escape))
        )
        for name, pair in found:
            groups.setdefault(name, []).append(pair)
    conjugated = distance((ours.conj(), exact) for ours, exact in groups["structure_factor"])
    reason = "LAPACK's rounding, on matrices of order 35 and norm 10."
    return Evidence([equal("All", groups, 1e-12, reason, controls={"−B in S(q, t)": conjugated})])


@claim(
    "agreement.rates",
    "The hop rates of many particles",
    "The rates of few particles and of many, which come from an FFT, are the product rates.",
    place=PLACE,
    method="1100 random particles on 1700 and 3000 sites and on the line, and 5 on each, at "
    "w = 1.7 and B = −0.45: State.hop_rates, and the current and activity of method kmc at t = 0.",
)
def rates(context: Context) -> Evidence:
    listed, sampled, given = {}, {}, _RATES[1]
    for lattice, span in ((sdep.Ring(1700), 1700), (sdep.Ring(3000), 3000), (sdep.Line(), 3000)):
        sites = context.random(f"rates {lattice}").permutation(span)[:1100]
        for start in (sdep.State(lattice, sites), sdep.State(lattice, [0, 1, 7, 9, span - 1])):
            right, left = exact = product_rates(lattice, start.sites[None], given)[0]
            listed[start] = [(start.hop_rates(**given.attributes), exact)]
            options = {"runs": 1, "seed": 0, "window": (0, span - 2), **given.attributes}
            found = sdep.evolve(start, [0], "kmc", observables="current,activity", **options)
            onward, back = (np.bincount(start.sites, hops, span) for hops in (right, left))
            sampled[start] = [
                (found["current"][0], onward[:-1] - back[1:]),
                (found["activity"][0], onward[:-1] + back[1:]),
            ]
    return Evidence(
        [
            equal("The rates", listed, 1e-11, "Each of 1100 factors is rounded to 10⁻¹⁶."),
            equal("The flows", sampled, 1e-9, "Sums over runs are kept in units of 2⁻³² w."),
        ]
    )
