"""What a figure shows, without any drawing."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

#: Okabe and Ito's palette for colour-blind readers, with the weakest on white last.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#B8A400")
BLACK, GREY = "#000000", "#888888"
#: The significant digits of a number in a label, unless more are needed to tell two apart.
USUAL_DIGITS = 6


@dataclass
class Series:
    """`style` is a Matplotlib format such as "-", "o" or "s--", or "paths" for world lines.

    For "paths", `x` has one column a particle. `error` gives error bars.
    """

    x: Any
    y: Any
    label: str = ""
    colour: str = BLACK
    style: str = "-"
    error: Any = None


class Band(NamedTuple):
    """A shaded range of x, over the whole height."""

    first: float
    last: float
    label: str
    colour: str


@dataclass
class Image:
    """`values` (y, x) as shades from `bottom` to `top`. With a `label` it gets a colour bar."""

    x: Any
    y: Any
    values: Any
    top: float
    label: str = ""
    bottom: float = 0.0


@dataclass
class Panel:
    """One pair of axes, with an optional strip of `residuals` under it."""

    xlabel: str
    ylabel: str
    series: list[Series] = field(default_factory=list)
    title: str = ""
    log: Literal["", "x", "y", "xy"] = ""
    xlim: tuple[float, float] | None = None
    residual_label: str = ""
    residuals: list[Series] = field(default_factory=list)
    whole: bool = False  # whether x takes only whole numbers
    image: Image | None = None  # under the series
    bands: list[Band] = field(default_factory=list)


@dataclass
class Chart:
    """Panels side by side, with one legend under them."""

    panels: list[Panel]
    caption: str = ""
    title: str = ""
    height: float | None = None  # inches
    subtitle: str = ""
    #: The legend's entries that a user's labels replace, in the order of the user's data.
    #: By default, those of the first panel.
    names: list[str] | None = None


class Shot(NamedTuple):
    """What moves in a film, at one time."""

    time: float
    panels: list[Panel]
    digits: int = USUAL_DIGITS

    @property
    def label(self) -> str:
        return time_label(self.time, self.digits)


class Film(NamedTuple):
    """Each shot in turn over the backdrop. If `rising`, y is the time, and the future is hidden."""

    backdrop: Chart
    shots: list[Shot]
    rising: bool = False


def time_label(time: float, digits: int = USUAL_DIGITS) -> str:
    return f"$t$ = {time:.{digits}g}"


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]
