"""The SDEP between two walls."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg

import sdep_exact as sdep
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support import segment_limit
from sdep_exact.claims.support.boundaries import PLACE, W, dense_doob, residual_check
from sdep_exact.claims.support.segment_limit import Melting
from sdep_exact.model.checks import Floats


def _hop_matrix(chain: sdep.XXChain, rates: Any) -> Floats:
    """The generator in which each configuration's particles hop at these (right, left) rates."""
    codes = chain.occupations @ 2 ** np.arange(chain.occupations.shape[1])
    place, matrix = {code: i for i, code in enumerate(codes.tolist())}, np.zeros((len(codes),) * 2)
    for source, (row, hops) in enumerate(zip(chain.occupations, rates, strict=True)):
        for step, side in zip((1, -1), hops, strict=True):
            for site, rate in zip(np.flatnonzero(row).tolist(), side, strict=True):
                target = place.get(codes[source] - 2**site + int(2.0 ** (site + step)), source)
                matrix[target, source] += rate
                matrix[source, source] -= rate
    return matrix


def _residuals(size: int, particles: int) -> dict[str, Any]:
    """Each check's residual, and each control's under its own name."""
    segment = sdep.Segment(size)
    chain = sdep.XXChain(segment, particles, W)
    hopping, states = (
        -chain.hamiltonian.toarray(),
        [sdep.State.from_pattern(segment, row) for row in chain.occupations],
    )
    generator, vector, top = dense_doob(hopping)
    images = [sdep.State(segment.ring, segment.unfolded(state.sites)) for state in states]
    resting = [np.array(image.hop_rates(W))[:, :particles] for image in images]
    psi = np.array([sdep.psi(state) for state in states])
    moment = chain.occupations @ np.arange(size)
    pushed = dense_doob(hopping * (1 + 0.6 * np.subtract.outer(moment, moment)))[0]
    gap = top - np.sort(linalg.eigvalsh(hopping))[-min(2, len(hopping))]
    return {
        "rates": generator - _hop_matrix(chain, [state.hop_rates(W) for state in states]),
        "its own image at rest": generator - _hop_matrix(chain, resting),
        "psi": psi / vector - 1,
        "the ring's Ψ, unfolded": np.ptp(np.log([sdep.psi(image) for image in images] / vector)),
        "closed forms": [
            sdep.escape_rate(segment, particles, W) - top,
            sdep.spectral_gap(segment, particles, W) - gap,
        ],
        "the ring of L + 1 sites": sdep.escape_rate(sdep.Ring(size + 1), particles, W) - top,
        "bias": pushed - math.sqrt(1 - 0.6**2) * generator,
        "time not rescaled": pushed - generator,
    }


def _sparse_psi() -> Check:
    chain = sdep.XXChain(segment := sdep.Segment(14), 7, W)
    rows = np.argsort(chain.psi)[::200]
    states = [sdep.State.from_pattern(segment, row) for row in chain.occupations[rows]]
    unfolded = [sdep.psi(sdep.State(segment.ring, segment.unfolded(s.sites))) for s in states]
    return Check(
        "Ψ over the sparse ground state, minus 1, from its least component up",
        largest(np.array([sdep.psi(state) for state in states]) / chain.psi[rows] - 1),
        1e-11,
        "The power method leaves a relative residual of 10⁻¹⁴, and the gap is 5 % of the energy.",
        {"the ring's Ψ, unfolded": float(np.ptp(np.log(unfolded / chain.psi[rows])))},
    )


@claim(
    "walls.doob",
    "The SDEP between walls",
    "The Doob transform of the open XX chain is the SDEP of the particles and their mirror "
    "images, with the stated Ψ², escape rate and gap. A bias would only rescale time.",
    r"\Psi \propto \prod_i \sin 2\theta y_i \prod_{i<j} |\cos 2\theta y_i - \cos 2\theta y_j|,"
    r"\qquad \theta = \frac{\pi}{2L+2},\quad y = x + 1",
    place=PLACE,
    method="All fillings of 1 to 7 sites at w = 1.5. QuSpin's chain is diagonalised by LAPACK. The "
    "bias tried is 0.6. For 7 particles on 14 sites, Ψ comes from master's sparse solver.",
)
def doob(context: Context) -> Evidence:
    found = [_residuals(size, count) for size in range(1, 8) for count in range(size + 1)]
    check = partial(residual_check, found)
    return Evidence(
        [
            check("The Doob transform, minus the product rates", "rates", "its own image at rest"),
            check("Ψ over the ground state, minus 1", "psi", "the ring's Ψ, unfolded"),
            _sparse_psi(),
            check("The escape rate and the gap", "closed forms", "the ring of L + 1 sites"),
            check("With a bias, minus √(1 − B²) times that without", "bias", "time not rescaled"),
        ]
    )


@claim(
    "walls.limit",
    "Hydrodynamics between walls",
    "For two melting blocks between walls, the exact profiles tend to the ring's limit for the "
    "mirrored profile.",
    r"\rho(-y) = \rho(y)",
    place=PLACE,
    method=f"A block that touches a wall, and one that runs into it. {segment_limit.METHOD}",
)
def limit(context: Context) -> Evidence:
    cases = [
        Melting("against a wall", sdep.Segment, 0, 1 / 4),
        Melting("near a wall", sdep.Segment, 1 / 16, 1 / 2),
    ]
    rivals: dict[str, segment_limit.Rival] = {
        "the line, cut at the wall": lambda case, size: case.solved(size, on=sdep.Line()),
        "reservoirs": lambda case, size: case.solved(size, on=sdep.OpenSegment(size)),
    }
    return segment_limit.approach(context, cases, rivals)
