"""A lone particle's propagator at a large distance, to thousands or millions of bits.

    G(d) = e^{-s} (ps)^d Σ_k (ps·qs)^k/(k! (d + k)!),   with p and q exchanged for d < 0.

The sum is over the number k of hops back. It starts the seed U of docs/blocks.md, "The seeds".
`Walk.at` gives the same numbers, but there it may take seconds for what this sum does at once.
"""

import math

from flint import acb, arb, ctx

from sdep_exact.balls import PROBE_BITS, precision
from sdep_exact.fermions.blocks.splitting import ROUGH_BITS, Hops
from sdep_exact.fermions.walk import Walk


def _series_terms(product: arb, distance: int, peak: int) -> int:
    """How many terms of Σ_k product^k/(k! (distance + k)!) give the working precision."""
    if product == 0:
        return 1
    depth = ctx.prec * math.log(2)

    def log_term(k: int) -> arb:
        return k * product.log() - arb(k + 1).lgamma() - arb(distance + k + 1).lgamma()

    with precision(PROBE_BITS):
        least = log_term(peak) - depth
        terms = peak + 1
        while log_term(terms) > least:
            terms += 1 + terms // 16
    return terms


def _propagator(walk: Walk, hops: Hops, damping: arb, displacement: int) -> arb:
    distance = abs(displacement)
    product = hops.right * hops.left
    peak = int(float(2 * product / (distance + 1 + ((distance + 1) ** 2 + 4 * product).sqrt())))
    # The sum's largest term is at `peak`. Late times have too many terms, and need the Bessel
    # function, whose asymptotic series is quick at a precision that outlasts its cancellation.
    asymptotic_bits = max(ctx.prec, distance**2 // (peak + 1))
    if not walk.bias and asymptotic_bits**2 < peak * ctx.prec:
        with precision(asymptotic_bits):
            return walk.at(displacement)
    if peak > ctx.prec**2:
        return walk.at(displacement)
    terms = _series_terms(product, distance, peak)
    series = acb(product).hypgeom([], [distance + 1], n=terms).real
    along = hops.right if displacement >= 0 else hops.left
    return damping * along**distance * series / arb(distance + 1).gamma()


def propagators(walk: Walk, hops: Hops, displacements: list[int]) -> list[arb]:
    """G at each of the `displacements`, to the working precision."""
    with precision(ctx.prec + 2 * ROUGH_BITS):
        damping = (-walk.s).exp()
        return [_propagator(walk, hops.as_balls(), damping, d) for d in displacements]
