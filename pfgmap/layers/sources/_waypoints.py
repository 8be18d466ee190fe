"""Waypoints in GPX or KML, where species, count and date are whatever someone typed."""

import re

import geopandas as gpd
import pandas as pd
import shapely

from pfgmap._tables._headings import match_headings
from pfgmap.layers._sheet import to_text
from pfgmap.layers.formats._vector import MapFile
from pfgmap.layers.sources._harvest import Harvest
from pfgmap.layers.sources._read_sightings import harvest_sightings
from pfgmap.layers.sources._request import Request
from pfgmap.layers.sources._source import GooseSource, leave
from pfgmap.layers.vocabulary._species import scientific_name

WAYPOINTS = GooseSource(
    name="waypoints",
    credit="",
    columns={
        "name": "name",
        "note": "cmt",
        "story": "desc, description",
        "time": "time, timestamp, begin",
    },
    signs=(),
    rules=(leave("flying", text=r".*\b(overfly\w*|flying|flyover|trekkende|trækkende)\b.*"),),
)

_MONTH = "(?:jan|feb|mar|apr|ma[iyj]|jun|jul|aug|sep|o[ck]t|nov|de[cs])[a-z]*"
_DATE = rf"\b(\d{{4}}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{{4}}|\d\d?\.? {_MONTH}\.? \d{{4}})"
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


def harvest_waypoints(file: MapFile, request: Request, harvest: Harvest) -> None:
    """Take each waypoint as a sighting, or as a roost if it is called one."""
    names = ("waypoints", "routes", "tracks") if file.format == "GPX" else file.layers()
    layers = [_rows(file.read(name), harvest) for name in names]
    if not layers:
        return
    rows = pd.concat(layers, ignore_index=True).rename(lambda at: at + 1)
    is_roost = rows["name"].str.fullmatch(_ROOST) & (rows["count"] == "")
    roosts = rows[is_roost]
    harvest.rows_read += len(roosts)
    points = gpd.points_from_xy(roosts["x"].astype(float), roosts["y"].astype(float), crs=4326)
    harvest.add("roosts", gpd.GeoDataFrame(roosts[["name"]], geometry=points))
    harvest_sightings(rows[~is_roost], WAYPOINTS, request, harvest, None)


def _rows(features: gpd.GeoDataFrame, harvest: Harvest) -> pd.DataFrame:
    is_other = (features.geom_type != "Point") | features.is_empty
    harvest.rows_read += int(is_other.sum())
    features = harvest.without(features, is_other, "not_a_waypoint")
    columns = {name: to_text(features[name]) for name in features.columns.drop("geometry")}
    rows = WAYPOINTS.roles(pd.DataFrame(columns, index=features.index))
    text = (rows["name"] + " | " + rows["note"] + " | " + rows["story"]).str.lower()
    typed = {
        "species": text.map(_species),
        "count": text.map(_count),
        "date": text.str.extract(_DATE, expand=False).fillna(rows["time"]),
    }
    others = [name for name in columns if name != "timestamp"]
    for role, heading in match_headings(others, typed).items():  # KML can have columns of its own
        typed[role] = columns[heading].where(columns[heading] != "", typed[role])
    x, y = shapely.get_coordinates(features.geometry.array).T
    return rows.assign(text=text, x=x, y=y, **typed).astype("str")


def _species(text: str) -> str:
    """Find the first run of up to four words that names a goose."""
    words = re.findall(r"[^\W\d]+", text)
    runs = (words[at : at + size] for at in range(len(words)) for size in (4, 3, 2, 1))
    names = (scientific_name(" ".join(run)) for run in runs)
    return next((name for name in names if name.startswith(("Anser ", "Branta "))), "")


def _count(text: str) -> str:
    text = re.sub(f"{_DATE}|{_CLOCK}", "|", text)
    found = next(filter(None, (re.search(pattern, text) for pattern in _COUNTS)), None)
    return re.sub(r"\D", "", found[1]) if found else ""
