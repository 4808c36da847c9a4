"""Plotting a result."""

import io
from collections.abc import Callable, Sequence
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sdep_exact.api.comparison import Comparison
from sdep_exact.errors import InputError
from sdep_exact.io.atomic import (
    FIGURE_SUFFIXES,
    FILM_SUFFIX,
    NO_FILM,
    FilePath,
    replacing,
    require_suffix,
    user_path,
)
from sdep_exact.io.results.error_bars import void_errors
from sdep_exact.io.results.kinds import KINDS, Kind, as_dataset, likeliest
from sdep_exact.io.results.scans import members, numbered, scanned
from sdep_exact.model.lattice import Line
from sdep_exact.plotting import charts, maps, rare, scans
from sdep_exact.plotting.digits import with_time_digits
from sdep_exact.plotting.draw import draw, draw_on
from sdep_exact.plotting.ends import with_ends
from sdep_exact.plotting.film import write_film
from sdep_exact.plotting.legends import label_list, relabelled
from sdep_exact.plotting.options import require_compatible
from sdep_exact.plotting.scenes import FILMS, Picture, run
from sdep_exact.plotting.selection import attributed
from sdep_exact.plotting.setting import WITHOUT_BARS, subtitle
from sdep_exact.plotting.spec import Chart, Film
from sdep_exact.plotting.together import SHARING, together

#: An initial state may have no particles, and no frozen region.
_MAY_BE_EMPTY = ("particle", "branch", "cusp")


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


def _require_numeric_attributes(result: xr.Dataset, kind: Kind) -> None:
    """Those that the picture computes with. It only prints the others."""
    names = ["bond", "until"] if kind.name == "rare" else []
    if str(result.attrs.get("lattice")) != Line.name:
        names.append("size")
    for name in names:
        value = result.attrs.get(name, 0)
        if not isinstance(value, Real):
            raise InputError(
                f"the attribute {name} is {value!r:.40}; make it a number, or delete it"
            )


def _without_void_errors(result: xr.Dataset) -> xr.Dataset:
    void = void_errors(result)
    return result.drop_vars(void).assign_attrs({WITHOUT_BARS: bool(void)})


def _bare(result: xr.Dataset) -> xr.Dataset:
    """A part of a scan, without the attributes, which are those of the first result."""
    return result.drop_attrs(deep=False).assign_attrs({WITHOUT_BARS: result.attrs[WITHOUT_BARS]})


def _prepared(result: xr.Dataset) -> list[tuple[str, xr.Dataset]]:
    """The name of its kind and the result as a chart takes it, or the same for each of a scan."""
    result = numbered(_without_void_errors(result))
    if dims := scanned(result):
        parts = members(result, dims)
        kind = _kind(parts[0])
        return [(kind.name, _arranged(_bare(part), kind)) for part in parts]
    kind = _kind(result)
    drawn = _arranged(attributed(result, kind), kind)
    _require_numeric_attributes(drawn, kind)
    return [(kind.name, drawn.assign_attrs({WITHOUT_BARS: result.attrs[WITHOUT_BARS]}))]


class _Subject(NamedTuple):
    """Results, and how to chart them or one time of them. The subtitle is that of `described`."""

    kind: str
    results: list[xr.Dataset]
    picture: Picture
    described: list[xr.Dataset]
    #: Of the results, where their attributes are not to tell them apart.
    names: Sequence[str] = ()

    def as_map(self) -> "_Subject":
        if FILMS.get(self.kind) is run:  # its usual picture is in space and time
            return self
        if self.kind not in maps.ACROSS:
            raise InputError(f"a result of the kind {self.kind} has no map; leave out the kind map")
        return self._replace(picture=partial(maps.space_time, self.kind, names=self.names))

    def labelled(self, labels: list[str]) -> "_Subject":
        return self._replace(picture=lambda results: relabelled(self.picture(results), labels))

    def completed(self, chart: Chart) -> Chart:
        chart.subtitle = subtitle(self.described, chart.subtitle)
        ends = {(str(r.attrs.get("lattice")), str(r.attrs.get("size"))) for r in self.results}
        return with_ends(chart, self.results[0], charts.LABELS["site"]) if len(ends) == 1 else chart

    def chart(self) -> Chart:
        return self.completed(self.picture(self.results))

    def film(self) -> Film:
        if self.kind not in FILMS:
            raise InputError(NO_FILM)
        film = FILMS[self.kind](self.picture, self.results)
        return film._replace(backdrop=self.completed(film.backdrop))


def _compared(comparison: Comparison) -> _Subject:
    reference = str(comparison.differences["reference"].values.flat[0])

    def picture(results: Sequence[xr.Dataset]) -> Chart:
        return charts.overlay(dict(zip(comparison.results, results, strict=True)), reference)

    results = with_time_digits([*comparison.results.values()])
    return _Subject("evolution", results, picture, [comparison.differences], [*comparison.results])


def _several(prepared: list[tuple[str, xr.Dataset]], join: Callable = together) -> _Subject:
    kinds = {kind for kind, _ in prepared}
    results = with_time_digits([result for _, result in prepared])
    if kinds - {"counts"} == {"rare"}:
        actions = [result for kind, result in prepared if kind == "rare"]
        chart = rare.with_tails([kind for kind, _ in prepared], results)
        return _Subject("rare", actions, lambda _: chart, actions)
    if len(kinds) > 1:
        raise InputError(
            f"{' and '.join(sorted(kinds))} cannot share a picture: of two kinds, only rare "
            "currents and their exact tails can; draw them apart"
        )
    (kind,) = kinds
    if kind not in SHARING:
        raise InputError(f"results of the kind {kind} cannot share a picture; draw them apart")
    return _Subject(kind, results, partial(join, charts.CHARTS[kind]), results)


def _scan(result: xr.Dataset) -> _Subject:
    """Results of one point each are drawn against the parameter that has the most values."""
    scan = numbered(_without_void_errors(result))
    dims = sorted(scanned(scan), key=lambda dim: -scan.sizes[dim])
    if any(size > 1 for part in members(scan, dims) for size in part.sizes.values()):
        return _several(_prepared(result), scans.uncrowded)
    lines = [_bare(line) for line in scans.lines(scan, dims)]
    chart_of = partial(scans.against, dims[0])
    chart = chart_of(*lines) if len(lines) == 1 else scans.uncrowded(chart_of, lines)
    return _Subject("scan of single points", lines, lambda _: chart, lines)


def _subject(given: Any) -> _Subject:
    items = given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    if len(items) == 0:
        raise InputError("there is no result to draw; give at least one")
    if len(items) > 1:
        return _several([part for item in items for part in _prepared(as_dataset(item))])
    if isinstance(items[0], Comparison):
        return _compared(items[0])
    result = as_dataset(items[0])
    if scanned(result):
        return _scan(result)
    ((kind, result),) = _prepared(result)
    alone = with_time_digits([result])
    return _Subject(kind, alone, lambda results: charts.CHARTS[kind](*results), alone)


def plot(
    result: xr.Dataset | xr.DataArray | Comparison | Sequence[xr.Dataset],
    path: FilePath | None = None,
    *,
    title: str | None = None,
    force: bool = False,
    ax: Axes | Sequence[Axes] | None = None,
    labels: Sequence[str] | None = None,
    kind: str | None = None,
    fps: float | None = None,
) -> Figure:
    """Draw a result or a comparison. Of more than eight times, eight evenly chosen ones are drawn.

    Parameters:
        result: what to draw. It goes by the names of the dimensions, so a selection or one variable
            will do. A scan from `xr.concat` has a curve for each result, or, of one site and
            time, is drawn against its parameter. A selected coordinate outranks its attribute.
            A list of results of one kind shares a picture, labelled by what differs. So do results
            of `rare` and of `counts` with tails.
        path: if given, the figure is also saved there, as .png, .svg or .pdf. With .gif, profiles
            or a run become a film, with a frame for each time.
        title: the figure's title.
        force: replace the file if it exists. Otherwise that is an `InputError`.
        ax: your own Matplotlib axes to draw on, one for each panel. For a comparison, the axes for
            the differences follow. The first axes get the title.
        labels: your own texts for the legend: one for each result, or for each method of a
            comparison, or else for each time. Mathematics goes between dollar signs.
        kind: "map" shows all the times at once, as a colour over position and time. Several
            results stand side by side, on one colour scale, and `labels` are then their titles.
        fps: a film's frames per second, up to 50. By default a film lasts about six seconds.

    Returns the Matplotlib `Figure`, which for a film is its last frame.

    >>> result = sdep.evolve(sdep.State(sdep.Ring(12), range(4)), [0, 1, 2])
    >>> figure = sdep.plot(result, "melting.svg", title="A melting block")
    >>> figure.axes[0].get_ylabel().split()[0]
    'density'
    """
    path = None if path is None else user_path(path)
    suffix = "" if path is None else require_suffix(path, (*FIGURE_SUFFIXES, FILM_SUFFIX))
    require_compatible(suffix == FILM_SUFFIX, kind, fps, ax)
    subject = _subject(result)
    if kind == "map":
        subject = subject.as_map()
    if labels is not None:
        subject = subject.labelled(label_list(labels, on_users_axes=ax is not None))
    drawn = draw if ax is None else partial(draw_on, ax)
    if path is None:
        return drawn(subject.chart(), title)
    content = io.BytesIO()  # the writers do not survive a full disk
    with replacing(path, force) as temporary:
        if suffix == FILM_SUFFIX:
            figure = write_film(subject.film(), title, content, fps and float(fps))
        else:
            figure = drawn(subject.chart(), title)
            figure.savefig(content, format=suffix[1:])
        temporary.write_bytes(content.getvalue())
    return figure
