"""A plot as plain numbers, which a chart paints and a test can read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..text import number
from .theme import MODEL


@dataclass(frozen=True)
class Axis:
    """An axis with fixed ends. `ticks` maps positions to labels, in place of the automatic ones."""

    title: str
    low: float
    high: float
    log: bool = False
    ticks: tuple[tuple[float, str], ...] = ()

    def grid(self, points: int = 200) -> Array:
        """Values spread evenly along the axis as it is drawn."""
        return (np.geomspace if self.log else np.linspace)(self.low, self.high, points)

    def position(self, values: Any) -> Array:
        """Where values fall, from 0 at the low end to 1 at the high end; NaN leaves a gap."""
        with np.errstate(all="ignore"):
            stretch = np.log if self.log else np.asarray
            low, high = stretch(self.low), stretch(self.high)
            return (stretch(np.asarray(values, dtype=float)) - low) / (high - low)

    def labelled_ticks(self) -> dict[float, str]:
        """About five round values and their labels."""
        if self.ticks:
            return dict(self.ticks)
        if self.log and self.high > 6 * self.low:
            first, last = math.floor(math.log10(self.low)), math.ceil(math.log10(self.high))
            decades = math.log10(self.high) - math.log10(self.low)
            steps = (1, 2, 5) if decades < 2.1 else (1, 3) if decades < 3.1 else (1,)
            every = math.ceil(decades / 7)
            values = [float(f"{m}e{e}") for e in range(first, last + 1) if e % every == 0 for m in steps]
        else:
            rough = (self.high - self.low) / 6
            decade = 10.0 ** math.floor(math.log10(rough))
            step = next(m * decade for m in (1, 2, 2.5, 5, 10) if m * decade >= rough)
            values = [i * step for i in range(math.floor(self.low / step), math.ceil(self.high / step) + 1)]
        inside = [value for value in values if -1e-9 <= self.position(value) <= 1 + 1e-9]
        return {value: _tick_label(value) for value in inside}


def _tick_label(value: float) -> str:
    size = abs(value)
    if size and not 1e-3 <= size < 1e15:
        mantissa, exponent = f"{value:.4e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}".replace("-", "−")
    for unit, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if size >= unit and len(short := number(value / unit, 8)) <= 5:
            return short + suffix
    return number(value, 7)


@dataclass(frozen=True)
class Line:
    """A curve through the points (x, y), broken at NaN. Two-dimensional y is a fan of curves.

    `fill` is the opacity of the polygon that the points enclose. A label puts the curve in the legend.
    A `joined` curve shares the mark, width and any dashes of the one before it. That saves a message when both move.
    A fan that comes first is drawn one pixel wide under the curves joined to it, which take the first one's width.
    """

    x: Any
    y: Any
    label: str = ""
    colour: str = MODEL
    width: float = 2.2
    dashed: bool = False
    opacity: float = 1.0
    fill: float = 0.0
    joined: bool = False


@dataclass(frozen=True)
class Points:
    """Dots at (x, y), drawn over the lines. `size` is a dot's area in square pixels."""

    x: Any
    y: Any
    label: str = ""
    colour: str = MODEL
    size: int = 16
    opacity: float = 1.0


@dataclass(frozen=True)
class Plot:
    """Two axes and what is drawn on them, in order from the back."""

    title: str
    x: Axis
    y: Axis
    series: Sequence[Line | Points]

    def __getitem__(self, label: str) -> Line | Points:
        return {each.label: each for each in self.series}[label]


def area(x: Any, y: Any, label: str = "", colour: str = MODEL, floor: Any = 0.0) -> Line:
    """The shaded region between a curve and `floor`, which is a level or another curve."""
    base = np.broadcast_to(floor, np.shape(x))
    ends = slice(None, None, -1) if np.ndim(floor) else [-1, 0]
    return Line(np.r_[x, np.asarray(x)[ends]], np.r_[y, base[ends]], label, colour, width=0, fill=0.3)


def bars(edges: Any, heights: Any, label: str = "", colour: str = MODEL) -> Line:
    """A histogram, as one outlined polygon."""
    x = np.repeat(edges, 3)[1:]
    y = np.r_[0.0, np.column_stack([heights, heights, np.zeros(len(heights))]).ravel(), 0.0]
    return Line(x, y, label, colour, width=0.6, fill=0.35)


def vertical(x: float, axis: Axis, label: str = "", colour: str = MODEL) -> Line:
    """A dashed marker across the whole height of a plot whose y axis is `axis`."""
    return Line([x, x], [axis.low, axis.high], label, colour, width=1.4, dashed=True)


def amount_title(unit: str = "", what: str = "Claim amount") -> str:
    """An axis title with its unit."""
    return f"{what} ({unit})" if unit else what
