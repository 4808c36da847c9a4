"""When the contour integral leaves the conjectured current on the axis, and nothing else."""

from typing import Any

import numpy as np

from sdep_exact.claims.framework import Context, Evidence, claim
from sdep_exact.claims.support.blocks import STARTS, WAVES, Blocks
from sdep_exact.claims.support.convergence import OFF
from sdep_exact.claims.support.extrapolation import extrapolate, tends_to
from sdep_exact.claims.support.melting import DERIVED
from sdep_exact.claims.support.notation import number
from sdep_exact.claims.support.resolution import nearby
from sdep_exact.model.rates import Rates

_STEP = 1e-5  # of a central difference in τ, which is then good to 10⁻⁷


def _wave_numbers(block: Blocks) -> Any:
    """The lowest wave numbers, in units of 1/N."""
    return 2 * np.pi * np.arange(1, WAVES + 1) * block.mass / block.length


def _initial_drift(block: Blocks, particles: int, rates: Rates) -> Any:
    """d/dτ of the Fourier modes at t = 0, from the product rates."""
    start = block.state(particles)
    right, left = start.hop_rates(**rates.keywords)
    ahead, here, behind = (block.phases(particles, start.sites + step) for step in (1, 0, -1))
    return particles * (right @ (ahead - here) + left @ (behind - here))


def _poles(block: Blocks, rates: Rates) -> Any:
    """The residues of f′(p e^C + q e^{-C}) at the ends ξ = 1 and 0 of one full block."""
    k = _wave_numbers(block)
    residue = np.sinc(block.mass / block.length) if block.on_ring else 1
    return residue * 1j * k * (rates.right * np.exp(1j * k) - rates.left)


def _later_drift(block: Blocks, particles: int, tau: float, rates: Rates) -> Any:
    before, after = (block.exact_waves(particles, tau + h, rates) for h in (-_STEP, _STEP))
    return (after - before) / (2 * _STEP)


@claim(
    "limit.condition",
    "Where the conjectured current needs a condition",
    "The conjectured current gives the generator's whole action only where the contour meets no "
    "singular part. An unmelted block has j = 0, yet poles at its ends set it moving. At the "
    "later times tried, the current alone accounts for the motion.",
    r"t = 0:\quad \frac{d}{dt}\sum_i f(x_i) \rightarrow R\,(p\,f'(b) - q\,f'(a)),\qquad"
    r" R = \frac{L}{\pi}\sin\frac{\pi N}{L}",
    r"t > 0:\quad \frac{d}{dt}\,E\sum_i f(x_i) \rightarrow \int f'j\,dx",
    place=DERIVED,
    method="The three lowest Fourier modes of one block from a to b, on 3N sites and on the line, "
    "where R = N, at B = 0 and 0.5. Their rates of change are extrapolated in 1/N² from N = 64 to "
    "1024: at t = 0 from the product rates, and at t = 0.001 N and 0.06 N from the exact formula "
    "for finite N.",
)
def condition(context: Context) -> Evidence:
    sizes = [64, 256, 1024]
    cases = [(block, Rates(1, bias)) for block in STARTS[:2] for bias in (0, 0.5)]
    later = [(block, tau, rates) for block, rates in cases for tau in (0.001, 0.06)]
    initial = [[_initial_drift(block, n, rates) for block, rates in cases] for n in sizes]
    poles = np.array([_poles(*case) for case in cases])

    def from_current(w: float) -> Any:
        """∫f′j, with the current of the melting solution."""
        return [
            1j * _wave_numbers(b) * b.limit_waves(tau, Rates(w, rates.bias), ("current",))[0]
            for b, tau, rates in later
        ]

    checks = [
        tends_to(
            "The rate of change at t = 0 as N → ∞, minus the poles' residues",
            sizes,
            initial,
            (2, 4),
            lambda factor: factor * poles,
            "the residue",
            OFF,
            {"∫f′j alone, which is 0": 0},
        ),
        tends_to(
            "The rate of change at t > 0 as N → ∞, minus ∫f′j",
            sizes,
            [[_later_drift(b, n, tau, rates) for b, tau, rates in later] for n in sizes],
            (2, 4),
            nearby(from_current, OFF),
            "the rate w",
            OFF,
            {"the block stays unmelted": 0},
            rounding=1e-7,
        ),
    ]
    centred = extrapolate(sizes, initial, (2, 4))[0, 0] / np.exp(0.5j * _wave_numbers(STARTS[0])[0])
    finding = (
        f"On 3N sites at B = 0, Σ cos(2πx/L), with x counted from the block's centre, starts to "
        f"change at the rate {number(centred.real)} w, where ∫f′j is 0."
    )
    return Evidence(checks, findings=[finding])
