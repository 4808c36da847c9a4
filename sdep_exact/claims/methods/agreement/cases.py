"""The small systems on which the methods master, fermion and kmc are compared with brute force.

A case is an initial state, some times and the rates. Its reference, `Case.exact`, is the solution
P(t) = e^{tM} P(0) over all unwrapped configurations within reach, with the generator M built from
the product rates of docs/conventions.md.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr

from sdep_exact.api.capabilities import is_offered
from sdep_exact.api.evolution import evolve
from sdep_exact.claims.framework import Context
from sdep_exact.claims.support.enumeration import Enumeration
from sdep_exact.model.activity import FiniteActivity
from sdep_exact.model.base import Model
from sdep_exact.model.checks import Ints
from sdep_exact.model.gas import LatticeGas
from sdep_exact.model.lattice import Line, Ring
from sdep_exact.model.observables import OBSERVABLES
from sdep_exact.model.profile import Profile, pieces_of
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Start
from sdep_exact.model.segments import Folded, OpenSegment, Segment
from sdep_exact.model.state import State, Stationary

W = 1.7
#: The times are out of order on purpose.
EARLY = (0.6, 0.0, 0.02)
#: By the last of these, each finite lattice has long been stationary to 16 digits.
LATE = (0.6, 0.0, 40.0)
#: A window that wraps round every ring.
SITES = np.arange(-3, 6)
WINDOW = (int(SITES[0]), int(SITES[-1]))
DESCRIPTION = (
    "The cases are up to 4 particles on rings of 2 to 7 sites, on segments of 1 to 6, and on the "
    "line: configurations, profiles and stationary initial states, on both sides of half filling, "
    "at w = 1.7, with no bias and with both signs of 0.45, 0.8 and 1, from t = 0 until long after "
    "equilibrium. The reference is a master equation that keeps track of the windings round a ring "
    "and of the jumps across each bond. Its rates are the product rates or, with reservoirs, those "
    "of a dense Doob transform. The methods master and kmc also run lattice gases with β from 0 to "
    "3, a pair potential, a field and uneven bonds, whose rates the reference builds from those. "
    "The method master also runs FiniteActivity at the tilts −0.6 and 0.9."
)
#: An initial state, the times, and the magnitudes |B| of the bias. Each is run with both signs.
_Row = tuple[Start, tuple[float, ...], tuple[float, ...]]
#: The reference leaves out the probability e^-80, so that 10⁻²² still has 10 good digits.
_DEPTH = 80.0


def _rounded(profile: Profile) -> State:
    """Particle n is where the mass reaches n + ½, here by the midpoint rule."""
    edges = pieces_of(profile).edges
    x = np.linspace(edges[0], edges[-1], 2001)
    midpoints = (x[1:] + x[:-1]) / 2
    mass = np.r_[0, np.cumsum(profile(midpoints) * np.diff(x))]
    positions = x[np.searchsorted(mass, np.arange(0.5, mass[-1]))]
    return State(profile.lattice, np.rint(positions))


@dataclass(frozen=True, eq=False)
class Case:
    start: Start
    times: tuple[float, ...]
    rates: Rates

    def __str__(self) -> str:
        model = f", {self.rates.model}" if self.rates.model else ""
        return f"{self.start}, B = {self.rates.bias:g}{model}"

    @property
    def options(self) -> dict[str, Any]:
        return self.rates.keywords

    @cached_property
    def microscopic_start(self) -> State | Stationary:
        """The initial state, with a profile rounded to particles."""
        return _rounded(self.start) if isinstance(self.start, Profile) else self.start

    def sites(self, bonds: bool) -> Ints:
        """The sites, or else the bonds, of the window that the lattice has."""
        return SITES[self.start.lattice.holds(SITES, bonds)]

    def window(self, bonds: bool) -> tuple[int, int]:
        return int(self.sites(bonds)[0]), int(self.sites(bonds)[-1])

    @property
    def bonds(self) -> list[int]:
        """The bonds at which the distribution of the integrated current is compared.

        On the line, one lies on each side of the middle particle. A segment has its end bonds too.
        """
        first, last = self.window(bonds=True)
        outer = (first, last) if isinstance(self.start.lattice, Folded) else (-2,)
        return sorted({*outer, min(1, last)})

    @property
    def moves(self) -> bool:
        return not self.start.lattice.is_frozen(self.microscopic_start.particles)

    @cached_property
    def evolved(self) -> Callable[[str], xr.Dataset]:
        """For a method, all its observables from one call, on the default window."""

        def by(method: str) -> xr.Dataset:
            names = [n for n in OBSERVABLES if is_offered([n], method, self.start, self.rates)]
            return evolve(self.start, self.times, method, observables=names, **self.options)

        return cache(by)

    @cached_property
    def exact(self) -> Enumeration:
        return Enumeration(self.microscopic_start, self.times, self.rates, _DEPTH)


def _wave(x: Any) -> Any:
    return 0.62 + 0.3 * np.sin(2 * np.pi * x / 5)


def _on_ring_and_line() -> list[_Row]:
    line = Line()
    return [
        (State(Ring(7), [0, 1, 5]), EARLY, (0, 0.8)),
        (State(Ring(6), [0, 2, 3, 5]), LATE, (0, 0.45)),
        (State(Ring(5), [1, 2]), LATE, (1,)),
        (State(Ring(2), [1]), EARLY, (0.45,)),
        (State(Ring(3), []), EARLY, (0.45,)),
        (State(Ring(3), [0, 1, 2]), EARLY, (0.45,)),
        (Profile.from_steps(Ring(6), [(-2.2, 0.3, 0.5), (1.1, 2.1, 1)]), EARLY, (0, 0.45)),
        (Profile.from_function(Ring(5), _wave), EARLY, (0.8,)),
        (Stationary(Ring(5), 2), LATE, (0.45,)),
        (Stationary(Ring(6), 4), EARLY, (0, 0.8)),
        (State(line, [-1, 0, 2]), EARLY, (0, 0.45, 1)),
        (State(line, [-2, 1]), (0.6, 0.0, 15.0), (0, 0.8)),
        (State(line, []), EARLY, (0,)),
        (Profile.from_samples(line, [-2.4, 0.3, 2.2], [0, 1, 0]), EARLY, (0, 0.45)),
    ]


def _on_segments() -> list[_Row]:
    return [
        (State(Segment(6), [0, 1, 4]), EARLY, (0,)),
        (State(Segment(4), [0, 2, 3]), (0.6, 0.0, 60.0), (0,)),
        (State(Segment(2), [1]), EARLY, (0,)),
        (State(Segment(2), []), EARLY, (0,)),
        (State(Segment(1), [0]), EARLY, (0,)),
        (Profile.from_steps(Segment(5), [(0.7, 4.5, 0.6)]), EARLY, (0,)),
        (Stationary(Segment(5), 2), LATE, (0,)),
        (State(OpenSegment(4), [0, 1, 3]), EARLY, (0, 0.8)),
        (State(OpenSegment(2), []), LATE, (0.45,)),
        (State(OpenSegment(1), [0]), EARLY, (1,)),
        (Profile.from_samples(OpenSegment(3), [0, 2], [0.1, 0.7]), EARLY, (0, 0.45)),
        (Stationary(OpenSegment(3)), EARLY, (0, 0.45)),
    ]


def _of_gases() -> list[tuple[LatticeGas, _Row]]:
    """Each kind of initial state on each lattice, with and without a bias."""
    pair = {1: 0.7, 2: -0.4}
    field = {0: 0.5, 2: -0.3}
    gases = [
        LatticeGas(beta, pair, field, bonds={1: (1.3, 0.6), 2: (0.8, 0.8)}) for beta in (1, 3, 0)
    ]
    starts: list[Start] = [
        State(Ring(6), [0, 1, 5]),
        Profile.from_steps(Ring(5), [(-1.2, 0.8, 1)]),
        Stationary(Ring(4), 2),
        State(Segment(5), [0, 1, 3]),
        Stationary(Segment(4), 2),
        Profile.from_steps(Segment(5), [(0.7, 4.5, 0.6)]),
        Stationary(OpenSegment(3)),
        State(OpenSegment(4), [0, 1, 3]),
        Profile.from_samples(OpenSegment(3), [0, 2], [0.1, 0.7]),
        State(Line(), [0, 2]),
        Profile.from_samples(Line(), [-1.4, 0.3, 2.2], [0, 1, 0]),
    ]
    return [(gas, (start, EARLY, (0, 0.8))) for gas, start in zip(cycle(gases), starts)]


def _at_finite_activity() -> list[tuple[FiniteActivity, _Row]]:
    """Each kind of initial state on a ring and between walls, with tilts of both signs."""
    models = [FiniteActivity(0.9), FiniteActivity(-0.6)]
    starts: list[Start] = [
        State(Ring(6), [0, 1, 5]),
        Profile.from_steps(Ring(5), [(-1.2, 0.8, 1)]),
        Stationary(Ring(4), 2),
        State(Segment(6), [0, 1, 3]),
        Profile.from_steps(Segment(5), [(0.7, 4.5, 0.6)]),
        Stationary(Segment(5), 2),
    ]
    return [(model, (start, EARLY, (0,))) for model, start in zip(cycle(models), starts)]


def _cases(row: _Row, model: Model | None = None) -> list[Case]:
    start, times, magnitudes = row
    biases = sorted({sign * magnitude for magnitude in magnitudes for sign in (1, -1)})
    return [Case(start, times, Rates(W, bias, model)) for bias in biases]


def small_cases(context: Context) -> list[Case]:
    of_sdep = [case for row in _on_ring_and_line() + _on_segments() for case in _cases(row)]
    others = [*_of_gases(), *_at_finite_activity()]
    return of_sdep + [case for model, row in others for case in _cases(row, model)]


def with_opposite_bias(case: Case, cases: list[Case]) -> Case:
    """The one among the `cases` that differs from this case only in the sign of B."""
    rates = replace(case.rates, bias=-case.rates.bias)
    return next(other for other in cases if other.start is case.start and other.rates == rates)
