"""Write a new table of sightings, or add rows to the user's own table."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from pfgmap._errors import InputError
from pfgmap._tables._append import with_rows
from pfgmap._tables._headings import find_heading
from pfgmap._tables._read import read_table
from pfgmap._tables._table import Table
from pfgmap._tables._write import write_csv
from pfgmap.layers._crs import crs_name
from pfgmap.layers._find import layer_settings
from pfgmap.layers.sources._target import Target


def store_table(target: Target, rows: gpd.GeoDataFrame, path: Path) -> None:
    """Write the layer's file with `rows` added to `path`, which is in a staging folder."""
    options = layer_settings(target.settings, target.layer)
    cells = pd.DataFrame(rows).drop(columns="geometry")
    cells = pd.concat([cells.iloc[:, :1], _positions(target, rows), cells.iloc[:, 1:]], axis=1)
    if target.sheet is None:
        headings = {ours: theirs for ours, theirs in options.columns.items() if theirs}
        return write_csv(cells.astype({"count": "Int64"}).rename(columns=headings), path, mark=True)
    if target.path.suffix.lower() == ".zip" or target.path.is_dir():
        raise target.refusal("it is packed", "Unpack it")
    table = read_table(
        target.path, sheet=options.layer, expect=options.columns.values(), encoding=options.encoding
    )
    if len(table.cells) > len(target.sheet.cells):
        raise target.refusal("its last row is a sum, which must stay last", "Delete that row")
    cells = _under_headings(cells, target, table)
    try:
        path.write_bytes(with_rows(target.path, table, cells, decimal=options.decimal))
    except InputError as error:
        fault = error.faults[0]
        raise target.refusal(fault.cause.rstrip("."), fault.remedy.rstrip(".")) from None
    return None


def _positions(target: Target, rows: gpd.GeoDataFrame) -> pd.DataFrame:
    decimals = 7 if rows.crs.is_geographic else 2
    if target.position == ("wkt",):
        cells = {"wkt": rows.geometry.to_wkt(rounding_precision=decimals)}
    else:
        xy = shapely.get_coordinates(rows.geometry.array).round(decimals)
        cells = dict(zip(target.position, xy.T, strict=True))
    if target.sheet and "crs" in target.sheet.columns and target.position[0] != "lon":
        named = target.sheet.text("crs")
        # A CRS that is written once holds for all rows, but only while it is written in one way.
        distinct = named[named != ""].unique()
        cells["crs"] = distinct[0] if len(distinct) == 1 else crs_name(rows.crs)
    return pd.DataFrame(cells, index=rows.index)


def _under_headings(cells: pd.DataFrame, target: Target, table: Table) -> pd.DataFrame:
    """Give each column the file's heading. Only a log, or a position, is given new columns."""
    known = target.sheet.columns if target.sheet else {}
    chosen = layer_settings(target.settings, target.layer).columns
    headings = {}
    for name in cells.columns:
        own = find_heading(table.cells.columns, name) if name.startswith("source") else None
        may_add = target.layer == "observations" or name in target.position
        is_free = chosen.get(name) != "" and find_heading(table.cells.columns, name) is None
        headings[name] = known.get(name) or own or (may_add and is_free and chosen.get(name, name))
    return pd.DataFrame({heading: cells[name] for name, heading in headings.items() if heading})
