"""A stored result that holds one configuration or one profile, as a table.

See "Results as initial states" in docs/files.md.
"""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.io.inputs.columns import several_frames
from sdep_exact.io.inputs.table import Table
from sdep_exact.io.results.provenance import rebuild_start, stored_lattice
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Lattice, Ring
from sdep_exact.model.profile import Profile, rounded_mass

if TYPE_CHECKING:
    import xarray as xr

#: The variables that can be an initial state, each with the dimension that it runs along.
_AXES = {"site": "particle", "position": "particle", "occupied": "site", "density": "site"}
#: These sample a density at the sites, so its sum is not its mass.
_CONTINUUM_METHODS = "hydro", "dyson"
_NEGLIGIBLE_DENSITY = 1e-9


class ResultTable(Table):
    """A table that knows the lattice and the initial state which it was computed from."""

    attrs: dict[str, Any]

    @property
    def lattice(self) -> Lattice | None:
        return stored_lattice({"size": 0} | self.attrs) if "lattice" in self.attrs else None

    def require_particles(self, held: float, tolerance: float = 0.5) -> None:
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
        if held < count - tolerance:
            raise InputError(
                f"it holds only {held:.6g} of its {count} particles; compute it without a window, "
                "or save it as CSV if you mean only this part"
            )

    def require_whole_profile(self, density: Floats) -> None:
        """The same for a profile, which must not be closed round a ring by a made-up line."""
        if self.lattice is None:
            return
        x = self.values[:, 0]
        size = self.lattice.capacity
        spacings = np.diff(x)
        gap_round_ring = x[0] + size - x[-1]
        has_gap = isinstance(self.lattice, Ring) and gap_round_ring > 2 * spacings.max() - 1
        if has_gap and density[[0, -1]].max() > _NEGLIGIBLE_DENSITY:
            raise InputError(
                f"it covers only the sites {x[0]:g}..{x[-1]:g} of a ring of {size}; compute it "
                "without a window"
            )
        # Between samples h apart, the mass is uncertain by h/2 times the density's total variation.
        # On a lattice, only the h - 1 sites between them are unknown.
        unsampled = float(np.median(spacings))
        if self.attrs.get("method") not in _CONTINUUM_METHODS:
            unsampled = max(unsampled - 1, 0)
        total_variation = np.abs(np.diff(density)).sum()
        mass = Profile.from_samples(self.lattice, x, density).mass
        self.require_particles(mass, tolerance=0.5 + unsampled * total_variation / 2)


def table_of(result: "xr.Dataset") -> ResultTable:
    """The column `site`, with `occupied` or `density` if the result is a field."""
    name = next((name for name in _AXES if name in result.data_vars), None)
    if name is None:
        held = ", ".join(map(str, result.data_vars)) or "nothing"
        raise InputError(f"it holds {held:.80}; give a result with positions or a density")
    array = result[name]
    for dim, length in array.sizes.items():
        if dim != _AXES[name] and length != 1:
            raise InputError(several_frames(length, str(dim)))
    columns = {"site": array}
    if _AXES[name] == "site":
        if "site" not in array.coords or array["site"].size != array.size:
            raise InputError(f"its {name} has lost its sites; keep the coordinate site")
        columns = {"site": array["site"], name: array}
    if any(column.dtype.kind not in "biuf" for column in columns.values()):
        raise InputError(f"its {name} is not made of real numbers; give a result of ours")
    values = np.column_stack([column.values.ravel() for column in columns.values()]).astype(float)
    if name == "density":  # with reservoirs, the site -1 is listed for its bond alone
        is_reservoir = (values[:, 0] == -1) & np.isnan(values[:, 1])
        values = values[~is_reservoir]
    table = ResultTable(values[np.argsort(values[:, 0])], list(columns))
    table.attrs = result.attrs
    return table
