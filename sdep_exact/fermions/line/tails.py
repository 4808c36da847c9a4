"""The whole distribution of the number beyond a bond on the line, down to its least probability.

It is the polynomial det(1 + (z - 1)M), whose coefficients follow from the traces of M's powers.
See docs/fluctuation-methods.md, "Distributions".
"""

import math

import numpy as np
from flint import arb, arb_mat, arb_poly

from sdep_exact.balls import Balls, balls
from sdep_exact.fermions.line import orbitals
from sdep_exact.fermions.matrices import entries, seconds_per_product, seconds_per_term
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.rates import Rates
from sdep_exact.progress import Progress


def _traces(matrix: Balls, progress: Progress) -> list[arb]:
    """tr M^j for j = 1..N, by 2√N products: each power is a small one times a large one."""
    order = len(matrix)
    base = arb_mat(matrix.tolist())
    stride = math.isqrt(order)
    powers = [base]
    for done in range(1, stride):
        powers.append(powers[-1] * base)
        progress.update(done / (2 * stride))
    traces = [power.trace() for power in powers]
    large = powers[-1]
    small = [entries(power).T.ravel() for power in powers]
    while len(traces) < order:
        large = large * powers[-1] if len(traces) > stride else large
        flat = entries(large).ravel()
        traces += [flat.dot(power) for power in small[: order - len(traces)]]
        progress.update(0.5 + len(traces) / (2 * order))
    return traces


def number_distribution(matrix: Balls, progress: Progress) -> Balls:
    """The probabilities of 0..N, by Newton's identities."""
    signed = balls(trace * (-1) ** j for j, trace in enumerate(_traces(matrix, progress)))
    coefficients = [arb(1)]
    for j in range(1, len(matrix) + 1):
        coefficients.append(signed[:j].dot(balls(coefficients[::-1])) / j)
    in_powers_of_z = arb_poly(coefficients)(arb_poly([-1, 1]))
    return balls(in_powers_of_z[n] for n in range(len(matrix) + 1))


def _rate_function(hops: Ints, along: float, against: float) -> float:
    """-ln of the chance that lone walkers get at least so many `hops` far, by Chernoff's bound."""
    from scipy import special

    is_one_way = along == 0 or against == 0
    far = np.maximum(hops, 0) if is_one_way else hops
    far = far[far > along - against].astype(float)  # those that must get past their mean
    if along == 0:
        far[:] = 0
    root = np.sqrt(far**2 + 4 * along * against)
    means = np.maximum(np.where(far > 0, along, against), 1e-320)
    exponents = special.xlogy(abs(far), (abs(far) + root) / 2) - abs(far) * np.log(means)
    return float((exponents - root + along + against).sum())


def needed_bits(origins: Ints, rates: Rates, time: float, bond: int) -> int:
    """About -log₂ of the least probability, for a bond to the right of the middle particle.

    Past the particles' reach M is itself small, and a distance costs only its logarithm.
    """
    count = len(origins)
    duration = rates.w * time
    reach = orbitals.reach(count, duration, 7)
    nearer = min(bond, orbitals.drifted(0, int(origins[-1]) + reach, rates, time)[1])
    packed = np.arange(count)
    right = rates.right * duration
    left = rates.left * duration
    exponent = max(
        _rate_function(nearer + 1 + packed - origins, right, left),
        _rate_function(origins - (nearer - packed[::-1]), left, right),
    )
    crowding = count**2 * (1.25 + math.log2(1 + bond - nearer) / 2)
    return math.ceil(1.5 * exponent + crowding) + orbitals.lost_bits(origins, rates, time)


def cost(particles: int, bits: int) -> Floats:
    """Rough (seconds, bytes) of `number_distribution`, and of M at that precision."""
    products = (particles + 16) * particles**2 * seconds_per_product(bits)
    seconds = 2 * particles**3.5 * seconds_per_term(bits) + products
    return np.array([seconds, particles**2 * (2 * math.sqrt(particles) + 16) * (100 + bits / 8)])
