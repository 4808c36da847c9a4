"""A lattice gas of the user's own: the paper's equation (8) with any potential.

docs/lattice-gas.md describes it. The methods see it after `LatticeGas.on`, which leaves only
mappings whose keys are the lattice's own names of its sites and bonds.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sdep_exact import limits
from sdep_exact.errors import InputError
from sdep_exact.model.base import Model
from sdep_exact.model.checks import Floats, Ints, finite, integer
from sdep_exact.model.lattice import Lattice, Line
from sdep_exact.model.segments import OpenSegment, Segment

#: The largest logarithm of a factor in a rate. Products of a few such factors still fit a float.
LARGEST_EXPONENT = 300.0
#: The weight of the two bonds to the reservoirs, unless another is given.
RESERVOIR_WEIGHT = 1 / math.sqrt(2)
_TABLES = ("pair", "field", "bonds")


def _weights(value: Any, bond: int) -> tuple[float, float]:
    """(right, left), from one weight or two."""
    name = f"the weight of the bond {bond}"
    both = tuple(value) if isinstance(value, tuple | list) or np.ndim(value) else (value, value)
    if len(both) != 2:
        raise InputError(f"{name} is {value!r:.40}; give one number, or (right, left)")
    return finite(both[0], name, least=0), finite(both[1], name, least=0)


def _checked_entry(table: str, key: Any, value: Any) -> tuple[int, Any]:
    if table == "pair":
        distance = integer(key, "a distance in pair", 1)
        return distance, finite(value, f"the pair potential at the distance {distance}")
    index = integer(key, f"a key of {table}", -limits.COORDINATE)
    if table == "field":
        return index, finite(value, f"the field at the site {index}")
    return index, _weights(value, index)


def _checked_table(table: str, given: Any) -> Any:
    """A function as it is, and a mapping as a sorted copy."""
    if given is None:
        return {}
    if callable(given):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"{table} is {given!r:.40}; give a mapping, or a function of an integer")
    return dict(sorted(_checked_entry(table, key, value) for key, value in given.items()))


@dataclass(frozen=True)
class LatticeGas(Model):
    """An exclusion process with a logarithmic interaction, potentials and weights of your choice.

    A hop to the right or to the left has the rate (w/2)(1 ± B) g (Ψ′/Ψ)^{β/2} exp(-ΔU/2). Here g is
    the weight of its bond, Ψ′/Ψ is the ratio of `psi` after and before it, and the potential is
    U = Σ_{i<j} pair(d_ij) + Σ_i field(x_i). Pass it as `model=` to the methods "master" and "kmc".

    Parameters:
        beta: β, from 0 on. β = 2 is the SDEP, and β = 0 the SSEP, ASEP or TASEP.
        pair: the pair potential, by the distance from 1 on. On a ring that is the shorter distance.
        field: the potential of one particle, by its site.
        bonds: the weight of the bond (k, k+1) by k, as one number or as (right, left). By default
            it is 1, and 1/√2 on the two bonds to the reservoirs.

    Each of the last three is a mapping, which leaves other entries at their default, or a function
    of an integer, which is tabulated over the lattice. The line takes only mappings.

    >>> tasep = sdep.LatticeGas(beta=0, bonds={-1: 0.2, 2: 0.8})
    >>> steady = sdep.Stationary(sdep.OpenSegment(3))
    >>> sdep.evolve(steady, [0], "master", bias=1, model=tasep).density.values.round(3).tolist()
    [[0.2, 0.2, 0.2]]
    """

    beta: float = 2
    pair: Any = None
    field: Any = None
    bonds: Any = None
    name = "lattice gas"
    phrase = "a lattice gas"

    def __post_init__(self) -> None:
        object.__setattr__(self, "beta", finite(self.beta, "beta", least=0))
        for table in _TABLES:
            object.__setattr__(self, table, _checked_table(table, getattr(self, table)))

    def __hash__(self) -> int:
        return hash(self.beta)

    @property
    def attributes(self) -> dict[str, Any]:
        attributes: dict[str, Any] = {"model": self.name, "beta": self.beta}
        for table in _TABLES:
            if entries := getattr(self, table):
                attributes[table] = ",".join(_stored_item(*item) for item in entries.items())
        return attributes

    @classmethod
    def from_attributes(cls, attributes: Mapping[str, Any]) -> Self:
        """A missing entry has its default."""
        given = (table for table in _TABLES if table in attributes)
        tables = {table: _parsed_table(table, attributes[table]) for table in given}
        return cls(attributes.get("beta", 2), **tables)

    def on(self, lattice: Lattice) -> "LatticeGas":
        """With its functions as tables."""
        if not isinstance(lattice, Line):
            fix = limits.SMALLER_SYSTEM
            limits.at_most(lattice.capacity, limits.GAS_SITES, "sites for a lattice gas", fix)
        tables = {}
        for table in _TABLES:
            given = getattr(self, table)
            entries = _from_function(table, given, lattice) if callable(given) else given
            tables[table] = _on_lattice(table, entries, lattice)
        return LatticeGas(self.beta, **tables)

    def jump_rate(self, lattice: Lattice, particles: int | None) -> float:
        excess = [max(*weights, 1.0) - 1 for weights in self.bonds.values()]
        movers = lattice.capacity if particles is None else particles
        faster = min(sum(excess), max(movers, 1) * max(excess, default=0.0))
        return lattice.escape_rate(particles or 0) + faster


GAS = LatticeGas.name


def crossable_bonds(lattice: Lattice) -> range:
    """Those of a finite lattice."""
    first = -1 if isinstance(lattice, OpenSegment) else 0
    return range(first, int(lattice.capacity) - isinstance(lattice, Segment))


def _domain(table: str, lattice: Lattice) -> range:
    size = int(lattice.capacity)
    if table == "pair":
        return range(1, size // 2 + 1 if lattice.turns(size) else size)
    return range(size) if table == "field" else crossable_bonds(lattice)


def _from_function(table: str, function: Callable[[int], Any], lattice: Lattice) -> dict[int, Any]:
    if isinstance(lattice, Line):
        raise InputError(
            f"{table} is a function, which cannot be tabulated on the whole line; give a mapping "
            f"such as {{k: {table}(k) for k in range(1, 100)}}, beyond which the default holds"
        )
    return _checked_table(table, {key: function(key) for key in _domain(table, lattice)})


def _on_lattice(table: str, entries: dict[int, Any], lattice: Lattice) -> dict[int, Any]:
    """With the lattice's one name for each site or bond."""
    if table == "pair":
        return entries
    lattice.require_sites(list(entries), bonds=table == "bonds")
    if table == "bonds" and isinstance(lattice, Segment) and lattice.size - 1 in entries:
        raise InputError(
            f"the bond {lattice.size - 1} is a wall, and takes no weight; leave it out"
        )
    reduced: dict[int, Any] = {}
    for key, value in entries.items():
        if lattice.reduce(key) in reduced:
            raise InputError(f"{table} names {lattice.reduce(key)} twice, modulo L; give it once")
        reduced[lattice.reduce(key)] = value
    return reduced


def looked_up(table: Mapping[int, Any], keys: Ints, default: Any = 0.0) -> Floats:
    """The table's value at each key."""
    values = np.array([*table.values(), default], dtype=float)
    known = np.fromiter(table, np.int64, len(table))
    place = np.searchsorted(known, keys)
    is_known = np.append(known, 0)[place] == keys
    return values[np.where(is_known, place, len(table))]


def bond_weights(gas: LatticeGas, lattice: Lattice, bonds: Iterable[int]) -> Floats:
    """The rows (right, left) over these bonds."""
    weights = gas.bonds
    if isinstance(lattice, OpenSegment):
        ends = dict.fromkeys((-1, lattice.size - 1), (RESERVOIR_WEIGHT, RESERVOIR_WEIGHT))
        weights = dict(sorted((ends | weights).items()))
    return looked_up(weights, lattice.reduce(np.asarray(bonds, np.int64)), (1.0, 1.0)).T


def beyond_floats() -> InputError:
    return InputError(
        f"a rate of this gas has a factor beyond exp(±{LARGEST_EXPONENT:.0f}), and so "
        "nears the end of a float's range; give a smaller beta, or potentials that vary less"
    )


def _stored_item(key: int, value: Any) -> str:
    numbers = dict.fromkeys(value if isinstance(value, tuple) else [value])
    return ":".join([str(key), *map(repr, numbers)])


def _parsed_table(table: str, text: str) -> dict[int, Any]:
    entries: dict[int, Any] = {}
    for item in text.split(","):
        key, *numbers = item.split(":")
        try:
            if not 1 <= len(numbers) <= (2 if table == "bonds" else 1):
                raise ValueError(item)
            index = int(key)
            values = tuple(map(float, numbers))
        except ValueError:
            example = "49:0.5,-1:0.3:0.1" if table == "bonds" else "1:0.5,2:0.1"
            raise InputError(f"{table} has the item {item!r:.40}; write it as {example}") from None
        if index in entries:
            raise InputError(f"{table} names {index} twice; give it once")
        entries[index] = values if len(values) > 1 else values[0]
    return entries
