"""Where a layer's rows are: from its shapes or its columns, in the CRS that it has or is given."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from pfgmap.core import Fault, Floats, Shapes
from pfgmap.layers.crs import WGS84, move, parse_crs
from pfgmap.layers.raw_layer import RawLayer
from pfgmap.settings import SETTINGS_FILE
from pfgmap.tables import is_blank

_PAIRS = (("lon", "lat"), ("x", "y"))
_CRS_REMEDY = 'Give an EPSG code, such as "EPSG:25832" for UTM zone 32.'


@dataclass(frozen=True)
class StatedGeometry:
    """One point for each row, NaN where it has none, and the shapes if there is more than points.

    `crs` is None if nothing tells it. `columns` are our names for those that gave the points.
    """

    xy: Floats
    shapes: Shapes | None
    crs: CRS | None
    columns: tuple[str, ...] = ()

    @property
    def is_placed(self) -> np.ndarray:
        """Mark the rows that have a position."""
        return np.asarray(np.isfinite(self.xy).all(axis=1))


def stated_geometry(raw: RawLayer) -> StatedGeometry | None:
    """Read the positions, or give None if the layer has no shapes and no columns for them."""
    stated = _stated_crs(raw)
    shapes = raw.shapes if raw.shapes is not None else _from_wkt(raw)
    if shapes is not None:
        bounds = shapely.bounds(shapes)
        xy = (bounds[:, :2] + bounds[:, 2:]) / 2
        return StatedGeometry(xy, shapes, stated or raw.crs or _one_crs(raw) or _if_degrees(xy))
    pairs = [pair for pair in _PAIRS if all(name in raw.columns for name in pair)]
    if not pairs:
        _refuse_half_pair(raw)
        return None
    pairs.sort(key=lambda pair: (pair[0] not in raw.options.columns, _is_empty(raw, pair[0])))
    for name in [name for pair in pairs[1:] for name in pair]:
        del raw.columns[name]
    return _from_pair(raw, pairs[0], stated)


def _stated_crs(raw: RawLayer) -> CRS | None:
    text = raw.options.crs
    crs = parse_crs(text) if text else None
    if text and crs is None:
        cause, place = f"{text!r} is not a CRS that we know.", f"[layers.{raw.layer}] crs"
        raw.faults.append(Fault(cause, _CRS_REMEDY, SETTINGS_FILE, place))
    return crs


def _is_empty(raw: RawLayer, name: str) -> bool:
    return bool(is_blank(raw.text(name)).all())


def _from_wkt(raw: RawLayer) -> Shapes | None:
    chosen = raw.options.columns
    if "wkt" not in raw.columns or ("wkt" not in chosen and {"x", "lon"} & set(chosen)):
        raw.columns.pop("wkt", None)
        return None
    text = raw.text("wkt")
    straight = text.mask(text.str.contains("(?i)CIRCULAR|CURVE|SURFACE"), "")  # shapely has no arcs
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(straight.to_numpy(dtype=object), on_invalid="fix")
    if shapely.is_missing(shapes).all() and {"x", "lon"} & set(raw.columns):
        del raw.columns["wkt"]
        return None
    is_bad = shapely.is_missing(shapes) & ~is_blank(text)
    raw.refuse(is_bad, "wkt", "is no point, line or polygon in WKT.", "Export it as a GeoPackage.")
    for name in ("lon", "lat", "x", "y"):
        raw.columns.pop(name, None)
    return np.asarray(shapes)


def _refuse_half_pair(raw: RawLayer) -> None:
    """Beside field ids, a lone `X` or `Lengde` is more likely a row number or a duration."""
    for has, lacks in [*_PAIRS, *(pair[::-1] for pair in _PAIRS)]:
        is_meant = "field_id" not in raw.columns or raw.layer == "fields"
        if raw.columns.pop(has, None) and is_meant and lacks not in raw.options.columns:
            remedy = f'Add one, or set columns = {{ {lacks} = "its heading" }} {raw.section}.'
            raw.fault(f"There is a column for {has}, but none for {lacks}.", remedy)


def _from_pair(raw: RawLayer, pair: tuple[str, str], stated: CRS | None) -> StatedGeometry:
    is_degrees = pair[0] == "lon" or (stated is not None and stated.is_geographic)
    xy = np.column_stack([raw.coordinates(name, degrees=is_degrees) for name in pair])
    blanks = [is_blank(raw.text(name)) for name in pair]
    for name, blank, other in zip(pair, blanks, blanks[::-1], strict=True):
        raw.refuse(blank & ~other, name, "leaves half a position.", "Give both numbers or none.")
    xy[np.isnan(xy).any(axis=1) | (xy == 0).all(axis=1)] = np.nan  # 0, 0 is a GPS with no fix
    if pair[0] == "lon" and (_if_degrees(xy) or not (stated or "crs" in raw.columns)):
        return StatedGeometry(
            xy, None, stated if stated and stated.is_geographic else CRS(WGS84), pair
        )
    if stated is None and "crs" in raw.columns and not _is_empty(raw, "crs"):
        return StatedGeometry(xy, None, _unify(raw, xy), pair)
    return StatedGeometry(xy, None, stated or _if_degrees(xy), pair)


def _if_degrees(xy: Floats) -> CRS | None:
    """Take numbers this small for degrees. No national grid puts farmland so near its origin."""
    placed = xy[np.isfinite(xy).all(axis=1)]
    return (
        CRS(WGS84) if not len(placed) or (np.median(np.abs(placed), axis=0) <= 180).all() else None
    )


def _one_crs(raw: RawLayer) -> CRS | None:
    names = raw.text("crs").unique()
    return parse_crs(names[0]) if len(names) == 1 and names[0] else None


def _unify(raw: RawLayer, xy: Floats) -> CRS | None:
    """Move all rows, in place, to the CRS that most of them name in their `crs` column."""
    text = raw.text("crs")
    is_placed = pd.Series(np.isfinite(xy).all(axis=1), index=text.index)
    if text[text != ""].nunique() == 1:  # written once, for the whole table
        text = text.mask(text == "", text[text != ""].iloc[0])
    systems = {name: parse_crs(name) for name in text[is_placed].value_counts().index[:50]}
    known = {name: crs for name, crs in systems.items() if crs is not None}
    raw.refuse(is_placed & ~text.isin(known), "crs", "is not a CRS that we know.", _CRS_REMEDY)
    main = next(iter(known.values()), None if is_placed.any() else CRS(WGS84))
    for name, crs in list(known.items())[1:]:
        rows = (text == name).to_numpy()
        xy[rows] = move(xy[rows], crs, main or crs)
    return main
