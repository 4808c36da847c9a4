"""All calls into QuSpin, with its quirks contained."""

import math
import multiprocessing
import os
import warnings
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
from scipy import sparse
from threadpoolctl import ThreadpoolController

from sdep_exact import limits
from sdep_exact.errors import LimitError

# QuSpin's own checks print to standard output and may prompt; the claims check instead.
_UNCHECKED = {"check_symm": False, "check_herm": False, "check_pcon": False}
_IMPORTED_BY = os.getpid()


@cache
def _openmp() -> Any:
    return ThreadpoolController().select(user_api="openmp")


def quspin() -> ModuleType:
    """The package, imported on first use, and made safe to call from this thread."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import quspin.basis
            import quspin.operators
    except (ImportError, OSError) as error:
        cause = " ".join(str(error).split())
        raise LimitError(
            f"this needs QuSpin, which does not import here ({cause})",
            "install quspin, which is built for x86-64 and macOS up to Python 3.14",
        ) from error
    # A forked child inherits OpenMP's record of its threads but not the threads, and would wait
    # for them for ever. A team of one does not, and a pool's other members have the other cores.
    if os.getpid() != _IMPORTED_BY or multiprocessing.parent_process():
        _openmp().limit(limits=1)
    return quspin


def state_count(size: int, particles: int | None) -> int:
    """Of N particles, or of any number."""
    return 2**size if particles is None else math.comb(size, particles)


def require_room(
    size: int,
    particles: int | None,
    symmetry: int,
    *fixes: str,
    per_state: float = 0,
    per_hop: float = 0,
) -> int:
    """The number of configurations over `symmetry`, if matrices of that size fit in memory.

    The caller needs so many more bytes for each configuration, and for each hop from it.
    """
    limits.at_most(size, limits.MASTER_SITES, "sites for QuSpin", *fixes)
    states = state_count(size, particles) // symmetry + 1
    typical = size // 2 if particles is None else particles
    hops = 2 * typical * (size - typical) // max(size - 1, 1) + 1
    what = f"the spin chain at L = {size}" + ("" if particles is None else f", N = {particles}")
    estimate = states * math.ceil(200 + 2 * size + per_state + (110 + per_hop) * hops)
    limits.require_memory(estimate, what, *fixes)
    quspin()  # its libraries take some hundred MB of what was free
    limits.require_memory(estimate, what, *fixes)
    return states


def bonds(size: int) -> list[tuple[int, int]]:
    """The L bonds (k, k+1). A ring of two sites has two."""
    return [(site, (site + 1) % size) for site in range(size)]


def spin_basis(size: int, particles: int | None, translation_invariant: bool = False) -> Any:
    """Spins ½ with N up, or any number. With `pauli=0`, σ⁺σ⁻ has the matrix element 1."""
    block = {"kblock": (np.roll(np.arange(size), -1), 0)} if translation_invariant else {}
    return quspin().basis.spin_basis_general(size, Nup=particles, pauli=0, **block)


def matrix(basis: Any, terms: list[list[Any]]) -> sparse.csr_array:
    """The real operator with QuSpin's static list `terms`."""
    operator = quspin().operators.hamiltonian(
        terms, [], basis=basis, dtype=np.float64, **_UNCHECKED
    )
    return sparse.csr_array(operator.tocsr())


def hopping(basis: Any, amplitude: float) -> sparse.csr_array:
    """amplitude × Σ_k (σ⁺_k σ⁻_{k+1} + σ⁻_k σ⁺_{k+1})."""
    couplings = [[amplitude, *bond] for bond in bonds(basis.N)]
    return matrix(basis, [["+-", couplings], ["-+", couplings]])


def elements(basis: Any, operator: str, sites: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    """The non-zero (values, rows, columns) of one product of operators."""
    quspin()  # the basis may have been made before a fork
    values, rows, columns = basis.Op(operator, list(sites), 1.0, np.float64)
    present = values != 0
    return values[present], rows[present], columns[present]


def occupations(basis: Any) -> np.ndarray:
    """A boolean array (state, site), read through S^z so that no bit order is assumed."""
    occupied = np.zeros((basis.N, basis.Ns), dtype=bool)
    for site in range(basis.N):
        values, _, columns = elements(basis, "z", (site,))
        occupied[site, columns] = values > 0
    return occupied.T
