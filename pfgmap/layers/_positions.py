"""Where a layer's rows are: from its shapes or its columns, in the CRS that it has or is given."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from pfgmap._errors import Fault
from pfgmap._tables._cells import is_blank
from pfgmap.layers._crs import WGS84, Positions, move, parse_crs
from pfgmap.layers._sheet import Shapes, Sheet

_PAIRS = (("lon", "lat"), ("x", "y"))
_CRS_REMEDY = 'Give an EPSG code, such as "EPSG:25832" for UTM zone 32.'


@dataclass(frozen=True)
class Located:
    """One point for each row, NaN where it has none, and the shapes if there is more than points.

    `crs` is None if nothing tells it. `columns` are our names for those that gave the points.
    """

    xy: Positions
    shapes: Shapes | None
    crs: CRS | None
    columns: tuple[str, ...] = ()

    @property
    def is_placed(self) -> np.ndarray:
        """Mark the rows that have a position."""
        return np.asarray(np.isfinite(self.xy).all(axis=1))


def locate(sheet: Sheet) -> Located | None:
    """Read the positions, or give None if the layer has no shapes and no columns for them."""
    stated = _stated_crs(sheet)
    shapes = sheet.shapes if sheet.shapes is not None else _from_wkt(sheet)
    if shapes is not None:
        bounds = shapely.bounds(shapes)
        xy = (bounds[:, :2] + bounds[:, 2:]) / 2
        return Located(xy, shapes, stated or sheet.crs or _one_crs(sheet) or _if_degrees(xy))
    pairs = [pair for pair in _PAIRS if all(name in sheet.columns for name in pair)]
    if not pairs:
        _refuse_half_pair(sheet)
        return None
    pairs.sort(key=lambda pair: (pair[0] not in sheet.options.columns, _is_empty(sheet, pair[0])))
    for name in [name for pair in pairs[1:] for name in pair]:
        del sheet.columns[name]
    return _from_pair(sheet, pairs[0], stated)


def _stated_crs(sheet: Sheet) -> CRS | None:
    text = sheet.options.crs
    crs = parse_crs(text) if text else None
    if text and crs is None:
        cause, place = f"{text!r} is not a CRS that we know.", f"[layers.{sheet.layer}] crs"
        sheet.faults.append(Fault(cause, _CRS_REMEDY, "pfgmap.toml", place))
    return crs


def _is_empty(sheet: Sheet, name: str) -> bool:
    return bool(is_blank(sheet.text(name)).all())


def _from_wkt(sheet: Sheet) -> Shapes | None:
    chosen = sheet.options.columns
    if "wkt" not in sheet.columns or ("wkt" not in chosen and {"x", "lon"} & set(chosen)):
        sheet.columns.pop("wkt", None)
        return None
    text = sheet.text("wkt")
    straight = text.mask(text.str.contains("(?i)CIRCULAR|CURVE|SURFACE"), "")  # shapely has no arcs
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(straight.to_numpy(dtype=object), on_invalid="fix")
    if shapely.is_missing(shapes).all() and {"x", "lon"} & set(sheet.columns):
        del sheet.columns["wkt"]
        return None
    is_bad = shapely.is_missing(shapes) & ~is_blank(text)
    sheet.refuse(
        is_bad, "wkt", "is no point, line or polygon in WKT.", "Export it as a GeoPackage."
    )
    for name in ("lon", "lat", "x", "y"):
        sheet.columns.pop(name, None)
    return np.asarray(shapes)


def _refuse_half_pair(sheet: Sheet) -> None:
    """Beside field ids, a lone `X` or `Lengde` is more likely a row number or a duration."""
    for has, lacks in [*_PAIRS, *(pair[::-1] for pair in _PAIRS)]:
        is_meant = "field_id" not in sheet.columns or sheet.layer == "fields"
        if sheet.columns.pop(has, None) and is_meant and lacks not in sheet.options.columns:
            remedy = f'Add one, or set columns = {{ {lacks} = "its heading" }} {sheet.section}.'
            sheet.fault(f"There is a column for {has}, but none for {lacks}.", remedy)


def _from_pair(sheet: Sheet, pair: tuple[str, str], stated: CRS | None) -> Located:
    is_degrees = pair[0] == "lon" or (stated is not None and stated.is_geographic)
    xy = np.column_stack([sheet.coordinates(name, degrees=is_degrees) for name in pair])
    blanks = [is_blank(sheet.text(name)) for name in pair]
    for name, blank, other in zip(pair, blanks, blanks[::-1], strict=True):
        sheet.refuse(blank & ~other, name, "leaves half a position.", "Give both numbers or none.")
    xy[np.isnan(xy).any(axis=1) | (xy == 0).all(axis=1)] = np.nan  # 0, 0 is a GPS with no fix
    if pair[0] == "lon" and (_if_degrees(xy) or not (stated or "crs" in sheet.columns)):
        return Located(xy, None, stated if stated and stated.is_geographic else CRS(WGS84), pair)
    if stated is None and "crs" in sheet.columns and not _is_empty(sheet, "crs"):
        return Located(xy, None, _unify(sheet, xy), pair)
    return Located(xy, None, stated or _if_degrees(xy), pair)


def _if_degrees(xy: Positions) -> CRS | None:
    """Take numbers this small for degrees. No national grid puts farmland so near its origin."""
    placed = xy[np.isfinite(xy).all(axis=1)]
    return (
        CRS(WGS84) if not len(placed) or (np.median(np.abs(placed), axis=0) <= 180).all() else None
    )


def _one_crs(sheet: Sheet) -> CRS | None:
    names = sheet.text("crs").unique()
    return parse_crs(names[0]) if len(names) == 1 and names[0] else None


def _unify(sheet: Sheet, xy: Positions) -> CRS | None:
    """Move all rows, in place, to the CRS that most of them name in their `crs` column."""
    text = sheet.text("crs")
    is_placed = pd.Series(np.isfinite(xy).all(axis=1), index=text.index)
    if text[text != ""].nunique() == 1:  # written once, for the whole table
        text = text.mask(text == "", text[text != ""].iloc[0])
    systems = {name: parse_crs(name) for name in text[is_placed].value_counts().index[:50]}
    known = {name: crs for name, crs in systems.items() if crs is not None}
    sheet.refuse(is_placed & ~text.isin(known), "crs", "is not a CRS that we know.", _CRS_REMEDY)
    main = next(iter(known.values()), None if is_placed.any() else CRS(WGS84))
    for name, crs in list(known.items())[1:]:
        rows = (text == name).to_numpy()
        xy[rows] = move(xy[rows], crs, main or crs)
    return main
