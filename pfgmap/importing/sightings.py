"""Keep the sightings that can say which fields the geese use, and count all others by reason."""

from dataclasses import replace
from datetime import UTC

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pfgmap.core import InputError, first_few
from pfgmap.importing.batch import ImportBatch, ImportRequest
from pfgmap.importing.deduplicate import repeated_sightings
from pfgmap.importing.sources import GooseSource
from pfgmap.layers import (
    WGS84,
    is_species,
    move,
    scientific_names,
)
from pfgmap.tables import (
    Parsed,
    clean_ids,
    is_blank,
    is_impossible,
    parse_degrees,
    parse_numbers,
    parse_times,
)

_OPTIONAL = ("local_name", "count", "record", "group", "precision", "bird", "speed")
# The study's fields lay up to 7.4 km from their roost.
_ROOST_REACH_M = 10_000
_DEGREE_DECIMALS = 6
# No goose carried a satellite tag before this.
_FIRST_TRACK = pd.Timestamp("1985")
_BIRDS = r"(?i)(number of |antall? )?(individ.*|ind\.?|birds?|specimens?|count|stk\.?)?"
# Grid coordinates are given in whole metres, so 314.000 is thousands in any language.
_GROUPED = r"^(-?[1-9]\d{0,2})[.,](\d{3})$"


def take_sightings(
    rows: pd.DataFrame,
    source: GooseSource,
    request: ImportRequest,
    batch: ImportBatch,
    decimal: str | None,
) -> None:
    """Add a table of roles to a batch, with `marked`: any reason that its marks give to leave it.

    `decimal` is the mark that the file's numbers show.
    """
    batch.rows_read += len(rows)
    rows = rows.assign(**{role: "" for role in _OPTIONAL if role not in rows})
    times, is_span = _times(rows, source, request)  # every row helps to tell day from month
    rows = _of_species(rows, request.species, batch)
    rows = rows.assign(time=_times_of(rows, times, batch).mask(is_span[rows.index]))
    rows = _measured(rows, source, request, batch, decimal)
    rows = batch.without(rows, _is_outside(rows, request, _ROOST_REACH_M), "outside_area")
    is_outside = _is_outside(rows, request, 0)
    reasons = _reasons(rows, source, request)
    what = "records with a date that cannot be true were left out"
    untrue = rows["date"][(reasons == "impossible_date") & ~is_outside]
    _warn_of_unread(untrue.dt.strftime("%Y-%m-%d"), what, batch)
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
    request: ImportRequest,
    batch: ImportBatch,
    decimal: str | None,
) -> pd.DataFrame:
    """Turn text into `lon`, `lat`, the local `date`, `count`, `precision` (m) and `speed`."""
    lon, lat = _positions(rows, source, batch).T
    times = rows["time"]
    if source.is_tracking:
        times = times.dt.tz_localize(UTC).dt.tz_convert(request.settings.timezone)
        times = times.dt.tz_localize(None)
    quantity = rows["quantity"].where(rows["unit"].str.fullmatch(_BIRDS), "")
    counts = rows["count"].where(~is_blank(rows["count"]), quantity)
    counts = counts.str.replace(r"(?i)^(ca\.?|cirka|~) *|^x$", "", regex=True)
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


def _times(
    rows: pd.DataFrame, source: GooseSource, request: ImportRequest
) -> tuple[Parsed, pd.Series]:
    """Read local times, or those of a track in UTC, and mark those that span several days.

    A year or a month alone gives NaT.
    """
    text, span = rows["date"], r"^(\d{4}(?:-\d\d){0,2})(T[^/]*)?/(\d[-\d]*)(?:T.*)?$"
    ends = [text.str.replace(span, group, regex=True) for group in (r"\1", r"\3")]
    text = text.str.replace(span, r"\1\2", regex=True).where(ends[0] == ends[1], "")
    text = text.mask(text.str.fullmatch(r"\d{4}(-\d\d)?"), "")
    last = rows["end"][rows["end"] != ""]
    # The last days are read with the first, under row numbers below zero.
    parsed = parse_times(
        pd.concat([text, last.set_axis(-last.index)]).rename(None),
        order=request.settings.importing.date_order,
        timezone=UTC if source.is_tracking else request.settings.timezone,
        nordic=source.is_nordic,
    )
    days = parsed.values.dt.normalize()
    last_days = days[-last.index].set_axis(last.index).reindex(rows.index)
    return parsed, last_days.notna() & (last_days != days.iloc[: len(rows)])


def _times_of(rows: pd.DataFrame, times: Parsed, batch: ImportBatch) -> pd.Series:
    """Give the times of the rows that are wanted, and speak only of those rows' faults."""
    bad, ambiguous = (cells[cells.index.isin(rows.index)] for cells in (times.bad, times.ambiguous))
    if len(ambiguous):
        faults = replace(times, ambiguous=ambiguous).faults(batch.file, section="import")
        raise InputError(faults[-1])
    _warn_of_unread(bad, "records whose date cannot be read were left out", batch)
    return times.values[rows.index]


def _metres(text: pd.Series, source: GooseSource, decimal: str | None) -> pd.Series:
    """Read `50`, `50 m` or `1 km`. What is stated in another way, such as `>500`, is too vague."""
    bare = text.str.replace(r"(?i)^(±|\+/-|<) *| *(k?m|meter)$", "", regex=True)
    unit = np.where(text.str.lower().str.endswith("km"), 1000, source.precision_m)
    whole = bare.str.replace(r"^([1-9]\d?)[.,](\d00)$", r"\1\2", regex=True)
    bare = bare.where(unit > 1, whole)  # 1.000 is a thousand metres, in any language
    numbers = parse_numbers(bare, likely=decimal, grouped=source.precision_m == 1).values * unit
    return numbers.mask(numbers.isna() & ~is_blank(text), np.inf)


def _reasons(rows: pd.DataFrame, source: GooseSource, request: ImportRequest) -> np.ndarray:
    """Give the first reason to leave out each row, or ""."""
    limits = request.settings.importing
    is_too_early = (rows["date"] < _FIRST_TRACK) & source.is_tracking
    tests = [(rule.reason, rule.matches(rows)) for rule in source.rules] + [
        ("absent", rows["count"] == 0),
        ("flying", rows["speed"] > limits.max_speed_m_s),
        ("no_position", rows["lon"].isna() | rows["lat"].isna()),
        ("vague", rows["precision"] > limits.max_uncertainty_m),
        ("no_date", rows["date"].isna()),
        ("impossible_date", is_impossible(rows["date"]) | is_too_early),
    ]
    reasons = np.full(len(rows), "", dtype=object)
    for reason, marks in reversed(tests):
        reasons[np.asarray(marks)] = reason
    reasons = np.where(rows["marked"] != "", rows["marked"].to_numpy(object), reasons)
    is_kept = reasons == ""
    reasons[np.flatnonzero(is_kept)[_is_repeated(rows[is_kept], source)]] = "repeated"
    return reasons


def _is_repeated(rows: pd.DataFrame, source: GooseSource) -> np.ndarray:
    """Mark all but one of the rows that tell of one flock, or of one bird at one moment."""
    if source.is_tracking:
        return np.asarray(rows.duplicated(["bird", "time", "lon", "lat"]))
    # Those who share a checklist can each change its count. The highest is kept.
    ranked = rows.reset_index(drop=True).sort_values("count", ascending=False, kind="stable")
    is_shared = (ranked.duplicated(["group", "date"]) & ~is_blank(ranked["group"])).sort_index()
    return np.asarray(is_shared.to_numpy() | repeated_sightings(rows))


def _is_outside(rows: pd.DataFrame, request: ImportRequest, margin_m: float) -> np.ndarray:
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


def _warn_of_track(rows: pd.DataFrame, request: ImportRequest, batch: ImportBatch) -> None:
    if len(rows) and rows["speed"].isna().all():
        batch.warnings.append("it gives no ground speed, so fixes in flight could not be told.")
    if len(rows) and request.settings.timezone.key == "UTC":
        batch.warnings.append("its days are UTC's, as [area] sets no country or timezone.")
