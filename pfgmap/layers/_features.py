"""The layers around the fields: roads, roosts, grounds and the rest."""

import geopandas as gpd
import pandas as pd
import shapely

from pfgmap._messages import Message
from pfgmap._tables._cells import is_blank
from pfgmap._tables._headings import find_heading
from pfgmap.layers._catalogue import POLYGONS
from pfgmap.layers._shapes import layer_shapes
from pfgmap.layers._sheet import Sheet, some, to_text
from pfgmap.layers._whereabouts import Area
from pfgmap.layers.vocabulary._roads import KIND_HEADINGS, NO_ROAD, SMALL, road_classes


def clean_features(sheet: Sheet, area: Area | None) -> gpd.GeoDataFrame | None:
    """Give the rows that can be used, or None if there are none or a fault stands in the way."""
    name, values = _attribute(sheet)
    shapes = layer_shapes(sheet, area)
    if shapes is None or area is None:
        return None
    is_used = ~shapely.is_missing(shapes)
    if sheet.layer == "roads":
        is_used &= (values != NO_ROAD).to_numpy()
    is_thin = is_used & (shapely.get_dimensions(shapes) != POLYGONS)
    if sheet.layer == "refuges" and is_thin.any():
        sheet.warnings.append(
            Message(
                "layers.refuge_without_area",
                "{file}: refuges that are points or lines protect only what refuge_buffer_m adds "
                "({count:,} in all: row {rows}). Draw their outlines.",
                **sheet.about(is_thin),
            )
        )
    cells = {name: values[is_used].reset_index(drop=True)}
    return (
        gpd.GeoDataFrame(cells, geometry=shapes[is_used], crs=area.crs) if is_used.any() else None
    )


def _attribute(sheet: Sheet) -> tuple[str, pd.Series]:
    if sheet.layer == "roads":
        return "class", _classes(sheet)
    if sheet.layer == "survey":
        return "visits", sheet.numbers("visits", whole=True)
    if sheet.layer != "grounds":
        return "name", sheet.words("name")
    teams = sheet.words("team")
    if "team" in sheet.columns:
        sheet.refuse(teams == "", "team", "names no team.", "Say whose ground it is.")
    return "team", teams


def _classes(sheet: Sheet) -> pd.Series:
    text, kind = sheet.text("class"), find_heading(sheet.cells.columns, *KIND_HEADINGS)
    classes = road_classes(text, kinds=to_text(sheet.cells[kind]) if kind else None)
    if (classes == NO_ROAD).any():
        sheet.notes.append(
            Message(
                "layers.not_roads",
                "{file}: paths, ferries and the like are not roads, and were left out "
                "({count:,} in all: row {rows}).",
                **sheet.about(classes == NO_ROAD),
            )
        )
    if (is_unknown := classes == "").any():
        sheet.warnings.append(
            Message(
                "layers.unknown_road_class",
                "{file}: roads with no class that we know ({names}) count as small "
                "({count:,} in all: row {rows}). Write big or small in a column called class.",
                names=some(text.mask(is_blank(text), '""')[is_unknown].unique()),
                **sheet.about(is_unknown),
            )
        )
    return classes.mask(is_unknown, SMALL)
