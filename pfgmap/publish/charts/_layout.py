"""Turn a `Chart` into shapes in the unit square, which a page or a picture then only paints."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import cycle
from typing import Literal

import numpy as np

from pfgmap._findings import Chart, Series
from pfgmap._messages import Message
from pfgmap.publish._burn import Floats
from pfgmap.publish.charts._axes import Axis, category_axis, date_axis, number_axis

# Hues that colour-blind readers can tell apart. Lines differ in their dashes too.
_COLOURS = ("#1b7466", "#d9791c", "#3f6fc0", "#a8447f", "#c2a41a", "#55aad4", "#6b4a2b", "#8a8f8c")
_DASHES = ((), (), (7, 3), (2, 2), (9, 3, 2, 3))
_GUIDE_DASHES = ((5, 4), (1.5, 3), (10, 3, 2, 3), ())
_GUIDE_COLOUR = "#3d4847"
_BAR_SHARE = 0.72


@dataclass(frozen=True)
class Mark:
    """Shapes of one kind and colour. Each piece is an array of x and y from the bottom left."""

    kind: Literal["band", "bars", "line", "whiskers", "points", "guide"]
    pieces: list[Floats]
    colour: str
    label: Message | str | None = None
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True)
class Layout:
    """A chart ready to paint. With `rows`, the categories of `x` run down and `y` runs across."""

    chart: Chart
    x: Axis
    y: Axis
    marks: tuple[Mark, ...]
    rows: bool


def lay_out(chart: Chart) -> Layout:
    """Choose the axes and place every series and guide."""
    names = list(
        dict.fromkeys(x for s in chart.series for x in s.x if isinstance(x, str | Message))
    )
    places = [_numbers(series, names) for series in chart.series]
    slot = _slot(chart, places)
    rows = bool(names) and all(series.kind != "line" for series in chart.series)
    x = category_axis(names) if names else _x_axis(chart, places, slot)
    y = _y_axis(chart, rows=rows)
    marks = (*_series_marks(chart, places, slot, rows=rows), *_guide_marks(chart, x, y))

    def placed(piece: Floats) -> Floats:
        along, up = x.share(piece[:, 0]), y.share(piece[:, 1])
        return np.column_stack((up, 1 - along) if rows else (along, up))

    marks = tuple(replace(mark, pieces=[placed(piece) for piece in mark.pieces]) for mark in marks)
    return Layout(chart, x, y, marks, rows)


def _numbers(series: Series, names: list[str | Message]) -> Floats:
    def number(x: float | date | str | Message) -> float:
        if isinstance(x, str | Message):
            return names.index(x)
        return x.toordinal() if isinstance(x, date) else x

    return np.array([number(x) for x in series.x], dtype=float)


def _known(*values: object) -> Floats:
    joined = np.concatenate([[], *(np.array(v, dtype=float) for v in values if v is not None)])
    known: Floats = joined[np.isfinite(joined)]
    return known if len(known) else np.zeros(1)


def _slot(chart: Chart, places: list[Floats]) -> float:
    """Give the room along x for one group of bars."""
    bars = (at for series, at in zip(chart.series, places, strict=True) if series.kind == "bars")
    gaps = np.diff(np.unique(_known(*bars)))
    return float(gaps.min()) if len(gaps) else 1.0


def _x_axis(chart: Chart, places: list[Floats], slot: float) -> Axis:
    at = _known(*places, [guide.at for guide in chart.guides if guide.axis == "x"])
    margin = float(np.ptp(at)) * 0.03 or 1.0
    if any(series.kind == "bars" for series in chart.series):
        margin = max(margin, slot * 0.6)
    low, high = at.min() - margin, at.max() + margin
    if any(isinstance(x, date) for series in chart.series for x in series.x):
        return date_axis(low, high)
    return number_axis(low, high, whole=bool((at % 1 == 0).all()), years=chart.x_is_year)


def _y_axis(chart: Chart, *, rows: bool) -> Axis:
    if chart.y_range is not None:
        return number_axis(*chart.y_range, narrow=rows)
    floor = [0 for series in chart.series if series.kind == "bars"]
    guides = [guide.at for guide in chart.guides if guide.axis == "y"]
    at = _known(*(v for s in chart.series for v in (s.y, s.low, s.high)), floor, guides)
    return number_axis(at.min(), at.max(), whole=bool((at % 1 == 0).all()), widen=True, narrow=rows)


def _series_marks(chart: Chart, places: list[Floats], slot: float, *, rows: bool) -> Iterator[Mark]:
    abreast = [n for n, series in enumerate(chart.series) if series.kind == "bars" or rows]
    width = slot * _BAR_SHARE / max(len(abreast), 1)
    dashes, colours = cycle(_DASHES), cycle(_COLOURS)
    for n, (series, x) in enumerate(zip(chart.series, places, strict=True)):
        shift = (abreast.index(n) - (len(abreast) - 1) / 2) * width if n in abreast else 0
        ends = [series.y if end is None else end for end in (series.low, series.high)]
        table = np.column_stack([x + shift, np.array([series.y, *ends], dtype=float).T])
        style = Mark(series.kind, [], next(colours), series.label)
        if series.kind == "line":
            yield from _line(table, replace(style, dashes=next(dashes)))
        else:
            yield from _bars_or_points(table[np.isfinite(table[:, :2]).all(axis=1)], style, width)


def _line(table: Floats, style: Mark) -> Iterator[Mark]:
    """Draw the columns x, y, low and high. A missing value breaks the line."""
    bands = [run for run in _runs(table[:, [0, 2, 3]]) if (run[:, 1] != run[:, 2]).any()]
    outlines = [np.vstack([band[:, [0, 1]], band[::-1, [0, 2]]]) for band in bands]
    runs = _runs(table[:, :2])
    yield Mark("band", outlines, style.colour)
    yield replace(style, pieces=[run for run in runs if len(run) > 1])
    yield Mark("points", [run for run in runs if len(run) == 1], style.colour)


def _bars_or_points(table: Floats, style: Mark, width: float) -> Iterator[Mark]:
    spans = table[np.isfinite(table).all(axis=1) & (table[:, 2] != table[:, 3])]
    whiskers = list(spans[:, [0, 2, 0, 3]].reshape(-1, 2, 2))
    if style.kind == "points":
        yield Mark("whiskers", whiskers, style.colour)
        yield replace(style, pieces=[table[:, :2]])
        return
    sides = np.array([-1, -1, 1, 1]) * width / 2
    yield replace(
        style, pieces=[np.column_stack([x + sides, [0, y, y, 0]]) for x, y in table[:, :2]]
    )
    yield Mark("whiskers", whiskers, _GUIDE_COLOUR)


def _runs(table: Floats) -> list[Floats]:
    kept = np.flatnonzero(np.isfinite(table).all(axis=1))
    return [table[run] for run in np.split(kept, np.flatnonzero(np.diff(kept) > 1) + 1) if len(run)]


def _guide_marks(chart: Chart, x: Axis, y: Axis) -> Iterator[Mark]:
    for guide, dashes in zip(chart.guides, cycle(_GUIDE_DASHES)):
        upright = [(guide.at, y.low), (guide.at, y.high)]
        ends = upright if guide.axis == "x" else [(x.low, guide.at), (x.high, guide.at)]
        pieces = _runs(np.array(ends, dtype=float))
        yield Mark("guide", pieces, _GUIDE_COLOUR, guide.label, dashes)
