import math
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from pfgmap import InputError, Message
from pfgmap.core.findings import Chart, Guide, Series
from pfgmap.publish.chart_files import write_chart
from pfgmap.publish.charts import date_axis, drawing, lay_out, number_axis
from pfgmap.publish.language import translate

WORD = Message("report.geese", "Geese")
NAN = math.nan


def chart(*series, **options):
    return Chart(WORD, WORD, WORD, series, **options)


def pieces(layout, kind):
    return [piece for mark in layout.marks if mark.kind == kind for piece in mark.pieces]


def labels(axis, language="en"):
    return [translate(tick.label, language, spec=tick.spec) for tick in axis.ticks]


@given(st.floats(-1e6, 1e6), st.floats(1e-2, 1e6), st.booleans())
def test_ticks_are_few_distinct_and_say_where_they_stand(low, span, widen):
    axis = number_axis(low, low + span, widen=widen)
    shown = [float(label.replace(",", "")) for label in labels(axis)]
    assert 2 <= len(set(shown)) == len(shown) <= 8
    assert shown == pytest.approx([tick.at for tick in axis.ticks], rel=1e-12, abs=1e-12)
    assert (np.abs(axis.share([low, low + span, *shown]) - 0.5) < 0.5 + 1e-4).all()


@given(st.integers(1, 4000))
def test_date_ticks_are_few_and_distinct(days):
    first = date(2020, 9, 29).toordinal()
    words = labels(date_axis(first, first + days))
    assert 2 <= len(set(words)) == len(words) <= 5


def test_numbers_are_local_and_years_have_no_separator():
    layout = lay_out(chart(Series("line", [2018, 2020], [0, 3000]), x_is_year=True))
    assert labels(layout.x, "da") == ["2018", "2019", "2020"]
    assert labels(layout.y, "da")[-1] == "3.000"


def test_bars_start_at_zero_and_stand_side_by_side():
    layout = lay_out(chart(Series("bars", [1, 2], [40, 50]), Series("bars", [1, 2], [45, 42])))
    bars = pieces(layout, "bars")
    assert [np.ptp(bar[:, 1]) for bar in bars] == pytest.approx([0.8, 1, 0.9, 0.84])
    assert bars[0][:, 0].max() == pytest.approx(bars[2][:, 0].min())


def test_names_make_rows_from_the_top():
    layout = lay_out(chart(Series("points", ["a", WORD], [1, 0], None, [0.5, NAN], [1, NAN])))
    assert layout.rows
    assert pieces(layout, "points")[0].tolist() == [[1, 0.75], [0, 0.25]]
    assert [whisker.tolist() for whisker in pieces(layout, "whiskers")] == [
        [[0.5, 0.75], [1, 0.75]]
    ]


def test_a_missing_value_breaks_a_line_and_a_guide_is_in_view():
    line = Series("line", [0, 1, 2, 3], [1, 2, NAN, 3])
    layout = lay_out(chart(line, guides=(Guide("y", 10, WORD),)))
    assert [piece[:, 1].tolist() for piece in pieces(layout, "line")] == [[0.1, 0.2]]
    assert pieces(layout, "points")[0][:, 1].tolist() == [0.3]
    assert pieces(layout, "guide")[0].tolist() == [[0, 1], [1, 1]]


@pytest.mark.parametrize("kind", ["line", "points", "bars"])
@pytest.mark.parametrize(
    ("x", "y"),
    [
        ([], []),
        ([0], [0]),
        ([1, 1], [7, 7]),
        ([1, 2], [NAN, None]),
        ([NAN, 2], [math.inf, -3]),
        ([date(2020, 10, 1)], [1e-9]),
        (["only"], [-2.5]),
    ],
)
def test_thin_data_still_draws(kind, x, y):
    drawn = drawing(chart(Series(kind, x, y, WORD)))
    assert drawn.up
    for stroke in drawn.strokes:
        assert all(((piece >= 0) & (piece <= 1)).all() for piece in stroke.mark.pieces)


def test_a_cloud_of_points_does_not_grow_without_end():
    x, y = np.random.default_rng(0).random((2, 100_000))
    (stroke,) = drawing(chart(Series("points", x, y))).strokes
    assert len(stroke.path) < 200_000


@pytest.mark.parametrize("ending", ["PNG", "pdf", "svg"])
def test_a_chart_file_is_the_same_each_time(tmp_path, ending):
    days = [date(2020, 10, 1) + timedelta(n) for n in range(3)]
    line = Series("line", days, [1, 2, 3], r"_$\frac$", [0, 1, 2], [2, 3, 4])
    described = chart(line, Series("bars", days, [1, 1, 2]), guides=(Guide("y", 2, WORD),))
    first, second = tmp_path / f"a.{ending}", tmp_path / f"b.{ending}"
    for path in (first, second):
        write_chart(described, path, language="nb")
    assert first.read_bytes() == second.read_bytes()
    if ending == "PNG":
        assert (0x1B, 0x74, 0x66, 255) in {rgba for _, rgba in Image.open(first).getcolors(10**6)}
    if ending == "svg":
        assert "Gjess" in first.read_text(encoding="utf-8")


def test_an_unknown_ending_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.pdf or \.svg"):
        write_chart(chart(), tmp_path / "chart.gif")
