"""Keep the sightings that can say which fields the geese use, and count all others by reason."""

from datetime import UTC

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pfgmap._errors import InputError
from pfgmap._tables._cells import is_blank
from pfgmap._tables._dates import parse_times
from pfgmap._tables._degrees import parse_degrees
from pfgmap._tables._ids import clean_ids
from pfgmap._tables._numbers import parse_numbers
from pfgmap.layers._crs import WGS84, move
from pfgmap.layers._sheet import some
from pfgmap.layers.sources._harvest import Harvest
from pfgmap.layers.sources._request import Request
from pfgmap.layers.sources._source import GooseSource
from pfgmap.layers.vocabulary._species import is_species, scientific_names

_OPTIONAL = ("local_name", "count", "record", "precision", "bird", "speed")
# The study's fields lay up to 7.4 km from their roost.
_ROOST_REACH_M = 10_000
_DEGREE_DECIMALS = 6
# Grid coordinates are given in whole metres, so 314.000 is thousands in any language.
_GROUPED = r"^(-?[1-9]\d{0,2})[.,](\d{3})$"


def harvest_sightings(
    rows: pd.DataFrame, source: GooseSource, request: Request, harvest: Harvest, decimal: str | None
) -> None:
    """Add a table of roles to a harvest. `decimal` is the mark that the file's numbers show."""
    harvest.rows_read += len(rows)
    rows = rows.assign(**{role: "" for role in _OPTIONAL if role not in rows})
    rows = _of_species(rows, request.species, harvest)
    rows = _measured(rows, source, request, harvest, decimal)
    rows = harvest.without(rows, _is_outside(rows, request, _ROOST_REACH_M), "outside_area")
    is_outside = _is_outside(rows, request, 0)
    reasons = _reasons(rows, source, request)
    if source.is_tracking:
        harvest.fixes.append(_points(rows[reasons == ""], ["time", "bird"]))
        _warn_of_track(rows, request, harvest)
    reasons[is_outside] = "outside_area"
    harvest.left_out.update(pd.Series(reasons[reasons != ""]).value_counts().to_dict())
    _offer(rows[reasons == ""], request.species, harvest)


def _offer(rows: pd.DataFrame, species: str, harvest: Harvest) -> None:
    if unnamed := int((rows["species"] == "").sum()):
        harvest.warnings.append(
            f"records that name no species were taken to be {species} ({unnamed:,}). "
            "If some mark anything else, delete their rows from the observations."
        )
    rows = rows.assign(species=rows["species"].replace("", species), presence_only="true")
    rows = rows.assign(source=harvest.source, source_id=clean_ids(rows["record"]))
    columns = ["date", "count", "species", "presence_only", "source", "source_id"]
    harvest.add("observations", _points(rows, columns))


def _of_species(rows: pd.DataFrame, species: str, harvest: Harvest) -> pd.DataFrame:
    names = rows["species"].where(rows["species"] != "", rows["local_name"])
    is_unnamed = names == ""
    is_wanted = is_species(names, species) | is_species(rows["local_name"], species) | is_unnamed
    if len(rows) and not is_wanted.any():
        found = some(names.value_counts().index)
        harvest.warnings.append(f"it has no {species}, but {found}. Choose one with --species.")
    kept = harvest.without(rows.assign(species=names), ~is_wanted, "other_species")
    return kept.assign(species=scientific_names(kept["species"]))


def _measured(
    rows: pd.DataFrame, source: GooseSource, request: Request, harvest: Harvest, decimal: str | None
) -> pd.DataFrame:
    """Turn text into `lon`, `lat`, `date`, `time` (UTC), `count`, `precision` (m) and `speed`."""
    lon, lat = _positions(rows, source, harvest).T
    times = _times(rows["date"], source, request, harvest)
    if source.is_tracking:
        local = times.dt.tz_localize(UTC).dt.tz_convert(request.settings.timezone)
        rows, times = rows.assign(time=times), local.dt.tz_localize(None)
    counts = rows["count"].str.replace(r"(?i)^(ca\.?|cirka|~) *|^x$", "", regex=True)
    parsed = parse_numbers(counts, whole=True)
    _warn_of_unread(parsed.bad, "counts that are not whole numbers were left empty", harvest)
    return rows.assign(
        lon=lon,
        lat=lat,
        date=times.dt.normalize(),
        count=parsed.values.where(parsed.values >= 0),
        precision=_metres(rows["precision"], source, decimal),
        speed=parse_numbers(rows["speed"], grouped=False).values,
    )


def _positions(rows: pd.DataFrame, source: GooseSource, harvest: Harvest) -> np.ndarray:
    xy = np.column_stack([parse_degrees(rows[role]).values for role in ("x", "y")])
    is_grid = ~(np.abs(xy) <= (180, 90)).all(axis=1)
    xy[is_grid] = np.nan
    if source.crs:
        texts = (rows[role][is_grid].str.replace(_GROUPED, r"\1\2", regex=True) for role in "xy")
        grid = [parse_numbers(text).values for text in texts]
        xy[is_grid] = move(np.column_stack(grid), source.crs, WGS84)
    unread = rows[np.isnan(xy).any(axis=1) & ~(is_blank(rows["x"]) & is_blank(rows["y"]))]
    what = "records whose position cannot be read were left out"
    _warn_of_unread(unread["x"] + " " + unread["y"], what, harvest)
    xy[(xy == 0).all(axis=1)] = np.nan  # what many programs write for no position
    return xy.round(_DEGREE_DECIMALS)


def _times(text: pd.Series, source: GooseSource, request: Request, harvest: Harvest) -> pd.Series:
    """Read local times, or those of a track in UTC. A year, a month or several days give NaT."""
    span = r"^(\d{4}(?:-\d\d){0,2})(T[^/]*)?/(\d[-\d]*)(?:T.*)?$"
    ends = [text.str.replace(span, group, regex=True) for group in (r"\1", r"\3")]
    text = text.str.replace(span, r"\1\2", regex=True).where(ends[0] == ends[1], "")
    parsed = parse_times(
        text.mask(text.str.fullmatch(r"\d{4}(-\d\d)?"), "").rename(None),
        order=request.settings.importing.date_order,
        timezone=UTC if source.is_tracking else request.settings.timezone,
        nordic=True,
    )
    if len(parsed.ambiguous):
        raise InputError(parsed.faults(harvest.file, section="import")[-1])
    _warn_of_unread(parsed.bad, "records whose date cannot be read were left out", harvest)
    return parsed.values


def _metres(text: pd.Series, source: GooseSource, decimal: str | None) -> pd.Series:
    """Read `50`, `50 m` or `1 km`. What is stated in another way, such as `>500`, is too vague."""
    bare = text.str.replace(r"(?i)^(±|\+/-|<) *| *(k?m|meter)$", "", regex=True)
    unit = np.where(text.str.lower().str.endswith("km"), 1000, source.precision_m)
    whole = bare.str.replace(r"^([1-9]\d?)[.,](\d00)$", r"\1\2", regex=True)
    bare = bare.where(unit > 1, whole)  # 1.000 is a thousand metres, in any language
    numbers = parse_numbers(bare, likely=decimal, grouped=source.precision_m == 1).values * unit
    return numbers.mask(numbers.isna() & ~is_blank(text), np.inf)


def _reasons(rows: pd.DataFrame, source: GooseSource, request: Request) -> np.ndarray:
    """Give the first reason to leave out each row, or ""."""
    limits = request.settings.importing
    tests = [(rule.reason, rule.matches(rows)) for rule in source.rules] + [
        ("absent", rows["count"] == 0),
        ("flying", rows["speed"] > limits.max_speed_m_s),
        ("no_position", rows["lon"].isna() | rows["lat"].isna()),
        ("vague", rows["precision"] > limits.max_uncertainty_m),
        ("no_date", rows["date"].isna()),
    ]
    reasons = np.full(len(rows), "", dtype=object)
    for reason, marks in reversed(tests):
        reasons[np.asarray(marks)] = reason
    return reasons


def _is_outside(rows: pd.DataFrame, request: Request, margin_m: float) -> np.ndarray:
    if request.region is None:
        return np.zeros(len(rows), dtype=bool)
    lon, lat = rows["lon"].to_numpy(), rows["lat"].to_numpy()
    is_inside = shapely.intersects_xy(request.region.around(margin_m, WGS84), lon, lat)
    return np.asarray(~is_inside & np.isfinite(lon + lat))


def _points(rows: pd.DataFrame, columns: list[str]) -> gpd.GeoDataFrame:
    points = gpd.points_from_xy(rows["lon"], rows["lat"], crs=WGS84)
    return gpd.GeoDataFrame(rows[columns], geometry=points)


def _warn_of_unread(cells: pd.Series, what: str, harvest: Harvest) -> None:
    if len(cells):
        first = f"the first is {cells.iloc[0][:40]!r} in row {cells.index[0]}"
        harvest.warnings.append(f"{what} ({len(cells):,}; {first}).")


def _warn_of_track(rows: pd.DataFrame, request: Request, harvest: Harvest) -> None:
    if len(rows) and rows["speed"].isna().all():
        harvest.warnings.append("it gives no ground speed, so fixes in flight could not be told.")
    if len(rows) and request.settings.timezone.key == "UTC":
        harvest.warnings.append("its days are UTC's, as [area] sets no country or timezone.")
