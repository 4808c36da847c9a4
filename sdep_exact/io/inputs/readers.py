"""The public readers of an initial state, a profile and a matrix. See docs/files.md."""

from typing import Any

import numpy as np

from sdep_exact.errors import InputError
from sdep_exact.io.atomic import FilePath
from sdep_exact.io.inputs.chosen import ROUNDING, chosen_part
from sdep_exact.io.inputs.columns import Columns, choose, requested_columns
from sdep_exact.io.inputs.formats import reading
from sdep_exact.io.inputs.matrices import checked_sparse_matrix, dense_matrix
from sdep_exact.io.inputs.names import POSITION, is_scaled
from sdep_exact.io.inputs.states import state_in
from sdep_exact.io.inputs.stored import ResultTable
from sdep_exact.io.inputs.table import Table
from sdep_exact.io.inputs.units import RESCALE, profile_in_sites
from sdep_exact.model.checks import Floats, positive
from sdep_exact.model.lattice import Lattice, checked_lattice
from sdep_exact.model.profile import Profile, check_samples
from sdep_exact.model.state import State


def _table_on(lattice: Lattice, content: Any) -> Table:
    """A file's content, once it is clear that it is a table, and from no other lattice."""
    if not isinstance(content, Table):
        raise InputError("it holds a sparse matrix, which can only be a generator; give a table")
    if isinstance(content, ResultTable) and content.lattice not in (None, lattice):
        raise InputError(
            f"it was computed on {content.lattice}, not on {lattice}; give that lattice, or save "
            "the result as CSV to move it to another"
        )
    return content


def start_and_source(path: FilePath, lattice: Lattice, columns: Columns) -> tuple[State, str]:
    """What `read_start` gives, and which part of the file that is."""
    requested = requested_columns(columns, counts=(1, 2))
    checked_lattice(lattice)  # a wrong lattice is no fault of the file
    with reading(path, requested) as content:
        table = _table_on(lattice, content)
        state, source = state_in(table, lattice, requested)
        if isinstance(table, ResultTable):
            table.require_particles(state.particles)
        return state, source


def read_start(path: FilePath, lattice: Lattice, *, columns: Columns = None) -> State:
    """Read a `State` from a file. docs/files.md lists the formats.

    Parameters:
        path: a file with a list of sites, a pattern of 0s and 1s, the columns `site, occupied`, or
            a result that holds one configuration.
        lattice: any lattice, to put the particles on.
        columns: the column of the sites, and that of their occupations if there is one. Each is a
            header or a number from 1, as in "site,n" or (1, 3).

    >>> np.savetxt("sites.txt", [2, 3, 7], fmt="%d")
    >>> sdep.read_start("sites.txt", sdep.Ring(10)).sites.tolist()
    [2, 3, 7]
    """
    return start_and_source(path, lattice, columns)[0]


def _without_rounding_errors(density: Floats) -> Floats:
    """The density, with 0 and 1 for what leaves [0, 1] only by rounding."""
    clipped = np.clip(density, 0, 1)
    return np.where(np.abs(density - clipped) <= ROUNDING, clipped, density)


def _samples(table: Table, lattice: Lattice, requested: list[str]) -> tuple[Table, str]:
    """The two columns of a profile, and the words that name them to the user."""
    if table.rows == 0:
        raise InputError("it is empty; give the columns x and density")
    choice = choose(table, requested, for_state=False)
    samples, source = chosen_part(table, choice, lattice)
    if samples.width == 1 and samples.names[0] in POSITION:
        raise InputError("it lists sites, not densities; give it to --start (read_start)")
    if samples.width == 1:
        raise InputError("it has one column of numbers; give the columns x and density")
    return samples, source


def profile_and_source(
    path: FilePath, lattice: Lattice, scale: float | None, columns: Columns
) -> tuple[Profile, Floats, str]:
    """What `read_profile` gives, the positions of its points in sites, and their columns."""
    has_scale = scale is not None
    factor = positive(scale, "the scale") if has_scale else 1.0
    requested = requested_columns(columns, counts=(2,))
    checked_lattice(lattice)  # a wrong lattice is no fault of the file
    with reading(path, requested) as content:
        table = _table_on(lattice, content)
        samples, source = _samples(table, lattice, requested)
        if not has_scale and is_scaled(samples.names[0]):
            raise InputError(f"its positions are named {samples.label(0)}; {RESCALE}")
        with np.errstate(over="ignore", invalid="ignore"):
            x = factor * samples.values[:, 0]
            density = _without_rounding_errors(samples.values[:, 1])
        check_samples(x, density, samples.where)
        named_sites = samples.names[0] in ("site", "sites")
        profile = profile_in_sites(lattice, x, density, has_scale, named_sites)
        if isinstance(table, ResultTable):
            table.require_whole_profile(density)
        return profile, x, source


def read_profile(
    path: FilePath, lattice: Lattice, *, scale: float | None = None, columns: Columns = None
) -> Profile:
    """Read a `Profile` from a file, and join its points as `Profile.from_samples` does.

    Parameters:
        path: a file with the columns `x, density`, or a result at one time. x is in sites.
        lattice: any lattice, to put the profile on.
        scale: multiplies x. Give N for the paper's ξ = x/N, or L for x/L.
        columns: the columns of x and of the density. Each is a header or a number from 1, as in
            "x,rho" or (1, 3).

    >>> np.savetxt("tent.txt", [(-1, 0), (0, 1), (1, 0)])
    >>> round(sdep.read_profile("tent.txt", sdep.Line(), scale=50).mass, 6)
    50.0
    """
    return profile_and_source(path, lattice, scale, columns)[0]


def read_matrix(path: FilePath) -> Any:
    """Read a square matrix, such as a generator for `MarkovChain`.

    Parameters:
        path: a table, or a sparse matrix from `scipy.io.mmwrite` or `scipy.sparse.save_npz`.

    Returns a NumPy array for a table, and a SciPy `csr_array` for a sparse matrix.

    >>> np.savetxt("generator.txt", [[-1, 2], [1, -2]])
    >>> sdep.read_matrix("generator.txt").tolist()
    [[-1.0, 2.0], [1.0, -2.0]]
    """
    with reading(path, allow_result=False) as content:
        if isinstance(content, Table):
            return dense_matrix(content)
        return checked_sparse_matrix(content)
