"""A second solver of the hydrodynamics, for profiles whose transform g₀ has a closed form.

The foot z of the characteristic through (x, t) is the fixed point of z ↦ x - tV(g₀(z)). That map
keeps the upper half-plane, so by the Denjoy–Wolff theorem plain iteration finds it. The solver
shares no code with method hydro.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from sdep_exact.errors import AccuracyError
from sdep_exact.model.lattice import Lattice, Line, Ring, entry
from sdep_exact.model.profile import Profile
from sdep_exact.model.rates import Rates
from sdep_exact.model.request import Fields, Start
from sdep_exact.model.state import State

Transform = Callable[[Any], Any]
_ABOVE_AXIS = 1e-60


class Shape(NamedTuple):
    start: Start
    #: g₀, which is πHρ₀ - iπρ₀ on the real axis.
    transform: Transform


def _on_ring(ring: Ring, a: Any, b: Any, z: Any) -> Any:
    first, last = (np.log(-np.expm1(2j * np.pi * (z - end) / ring.size)) for end in (a, b))
    return first - last - 1j * np.pi * (b - a) / ring.size


_STEPS: dict[type[Lattice], Callable[..., Any]] = {
    Ring: _on_ring,
    Line: lambda _, a, b, z: np.log(z - a) - np.log(z - b),
}


def steps(start: Start, table: Sequence[Sequence[float]]) -> Shape:
    """An initial state that has the given height on each (a, b, height)."""
    (a, b, height), step = np.transpose(table), entry(_STEPS, start.lattice, "the second solver")
    return Shape(start, lambda z: step(start.lattice, a, b, z[..., None]) @ height)


def mirrored(start: Start, table: Sequence[Sequence[float]]) -> Shape:
    """As `steps`, on a segment. With reservoirs the table runs from x = -1 to L without a gap."""
    size, holes = int(start.lattice.capacity), not start.lattice.conserves
    images = [(-1 - holes - b, -1 - holes - a, abs(holes - height)) for a, b, height in table]
    on_ring = steps(State(Ring(2 * size + 2 * holes), []), [*images, *table])
    return Shape(start, on_ring.transform)


def wave(size: int, mean: float, amplitude: float) -> Shape:
    k = 2 * np.pi / size
    start = Profile.from_function(Ring(size), lambda x: mean + amplitude * np.cos(k * x + 1))
    return Shape(start, lambda z: -1j * np.pi * (mean + amplitude * np.exp(1j * (k * z + 1))))


def parabola(centre: float, radius: float, height: float) -> Shape:
    odd = np.arange(1, 16, 2)

    def transform(z: Any) -> Any:
        u = (z - centre) / radius
        near = (1 - u**2) * (np.log(u + 1) - np.log(u - 1)) + 2 * u
        far = (1 / u[..., None]) ** odd @ (4 / (odd * (odd + 2)))  # since `near` cancels there
        return height * np.where(np.abs(u) > 10, far, near)

    def density(x: Any) -> Any:
        return height * (1 - ((x - centre) / radius) ** 2)

    ends = (centre - radius, centre + radius)
    return Shape(Profile.from_function(Line(), density, ends), transform)


class Gas(NamedTuple):
    """As functions of g and B: the characteristics' velocity, and a current of -Im flux / π."""

    velocity: Callable[[Any, float], Any]
    flux: Callable[[Any, float], Any]
    activity: Callable[[Any, float], Any]


def _velocity(g: Any, bias: float) -> Any:
    return ((1 + bias) * np.exp(g) - (1 - bias) * np.exp(-g)) / 2


GASES = {
    "hydro": Gas(_velocity, lambda g, bias: np.cosh(g) + bias * np.sinh(g), _velocity),
    "dyson": Gas(lambda g, bias: g + bias, lambda g, bias: g**2 / 2 + bias * g, lambda g, _: g),
}


def foot(shape: Shape, gas: Gas, x: Any, duration: Any, bias: float) -> Any:
    """Damped iteration comes near, and Newton's method, by differences, finishes."""

    def miss(z: Any) -> Any:
        return z - x + duration * gas.velocity(shape.transform(z), bias)

    def lifted(z: Any) -> Any:
        return z.real + 1j * np.maximum(z.imag, _ABOVE_AXIS)

    z = x + 1j * (1 + np.sqrt(duration))
    for _ in range(200):
        z = lifted(z - miss(z) / 2)
    for _ in range(12):
        z = lifted(z - miss(z) * 2e-5 / (miss(z + 1e-5) - miss(z - 1e-5)))
    if not (np.abs(miss(z)) < 1e-11 * (1 + np.abs(x) + duration)).all():
        raise AccuracyError("the second solver did not converge")
    return z


def solution(shape: Shape, method: str, times: Any, sites: Any, rates: Rates) -> Fields:
    """The fields (time, site): the density on the sites, and the other two on their bonds."""
    gas, x = GASES[method], sites + np.array([0, 0.5])[:, None, None]
    durations = rates.w * np.asarray(times)[:, None]
    on_sites, g = shape.transform(foot(shape, gas, x, durations, rates.bias))
    return {
        "density": -on_sites.imag / np.pi,
        "current": -rates.w * gas.flux(g, rates.bias).imag / np.pi,
        "activity": -rates.w * gas.activity(g, rates.bias).imag / np.pi,
    }
