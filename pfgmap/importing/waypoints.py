"""Read the waypoints of a GPS, a phone or Google Earth by what was typed on them."""

import re

import geopandas as gpd
import pandas as pd
import shapely

from pfgmap.importing.batch import ImportBatch, ImportRequest
from pfgmap.importing.marks import marked_in_text, marked_reasons
from pfgmap.importing.sightings import take_sightings
from pfgmap.importing.sources import GooseSource
from pfgmap.layers import WGS84, MapFile, scientific_name, to_text
from pfgmap.tables import DATE_IN_TEXT, dates_in, match_headings

WAYPOINTS = GooseSource(
    name="waypoints",
    columns={
        "name": "name",
        "note": "cmt",
        "story": "desc, description",
        "time": "time, timestamp, begin",
        "created": "ctx_CreationTimeExtension, wptx1_WaypointExtension",  # Garmin's
    },
    signs=(),
    is_nordic=True,
)

# Two dates, or two days before one month: "14.10.2021 - 20.10.2021", "14.-20.10.2021".
_MONTH = "(?:jan|feb|mar|apr|ma[iyj]|jun|jul|aug|sep|o[ck]t|nov|de[cs])"
_TO = r" ?(?:[-–]|til|to) ?"
_SPAN = rf"{DATE_IN_TEXT}{_TO}{DATE_IN_TEXT}|(?<![\w.:/-])\d\d?\.?[-–]\d\d?\.(?:\d\d?\.| ?{_MONTH})"
_CLOCK = r"\d\d?:\d\d(?::\d\d)?"
_GOOSE = r"(?:[\w-]*(?:gås|gjess|gæs|goose|geese)|(?:kortn[eæ]b|pink|gr[ae]ylag|anser)[\w-]*)"
# A GPS names its waypoints 001, 002 and so on, so a number alone is no count.
_NUMBER = r"(?<![\w.,])([1-9][ .]\d{3}|[1-9]\d*|0)(?![.,]?\d)"
_COUNTS = (
    rf"{_NUMBER} *(?:x |stk\.? )?{_GOOSE}",
    rf"\b(?:antall?|count)[:= ]+{_NUMBER}",
    rf"{_NUMBER} *(?:stk|ind|birds|fugle)",
    rf"{_GOOSE}[:,]? +(?:x ?|ca\.? ?)?{_NUMBER}",
)
_ROOST = r"(?i)(?:roost|overnat[tn]ing|soveplad?s|natte?plad?s)\w*\b.*|.*\broost"


def take_waypoints(file: MapFile, request: ImportRequest, batch: ImportBatch) -> None:
    """Take each waypoint as a sighting, or as a roost if it is called one."""
    names = ("waypoints", "routes", "tracks") if file.format == "GPX" else file.layers()
    layers = [_rows(file.read(name), batch) for name in names]
    if not layers:
        return
    rows = pd.concat(layers, ignore_index=True).rename(lambda at: at + 1)
    is_roost = rows["name"].str.fullmatch(_ROOST) & (rows["count"] == "")
    roosts = rows[is_roost]
    batch.rows_read += len(roosts)
    points = gpd.points_from_xy(roosts["x"].astype(float), roosts["y"].astype(float), crs=WGS84)
    batch.add("roosts", gpd.GeoDataFrame(roosts[["name"]], geometry=points))
    take_sightings(rows[~is_roost], WAYPOINTS, request, batch, None)


def _rows(features: gpd.GeoDataFrame, batch: ImportBatch) -> pd.DataFrame:
    is_other = (features.geom_type != "Point") | features.is_empty
    batch.rows_read += int(is_other.sum())
    features = batch.without(features, is_other, "not_a_waypoint")
    columns = {name: to_text(features[name]) for name in features.columns.drop("geometry")}
    rows = WAYPOINTS.roles(cells := pd.DataFrame(columns, index=features.index))
    text = (rows["name"] + " | " + rows["note"] + " | " + rows["story"]).str.lower()
    typed = {
        "species": text.map(_species),
        "count": text.map(_count),
        "date": _dates(text, rows),
    }
    others = [name for name in columns if name != "timestamp"]
    for role, heading in match_headings(others, typed).items():  # KML can have columns of its own
        typed[role] = columns[heading].where(columns[heading] != "", typed[role])
    x, y = shapely.get_coordinates(features.geometry.array).T
    marked = marked_reasons(cells).replace("", None).fillna(marked_in_text(text))
    return rows.assign(marked=marked, x=x, y=y, **typed).astype("str")


def _dates(text: pd.Series, rows: pd.DataFrame) -> pd.Series:
    """Take a date in the words before the waypoint's own time, as it may have been set later."""
    dates = dates_in(text)
    for other in (rows["time"], dates_in(rows["created"])):
        dates = dates.where(dates != "", other)
    return dates.mask(text.map(re.compile(_SPAN).search).notna(), "")


def _species(text: str) -> str:
    """Find the first run of up to four words that names a goose."""
    words = re.findall(r"[^\W\d]+", text)
    runs = (words[at : at + size] for at in range(len(words)) for size in (4, 3, 2, 1))
    names = (scientific_name(" ".join(run)) for run in runs)
    return next((name for name in names if name.startswith(("Anser ", "Branta "))), "")


def _count(text: str) -> str:
    text = re.sub(f"{DATE_IN_TEXT}|{_CLOCK}", "|", text)
    found = next(filter(None, (re.search(pattern, text) for pattern in _COUNTS)), None)
    return re.sub(r"\D", "", found[1]) if found else ""
