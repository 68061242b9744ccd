"""The painter: one bqplot figure that can show any `Plot` by updating its marks."""

from itertools import zip_longest
from typing import Any

import bqplot
import ipywidgets
import numpy as np

from ..text import escape
from .plots import Axis, Line, Plot, Points


class Chart(ipywidgets.VBox):
    """A legend over a figure. `plot` is what it shows now.

    The figure's scales always run from 0 to 1, and `Axis.position` places the data on them. So a chart can
    change its range or turn logarithmic, which live bqplot scales cannot do, and float32 is always enough.
    """

    def __init__(self, height: int = 280) -> None:
        self.plot: Plot | None = None
        self._scales = {side: bqplot.LinearScale(min=0, max=1, allow_padding=False) for side in "xy"}
        self._axes = {
            "x": bqplot.Axis(scale=self._scales["x"], label_offset="32px"),
            "y": bqplot.Axis(scale=self._scales["y"], side="left", label_offset="50px"),
        }
        self._pool: dict[type, list[Any]] = {Line: [], Points: []}
        self._legend = ipywidgets.HTML()
        self.figure = bqplot.Figure(
            axes=list(self._axes.values()),
            scale_x=self._scales["x"],
            scale_y=self._scales["y"],
            fig_margin={"top": 8, "bottom": 40, "left": 66, "right": 16},
            padding_y=0,
            min_aspect_ratio=0.1,
            display_toolbar=False,
            layout=ipywidgets.Layout(width="100%", height=f"{height}px"),
        )
        super().__init__([self._legend, self.figure])
        self.add_class("lf-chart")

    def paint(self, plot: Plot) -> None:
        """Show `plot`, sending only what has changed. Marks are reused, and spare ones are emptied."""
        for side, axis in self._axes.items():
            if self.plot is None or getattr(plot, side) != getattr(self.plot, side):
                _paint_axis(axis, getattr(plot, side))
        for kind, marks in self._pool.items():
            wanted = _by_mark(plot, kind)
            if len(wanted) > len(marks):
                marks += [self._new_mark(kind) for _ in range(len(wanted) - len(marks))]
                self.figure.marks = [*self._pool[Line], *self._pool[Points]]
            for mark, group in zip_longest(marks, wanted):
                _assign(mark, _traits(group, plot) if group else {"x": _EMPTY, "y": _EMPTY})
        self._legend.value = _legend(plot)
        if _shares_fan(plot) != ("lf-fan" in self._dom_classes):
            (self.add_class if _shares_fan(plot) else self.remove_class)("lf-fan")
        self.plot = plot

    def _new_mark(self, kind: type) -> Any:
        mark = bqplot.Lines if kind is Line else bqplot.Scatter
        return mark(x=_EMPTY, y=_EMPTY, scales=self._scales, enable_hover=False, preserve_domain=_FIXED)


_EMPTY = np.empty(0, dtype=np.float32)
# Otherwise the browser would search every new curve for its range.
_FIXED = {"x": True, "y": True}
# A quarter of a pixel, as a share of a chart's height.
_UNSEEN = 1.5e-3
# The length of a dash as a share of a chart's width, and that width over the height, both roughly.
_DASH, _ASPECT = 0.02, 3.0


def _paint_axis(painted: bqplot.Axis, axis: Axis) -> None:
    ticks = axis.labelled_ticks()
    if painted.side == "left" and not axis.ticks:
        # A label such as 1.25e−4 would run into the axis's title, so it is left out if enough others remain.
        # Its grid line stays, or the axis would look logarithmic.
        shorter = ({at: text for at, text in ticks.items() if len(text) <= room} for room in (5, 6))
        ticks = dict.fromkeys(ticks, " ") | next((kept for kept in shorter if len(kept) >= 3), ticks)
    # Binary fractions reach JavaScript unchanged, so each label finds its tick.
    ticks = {round(float(axis.position(at)) * 4096) / 4096: text for at, text in ticks.items()}
    labels = {f"{at + 0.0:.15g}": text for at, text in ticks.items()}
    _assign(painted, {"label": axis.title, "tick_values": np.array(list(ticks)), "tick_labels": labels})


def _by_mark(plot: Plot, kind: type) -> list[list[Any]]:
    """The series of one kind, grouped by the mark that draws them."""
    groups: list[list[Any]] = []
    for series in (each for each in plot.series if isinstance(each, kind)):
        if groups and isinstance(series, Line) and series.joined:
            groups[-1].append(series)
        else:
            groups.append([series])
    return groups


def _shares_fan(plot: Plot) -> bool:
    """Whether the first mark is a fan with curves joined to it. A mark has one width, so the style sheet thins it."""
    first = next(iter(_by_mark(plot, Line)), [])
    return len(first) > 1 and np.ndim(first[0].y) == 2


def _traits(group: list[Any], plot: Plot) -> dict[str, Any]:
    first = group[0]
    look = {"colors": [each.colour for each in group], "opacities": [each.opacity for each in group]}
    placed = [(_placed(plot.x, each.x), _placed(plot.y, each.y)) for each in group]
    if isinstance(first, Points):
        x, y = placed[0]
        shown = (np.abs(x - 0.5) <= 0.51) & (np.abs(y - 0.5) <= 0.51)
        return {"x": x[shown], "y": y[shown], "default_size": first.size, "stroke_width": 0.0, **look}
    curves = (
        _fan(x, y) if y.ndim == 2 else _dashes(x, y) if each.dashed and not first.dashed else (x, y)
        for each, (x, y) in zip(group, placed, strict=True)
    )
    xs, ys = zip(*curves, strict=True)
    return {
        "x": _rows(xs),
        "y": _rows(ys),
        "stroke_width": next((each for each in group if np.ndim(each.y) == 1), first).width,
        "line_style": "dashed" if first.dashed else "solid",
        "fill": "inside" if first.fill else "none",
        "fill_opacities": [each.fill for each in group],
        **look,
    }


def _fan(x: Any, y: Any) -> tuple[Any, Any]:
    """Many curves as one broken line, without the points on straight stretches. The browser draws that fastest."""
    kept = np.ones((len(y), y.shape[1] + 1), bool)
    for reach in (each for each in (1, 2, 4, 8) if 2 * each < x.size):
        before, left, middle, right, after = (
            slice(reach + shift, x.size - reach + shift, 2 * reach)
            for shift in (-reach, -(reach // 2), 0, reach // 2, reach)
        )
        chord = y[:, before] + (y[:, after] - y[:, before]) * ((x[middle] - x[before]) / (x[after] - x[before]))
        seen = ~(np.abs(y[:, middle] - chord) < _UNSEEN)
        kept[:, middle] = seen if reach == 1 else seen | kept[:, left] | kept[:, right]
    gaps = np.full((len(y), 1), np.nan, np.float32)
    return np.hstack([np.broadcast_to(x, y.shape), gaps])[kept], np.hstack([y, gaps])[kept]


def _dashes(x: Any, y: Any) -> tuple[Any, Any]:
    """A curve broken into dashes, for a mark whose line is solid."""
    x, y = x.clip(-0.05, 1.05), y.clip(-0.05, 1.05)
    lengths = np.zeros(x.size)
    np.cumsum(np.fmax(np.hypot(x[1:] - x[:-1], (y[1:] - y[:-1]) / _ASPECT), 0), out=lengths[1:])
    along = np.arange(0.0, lengths[-1], _DASH / 2)
    heights = np.interp(along, lengths, y)
    heights[3::4] = np.nan
    return np.interp(along, lengths, x), heights


def _rows(curves: tuple[Any, ...]) -> Any:
    if len(curves) == 1:
        return curves[0]
    table = np.full((len(curves), max(map(len, curves))), np.nan, np.float32)
    for row, curve in zip(table, curves, strict=True):
        row[: len(curve)] = curve
    return table


def _placed(axis: Axis, values: Any) -> Any:
    # Infinite and far-off values become points well outside the frame, where the figure clips them.
    return axis.position(values).clip(-30, 30).astype(np.float32)


def _assign(widget: ipywidgets.Widget, traits: dict[str, Any]) -> None:
    if changed := {name: value for name, value in traits.items() if not _same(getattr(widget, name), value)}:
        with widget.hold_sync():
            for name, value in changed.items():
                setattr(widget, name, value)


def _same(old: Any, new: Any) -> bool:
    if isinstance(new, np.ndarray):  # by their bytes, so that NaN equals NaN
        return isinstance(old, np.ndarray) and old.shape == new.shape and old.tobytes() == new.tobytes()
    return bool(old == new)


def _legend(plot: Plot) -> str:
    def key(series: Line | Points) -> str:
        style = "dot" if isinstance(series, Points) else "filled" if series.fill else "dashed" * series.dashed
        swatch = f'<i class="lf-{style}" style="border-color:{escape(series.colour)}"></i>'
        return f"<span>{swatch}{escape(series.label)}</span>"

    keys = "".join(key(series) for series in plot.series if series.label)
    return f'<div class="lf-legend"><b>{escape(plot.title)}</b>{keys}</div>'
