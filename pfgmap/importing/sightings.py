"""Keep the sightings that can say which fields the geese use, and count all others by reason."""

import re
from datetime import UTC

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pfgmap.core import InputError, first_few
from pfgmap.importing.batch import ImportBatch, Request
from pfgmap.importing.sources import GooseSource, leave
from pfgmap.layers import (
    WGS84,
    MapFile,
    is_species,
    move,
    scientific_name,
    scientific_names,
    to_text,
)
from pfgmap.tables import (
    clean_ids,
    is_blank,
    match_headings,
    parse_degrees,
    parse_numbers,
    parse_times,
)

_OPTIONAL = ("local_name", "count", "record", "precision", "bird", "speed")
# The study's fields lay up to 7.4 km from their roost.
_ROOST_REACH_M = 10_000
_DEGREE_DECIMALS = 6
# Grid coordinates are given in whole metres, so 314.000 is thousands in any language.
_GROUPED = r"^(-?[1-9]\d{0,2})[.,](\d{3})$"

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


def take_sightings(
    rows: pd.DataFrame,
    source: GooseSource,
    request: Request,
    batch: ImportBatch,
    decimal: str | None,
) -> None:
    """Add a table of roles to a batch. `decimal` is the mark that the file's numbers show."""
    batch.rows_read += len(rows)
    rows = rows.assign(**{role: "" for role in _OPTIONAL if role not in rows})
    rows = _of_species(rows, request.species, batch)
    rows = _measured(rows, source, request, batch, decimal)
    rows = batch.without(rows, _is_outside(rows, request, _ROOST_REACH_M), "outside_area")
    is_outside = _is_outside(rows, request, 0)
    reasons = _reasons(rows, source, request)
    if source.is_tracking:
        batch.fixes.append(_points(rows[reasons == ""], ["time", "bird"]))
        _warn_of_track(rows, request, batch)
    reasons[is_outside] = "outside_area"
    batch.left_out.update(pd.Series(reasons[reasons != ""]).value_counts().to_dict())
    _offer(rows[reasons == ""], request.species, batch)


def _offer(rows: pd.DataFrame, species: str, batch: ImportBatch) -> None:
    if unnamed := int((rows["species"] == "").sum()):
        batch.warnings.append(
            f"records that name no species were taken to be {species} ({unnamed:,}). "
            "If some mark anything else, delete their rows from the observations."
        )
    rows = rows.assign(species=rows["species"].replace("", species), presence_only="true")
    rows = rows.assign(source=batch.source, source_id=clean_ids(rows["record"]))
    columns = ["date", "count", "species", "presence_only", "source", "source_id"]
    batch.add("observations", _points(rows, columns))


def _of_species(rows: pd.DataFrame, species: str, batch: ImportBatch) -> pd.DataFrame:
    names = rows["species"].where(rows["species"] != "", rows["local_name"])
    is_unnamed = names == ""
    is_wanted = is_species(names, species) | is_species(rows["local_name"], species) | is_unnamed
    if len(rows) and not is_wanted.any():
        found = first_few(names.value_counts().index)
        batch.warnings.append(f"it has no {species}, but {found}. Choose one with --species.")
    kept = batch.without(rows.assign(species=names), ~is_wanted, "other_species")
    return kept.assign(species=scientific_names(kept["species"]))


def _measured(
    rows: pd.DataFrame,
    source: GooseSource,
    request: Request,
    batch: ImportBatch,
    decimal: str | None,
) -> pd.DataFrame:
    """Turn text into `lon`, `lat`, `date`, `time` (UTC), `count`, `precision` (m) and `speed`."""
    lon, lat = _positions(rows, source, batch).T
    times = _times(rows["date"], source, request, batch)
    if source.is_tracking:
        local = times.dt.tz_localize(UTC).dt.tz_convert(request.settings.timezone)
        rows, times = rows.assign(time=times), local.dt.tz_localize(None)
    counts = rows["count"].str.replace(r"(?i)^(ca\.?|cirka|~) *|^x$", "", regex=True)
    parsed = parse_numbers(counts, whole=True)
    _warn_of_unread(parsed.bad, "counts that are not whole numbers were left empty", batch)
    return rows.assign(
        lon=lon,
        lat=lat,
        date=times.dt.normalize(),
        count=parsed.values.where(parsed.values >= 0),
        precision=_metres(rows["precision"], source, decimal),
        speed=parse_numbers(rows["speed"], grouped=False).values,
    )


def _positions(rows: pd.DataFrame, source: GooseSource, batch: ImportBatch) -> np.ndarray:
    xy = np.column_stack([parse_degrees(rows[role]).values for role in ("x", "y")])
    is_grid = ~(np.abs(xy) <= (180, 90)).all(axis=1)
    xy[is_grid] = np.nan
    if source.crs:
        texts = (rows[role][is_grid].str.replace(_GROUPED, r"\1\2", regex=True) for role in "xy")
        grid = [parse_numbers(text).values for text in texts]
        xy[is_grid] = move(np.column_stack(grid), source.crs, WGS84)
    unread = rows[np.isnan(xy).any(axis=1) & ~(is_blank(rows["x"]) & is_blank(rows["y"]))]
    what = "records whose position cannot be read were left out"
    _warn_of_unread(unread["x"] + " " + unread["y"], what, batch)
    xy[(xy == 0).all(axis=1)] = np.nan  # what many programs write for no position
    return xy.round(_DEGREE_DECIMALS)


def _times(text: pd.Series, source: GooseSource, request: Request, batch: ImportBatch) -> pd.Series:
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
        raise InputError(parsed.faults(batch.file, section="import")[-1])
    _warn_of_unread(parsed.bad, "records whose date cannot be read were left out", batch)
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
    if request.extent is None:
        return np.zeros(len(rows), dtype=bool)
    lon, lat = rows["lon"].to_numpy(), rows["lat"].to_numpy()
    is_inside = shapely.intersects_xy(request.extent.around(margin_m, WGS84), lon, lat)
    return np.asarray(~is_inside & np.isfinite(lon + lat))


def _points(rows: pd.DataFrame, columns: list[str]) -> gpd.GeoDataFrame:
    points = gpd.points_from_xy(rows["lon"], rows["lat"], crs=WGS84)
    return gpd.GeoDataFrame(rows[columns], geometry=points)


def _warn_of_unread(cells: pd.Series, what: str, batch: ImportBatch) -> None:
    if len(cells):
        first = f"the first is {cells.iloc[0][:40]!r} in row {cells.index[0]}"
        batch.warnings.append(f"{what} ({len(cells):,}; {first}).")


def _warn_of_track(rows: pd.DataFrame, request: Request, batch: ImportBatch) -> None:
    if len(rows) and rows["speed"].isna().all():
        batch.warnings.append("it gives no ground speed, so fixes in flight could not be told.")
    if len(rows) and request.settings.timezone.key == "UTC":
        batch.warnings.append("its days are UTC's, as [area] sets no country or timezone.")


def take_waypoints(file: MapFile, request: Request, batch: ImportBatch) -> None:
    """Take each waypoint as a sighting, or as a roost if it is called one."""
    names = ("waypoints", "routes", "tracks") if file.format == "GPX" else file.layers()
    layers = [_rows(file.read(name), batch) for name in names]
    if not layers:
        return
    rows = pd.concat(layers, ignore_index=True).rename(lambda at: at + 1)
    is_roost = rows["name"].str.fullmatch(_ROOST) & (rows["count"] == "")
    roosts = rows[is_roost]
    batch.rows_read += len(roosts)
    points = gpd.points_from_xy(roosts["x"].astype(float), roosts["y"].astype(float), crs=4326)
    batch.add("roosts", gpd.GeoDataFrame(roosts[["name"]], geometry=points))
    take_sightings(rows[~is_roost], WAYPOINTS, request, batch, None)


def _rows(features: gpd.GeoDataFrame, batch: ImportBatch) -> pd.DataFrame:
    is_other = (features.geom_type != "Point") | features.is_empty
    batch.rows_read += int(is_other.sum())
    features = batch.without(features, is_other, "not_a_waypoint")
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
