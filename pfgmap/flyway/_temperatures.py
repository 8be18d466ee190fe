"""Read daily mean temperatures as MET Norway exports them."""

from pathlib import Path

import pandas as pd

from pfgmap._errors import Fault, InputError
from pfgmap._tables._cells import is_blank, row_faults
from pfgmap._tables._headings import find_heading
from pfgmap._tables._read import read_table
from pfgmap._tables._table import Table

_HEADINGS = {
    "name": ("name", "navn", "station name", "stasjonsnavn"),
    "station": ("station", "stasjon", "sourceId"),
    "date": (
        "date",
        "dato",
        "Tid(norsk normaltid)",
        "Time(norwegian mean time)",
        "referenceTime",
        "tid",
        "time",
    ),
    "year": ("year", "år"),
    "month": ("month", "måned"),
    "day": ("day", "dag"),
    "mean": (
        "mean_temp",
        "Middeltemperatur (døgn)",
        "Mean air temperature (24 h)",
        "mean(air_temperature P1D)",
        "mean temperature",
        "middeltemperatur",
        "temperature",
        "temperatur",
    ),
}
_PARTS = ["year", "month", "day"]
_POSSIBLE_C = (-60, 40)
_EXPORT = "From seklima.met.no, export the daily mean temperature of both stations."


def read_temperatures(path: Path) -> pd.DataFrame:
    """Give `station`, `name`, `date` and `mean_c`, with one row for each station and day."""
    table = read_table(path, expect=[name for names in _HEADINGS.values() for name in names])
    found = {key: find_heading(table.cells.columns, *names) for key, names in _HEADINGS.items()}
    headings = {key: heading for key, heading in found.items() if heading}
    if "mean" not in headings or not ("date" in headings or headings.keys() >= set(_PARTS)):
        lacking = "date" if "mean" in headings else "mean_temp"
        raise InputError(Fault(f"There is no column like {lacking!r}.", _EXPORT, path))
    if table.cells.empty:
        raise InputError(Fault("The table has no rows.", _EXPORT, path))
    means, mean_faults = _means(table, headings["mean"])
    dates, date_faults = _dates(table, headings, measured=means.notna())
    if mean_faults or date_faults:
        raise InputError(*mean_faults, *date_faults)
    station, name = (table.cells.get(headings.get(key)) for key in ("station", "name"))
    station = name if station is None else station
    days = pd.DataFrame(
        {"station": station, "name": station if name is None else name}, dates.index
    )
    days = days.fillna("").assign(date=dates, mean_c=means)
    # The export ends in a line of credits, which has no date.
    return _once_a_day(days[dates.notna()], path)


def _means(table: Table, heading: str) -> tuple[pd.Series, list[Fault]]:
    parsed = table.numbers(heading, grouped=False)
    odd = table.cells[heading][parsed.values.notna() & ~parsed.values.between(*_POSSIBLE_C)]
    remedy = "Give degrees Celsius, and leave the cell empty for a missing day."
    faults = row_faults(odd, "is no daily mean.", remedy, table.path, heading)
    return parsed.values, parsed.faults(table.path) + faults


def _dates(
    table: Table, headings: dict[str, str], *, measured: pd.Series
) -> tuple[pd.Series, list[Fault]]:
    if "date" in headings:
        parsed, cells = table.dates(headings["date"], nordic=True), table.cells[headings["date"]]
        dates, faults = parsed.values, parsed.faults(table.path)
        undated = cells[measured & is_blank(cells)]
    else:
        parts = {key: table.numbers(headings[key], whole=True).values for key in _PARTS}
        text = pd.DataFrame(parts).map("{:.0f}".format).agg("-".join, axis=1).astype(str)
        dates, faults = pd.to_datetime(text, format="%Y-%m-%d", errors="coerce"), []
        undated = text[measured & dates.isna()].str.replace("nan", "?")
    return dates, faults + row_faults(undated, "is no date.", "Give the day's date.", table.path)


def _once_a_day(days: pd.DataFrame, path: Path) -> pd.DataFrame:
    days = days.sort_values("mean_c", kind="stable")
    again = days.duplicated(["station", "date"])
    differs = again & days["mean_c"].notna() & ~days.duplicated(["station", "date", "mean_c"])
    if differs.any():
        cells = days["date"][differs].sort_index().dt.strftime("%Y-%m-%d")
        remedy = "Give one daily mean for each station, with a column that names the station."
        raise InputError(*row_faults(cells, "has more than one temperature.", remedy, path))
    return days[~again]
