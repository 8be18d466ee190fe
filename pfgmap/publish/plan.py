"""The teams' page, which needs no script: the plan at a glance, and each hunt with a small map."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import Transformer

from pfgmap.core import Message, Rows, Shapes, file_stems
from pfgmap.layers import Landscape
from pfgmap.publish.caveats import credits_of
from pfgmap.publish.html import render_page, write_page
from pfgmap.publish.outlines import Box, ShapeIndex, outlines, simplified
from pfgmap.publish.results import Results
from pfgmap.schedule import Booking, Hunt

# A sketch takes up to about 15 KB, and a whole season's plan must still go by e-mail.
_MAX_SKETCHES = 300

SIDE = 400
"""A sketch is a square of this many units, with the hunting position in the middle."""

Stroke = tuple[str, str]

_LAYERS = ("forest", "water", "fields", "buildings", "roads", "refuges", "roosts")
_MIN_REACH_M = 800
_MAX_BUILDINGS = 200  # more than this is a town, and would be all there was to see
_UNKNOWN_M2 = 20_000
_FORMS = ("dots", "lines", "areas")
_SCALE_BARS_M = (200, 500, 1000, 2000, 5000)


@dataclass(frozen=True)
class _TeamPlan:
    """A team's part of the plan. `anchor` is its address on the page."""

    name: str
    anchor: str
    hunts: dict[date, list[Hunt]]
    unavailable: tuple[date, ...]


def write_plan_page(results: Results, folder: Path) -> tuple[Message, ...]:
    """Write `plan.html`."""
    plan = results.plan
    days = [plan.start + timedelta(days=n) for n in range(plan.days)]
    shown = {(hunt.date, hunt.team) for hunt in plan.hunts if hunt.state == "booked"}
    page = render_page(
        "plan.html.jinja",
        results,
        days=days,
        also_booked=[b for b in results.bookings if (b.date, b.team) not in shown],
        unsafe=shown & {(each.booking.date, each.booking.team) for each in results.unsafe},
        teams=_teams(results),
        quiet={day.date: day for day in plan.quiet},
        field_names=_field_names(results),
        sketches=_sketches(results),
        sketch_side=SIDE,
        warnings=dict.fromkeys((*results.ledger.warnings, *results.quota.warnings, *plan.warnings)),
        credits=credits_of(results),
    )
    write_page(folder / "plan.html", page)
    return ()


def _teams(results: Results) -> list[_TeamPlan]:
    hunts: dict[str, dict[date, list[Hunt]]] = defaultdict(dict)
    for hunt in results.plan.hunts:
        hunts[hunt.team].setdefault(hunt.date, []).append(hunt)
    unavailable = {team.name: team.unavailable for team in results.settings.teams}
    return [
        _TeamPlan(name, f"team-{stem}".replace(" ", "."), hunts[name], unavailable.get(name, ()))
        for name, stem in file_stems([*unavailable, *hunts]).items()
    ]


def _field_names(results: Results) -> dict[str, str]:
    fields, hunts = results.landscape.fields, results.plan.hunts
    ids = {hunt.field_id for hunt in hunts}
    ids |= {other.field_id for hunt in hunts for other in hunt.alternatives}
    named = fields.loc[fields["field_id"].isin(ids), ["field_id", "name"]]
    return dict(zip(named["field_id"], named["name"], strict=True))


@dataclass(frozen=True)
class Sketch:
    """Paths in drawing order, each with its CSS class, and a scale bar's true and drawn length."""

    paths: list[Stroke]
    bar_m: int
    bar: int


def _sketches(results: Results) -> dict[tuple[float, float], Sketch]:
    places = {(hunt.lon, hunt.lat): hunt for hunt in results.plan.hunts}
    hunts = list(places.values())[:_MAX_SKETCHES]
    return dict(zip(places, Sketcher(results.landscape).sketches(hunts), strict=False))


class Sketcher:
    """Draws the surroundings of any hunt. The layers are indexed once."""

    def __init__(self, landscape: Landscape) -> None:
        self._landscape = landscape
        layers = {name: getattr(landscape, name) for name in _LAYERS}
        self._indexes = {name: ShapeIndex.of(x) for name, x in layers.items() if x is not None}
        self._to_metres = Transformer.from_crs("EPSG:4326", landscape.crs, always_xy=True)

    def sketches(self, hunts: list[Hunt]) -> list[Sketch]:
        """Draw each hunt."""
        ids = self._landscape.fields["field_id"]
        wanted = ids[ids.isin([hunt.field_id for hunt in hunts])]
        rows = pd.Series(wanted.index, index=wanted.to_numpy())
        return [self.sketch(hunt, rows.get(hunt.field_id)) for hunt in hunts]

    def sketch(self, hunt: Hunt | Booking, row: int | None) -> Sketch:
        """Draw one hunt, with its field marked if that has a row in the landscape."""
        x, y = self._to_metres.transform(hunt.lon, hunt.lat)
        fields = self._indexes["fields"]
        field_reach_m = 0 if row is None else np.abs(fields.bounds[:, row] - (x, y, x, y)).max()
        reach_m = max(_MIN_REACH_M, 1.2 * field_reach_m)
        box = (x - reach_m, y - reach_m, x + reach_m, y + reach_m)
        paths = [path for name in self._indexes for path in self._layer(name, box)]
        if row is not None:
            paths += self._paths("chosen", "fields", np.array([row]), fields.shapes[[row]], box)
        bar_m = max(length for length in _SCALE_BARS_M if length < 0.7 * reach_m)
        return Sketch(paths, bar_m, round(bar_m * SIDE / (2 * reach_m)))

    def _layer(self, name: str, box: Box) -> list[Stroke]:
        index = self._indexes[name]
        # Cut a little outside the picture, so that the cut's own edge does not show.
        outer = (box[0] - 50, box[1] - 50, box[2] + 50, box[3] + 50)
        rows = index.rows_in(outer)
        if name == "buildings" and len(rows) > _MAX_BUILDINGS:
            return []
        return self._paths(name, name, rows, index.clipped(rows, outer), box)

    def _paths(self, kind: str, layer: str, rows: Rows, shapes: Shapes, box: Box) -> list[Stroke]:
        """Give a path each for the points, the lines and the areas among some shapes."""
        if not len(rows):
            return []
        scale = SIDE / (box[2] - box[0])
        runs, owners = outlines(shapes)
        runs = simplified(runs, 1.5 / scale)
        points = np.rint((shapely.get_coordinates(runs) - (box[0], box[3])) * (scale, -scale))
        ends = (2 * shapely.get_num_coordinates(runs).cumsum()).tolist()
        numbers = list(map(str, points.astype(int).ravel().tolist()))
        radii = np.maximum(2, self._radii_m(layer, rows)[owners] * scale).round().astype(int)
        parts: dict[str, list[str]] = {}
        dimensions = shapely.get_dimensions(shapes)[owners].tolist()
        for first, end, dimension, r in zip([0, *ends], ends, dimensions, radii, strict=False):
            circle = f"m-{r} 0a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0-{2 * r} 0" * (end - first == 2)
            parts.setdefault(_FORMS[dimension], []).append(
                f"M{' '.join(numbers[first:end])}{circle}"
            )
        return [(f"{kind} {form}", "".join(texts)) for form, texts in parts.items()]

    def _radii_m(self, layer: str, rows: Rows) -> NDArray[np.float64]:
        """Size the circles that stand for points: a field's has the field's area."""
        if layer != "fields":
            return np.full(len(rows), 8.0 if layer == "buildings" else 45.0)
        area_m2 = self._landscape.fields["area_m2"].to_numpy()[rows]
        radii: NDArray[np.float64] = np.sqrt(np.nan_to_num(area_m2, nan=_UNKNOWN_M2) / np.pi)
        return radii
