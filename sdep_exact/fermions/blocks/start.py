"""An initial state as its blocks of consecutive particles."""

from sdep_exact.balls import tolerance_bits
from sdep_exact.model.checks import Ints
from sdep_exact.model.ranges import runs

#: The first and last site of each block, from left to right. Blocks do not touch.
Blocks = list[tuple[int, int]]
#: About how many bits the short numbers lose. The long ones carry their own extra precision.
SHORT_LOSS = 72


def intervals(sites: Ints, gap: int = 1) -> list[tuple[int, int]]:
    """The first and last site of each run of the increasing `sites`, whose steps are ≤ `gap`."""
    return list(zip(*(ends.tolist() for ends in runs(sites, gap)), strict=True))


def blocks_of(sites: Ints, size: int = 0) -> Blocks:
    """The blocks of increasing `sites`. One across the end of a ring begins below 0."""
    blocks = intervals(sites)
    if len(blocks) > 1 and size and blocks[-1][1] + 1 == blocks[0][0] + size:
        blocks[0] = blocks.pop()[0] - size, blocks[0][1]
    return blocks


def are_few(sites: Ints) -> bool:
    """Whether the blocks are so few that their algorithm may be cheaper than the general one."""
    return len(runs(sites)[0]) <= min(1 + len(sites) // 4, 1000)


def particles(blocks: Blocks) -> int:
    return sum(b - a + 1 for a, b in blocks)


def mirrored(blocks: Blocks) -> Blocks:
    return [(-b, -a) for a, b in blocks[::-1]]


def holes(blocks: Blocks, size: int) -> Blocks:
    """The empty stretch after each block of a ring."""
    following = [a for a, _ in blocks[1:]] + [blocks[0][0] + size]
    return [(b + 1, a - 1) for (_, b), a in zip(blocks, following, strict=True)]


def first_bits(negligible: float) -> int:
    """The working precision to try first. What the long numbers lose is added to it."""
    return tolerance_bits(negligible) + SHORT_LOSS
