"""Read a `plan.csv`: our own, one edited in a spreadsheet, or a neighbouring area's."""

from pathlib import Path

import numpy as np
import pandas as pd

from pfgmap.core import Fault, InputError, day_numbers
from pfgmap.schedule.area import Area, with_fields
from pfgmap.schedule.hunts import hunt_table, joined, team_names
from pfgmap.tables import Table, match_headings, read_table, row_faults

_COLUMNS = ("date", "team", "field_id", "lon", "lat", "bag_limit", "revision")
_LAYOUT = "A plan has the columns date, team, field_id, lon, lat and bag_limit."


def read_plan(path: Path, area: Area, *, source: str) -> pd.DataFrame:
    """Read a plan for this area. A row needs a field or a position, and gets the other from it."""
    return with_fields(area, read_rows(path, area)[0].assign(source=source))


def read_rows(path: Path, area: Area) -> tuple[pd.DataFrame, int | None]:
    """Read a plan's rows as they are typed, and the oldest revision that they state, if any."""
    hunts = _read(path, area, needs=("date", "team")).assign(source="plan")
    nowhere = hunts["lon"].isna() & (hunts["field_id"] == "")
    _refuse(hunts[nowhere], path, "The hunt has no place.", "Give a field_id, or lon and lat.")
    revision = hunts.pop("revision").min()
    hunts = hunts.assign(team=team_names(hunts["team"], area.settings))
    return hunts, None if np.isnan(revision) else int(revision)


def read_neighbours(area: Area, folder: Path) -> pd.DataFrame:
    """Read the neighbours' plans by their positions alone, since their ids and teams are theirs."""
    plans = [hunt_table()]
    for name in area.settings.plan.neighbours:
        hunts = _read(folder / name, area, needs=("date", "lon", "lat")).drop(columns="revision")
        remedy = "Ask the neighbour for the hunt's lon and lat."
        _refuse(hunts[hunts["lon"].isna()], folder / name, "The hunt has no position.", remedy)
        plans.append(with_fields(area, hunts.assign(source="neighbour", team="", field_id="")))
    return joined(*plans)


def _read(path: Path, area: Area, *, needs: tuple[str, ...]) -> pd.DataFrame:
    table = read_table(path, expect=_COLUMNS)
    headings = match_headings(table.cells.columns, _COLUMNS)
    if missing := [name for name in needs if name not in headings]:
        raise InputError(Fault(f"There is no column {' or '.join(missing)}.", _LAYOUT, path))
    dates = table.dates(headings["date"], timezone=area.settings.timezone)
    numbers, faults = _numbers(table, headings)
    numbers = {"revision": pd.Series(np.nan, index=table.cells.index)} | numbers
    unread = dates.values.isna().drop([*dates.bad.index, *dates.ambiguous.index])
    faults += row_faults(
        table.cells[headings["date"]][unread[unread].index],
        "is no date.",
        "Write 2020-09-28.",
        path,
        headings["date"],
    )
    if faults := dates.faults(path) + faults:
        raise InputError(*faults)
    text = {name: table.cells[headings[name]] for name in ("team", "field_id") if name in headings}
    day = day_numbers(dates.values).astype(np.int64)
    hunts = hunt_table(day, file=str(path), row=table.cells.index.to_numpy(), **text, **numbers)
    half = hunts["lon"].isna() != hunts["lat"].isna()
    beyond = (hunts["lon"].abs() > 180) | (hunts["lat"].abs() > 90)
    remedy = "Give both lon and lat in degrees, such as 11.2 and 63.7."
    _refuse(hunts[half | beyond], path, "This is no position.", remedy)
    return hunts


def _numbers(table: Table, headings: dict[str, str]) -> tuple[dict[str, pd.Series], list[Fault]]:
    wanted = [name for name in ("lon", "lat", "bag_limit", "revision") if name in headings]
    columns = {name: table.numbers(headings[name], grouped=False) for name in wanted}
    faults = [fault for column in columns.values() for fault in column.faults(table.path)]
    return {name: column.values for name, column in columns.items()}, faults


def _refuse(hunts: pd.DataFrame, path: Path, cause: str, remedy: str) -> None:
    if len(hunts):
        raise InputError(*(Fault(cause, remedy, path, f"row {row}") for row in hunts["row"]))
