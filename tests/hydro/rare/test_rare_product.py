"""The stated error of `rare`, against an exact formula.

At B = 1 the N particles go from the sites x to the packed sites up to y with the probability

    P = e^{-Nt} t^hops Π_{k<N} k! / Π_i (y - x_i)!,

since the determinant of Karlin and McGregor is then a Vandermonde determinant, which cancels Ψ(x).
At early times nearly all histories that take every particle beyond a bond end packed.
"""

import math

import pytest

import sdep_exact as sdep


def packed_beyond(blocks, bond, time):
    """The limit of -ln P for large N, and a bound on what the other final states change.

    `blocks` has the first site of each block and the site after its last. One more hop has the
    relative probability Nt Σ_i 1/(y + 1 - x_i), and the sum is below ln 2.
    """
    count = sum(end - first for first, end in blocks)
    front = bond + 1 + count

    def integral(distance):  # of ln(z!/t^z), by Stirling's formula
        return distance**2 * (math.log(distance / time) / 2 - 3 / 4)

    hops = sum(integral(front - first) - integral(front - end) for first, end in blocks)
    return count * time + hops - integral(count), count * time


def regular(number, width=10, period=110):
    return [(period * index, period * index + width) for index in range(number)]


@pytest.mark.parametrize(
    ("blocks", "distance"),
    [
        (regular(9, period=1010), 0),  # the first grids converge slowly
        (regular(30, width=1, period=10), 0),  # most gaps are averaged over
        ([(x, x + 1) for x in (0, 2979, 4952, 6738, 7043, 8816, 9959)], 16),  # the minimum rises
    ],
)
def test_the_error_covers_the_product_formula(blocks, distance):
    sites = [site for first, end in blocks for site in range(first, end)]
    bond = sites[-1] + distance
    found = sdep.rare(sdep.State(sdep.Line(), sites), 1e-4, bond, [len(sites)], bias=1)
    action, neglected = packed_beyond(blocks, bond, 1e-4)
    assert abs(found.action.item() - action) + neglected <= found.action_err.item()
