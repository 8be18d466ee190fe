"""Find the rows that are new to a layer, even after a change of CRS or a trip through Excel."""

from collections.abc import Iterator, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from pfgmap.core import Flags, Floats, Rows, Shapes, day_numbers
from pfgmap.importing.batch import METRES_A_DEGREE, ImportBatch
from pfgmap.importing.field_ids import settle_ids
from pfgmap.importing.roosts_from_tracks import on_sphere_m
from pfgmap.importing.target import Target
from pfgmap.layers import PINK_FOOTED, WGS84, move, scientific_names, to_text
from pfgmap.tables import find_heading

_Offers = Iterator[tuple[ImportBatch, gpd.GeoDataFrame]]
_SINGLE_PART = ("LineString", "Polygon")

_SAME_SHAPE_M = 0.25
# The portals pass records on to each other, and round their positions on the way.
_SAME_SIGHTING_M = 10
_FAR_APART = 1000


def additions(target: Target, batches: Sequence[ImportBatch]) -> gpd.GeoDataFrame | None:
    """Give the rows that are new, or None. Each batch's counts are brought up to date."""
    batches = [batch for batch in batches if target.layer in batch.layers]
    find = _new_sightings if target.layer == "observations" else _new_shapes
    parts = list(find(target, _offers(target, batches)))
    for batch, part in zip(batches, parts, strict=True):
        batch.added[target.layer] = len(part)
    rows = pd.concat(parts, ignore_index=True)
    if target.layer == "fields" and len(rows):
        used = target.raw.text("field_id") if target.raw else pd.Series(dtype="str")
        rows["field_id"] = settle_ids(rows, used)
    return rows if len(rows) else None


def _offers(target: Target, batches: Sequence[ImportBatch]) -> _Offers:
    crs = target.crs or batches[0].layers[target.layer][0].crs
    for batch in batches:
        parts = [part.to_crs(crs) for part in batch.layers.pop(target.layer)]
        yield batch, _fitted(pd.concat(parts, ignore_index=True), target)


def _new_sightings(target: Target, offers: _Offers) -> Iterator[gpd.GeoDataFrame]:
    known = _sightings_of(target)
    for batch, offered in offers:
        described = _describe_sightings(offered)
        is_old = _same_sightings(described, known)
        known = pd.concat([known, described[~is_old]])
        yield batch.without(offered, is_old, "already_there")


def _new_shapes(target: Target, offers: _Offers) -> Iterator[gpd.GeoDataFrame]:
    known = target.shapes
    for batch, offered in offers:
        twins = _same_shapes(offered, known)
        rows = batch.without(offered, twins >= 0, "already_there")
        if target.layer == "fields":
            _warn_of_other_crops(offered["crop"], twins, target, batch)
            rows = _new_fields(rows, known, target, batch)
        known = np.concatenate([known, np.asarray(rows.geometry.array)])
        yield rows


def _fitted(rows: gpd.GeoDataFrame, target: Target) -> gpd.GeoDataFrame:
    kind = target.geometry_type.split()[0]
    if target.layer == "buildings" and kind.endswith("Point"):
        return rows.set_geometry(shapely.point_on_surface(rows.geometry.array), crs=rows.crs)
    is_shapefile = target.path.suffix.lower() == ".shp"  # its polygons and lines may have parts
    return rows.explode(ignore_index=True) if kind in _SINGLE_PART and not is_shapefile else rows


def _new_fields(
    rows: gpd.GeoDataFrame, old: np.ndarray, target: Target, batch: ImportBatch
) -> gpd.GeoDataFrame:
    rows = batch.without(rows, _on_old_fields(rows, old), "on_existing_field")
    if target.raw is not None and "huntable" not in target.raw.columns:
        return batch.without(rows, rows["huntable"] == "false", "not_huntable")
    return rows


def _warn_of_other_crops(
    crops: pd.Series, twins: np.ndarray, target: Target, batch: ImportBatch
) -> None:
    """Next year's register has mostly the same outlines, and nobody should think it was applied."""
    if target.raw is None:
        return
    is_stored = (twins >= 0) & (twins < len(target.shapes)) & (crops != "").to_numpy()
    stored = target.raw.text("crop").array[twins[is_stored]]
    if count := int(((stored != crops.array[is_stored]) & (stored != "")).sum()):
        batch.warnings.append(
            f"it gives another crop for fields that the project has ({count:,}), and the old crops "
            "were kept. To use the new ones, move the fields layer away and import it again."
        )


def _same_shapes(rows: gpd.GeoDataFrame, old: Shapes) -> Rows:
    """Give the position of an old shape with each row's bounds and centre, or -1. One CRS holds."""
    tolerance = _SAME_SHAPE_M / (METRES_A_DEGREE if rows.crs.is_geographic else 1)
    if not len(old):
        return np.full(len(rows), -1)
    return _twins(_outlines(np.asarray(rows.geometry.array)), _outlines(old), tolerance)


def _on_old_fields(rows: gpd.GeoDataFrame, old: Shapes) -> Flags:
    """Mark the fields that hold the middle of an old one, or have their own middle on one."""
    new, marks = np.asarray(rows.geometry.array), np.zeros(len(rows), dtype=bool)
    if len(old) and len(new):
        marks[shapely.STRtree(shapely.point_on_surface(old)).query(new, "contains")[0]] = True
        marks[shapely.STRtree(shapely.point_on_surface(new)).query(old, "contains")[1]] = True
    return marks


def _sightings_of(target: Target) -> pd.DataFrame | None:
    """Give the layer's sightings in the form that `_describe_sightings` gives new ones."""
    if (raw := target.raw) is None or raw.cells.empty:
        return None
    record = find_heading(raw.cells.columns, "source_id")
    species = target.settings.layers.observations.species or PINK_FOOTED
    cells = {
        "date": raw.dates("date"),
        "count": raw.numbers("count", whole=True),
        "species": raw.words("species").replace("", species),
        "source_id": to_text(raw.cells[record]) if record else "",
    }
    return _describe_sightings(gpd.GeoDataFrame(cells, geometry=target.shapes, crs=target.crs))


def _describe_sightings(rows: gpd.GeoDataFrame) -> pd.DataFrame:
    """Reduce sightings to what tells one from another."""
    lon, lat = move(shapely.bounds(np.asarray(rows.geometry.array))[:, :2], rows.crs, WGS84).T
    day = (rows["date"] - pd.Timestamp("2000")) / pd.Timedelta(days=1)
    # Excel shows a long id as 3E+09, which is then many records' id.
    is_whole = (rows["source_id"] != "") & ~rows["source_id"].str.contains(r"\dE\+\d")
    record = (rows["source_id"] + " " + day.astype("str")).where(is_whole)
    cells = {"day": day, "count": rows["count"].fillna(-1), "lon": lon, "lat": lat}
    return pd.DataFrame({**cells, "species": scientific_names(rows["species"]), "record": record})


def _same_sightings(new: pd.DataFrame, old: pd.DataFrame | None) -> Flags:
    """Mark those with an old one's id and day, or with its day, species, count and place."""
    is_repeat = (new.duplicated() & new["record"].notna()).to_numpy()
    if old is None:
        return np.asarray(is_repeat)
    both = pd.concat([new, old], ignore_index=True)
    records = pd.factorize(both["record"])[0]
    has_id = np.isin(records[: len(new)], records[len(new) :]) & (records[: len(new)] >= 0)
    kinds = np.column_stack([both["day"], both["count"], pd.factorize(both["species"])[0]])
    points = np.column_stack([kinds * _FAR_APART, on_sphere_m(both["lon"], both["lat"])])
    marks = is_repeat | has_id
    marks[~marks] = _twins(points[: len(new)][~marks], points[len(new) :], _SAME_SIGHTING_M) >= 0
    return np.asarray(marks)


def repeated_sightings(rows: pd.DataFrame) -> Flags:
    """Mark each row of one species with an earlier one's `date`, `count`, `lon` and `lat`."""
    kinds = np.column_stack([day_numbers(rows["date"]), rows["count"].fillna(-1)])
    points = np.column_stack([kinds * _FAR_APART, on_sphere_m(rows["lon"], rows["lat"])])
    marks = pd.DataFrame(points).duplicated().to_numpy(copy=True)
    distinct = np.flatnonzero(~marks)
    tree = KDTree(points[distinct], balanced_tree=False)
    pairs = tree.query_pairs(_SAME_SIGHTING_M, p=np.inf, output_type="ndarray")
    marks[distinct[pairs.max(axis=1)]] = True
    return np.asarray(marks)


def _outlines(shapes: Shapes) -> Floats:
    return np.column_stack(
        [shapely.bounds(shapes), shapely.bounds(shapely.centroid(shapes))[:, :2]]
    )


def _twins(new: Floats, old: Floats, tolerance: float) -> Rows:
    found, is_finite = np.full(len(new), -1), np.isfinite(new).all(axis=1)
    if is_finite.any():
        distinct = pd.DataFrame(old)[np.isfinite(old).all(axis=1)].drop_duplicates()
        tree = KDTree(distinct.to_numpy(), balanced_tree=False)
        _, at = tree.query(new[is_finite], p=np.inf, distance_upper_bound=tolerance)
        found[is_finite] = np.append(distinct.index, -1)[at]
    return found
