"""Paint a `Chart` as a picture file. The same figure always gives the same bytes."""

import io
import textwrap
from contextlib import nullcontext
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from pfgmap.core import Chart, Fault, InputError, write_whole
from pfgmap.publish.charts import ChartLayout, Mark, lay_out
from pfgmap.publish.language import translate

_LINE_POINTS = {"line": 2.0, "guide": 1.1, "whiskers": 1.1}

_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": "pfgmap"},
    "pdf": {"Creator": "pfgmap", "CreationDate": None},
    "svg": {"Creator": "pfgmap", "Date": None},
}


def write_chart(chart: Chart, path: Path | str, *, language: str = "en") -> None:
    """Write a chart as PNG, PDF or SVG, as the file's name says.

    Parameters
    ----------
    chart
        The `chart` of a `Forecast` or a `StrategyTable`, or one of a `Finding`'s.
    path
        The file, ending in `.png`, `.pdf` or `.svg`.
    language
        `en`, `nb` or `da`.
    """
    layout, path = lay_out(chart), Path(path)
    height = max(4.8, 1.6 + 0.35 * len(layout.x.ticks)) if layout.rows else 4.8
    figure = Figure(figsize=(8, height), layout="constrained")
    axes = figure.add_subplot(xlim=(0, 1), ylim=(0, 1), axisbelow=True)
    painted = [(_paint(axes, mark), mark.label) for mark in layout.marks]
    _label_axes(axes, layout, language)
    title = textwrap.fill(translate(chart.title, language), 72)
    axes.set_title(title, loc="left", fontweight="bold", parse_math=False)
    if key := {artist: translate(label, language) for artist, label in painted if label}:
        columns = max(80 // (max(map(len, key.values())) + 8), 1)
        legend = figure.legend(key, key.values(), loc="outside lower center", ncols=columns)
        legend.set_frame_on(False)
        for text in legend.get_texts():
            text.set_parse_math(False)
    write_whole(path, figure_bytes(figure, path.suffix.lower().removeprefix("."), dpi=150))


def _paint(axes: Axes, mark: Mark) -> Artist:
    if mark.kind == "points":
        x, y = np.vstack([np.empty((0, 2)), *mark.pieces]).T
        return axes.scatter(x, y, s=22, color=mark.colour, alpha=0.85, linewidths=0, zorder=3)
    if mark.kind in {"band", "bars"}:
        opacity = 0.18 if mark.kind == "band" else 1
        areas = PolyCollection(mark.pieces, facecolors=mark.colour, alpha=opacity, linewidths=0)
        return axes.add_collection(areas, autolim=False)
    dashes = [(0, mark.dashes)] if mark.dashes else "solid"
    width = _LINE_POINTS[mark.kind]
    lines = LineCollection(mark.pieces, colors=mark.colour, linewidths=width, linestyles=dashes)
    return axes.add_collection(lines, autolim=False)


def _label_axes(axes: Axes, layout: ChartLayout, language: str) -> None:
    sides = (axes.yaxis, axes.xaxis) if layout.rows else (axes.xaxis, axes.yaxis)
    titles = (layout.chart.x_label, layout.chart.y_label)
    for side, axis, title in zip(sides, (layout.x, layout.y), titles, strict=True):
        at = axis.share([tick.at for tick in axis.ticks])
        words = [translate(tick.label, language, spec=tick.spec) for tick in axis.ticks]
        downwards = layout.rows and axis is layout.x
        labels = [textwrap.fill(word, 36) for word in words]
        side.set_ticks(1 - at if downwards else at, labels, parse_math=False)
        side.set_label_text(textwrap.fill(translate(title, language), 56), parse_math=False)
    sides[1].grid(color="#e3e3db")
    axes.spines[["top", "right"]].set_visible(False)


def figure_bytes(figure: "Figure", file_format: str, *, dpi: int) -> bytes:
    """Give a figure as a PNG, PDF or SVG file."""
    from matplotlib import rc_context

    if file_format not in _METADATA:
        cause = f"A picture cannot be written as {file_format!r}."
        raise InputError(Fault(cause, "End the file's name in .png, .pdf or .svg."))
    file = io.BytesIO()
    # Only SVG needs the setting, which is global: without a salt its ids are random.
    with rc_context({"svg.hashsalt": "pfgmap"}) if file_format == "svg" else nullcontext():
        figure.savefig(file, format=file_format, dpi=dpi, metadata=_METADATA[file_format])
    return file.getvalue()
