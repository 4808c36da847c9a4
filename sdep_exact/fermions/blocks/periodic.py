"""Profiles on a ring from a few blocks: how the products of `ring` are shared among workers.

See docs/blocks.md, "On a ring: one product".
"""

from dataclasses import dataclass, field

import numpy as np
from flint import ctx

from sdep_exact.balls import Balls, precision
from sdep_exact.fermions.blocks import ring
from sdep_exact.fermions.blocks.start import Blocks
from sdep_exact.fermions.blocks.waves import PARTS
from sdep_exact.fermions.matrices import seconds_per_product
from sdep_exact.fermions.outputs.profiles import observables
from sdep_exact.model.checks import Floats
from sdep_exact.model.observables import any_on_bond
from sdep_exact.model.request import Request
from sdep_exact.parallel.workers import share
from sdep_exact.progress import Progress, Stage


@dataclass
class _BlockProducts:
    """For a time and some parts of the products, their share of each observable."""

    size: int
    blocks: Blocks
    request: Request
    bits: int
    _ring: ring.RingFactors | None = None
    _latest: dict[float, list] = field(default_factory=dict)

    def __call__(self, task: tuple[float, tuple[int, ...]], progress: Progress) -> Balls:
        time, parts = task
        names = self.request.observables
        rates = self.request.rates
        with precision(self.bits):
            self._ring = self._ring or ring.RingFactors(self.size, self.blocks)
            if time not in self._latest:
                self._latest = {time: self._ring.factors(rates, time)}
            rows = []
            offsets = (0, 1, -1) if any_on_bond(names) else (0,)
            for index, d in enumerate(offsets):
                stage = Stage(progress, index, len(offsets))
                row = self._ring.diagonal(self._latest[time], d, parts, stage)
                rows.append(row[(self.request.sites + (d < 0)) % self.size])
            return observables(np.stack(rows), names, rates)


def fields(size: int, blocks: Blocks, request: Request, workers: int, progress: Progress) -> Balls:
    """The array (observable, time, site), to about the working precision."""
    times = request.times.tolist()
    # A few times alone would not keep two workers busy.
    groups = [(part,) for part in PARTS] if len(times) in (1, 3) else [PARTS]
    tasks = [(time, parts) for time in times for parts in groups]
    found = share(_BlockProducts(size, blocks, request, ctx.prec), tasks, workers, progress)
    shares = np.stack(found, axis=1).reshape(-1, len(times), len(groups), len(request.sites))
    return shares.sum(axis=2)


def cost(size: int, blocks: Blocks, times: int = 1, flows: bool = False, listed: int = 0) -> Floats:
    """Rough (seconds, bytes) of `fields`, with so many sites `listed` at each time."""
    bits = ring.rough_bits(size, blocks)
    count = len(blocks)
    rows = 3 if flows else 1
    products = 6 + 7 * count + times * (6 + count + 6 * count * rows)
    seconds = size * (products * seconds_per_product(bits) + 2e-5 * times * rows * (1 + count))
    memory = size * (16 + 4 * count + 2 * rows) * (100 + bits / 8)
    memory += 300.0 * times * rows * listed
    return np.array([1e-3 * count + seconds, memory])
