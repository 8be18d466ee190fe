"""Paint a chart's layout for a page: shapes as SVG that stretches, and words as HTML beside it.

Words in HTML keep their size on a phone, wrap, and change language with the rest of the page.
"""

from dataclasses import dataclass

import numpy as np

from pfgmap._findings import Chart
from pfgmap.publish._burn import Floats
from pfgmap.publish._language import translate
from pfgmap.publish.charts._axes import Axis, Tick
from pfgmap.publish.charts._layout import Layout, Mark, lay_out

_SIDE = 1000
# A cloud of more points than this gets smaller dots, and only one where several coincide.
_CROWD = 150
_CROWD_CELL = 8


@dataclass(frozen=True)
class Stroke:
    """A mark, with its pieces as the data of one SVG path in a square of side 1,000."""

    mark: Mark
    path: str
    crowded: bool


@dataclass(frozen=True)
class Drawing:
    """What `chart.html.jinja` needs. Ticks come with their place in per cent."""

    layout: Layout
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
