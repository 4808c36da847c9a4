"""Drawing a film, and writing it as a GIF. What stands still is drawn only once."""

from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from sdep_exact.plotting.draw import draw, draw_curve, without_latex
from sdep_exact.plotting.spec import Film, Series, Shot
from sdep_exact.plotting.thinning import evenly

_DPI = 100
#: Of a GIF's 256 colours, so many are kept exactly. The rest stand for blends at the edges.
_EXACT_COLOURS = 32
_BLENDS = 256 - _EXACT_COLOURS
#: The palette is taken from so many frames, from the first to the last.
_SAMPLED_FRAMES = 5
#: In hundredths of a second, as a GIF counts.
_WHOLE_FILM = 600
_SHORTEST_FRAME = 2  # browsers slow down a shorter one
_LONGEST_FRAME = 50
_LAST_FRAME = 150


def _curves(shot: Shot) -> list[list[Series]]:
    """For each of the figure's axes: the panels, and then any strips under them."""
    strips = [panel.residuals for panel in shot.panels]
    return [panel.series for panel in shot.panels] + (strips if any(strips) else [])


def _make_room(axes: Axes, curves: list[Series]) -> None:
    for curve in curves:
        error = 0 if curve.error is None else np.nan_to_num(curve.error)
        for y in (curve.y - error, curve.y + error) if len(curve.x) else ():
            axes.update_datalim(np.column_stack([curve.x, y]))


def _fix_axes(figure: Figure, film: Film) -> None:
    for shot in film.shots:
        for axes, curves in zip(figure.axes, _curves(shot), strict=True):
            _make_room(axes, curves)
    for axes in figure.axes:
        axes.autoscale_view()
    for axes in figure.axes:
        axes.set_autoscale_on(False)


def _backdrops(canvas: FigureCanvasAgg, film: Film) -> tuple[Any, Any]:
    """The pixels of what is past, and of what is to come: the same without a run's history."""
    canvas.draw()
    canvas.figure.set_layout_engine("none")
    past = np.array(canvas.buffer_rgba())
    history = canvas.figure.axes[0].collections if film.rising else []
    for layer in history:
        layer.set_visible(False)
    canvas.draw()
    for layer in history:
        layer.set_visible(True)
    return past, np.array(canvas.buffer_rgba())


def _frames(figure: Figure, film: Film) -> Iterator[Image.Image]:
    """The picture of each shot. Afterwards the figure shows the last."""
    canvas = FigureCanvasAgg(figure)
    first = figure.axes[0]
    clock = first.set_title(film.shots[0].label, loc="left", fontsize=10, animated=True)
    past, future = _backdrops(canvas, film)
    pixels = np.asarray(canvas.buffer_rgba())
    moving: list[Artist] = []
    for shot in film.shots:
        for artist in moving:
            artist.remove()
        moving = [
            artist
            for axes, curves in zip(figure.axes, _curves(shot), strict=True)
            for curve in curves
            for artist in draw_curve(axes, curve).get_children()
        ]
        height = round(first.transData.transform((0, shot.time))[1])
        now = len(pixels) - height if film.rising else 0  # rows count from the top
        pixels[:now] = future[:now]
        pixels[now:] = past[now:]
        clock.set_text(shot.label)
        for artist in sorted([clock, *moving], key=Artist.get_zorder):
            artist.set_clip_on(not film.rising)  # the particles begin and end on the axes' edge
            figure.draw_artist(artist)
        yield Image.fromarray(pixels).convert("RGB")
    clock.set_animated(False)


def _packed(colours: Any) -> Any:
    """One integer for each triple of red, green and blue."""
    channels = np.asarray(colours, dtype=np.int32)
    return channels[..., 0] << 16 | channels[..., 1] << 8 | channels[..., 2]


class _Palette:
    """The colours of a whole film. With one palette, what stands still does not flicker.

    Pillow's own palettes hold averages of similar colours, so that white would become grey. Here
    the commonest colours of the `samples` are kept exactly.
    """

    def __init__(self, samples: list[Image.Image]) -> None:
        sheet = Image.fromarray(np.vstack([np.asarray(sample) for sample in samples]))
        counted = sorted(sheet.getcolors(sheet.width * sheet.height) or [], reverse=True)
        self._exact = [colour for _, colour in counted[:_EXACT_COLOURS]]
        self._blends = sheet.quantize(_BLENDS, Image.Quantize.MAXCOVERAGE)
        blends = bytes(self._blends.getpalette() or [])[: 3 * _BLENDS]
        self._blends.putpalette(blends)
        self._table = blends.ljust(3 * _BLENDS, b"\0") + np.array(self._exact, np.uint8).tobytes()

    def applied_to(self, picture: Image.Image) -> Image.Image:
        indices = np.array(picture.quantize(palette=self._blends, dither=Image.Dither.NONE))
        pixels = _packed(picture)
        for index, colour in enumerate(self._exact, start=_BLENDS):
            indices[pixels == _packed(colour)] = index
        frame = Image.fromarray(indices)
        frame.putpalette(self._table)
        return frame


def _durations(frames: int, fps: float | None) -> list[int]:
    """In milliseconds. Each frame begins at the nearest hundredth, so the mean speed is exact."""
    usual = np.clip(_WHOLE_FILM // frames, _SHORTEST_FRAME, _LONGEST_FRAME)
    each = usual if fps is None else 100 / fps
    beginnings = np.round(each * np.arange(frames))
    return [10 * round(length) for length in (*np.diff(beginnings), max(each, _LAST_FRAME))]


@without_latex
def write_film(film: Film, title: str | None, file: IO[bytes], fps: float | None = None) -> Figure:
    """Returns the figure of the last frame."""
    figure = draw(film.backdrop, title)
    figure.set_dpi(_DPI)
    _fix_axes(figure, film)
    samples = [film.shots[index] for index in evenly(range(len(film.shots)), _SAMPLED_FRAMES)]
    pictures = _frames(figure, film._replace(shots=[*samples, *film.shots]))
    palette = _Palette([next(pictures) for _ in samples])
    frames = [palette.applied_to(picture) for picture in pictures]
    milliseconds = _durations(len(frames), fps)
    frames[0].save(
        file, "GIF", save_all=True, append_images=frames[1:], duration=milliseconds, loop=0
    )
    return figure
