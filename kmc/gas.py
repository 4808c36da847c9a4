"""Gillespie's algorithm for a lattice gas whose log-weight is quadratic in the occupations.

A move has a bare rate times W′/W, where ln W = Σ_{i<j} [A(x_i - x_j) + B(x_i + x_j)] + Σ_i h(x_i).
For each bond the kernel keeps that ratio R for a move to the right, and 1/R for a move to the left,
whether or not exclusion allows them. A jump multiplies each by a factor from a table, in one pass
over the bonds that also sums the allowed rates. So a jump costs O(L). docs/lattice-gas.md has more.

The sites are numbered 0..n-1, and the bond j lies between the sites j - 1 and j. On the line they
are a box that holds the particles, and only the bonds from the first particle to the last are kept.
"""

import math
from typing import NamedTuple

import numpy as np

from kmc.jit import Floats, Ints, compiled, inlined, vectorised
from kmc.rates import LEFT, RIGHT
from kmc.stepping import JUMPS, Cursor
from kmc.streams import uniform, waiting_time
from kmc.update import DRIFT_LIMIT

RING, LINE, WALLS, RESERVOIRS = range(4)
#: What went wrong, in `Gas.fault`.
NO_FAULT, DRIFTED, OVERFLOWED = range(3)
#: The row of `Cursor.rates` that has the total rate of each block of bonds. The others have R, 1/R.
_TOTALS = 2
_BLOCK = 64
_EMPTY = -1
#: Each jump adds a rounding to each ratio, so this many stay far below `DRIFT_LIMIT`.
_LONGEST_PERIOD = 2**19


class Gas(NamedTuple):
    """The tables of one gas on one lattice, and the kernel's scratch space."""

    shape: int
    sites: int
    origin: int  # the position of the site 0 on the line
    largest_exponent: float
    #: ln R of the bond j is `own[j]`, plus `direct[j - x + n]` and on a segment `image[j - 1 + x]`
    #: for each particle x. The two bonds to reservoirs have `ends[0, x]` and `ends[1, x]` instead.
    own: Floats
    direct: Floats
    image: Floats
    ends: Floats
    #: A jump to the right on the bond b multiplies R by `direct_factors[0, j - b + n]` and by
    #: `image_factors[0, j + b - 2]`. Their row 1 has the inverses.
    direct_factors: Floats
    image_factors: Floats
    #: The bare rates (right or left, bond), and those among them that exclusion now allows.
    bare: Floats
    allowed: Floats
    #: Which entry of the positions is on each site. With reservoirs a hole has an entry too.
    label: Ints
    occupied: Ints
    logarithms: Floats
    fault: Ints


@inlined
def _site(gas: Gas, position: int) -> int:
    """The site of a position. With reservoirs, the image of a hole is beyond the last site."""
    if gas.shape == RESERVOIRS:
        return position % (2 * gas.sites + 2) - 1
    return position % gas.sites if gas.shape == RING else position - gas.origin


@inlined
def _inner_bonds(gas: Gas, positions: Ints) -> tuple[int, int]:
    """The range of the bonds that are kept, without those to reservoirs."""
    if gas.shape != LINE:
        return 1, gas.sites + (gas.shape == RING)
    if len(positions) == 0:
        return 0, 0
    return positions[0] - gas.origin, positions[-1] - gas.origin + 2


@inlined
def has_room(gas: Gas, positions: Ints) -> bool:
    """Whether the next jump on the line still needs no bond outside the box."""
    first, end = _inner_bonds(gas, positions)
    return gas.shape != LINE or first == end or (first > 2 and end < gas.sites - 1)


@inlined
def _open_bond(gas: Gas, bond: int) -> None:
    """Apply the exclusion rule to one bond. A reservoir never blocks."""
    if gas.shape == RING:
        bond = 1 if bond > gas.sites else gas.sites if bond == 0 else bond
        behind = gas.occupied[bond - 1]
        ahead = gas.occupied[bond if bond < gas.sites else 0]
    elif 0 <= bond <= gas.sites:
        behind = gas.occupied[bond - 1] if bond > 0 else 1 - gas.occupied[0]
        ahead = gas.occupied[bond] if bond < gas.sites else 1 - gas.occupied[-1]
    else:
        return
    gas.allowed[RIGHT, bond] = gas.bare[RIGHT, bond] * (behind > ahead)
    gas.allowed[LEFT, bond] = gas.bare[LEFT, bond] * (behind < ahead)


@compiled
def lay_out(gas: Gas, positions: Ints) -> None:
    """Fill the scratch space for this configuration."""
    for site in range(gas.sites):
        gas.label[site] = _EMPTY
        gas.occupied[site] = 0
    for index in range(len(positions)):
        site = _site(gas, positions[index])
        if site < gas.sites:
            gas.label[site] = index
            gas.occupied[site] = 1
        else:
            gas.label[2 * gas.sites - site] = index
    for bond in range(gas.sites + 1):
        _open_bond(gas, bond)


@compiled
def _add(total: Floats, terms: Floats) -> None:
    for index in range(len(total)):
        total[index] += terms[index]


@compiled
def _find_logarithms(gas: Gas, positions: Ints, first: int, end: int) -> None:
    """ln R afresh, for the inner bonds first..end-1 and for those to reservoirs."""
    last_bond = gas.sites
    logarithms = gas.logarithms
    for bond in range(first, end):
        logarithms[bond] = gas.own[bond]
    if gas.shape == RESERVOIRS:
        logarithms[0] = gas.own[0]
        logarithms[last_bond] = gas.own[last_bond]
    for position in positions:
        site = _site(gas, position)
        if site >= gas.sites:
            continue
        _add(logarithms[first:end], gas.direct[first - site + gas.sites :])
        if gas.shape >= WALLS:
            _add(logarithms[first:end], gas.image[first - 1 + site :])
        if gas.shape == RESERVOIRS:
            logarithms[0] += gas.ends[0, site]
            logarithms[last_bond] += gas.ends[1, site]


@inlined
def _all_bonds(gas: Gas, positions: Ints) -> tuple[int, int]:
    return (0, gas.sites + 1) if gas.shape == RESERVOIRS else _inner_bonds(gas, positions)


@compiled
def _set_ratios(gas: Gas, rates: Floats, first: int, end: int) -> float:
    """Take R from the fresh logarithms, and return its largest relative change."""
    drift = 0.0
    for bond in range(first, end):
        if not abs(gas.logarithms[bond]) <= gas.largest_exponent:
            gas.fault[0] = OVERFLOWED
        ratio = math.exp(gas.logarithms[bond])
        drift = max(drift, abs(rates[RIGHT, bond] / ratio - 1), abs(rates[LEFT, bond] * ratio - 1))
        rates[RIGHT, bond] = ratio
        rates[LEFT, bond] = 1 / ratio
    return drift


@vectorised
def _multiply(right: Floats, left: Floats, on_right: Floats, on_left: Floats) -> None:
    for bond in range(len(right)):
        right[bond] *= on_right[bond]
        left[bond] *= on_left[bond]


@vectorised
def _sum_blocks(
    right: Floats, left: Floats, open_right: Floats, open_left: Floats, totals: Floats
) -> None:
    """The total of the allowed rates in each block of bonds."""
    for block in range((len(right) + _BLOCK - 1) // _BLOCK):
        first = np.uint64(block * _BLOCK)
        total = 0.0
        for bond in range(first, np.uint64(min((block + 1) * _BLOCK, len(right)))):
            total += open_right[bond] * right[bond] + open_left[bond] * left[bond]
        totals[block] = total


@inlined
def _total_rate(gas: Gas, positions: Ints, rates: Floats) -> float:
    first, end = _all_bonds(gas, positions)
    _sum_blocks(
        rates[RIGHT, first:end],
        rates[LEFT, first:end],
        gas.allowed[RIGHT, first:end],
        gas.allowed[LEFT, first:end],
        rates[_TOTALS],
    )
    return _stored_total(rates, first, end)


@inlined
def _stored_total(rates: Floats, first: int, end: int) -> float:
    total = 0.0
    for block in range((end - first + _BLOCK - 1) // _BLOCK):
        total += rates[_TOTALS, block]
    return total


@inlined
def _refresh(gas: Gas, positions: Ints, rates: Floats) -> float:
    """Compute all ratios afresh, and return their largest relative change."""
    first, end = _inner_bonds(gas, positions)
    _find_logarithms(gas, positions, first, end)
    first, end = _all_bonds(gas, positions)
    return _set_ratios(gas, rates, first, end)


@inlined
def _choose(gas: Gas, rates: Floats, first: int, end: int, remaining: float) -> int:
    """The bond at the cumulative rate `remaining`. Rounding may give the last one that is open."""
    chosen = 0
    for block in range((end - first + _BLOCK - 1) // _BLOCK):
        if rates[_TOTALS, block] > 0:
            chosen = block
            if remaining < rates[_TOTALS, block]:
                break
            remaining -= rates[_TOTALS, block]
    start = first + chosen * _BLOCK
    for bond in range(start, min(start + _BLOCK, end)):
        rate = gas.allowed[RIGHT, bond] * rates[RIGHT, bond]
        rate += gas.allowed[LEFT, bond] * rates[LEFT, bond]
        chosen = bond if rate > 0 else chosen
        remaining -= rate
        if remaining < 0:
            break
    return chosen


@inlined
def _flip(gas: Gas, positions: Ints, site: int) -> int:
    """With reservoirs: fill or empty a site, by moving its point to its image. Returns ±1."""
    change = 1 - 2 * gas.occupied[site]
    gas.occupied[site] += change
    positions[gas.label[site]] -= change * 2 * (gas.sites - site)
    return change


@inlined
def _exchange_with_reservoir(gas: Gas, positions: Ints, rates: Floats, bond: int) -> None:
    """Such moves are few, so their factors need no table."""
    site = 0 if bond == 0 else gas.sites - 1
    change = _flip(gas, positions, site)
    if bond == 0:  # the turns round the unfolded ring count the particles that have entered
        positions[0] += change * (2 * gas.sites + 2)
    for other in range(gas.sites + 1):
        if other == 0 or other == gas.sites:
            exponent = gas.ends[0 if other == 0 else 1, site]
        else:
            exponent = gas.direct[other - site + gas.sites] + gas.image[other - 1 + site]
        factor = math.exp(change * exponent)
        rates[RIGHT, other] *= factor
        rates[LEFT, other] /= factor


@inlined
def _hop(gas: Gas, positions: Ints, rates: Floats, bond: int) -> None:
    behind = bond - 1
    ahead = bond if bond < gas.sites else 0
    side = RIGHT if gas.occupied[behind] else LEFT
    step = 1 - 2 * side
    source, target = (behind, ahead) if side == RIGHT else (ahead, behind)
    if gas.shape == LINE and gas.label[source] == (len(positions) - 1 if side == RIGHT else 0):
        beyond = bond + step  # the outermost particle reaches a bond that was not kept
        _find_logarithms(gas, positions, beyond, beyond + 1)
        _set_ratios(gas, rates, beyond, beyond + 1)
    if gas.shape == RESERVOIRS:
        _flip(gas, positions, source)
        _flip(gas, positions, target)
        for end_bond, row in ((0, 0), (gas.sites, 1)):
            factor = math.exp(gas.ends[row, target] - gas.ends[row, source])
            rates[RIGHT, end_bond] *= factor
            rates[LEFT, end_bond] /= factor
    else:
        positions[gas.label[source]] += step
        gas.label[target] = gas.label[source]
        gas.occupied[source] = 0
        gas.occupied[target] = 1
    first, end = _inner_bonds(gas, positions)
    right = rates[RIGHT, first:end]
    left = rates[LEFT, first:end]
    offset = first - bond + gas.sites
    _multiply(right, left, gas.direct_factors[side, offset:], gas.direct_factors[1 - side, offset:])
    if gas.shape >= WALLS:
        offset = first + bond - 2
        factors = gas.image_factors
        _multiply(right, left, factors[side, offset:], factors[1 - side, offset:])


def begin(gas: Gas, cursor: Cursor) -> float:
    lay_out(gas, cursor.positions)
    _refresh(gas, cursor.positions, cursor.rates)
    total = _total_rate(gas, cursor.positions, cursor.rates)
    if not total < math.inf:
        gas.fault[0] = OVERFLOWED
    return total


def advance(gas: Gas, cursor: Cursor, until: float, budget: int) -> tuple[float, int]:
    """As `direct.advance`. It stops early at the edge of the box, and with NaN after a fault."""
    positions = cursor.positions
    rates = cursor.rates
    clock = cursor.clock[0]
    period = min(64 * len(positions) + 1024, _LONGEST_PERIOD)
    until_refresh = period - cursor.counters[JUMPS] % period
    first, end = _all_bonds(gas, positions)
    total = _stored_total(rates, first, end)
    jumps = 0
    while clock <= until and jumps < budget and not gas.fault[0] and has_room(gas, positions):
        first, end = _all_bonds(gas, positions)
        bond = _choose(gas, rates, first, end, uniform(cursor.stream) * total)
        if gas.shape == RESERVOIRS and (bond == 0 or bond == gas.sites):
            _exchange_with_reservoir(gas, positions, rates, bond)
        else:
            _hop(gas, positions, rates, bond)
        for neighbour in range(bond - 1, bond + 2):
            _open_bond(gas, neighbour)
        jumps += 1
        until_refresh -= 1
        if until_refresh == 0:
            until_refresh = period
            if not _refresh(gas, positions, rates) <= DRIFT_LIMIT and not gas.fault[0]:
                gas.fault[0] = DRIFTED
        total = _total_rate(gas, positions, rates)
        if not total < math.inf:
            gas.fault[0] = OVERFLOWED
        clock += waiting_time(cursor.stream, total)
    return np.nan if gas.fault[0] else clock, jumps


@compiled
def allowed_moves(gas: Gas, rows: Ints, bonds: Ints, rates: Floats) -> None:
    """List the moves of each configuration in `bonds` and `rates`, as (right or left, row, move).

    Their unused entries are left as they are.
    """
    for row in range(len(rows)):
        positions = rows[row]
        lay_out(gas, positions)
        first, end = _inner_bonds(gas, positions)
        _find_logarithms(gas, positions, first, end)
        first, end = _all_bonds(gas, positions)
        for side in (RIGHT, LEFT):
            count = 0
            for bond in range(first, end):
                if gas.allowed[side, bond] > 0:
                    ratio = math.exp((1 - 2 * side) * gas.logarithms[bond])
                    bonds[side, row, count] = bond
                    rates[side, row, count] = gas.allowed[side, bond] * ratio
                    count += 1
