"""The SDEP between two reservoirs."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import eigs

import sdep_exact as sdep
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support import segment_limit
from sdep_exact.claims.support.boundaries import PLACE, W, dense_doob, residual_check
from sdep_exact.claims.support.extrapolation import tends_to
from sdep_exact.claims.support.segment_limit import Melting
from sdep_exact.model.checks import Floats
from sdep_exact.model.rates import crossing_rates
from sdep_exact.plotting.spec import GREY, Chart, Panel, Series, colour

_TILT = 30
#: (α, γ) fill and empty the first site, and (δ, β) the last. In the bulk a hop has the rate ½.
_COUPLINGS = ((0.6, 0.2, 0.15, 0.7), (0.25, 0.5, 0.4, 0.3), (0.9, 0.1, 0.5, 0.25))


def _occupations(size: int) -> Any:
    """Configuration c has the site x occupied if its bit x is set."""
    return np.arange(2**size)[:, None] >> np.arange(size) & 1


def _jumps(rightwards: Any, leftwards: Any) -> sparse.csr_array:
    """The off-diagonal generator with these rates (configuration, bond), where exclusion allows."""
    size = np.shape(rightwards)[-1] - 1
    n, codes = _occupations(size), np.arange(2**size)[:, None]
    behind, ahead = np.c_[1 - n[:, 0], n], np.c_[n, 1 - n[:, -1]]  # a reservoir never blocks
    rates = rightwards * (behind > ahead) + leftwards * (behind < ahead)
    targets = codes ^ (3 << np.arange(size + 1) >> 1 & 2**size - 1)
    return sparse.csr_array((rates.ravel(), (targets.ravel(), np.repeat(codes, size + 1))))


def _open_ssep(size: int, coupling: Any) -> sparse.csr_array:
    alpha, gamma, delta, beta = coupling
    bulk = [0.5] * (size - 1)
    return _jumps(np.r_[alpha, bulk, beta], np.r_[gamma, bulk, delta])


def _generator(jumps: sparse.csr_array) -> Floats:
    return jumps.toarray() - np.diag(jumps.sum(axis=0))


def _residuals(size: int, bias: float) -> dict[str, Any]:
    """Each check's residual, and each control's under its own name."""
    segment = sdep.OpenSegment(size)
    chain = sdep.XXChain(segment, rate=W, bias=bias)
    order = np.argsort(chain.occupations @ 2 ** np.arange(size))
    generator, _, top = dense_doob(-chain.hamiltonian.toarray()[np.ix_(order, order)])
    states = [sdep.State.from_pattern(segment, row) for row in _occupations(size)]
    rates = np.array([crossing_rates(segment, state.sites, bias) for state in states])
    ours = W * _generator(_jumps(rates[:, 0], rates[:, 1]))
    psi = np.array([sdep.psi(state) for state in states])
    gap = -np.sort(linalg.eigvals(generator).real)[-2]

    def bare(end: float) -> sparse.csr_array:
        weights = W / 2 * np.r_[end, np.ones(size - 1), end]
        return _jumps(weights * (1 + bias), weights * (1 - bias))

    def conditioned(end: float) -> Floats:
        tilted = sdep.MarkovChain(_generator(bare(end))).tilt(_TILT)
        return tilted.driven.toarray() / math.exp(_TILT) - ours

    return {
        "rates": generator - ours,
        "end flips of weight 1": dense_doob(bare(1).toarray())[0] - ours,
        "measure": np.r_[generator @ psi**2 / psi**2, psi @ psi - 1],
        "the unfolded ring's π": generator @ psi**4 / psi**4,
        "closed forms": [
            sdep.escape_rate(segment, rate=W, bias=bias) - top,
            sdep.spectral_gap(segment, rate=W, bias=bias) - gap,
        ],
        "the unfolded ring's": sdep.escape_rate(segment.ring, size, W) - top,
        "conditioned": conditioned(math.sqrt(0.5)) if size == 4 else 0,
        "reservoir rates as in the bulk": conditioned(1) if size == 4 else 0,
    }


@claim(
    "reservoirs.doob",
    "The SDEP between reservoirs",
    "The Doob transform of the XX chain with end flips is the SDEP of the particles and the holes' "
    "images, with the stated measure, escape rate and gap, with and without a drive. The open "
    "exclusion process with those weights as its rates tends to it at a high activity.",
    r"\pi \propto \prod_{i<j} |\sin\theta(y_i - y_j)|,\qquad \theta = \frac{\pi}{2L+2},\quad "
    r"y = \pm(x + 1)",
    place=PLACE + "; Bilstein and Wehefritz (cond-mat/9807166) treat the XX chain with end fields",
    method="1 to 6 sites at w = 1.5 and B = 0, −0.3 and 1. QuSpin's chain is diagonalised by "
    "LAPACK. The exclusion process has 4 sites, and is tilted by s = 30, where exp(−s) is 10⁻¹³.",
)
def doob(context: Context) -> Evidence:
    found = [_residuals(size, bias) for size in range(1, 7) for bias in (0, -0.3, 1)]
    check = partial(residual_check, found)
    return Evidence(
        [
            check("The Doob transform, minus the product rates", "rates", "end flips of weight 1"),
            check("(Mπ)/π for π = Ψ², and its total", "measure", "the unfolded ring's π"),
            check("The escape rate and the gap", "closed forms", "the unfolded ring's"),
            check(
                "The conditioned process, minus the product rates",
                "conditioned",
                "reservoir rates as in the bulk",
            ),
        ]
    )


def _density(size: int, coupling: Any, tilt: float) -> Floats:
    tilted = sdep.MarkovChain(_generator(_open_ssep(size, coupling))).tilt(tilt)
    return tilted.invariant_measure @ _occupations(size)


def _current(size: int, coupling: Any) -> float:
    """Into the first site, as s → ∞ and in units of e^s, from the two Perron vectors."""
    jumps, guess = _open_ssep(size, coupling), np.ones(2**size)
    right, left = (np.abs(eigs(m, 1, which="LR", v0=guess)[1][:, 0]) for m in (jumps, jumps.T))
    entering, leaving = left[1::2] @ right[::2], left[::2] @ right[1::2]
    return float((coupling[0] * entering - coupling[1] * leaving) / (left @ right))


@claim(
    "reservoirs.no-transition",
    "The undriven open SSEP at maximal activity",
    "The undriven open SSEP, conditioned on a very high activity, has the mean density ½ on every "
    "site, for each set of four positive reservoir rates tried. For three sets of rates between "
    "0.1 and 0.9 its current falls as 1/L. This does not settle whether reservoirs induce phase "
    "transitions: those need a drive in the bulk, as in the claim reservoirs.crossover, and a mean "
    "of ½ does not exclude coexistence.",
    r"\rho = \frac{1}{2},\qquad j \simeq \frac{\ln(\alpha\beta/\gamma\delta)}{2\pi(L+1)}",
    place=PLACE + "; Lazarescu (arXiv:1507.04179) and Karevski and Schütz (arXiv:1606.04248) treat "
    "the open ASEP at a large current",
    method="The first site fills at α and empties at γ, the last at δ and β, and the bulk hops at "
    "½. The density is for 5 sites at s = 30, for three fixed sets of rates and five random ones "
    "from 0.03 to 30. The current, in units of exp(s), is for the fixed sets, extrapolated from 4 "
    "to 12 sites. docs/boundaries.md proves the density for any rates. Much smaller rates, for "
    "which the current can stay level at these sizes, and other couplings are not covered.",
)
def no_transition(context: Context) -> Evidence:
    couplings = [*_COUPLINGS, *10 ** context.random("couplings").uniform(-1.5, 1.5, (5, 4))]
    conditioned = [_density(5, coupling, _TILT) for coupling in couplings]
    plain = [_density(5, coupling, 0) for coupling in _COUPLINGS]
    sizes, drives = [4, 6, 8, 10, 12], np.log([a * b / (c * d) for a, c, d, b in _COUPLINGS])
    scaled = [
        [2 * np.pi * (size + 1) * _current(size, c) for c in _COUPLINGS] / drives for size in sizes
    ]
    lengths = np.array(sizes) + 1
    profiles = Panel("site", r"stationary density $\rho$", whole=True)
    currents = Panel("$1/(L + 1)$", r"$2\pi(L + 1)\,j\,/\,\ln(\alpha\beta/\gamma\delta)$")
    for index, coupling in enumerate(_COUPLINGS):
        label = r"$\alpha, \gamma, \delta, \beta$ = " + ", ".join(map(str, coupling))
        profiles.series += [
            Series(range(5), conditioned[index], label, colour(index), "o-"),
            Series(range(5), plain[index], "", colour(index), "x--"),
        ]
        currents.series.append(
            Series(1 / lengths, np.array(scaled)[:, index], label, colour(index), "o-")
        )
    profiles.series.append(Series([], [], "control: not conditioned", GREY, "x--"))
    currents.series.append(Series([0], [1], "the limit", style="s"))
    density = Check(
        "The density, minus ½",
        largest(row - 0.5 for row in conditioned),
        1e-9,
        "The escape rates, up to 60, still enter with the weight exp(−30), over a gap above 0.01.",
        {"the unconditioned SSEP's linear profile": min(largest(row - 0.5) for row in plain)},
    )
    current = tends_to(
        "The current over its formula, as L → ∞",
        lengths.tolist(),
        np.array(scaled)[..., None],
        (1, 2, 3),
        lambda factor: factor,
        "the current",
        0.1,
    )
    caption = (
        "Left: conditioning flattens the SSEP's profile to ½ for all three sets of rates, whose "
        "points coincide. Right: the current falls as 1/L."
    )
    return Evidence([density, current], Chart([profiles, currents], caption))


@claim(
    "reservoirs.limit",
    "Hydrodynamics between reservoirs",
    "For an empty segment and for a block between reservoirs, the exact profiles tend to the "
    "ring's limit for the profile whose mirror image has particles and holes exchanged.",
    r"\rho(-y) = 1 - \rho(y)",
    place=PLACE,
    method=f"The block is tried without a drive and at B = 0.6. {segment_limit.METHOD}",
)
def limit(context: Context) -> Evidence:
    def between_walls(case: Melting, size: int) -> Any:
        return case._replace(bias=0).solved(size, on=sdep.Segment(size))

    def reversed_drive(case: Melting, size: int) -> Any:
        return case._replace(bias=-case.bias).solved(size) if case.bias else None

    cases = [
        Melting("empty", sdep.OpenSegment, 0, 0),
        Melting("a block", sdep.OpenSegment, 1 / 16, 1 / 2),
        Melting("a block, $B$ = 0.6", sdep.OpenSegment, 1 / 16, 1 / 2, 0.6),
    ]
    return segment_limit.approach(context, cases, {"walls": between_walls, "−B": reversed_drive})
