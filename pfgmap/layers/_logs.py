"""One log, read and placed, with an account of the rows that lie on no field."""

import geopandas as gpd
import numpy as np
import pandas as pd

from pfgmap._messages import Message
from pfgmap._tables._cells import is_blank
from pfgmap.layers._placing import Placed, place, stated_positions
from pfgmap.layers._records import read_records
from pfgmap.layers._sheet import Mask, Sheet, some
from pfgmap.layers._whereabouts import Area


def clean_log(
    sheet: Sheet, fields: gpd.GeoDataFrame | None, area: Area | None
) -> dict[str, pd.DataFrame]:
    """Give the frames of `Logs` that a file fills. With no fields, only look for faults."""
    records = read_records(sheet)
    xy = stated_positions(sheet, area)
    _need_place(sheet)
    if fields is None or sheet.faults:
        return {}
    is_used = (records["kind"] != "").to_numpy()
    placed = place(sheet, xy, fields, is_used)
    _account(sheet, placed, is_used)
    rows = pd.concat([records[["row", "date"]], placed.rows, records.iloc[:, 3:]], axis=1)
    frames = {kind: rows[records["kind"] == kind] for kind in records["kind"].unique() if kind}
    if sheet.layer == "hunts" and len(placed.twins):
        frames["possible_hunts"] = _on_each_twin(rows, placed.twins, fields)
    return {kind: frame.reset_index(drop=True) for kind, frame in frames.items()}


def _need_place(sheet: Sheet) -> None:
    has_place = sheet.shapes is not None or {"field_id", "lon", "x", "wkt"} & set(sheet.columns)
    if not has_place and not sheet.faults and sheet.layer in {"observations", "grain"}:
        choice = f'columns = {{ field_id = "its heading" }} {sheet.section}'
        listed = f"The headings are: {', '.join(sheet.headings[:40])}."
        remedy = f"Add a field_id column, or lon and lat, or set {choice}. {listed}"
        sheet.fault("No column says where the rows belong.", remedy)


def _on_each_twin(rows: pd.DataFrame, twins: pd.DataFrame, fields: pd.DataFrame) -> pd.DataFrame:
    on = fields.iloc[twins["field"]]
    places = {name: on[name].array for name in ("field_id", "x", "y")}
    return rows.iloc[twins["at"]].assign(field=twins["field"].to_numpy(), **places)


def _account(sheet: Sheet, placed: Placed, is_used: Mask) -> None:
    ids = sheet.text("field_id")
    is_twin = np.isin(np.arange(len(ids)), placed.twins["at"])
    is_off = is_used & (placed.rows["field"] < 0).to_numpy() & ~is_twin
    has_position = placed.rows["has_position"].to_numpy()
    is_unknown = is_off & ~has_position & ~is_blank(ids).to_numpy()
    if is_twin.any():
        sheet.warnings.append(
            Message(
                "layers.shared_id",
                "{file}: rows that name an id of several fields ({ids}) were put on none of them "
                "({count:,} in all: row {rows}). Give a position, or the field's id from the map.",
                ids=some(ids[is_twin].unique()),
                **sheet.about(is_twin),
            )
        )
    if is_unknown.any():
        sheet.warnings.append(
            Message(
                "layers.unknown_id",
                "{file}: rows that name an unknown field ({ids}) could not be placed "
                "({count:,} in all: row {rows}).",
                ids=some(ids[is_unknown].unique()),
                **sheet.about(is_unknown),
            )
        )
    _account_for_rest(sheet, is_off & has_position, is_off & ~has_position & ~is_unknown)
    if sheet.layer == "hunts" and (is_lost := is_twin | (is_off & ~has_position)).any():
        sheet.warnings.append(
            Message(
                "layers.unplaced_hunts",
                "{file}: hunts that could not be placed ({count:,}) still count towards the bag.",
                file=sheet.file.name,
                count=int(is_lost.sum()),
            )
        )


def _account_for_rest(sheet: Sheet, is_outside: Mask, is_nowhere: Mask) -> None:
    if is_outside.any():
        sheet.warnings.append(
            Message(
                "layers.off_fields",
                "{file}: some positions are on no field ({count:,} in all: row {rows}).",
                **sheet.about(is_outside),
            )
        )
    if is_nowhere.any() and sheet.layer != "neckbands":
        sheet.warnings.append(
            Message(
                "layers.no_place",
                "{file}: rows with neither a field nor a position could not be placed "
                "({count:,} in all: row {rows}).",
                **sheet.about(is_nowhere),
            )
        )
