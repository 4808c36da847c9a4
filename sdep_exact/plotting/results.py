"""Plotting a result."""

import io
from collections.abc import Sequence

import xarray as xr
from matplotlib.figure import Figure

from sdep_exact.api.comparison import Comparison
from sdep_exact.errors import InputError
from sdep_exact.io.atomic import FIGURE_SUFFIXES, FilePath, replacing, require_suffix, user_path
from sdep_exact.io.results.kinds import KINDS, Kind, as_dataset, likeliest
from sdep_exact.plotting import charts, rare
from sdep_exact.plotting.draw import draw
from sdep_exact.plotting.ends import with_ends
from sdep_exact.plotting.selection import attributed
from sdep_exact.plotting.spec import Chart

#: A start may have no particles, and no frozen region.
_MAY_BE_EMPTY = ("particle", "branch")


def _kind(result: xr.Dataset) -> Kind:
    """By the attribute; one variable has none, and goes by its name and its coordinates."""
    if str(result.attrs.get("kind")) in KINDS:
        return KINDS[result.attrs["kind"]]
    present = {*result.dims, *result.coords}
    fitting = [kind for kind in KINDS.values() if set(result.dims) <= set(kind.dims)]
    fitting = [kind for kind in fitting if present & set(kind.dims)]
    if not fitting:
        raise InputError(f"there is no plot over {(*result.dims,)}; give a result of ours")
    return likeliest(fitting, result.data_vars)


def _arranged(result: xr.Dataset, kind: Kind) -> xr.Dataset:
    """With the kind's dimensions in their order, counting a selected coordinate as one."""
    for dim, size in result.sizes.items():
        if dim not in kind.dims and size != 1:
            raise InputError(f"the plot has no axis for {dim}; choose one, as with isel({dim}=0)")
        if dim in kind.labelled and dim not in result.coords:
            raise InputError(f"{dim} has lost its labels; keep that coordinate")
        if size == 0 and dim not in _MAY_BE_EMPTY:
            raise InputError(f"there is no {dim} to draw; select at least one")
    result = result.isel({dim: 0 for dim in result.dims if dim not in kind.dims})
    for name in (*kind.labelled, *kind.variables):
        numeric = name in result.variables and name not in kind.words
        if numeric and result[name].dtype.kind not in "biuf":
            raise InputError(f"cannot draw {name}; make it real numbers")
    for dim in (dim for dim in kind.labelled if dim in result.coords):
        if result[dim].dims not in ((), (dim,)):
            raise InputError(f"{dim} runs along another dimension; select along each apart")
        result = result if dim in result.dims else result.expand_dims(dim)
    return result.transpose(*kind.dims, missing_dims="ignore")


def _prepared(result: xr.Dataset | xr.DataArray) -> tuple[str, xr.Dataset]:
    result = as_dataset(result)
    kind = _kind(result)
    return kind.name, _arranged(attributed(result, kind), kind)


def _together(results: Sequence[xr.Dataset]) -> Chart:
    prepared = [_prepared(result) for result in results]
    actions, laws = ([r for kind, r in prepared if kind == name] for name in ("rare", "counts"))
    if not actions or len(actions + laws) < len(prepared):
        raise InputError(
            "only rare currents, and their exact tails, share a picture; draw one result"
        )
    return rare.with_tails(actions, laws)


def _chart(result: xr.Dataset | xr.DataArray | Comparison | Sequence[xr.Dataset]) -> Chart:
    if isinstance(result, Comparison):
        reference = str(result.differences["reference"].values.flat[0])
        chart = charts.overlay(result.results, reference)
        return with_ends(chart, result.results[reference], charts.LABELS["site"])
    if isinstance(result, Sequence) and not isinstance(result, str):
        return _chart(result[0]) if len(result) == 1 else _together(result)
    kind, result = _prepared(result)
    return with_ends(charts.CHARTS[kind](result), result, charts.LABELS["site"])


def plot(
    result: xr.Dataset | xr.DataArray | Comparison | Sequence[xr.Dataset],
    path: FilePath | None = None,
    *,
    title: str | None = None,
    force: bool = False,
) -> Figure:
    """Draw a result or a comparison. Of more than eight times, eight evenly chosen ones are drawn.

    Parameters:
        result: what to draw. It goes by the names of the dimensions, so a selection or one variable
            will do. After `xr.concat`, a selected coordinate such as `bias` outranks the attribute.
            A list of results of `rare`, and of `counts` with tails, is drawn in one picture.
        path: if given, the figure is also saved there, as .png, .svg or .pdf.
        title: the figure's title.
        force: replace the file if it exists. Otherwise that is an `InputError`.

    Returns the Matplotlib `Figure`.

    >>> result = sdep.evolve(sdep.State(sdep.Ring(12), range(4)), [0, 1, 2])
    >>> figure = sdep.plot(result, "melting.svg", title="A melting block")
    >>> figure.axes[0].get_ylabel().split()[0]
    'density'
    """
    figure = draw(_chart(result), title)
    if path is not None:
        path, content = user_path(path), io.BytesIO()
        suffix = require_suffix(path, FIGURE_SUFFIXES)
        with replacing(path, force) as temporary:
            figure.savefig(content, format=suffix[1:])  # its writers do not survive a full disk
            temporary.write_bytes(content.getvalue())
    return figure
