"""The sweep over small rings, with QuSpin's own eigenvectors, that the exact claims share."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh

from sdep_exact.claims.framework import Check, Context, Evidence, largest
from sdep_exact.model.checks import Floats, Ints
from sdep_exact.model.lattice import Ring
from sdep_exact.spin.chain import XXChain, doob_transform

SMALL = 12
SWEEP = "all 0 ≤ N ≤ L for L = 2..12 at w = 1 and 2.5, and with --full, half filling to L = 24"
EIGENVECTOR = (
    "Each component of the eigenvector carries a relative error of about 10⁻¹⁶ ‖H‖/gap ≤ 10⁻¹⁴; "
    "sums over up to L² such terms leave less than this."
)


class Hop(NamedTuple):
    """All jumps across the bond (bond, bond + 1), rightwards (step +1) or leftwards (-1)."""

    bond: int
    step: int
    sources: Ints
    targets: Ints


def hops_among(occupations: np.ndarray) -> list[Hop]:
    """The exclusion rule applied to the bits of each configuration, without QuSpin."""
    size = occupations.shape[1]
    codes = occupations @ (1 << np.arange(size))
    order, found = np.argsort(codes), []
    ordered = codes[order]
    for bond in range(size):
        for step in (1, -1):
            origin, goal = (bond, (bond + 1) % size)[::step]
            sources = np.flatnonzero(occupations[:, origin] & ~occupations[:, goal])
            moved = codes[sources] + (1 << goal) - (1 << origin)
            targets = order[np.searchsorted(ordered, moved)]
            found.append(Hop(bond, step, sources.astype(np.int32), targets.astype(np.int32)))
    return found


def assemble(hops: list[Hop], states: int, rates: Callable[[Hop], Any]) -> sparse.csr_array:
    """The generator with these rates."""
    values = np.concatenate([np.broadcast_to(rates(hop), hop.sources.shape) for hop in hops])
    where = tuple(np.concatenate([hop[axis] for hop in hops]) for axis in (3, 2))
    jumps = sparse.csr_array((values, where), shape=(states, states))
    return sparse.csr_array(jumps - sparse.diags_array(jumps.sum(axis=0)))


class Sector:
    """N particles on L sites at the rate w, diagonalised with no use of the paper's formulas."""

    def __init__(self, size: int, particles: int, rate: float) -> None:
        self.size, self.particles, self.rate = size, particles, rate
        self.chain = XXChain(Ring(size), particles, rate)
        self.occupations, matrix = self.chain.occupations, self.chain.hamiltonian
        self.states = len(self.occupations)
        if size <= SMALL:
            wanted = (0, min(1, self.states - 1))
            self.levels, vectors = linalg.eigh(matrix.toarray(), subset_by_index=wanted)
        else:
            guess = np.random.default_rng(0).random(self.states)
            self.levels, vectors = eigsh(matrix, 2, which="SA", v0=guess)
        self.energy, vector = float(self.levels[0]), np.abs(vectors[:, 0])
        for _ in range(100 if self.energy else 0):  # power steps make the tiny components accurate
            vector = vector / 3 + matrix @ vector / (1.5 * self.energy)
        self.vector = vector / np.sqrt(np.sum(vector**2))

    @cached_property
    def generator(self) -> sparse.csr_array:
        return doob_transform(self.chain.hamiltonian, self.vector, self.energy)

    @cached_property
    def hops(self) -> list[Hop]:
        return hops_among(self.occupations)

    @cached_property
    def sites(self) -> Ints:
        return np.ascontiguousarray(np.nonzero(self.occupations)[1]).reshape(self.states, -1)

    def ssep_generator(self) -> sparse.csr_array:
        return assemble(self.hops, self.states, lambda _: self.rate / 2)

    def doob_rates(self, hop: Hop) -> Floats:
        """The generator's entries for one hop. At L = 2 two bonds share each entry."""
        entries = self.generator[hop.targets, hop.sources] if len(hop.sources) else np.zeros(0)
        return entries / (2 if self.size == 2 else 1)


def sweep(context: Context) -> list[Sector]:
    small = [
        (size, n, w) for size in range(2, SMALL + 1) for n in range(size + 1) for w in (1, 2.5)
    ]
    large = [(size, size // 2, 1) for size in (16, 20, 24) if context.full]
    return [Sector(*parameters) for parameters in small + large]


Residual = Callable[[Sector], Any]


class Sweep:
    """Builds the checks of one claim."""

    def __init__(self, context: Context, only_rate: float | None = None) -> None:
        self._sectors = [s for s in context.shared(sweep) if only_rate in (None, s.rate)]
        self.evidence = Evidence([])

    def _worst(self, residual: Residual, most: int) -> float:
        return largest(largest(np.asarray(residual(s))) for s in self._sectors if s.size <= most)

    def check(
        self,
        what: str,
        residual: Residual,
        controls: dict[str, Residual],
        tolerance: float = 1e-11,
        reason: str = EIGENVECTOR,
        most: int = 24,
        name: str = "",
    ) -> "Sweep":
        """The largest |residual| on rings of up to `most` sites. Controls stop at L = 10."""
        wrong = {label: self._worst(variant, min(most, 10)) for label, variant in controls.items()}
        measured = self._worst(residual, most)
        self.evidence.checks.append(Check(what, measured, tolerance, reason, wrong, name=name))
        return self
