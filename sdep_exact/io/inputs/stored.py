"""A stored result that holds one configuration or one profile, as the table of a start."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.io.inputs.columns import several
from sdep_exact.io.inputs.table import Table
from sdep_exact.io.results.provenance import rebuild_start, stored_lattice
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice, Ring
from sdep_exact.model.profile import Profile, rounded_mass

if TYPE_CHECKING:
    import xarray as xr

#: The variables that can be a start, each with the dimension that it runs along.
_AXES = {"site": "particle", "position": "particle", "occupied": "site", "density": "site"}
_CONTINUUM = "hydro", "dyson"  # these sample a density at the sites, so its sum is not its mass
_NOTHING = 1e-9  # as a density


class Stored(Table):
    """A table that knows the lattice and the start which it was computed from."""

    attrs: dict[str, Any]

    @property
    def lattice(self) -> Lattice | None:
        return stored_lattice({"size": 0} | self.attrs) if "lattice" in self.attrs else None

    def require_particles(self, held: float, slack: float = 0.5) -> None:
        """Refuse a window or a selection that `held` fewer particles than the result began with."""
        start = None
        with suppress(KeyError, TypeError, ValueError):  # a single variable has no attributes
            start = rebuild_start(self.attrs)
        if start is None or self.rows == start.lattice.capacity:
            return
        if not start.lattice.conserves:  # so the number cannot tell
            raise InputError(
                f"it covers only {self.rows} of the {start.lattice.capacity} sites; compute it "
                "without a window, or save it as CSV if you mean only this part"
            )
        count = rounded_mass(start) if isinstance(start, Profile) else start.particles
        if held < count - slack:
            raise InputError(
                f"it holds only {held:.6g} of its {count} particles; compute it without a window, "
                "or save it as CSV if you mean only this part"
            )

    def require_whole(self, density: Floats) -> None:
        """The same for a profile, which must not be closed round a ring by a made-up line."""
        if self.lattice is None:
            return
        x, size = self.values[:, 0], self.lattice.capacity
        if (
            isinstance(self.lattice, Ring)
            and x[0] + size - x[-1] > 2 * np.diff(x).max() - 1
            and density[[0, -1]].max() > _NOTHING
        ):
            raise InputError(
                f"it covers only the sites {x[0]:g}..{x[-1]:g} of a ring of {size}; compute it "
                "without a window"
            )
        # Between samples h apart, the mass is uncertain by h/2 times the density's variation.
        unseen = max(np.median(np.diff(x)) - (self.attrs.get("method") not in _CONTINUUM), 0)
        slack = 0.5 + unseen * np.abs(np.diff(density)).sum() / 2
        self.require_particles(Profile.from_samples(self.lattice, x, density).mass, slack)


def table_of(result: "xr.Dataset") -> Stored:
    """The column `site`, with `occupied` or `density` if the result is a field."""
    name = next((name for name in _AXES if name in result.data_vars), None)
    if name is None:
        held = ", ".join(map(str, result.data_vars)) or "nothing"
        raise InputError(f"it holds {held:.80}; give a result with positions or a density")
    array = result[name]
    for dim, length in array.sizes.items():
        if dim != _AXES[name] and length != 1:
            raise InputError(several(length, str(dim)))
    columns = {"site": array}
    if _AXES[name] == "site":
        if "site" not in array.coords or array["site"].size != array.size:
            raise InputError(f"its {name} has lost its sites; keep the coordinate site")
        columns = {"site": array["site"], name: array}
    if any(column.dtype.kind not in "biuf" for column in columns.values()):
        raise InputError(f"its {name} is not made of real numbers; give a result of ours")
    values = np.column_stack([column.values.ravel() for column in columns.values()]).astype(float)
    if name == "density":  # with reservoirs, the site -1 is listed for its bond alone
        values = values[~((values[:, 0] == -1) & np.isnan(values[:, 1]))]
    table = Stored(values[np.argsort(values[:, 0])], list(columns))
    table.attrs = result.attrs
    return table
