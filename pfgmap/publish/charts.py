"""Lay a `Chart` out as shapes in the unit square, and paint them for a page as SVG and HTML.

Words in HTML keep their size on a phone, wrap, and change language with the rest of the page.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import cycle
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pfgmap.core import Chart, Floats, Message, Series, Value
from pfgmap.publish.language import translate

# As many labels as fit side by side on a phone.
_MOST_STEPS = 6
_MOST_DATES = 5

# Hues that colour-blind readers can tell apart. Lines differ in their dashes too.
_COLOURS = ("#1b7466", "#d9791c", "#3f6fc0", "#a8447f", "#c2a41a", "#55aad4", "#6b4a2b", "#8a8f8c")
_DASHES = ((), (), (7, 3), (2, 2), (9, 3, 2, 3))
_GUIDE_DASHES = ((5, 4), (1.5, 3), (10, 3, 2, 3), ())
_GUIDE_COLOUR = "#3d4847"
_BAR_SHARE = 0.72

_SIDE = 1000
# A cloud of more points than this gets smaller dots, and only one where several coincide.
_CROWD = 150
_CROWD_CELL = 8


@dataclass(frozen=True)
class Tick:
    """A label, to be formatted by `spec` in the reader's language, and where it stands."""

    at: float
    label: Value
    spec: str = ""


@dataclass(frozen=True)
class Axis:
    """What the two ends of an axis stand for, and its ticks."""

    low: float
    high: float
    ticks: tuple[Tick, ...]

    def share(self, values: ArrayLike) -> Floats:
        """Give the way along the axis, from 0 to 1."""
        share: Floats = (np.asarray(values, dtype=float) - self.low) / (self.high - self.low)
        return share


def number_axis(
    low: float,
    high: float,
    *,
    whole: bool = False,
    years: bool = False,
    widen: bool = False,
    narrow: bool = False,
) -> Axis:
    """Put round ticks between two numbers. `widen` moves the ends out to the next ticks.

    A `narrow` axis shares its line with the names of rows, and so gets fewer ticks.

    >>> [tick.label for tick in number_axis(0.12, 0.93, widen=True).ticks]
    [0.0, 0.2, 0.4, 0.6, 0.8, 1.0]
    """
    if math.isclose(low, high):
        low, high = (0, 1) if low == 0 else (low - abs(low) / 10, high + abs(high) / 10)
    size = max(-low, high)
    steps = 4 - (size >= 1_000) if narrow else _MOST_STEPS - (size >= 10_000 and not widen)
    step = max(_round_step((high - low) / steps), 1 if whole or years else 0)
    first, last = round(low / step, 9), round(high / step, 9)
    if widen:
        first, last = math.floor(first), math.ceil(last)
    decimals = max(-math.floor(math.log10(step)), 0)
    marks = [round(n * step, decimals) for n in range(math.ceil(first), math.floor(last) + 1)]
    spec = f"{'' if years else ','}.{decimals}f"
    return Axis(first * step, last * step, tuple(Tick(mark, mark, spec) for mark in marks))


def date_axis(low: float, high: float) -> Axis:
    """Put ticks on days, Mondays, months or years. Dates are given as their ordinals."""
    days = [date.fromordinal(n) for n in range(math.ceil(low), math.floor(high) + 1)]
    mondays = [day for day in days if day.weekday() == 0]
    months = [day for day in days if day.day == 1]
    years = [day for day in months if day.month == 1]
    choices = ((years, "%Y"), (months, "%b %Y"), (mondays, "%d %b"))
    marks, spec = next((choice for choice in choices if len(choice[0]) >= 3), (days, "%d %b"))
    marks = marks[:: math.ceil(len(marks) / _MOST_DATES) or 1]
    return Axis(low, high, tuple(Tick(day.toordinal(), day, spec) for day in marks))


def category_axis(names: Sequence[str | Message]) -> Axis:
    """Give each name an equal share of the axis."""
    return Axis(-0.5, len(names) - 0.5, tuple(Tick(n, name) for n, name in enumerate(names)))


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))


@dataclass(frozen=True)
class Mark:
    """Shapes of one kind and colour. Each piece is an array of x and y from the bottom left."""

    kind: Literal["band", "bars", "line", "whiskers", "points", "guide"]
    pieces: list[Floats]
    colour: str
    label: Message | str | None = None
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True)
class ChartLayout:
    """A chart ready to paint. With `rows`, the categories of `x` run down and `y` runs across."""

    chart: Chart
    x: Axis
    y: Axis
    marks: tuple[Mark, ...]
    rows: bool


def lay_out(chart: Chart) -> ChartLayout:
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
    return ChartLayout(chart, x, y, marks, rows)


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


@dataclass(frozen=True)
class Stroke:
    """A mark, with its pieces as the data of one SVG path in a square of side 1,000."""

    mark: Mark
    path: str
    crowded: bool


@dataclass(frozen=True)
class Drawing:
    """What `chart.html.jinja` needs. Ticks come with their place in per cent."""

    layout: ChartLayout
    strokes: list[Stroke]
    across: list[tuple[str, Tick]]
    up: list[tuple[str, Tick]]
    label_characters: int


def drawing(chart: Chart) -> Drawing:
    """Lay a chart out and put its shapes into SVG's terms."""
    layout = lay_out(chart)
    across, up = (layout.y, layout.x) if layout.rows else (layout.x, layout.y)
    strokes = [_stroke(mark) for mark in layout.marks if mark.pieces]
    widest = max((len(translate(t.label, "en", spec=t.spec)) for t in up.ticks), default=1)
    return Drawing(layout, strokes, _placed(across), _placed(up), widest)


def _placed(axis: Axis) -> list[tuple[str, Tick]]:
    return [(f"{100 * axis.share(tick.at):.2f}%", tick) for tick in axis.ticks]


def _stroke(mark: Mark) -> Stroke:
    if mark.kind != "points":
        end = "Z" if mark.kind in {"band", "bars"} else ""
        lines = (" ".join(f"{x:g},{y:g}" for x, y in _scaled(piece, 0.5)) for piece in mark.pieces)
        return Stroke(mark, "".join(f"M{line}{end}" for line in lines), crowded=False)
    points = np.vstack(mark.pieces)
    crowded = len(points) > _CROWD
    dots = dict.fromkeys(_scaled(points, _CROWD_CELL if len(points) > 10 * _CROWD else 0.5))
    # A stroke of next to no length is a round dot, however the square is stretched.
    return Stroke(mark, "".join(f"M{x:g},{y:g}h.01" for x, y in dots), crowded=crowded)


def _scaled(piece: Floats, step: float) -> list[tuple[float, float]]:
    x, y = (np.round(np.array([piece[:, 0], 1 - piece[:, 1]]) * _SIDE / step) * step).tolist()
    return list(zip(x, y, strict=True))
