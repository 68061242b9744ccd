import re
from xml.etree import ElementTree

import bqplot
import numpy as np
import pytest

import lossfit_widgets as lw
from lossfit_widgets.app.book.drawing import draw
from lossfit_widgets.widgets.chart import Chart
from lossfit_widgets.widgets.plots import Axis, Line, Plot, Points


def drawn(*series, title="Amount"):
    chart = Chart()
    chart.paint(Plot("", Axis(title, 1, 100, log=True), Axis("y", 0, 2), series))
    return ElementTree.fromstring(f"<div>{''.join(draw(chart.figure, title))}</div>")


def runs(path):
    """The vertices of each unbroken part of a path."""
    parts = [[int(each) for each in re.findall(r"-?\d+", part)] for part in path.get("d").split("M")[1:]]
    return [np.reshape(part, (-1, 2)).cumsum(axis=0).tolist() for part in parts]


def test_a_curve_passes_through_its_points_and_breaks_at_a_gap():
    (path,) = drawn(Line([1, 10, 20, 10, 100], [0, 2, np.nan, 0.5, 1])).iter("path")
    assert runs(path) == [[[0, 1000], [1000, 0]], [[1000, 750], [2000, 500]]]


def test_a_fan_is_one_path_with_a_run_for_each_curve():
    (path,) = drawn(Line([1, 100], [[0, 1], [2, 1]], opacity=0.25)).iter("path")
    assert runs(path) == [[[0, 1000], [2000, 500]], [[0, 0], [2000, 500]]]
    assert path.get("stroke-opacity") == "0.25"


def test_a_fan_loses_only_points_that_cannot_be_seen():
    across = np.linspace(0, 2000, 201)  # on the drawing's grid, so that no x is rounded
    x, fan = 10 ** (across / 1000), 2 * np.exp(-((across / 1000 - 1) ** 2) / np.array([[0.001], [0.05], [2]]))
    (path,) = drawn(Line(x, fan)).iter("path")
    for run, curve in zip(runs(path), fan, strict=True):
        assert len(run) < 100
        assert np.abs(np.interp(across, *np.transpose(run)) - (1000 - 500 * curve)).max() < 3


def test_joined_curves_share_a_mark_and_keep_their_colours():
    first, second = Line([1, 10, 100], [0, 1, 0], colour="red"), Line([10, 10], [0, 2], colour="blue", joined=True)
    paths = {path.get("stroke"): runs(path) for path in drawn(first, second).iter("path")}
    assert paths == {"red": [[[0, 1000], [1000, 500], [2000, 1000]]], "blue": [[[1000, 1000], [1000, 0]]]}


def test_a_fan_can_share_a_mark_with_a_thicker_curve():
    chart, axes = Chart(), (Axis("x", 0, 1), Axis("y", 0, 2))
    fan, curve = Line([0, 1], [[0, 1], [2, 1]]), Line([0, 1], [1, 1], width=3, joined=True)
    chart.paint(Plot("", *axes, [fan, curve]))
    assert [mark.stroke_width for mark in chart.figure.marks] == [3]
    assert "lf-fan" in chart._dom_classes
    chart.paint(Plot("", *axes, [curve]))
    assert "lf-fan" not in chart._dom_classes


def test_dashes_joined_to_a_solid_curve_lie_on_their_own_curve_and_cover_half_of_it():
    across = np.linspace(0, 2000, 201)
    x, y = 10 ** (across / 1000), 1 + np.sin(across / 300)
    _, path = drawn(Line(x, y / 2), Line(x, np.r_[np.nan, y[1:]], dashed=True, joined=True)).iter("path")
    dashes = np.array(runs(path)[:-1])
    assert len(dashes) > 20
    assert np.abs(dashes[..., 1] - (500 - 500 * np.sin(dashes[..., 0] / 300))).max() < 2
    assert np.ptp(dashes[..., 0], axis=1).sum() == pytest.approx(1000, abs=50)


def test_points_are_dots():
    (path,) = drawn(Points([10, 100], [1, 2])).iter("path")
    assert re.findall(r"M(\d+) (\d+)h", path.get("d")) == [("1000", "500"), ("2000", "0")]


def test_ticks_stand_where_their_values_fall_and_titles_stay_text():
    texts = {each.text: each for each in drawn(title='<b> & "x"').iter("text")}
    assert (texts["10"].get("x"), texts["1.5"].get("y")) == ("50.00%", "25.00%")
    assert '<b> & "x"' in texts


def test_a_mark_that_cannot_be_drawn_is_an_error():
    scales = {side: bqplot.LinearScale() for side in "xy"}
    with pytest.raises(lw.LossfitError, match="a Bars mark"):
        draw(bqplot.Figure(marks=[bqplot.Bars(x=[1], y=[1], scales=scales)]), "")
