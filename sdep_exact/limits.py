"""Limits of size, checked before anything is allocated. docs/limits.md lists them."""

from sdep_exact.errors import LimitError
from sdep_exact.machine import free_memory

COORDINATE = 10**15  # half-integers are exact floats up to here
PARTICLES = 10**7
TIMES = 10**6
OUTPUT_CELLS = 5 * 10**7
FILE_BYTES = 2**26
FILE_LINES = 2 * 10**6
PROFILE_PIECES = 10**6
DERIVE_BLOCKS = 6
DERIVE_DIGITS = 6
RUNS = 2 * 10**9  # the integer tallies hold 2³¹ terms
WORKERS = 4096
JUMPS = 10**13  # in one trajectory; the float64 clock still resolves a waiting time to 0.2 %
DIRECT_PARTICLES = 20_000  # `direct` and `update` cannot be interrupted within an O(N²) step
GAS_SITES = 10**6
GAS_PAIRS = 4 * 10**9  # sites × particles: the kernel `gas` cannot be interrupted in such a step
MASTER_SITES = 1024
KERNEL_SITES = 400
TILT = 30.0
SMALLER_SYSTEM = "use a smaller system"
_ALWAYS_FITS = 10**6  # bytes; reading the limits takes milliseconds, longer than such a job


def at_most(count: float, limit: float, what: str, *fixes: str) -> None:
    """Refuse a count above its limit."""
    if count > limit:
        shown = f"{count:,.0f}" if count < 1e18 else "over 10^18"
        raise LimitError(f"{shown} {what} exceed the limit of {limit:,.0f}", *fixes)


def fits(estimate: float) -> bool:
    """Whether so many bytes are free."""
    return estimate < _ALWAYS_FITS or estimate <= free_memory()[0]


def require_memory(estimate: float, what: str, *fixes: str) -> None:
    """Refuse a job whose estimated bytes do not fit."""
    if fits(estimate):
        return
    free, where = free_memory()
    needed = f"about {estimate / 1e9:.3g} GB" if estimate < 10**30 else "over 10^21 GB"
    cause = f"{what} needs {needed} of memory and {free / 1e9:.3g} GB is free {where}"
    raise LimitError(cause, *fixes)
