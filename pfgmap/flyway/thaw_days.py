"""Count thaw days: the days of May whose mean temperature in Svalbard is above 0 °C."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pfgmap.core import Fault, InputError
from pfgmap.flyway.results import Result, Row
from pfgmap.tables import Table, find_heading, fold, is_blank, read_table, row_faults

_STATIONS = {
    "Svalbard Lufthavn": "99840|svalbardlufthavn|svalbardairport",
    "Ny-Ålesund": "99910|nyalesund",
}
_MAY, _DAYS = 5, range(1, 32)
# Our choice. With more days missing at a station, the year's count would be a guess.
_MOST_MISSING = 3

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


@dataclass(frozen=True, kw_only=True)
class ThawDays(Result):
    """The days of May whose mean temperature in Svalbard is above 0 °C.

    Attributes
    ----------
    days
        Each year's count, or None where too many days are missing.
    stations
        Each station's own count, and the days of May that it lacks.
    """

    days: dict[int, int | None]
    stations: tuple[Row, ...]

    def to_dict(self) -> dict[str, Any]:
        """Give `{year: days}`."""
        return {str(year): days for year, days in self.days.items()}


def count_thaw_days(path: Path | str) -> ThawDays:
    """Count the thaw days at each station, average the counts, and round half up.

    Parameters
    ----------
    path
        A table of daily mean temperatures in °C, as MET Norway exports them.

    Returns
    -------
    ThawDays
        A count for each year.

    References
    ----------
    Johnson and others (2020), AEWA EGMP Technical Report 16.
    """
    days, warnings = _choose_stations(read_temperatures(Path(path)))
    may = days[days["date"].dt.month == _MAY]
    if may["mean_c"].isna().all():
        raise InputError(Fault("There is no temperature from May.", "Export 1 to 31 May.", path))
    may = may.assign(year=may["date"].dt.year, day=may["date"].dt.day)
    every = pd.MultiIndex.from_product([sorted(set(may["year"])), sorted(set(days["station"]))])
    means = may.pivot_table("mean_c", ["year", "station"], "day").reindex(every, columns=_DAYS)
    years = {int(year): _year(int(year), means.loc[year]) for year in every.levels[0]}
    return ThawDays(
        days={year: count for year, (count, _) in years.items()},
        stations=tuple(_station(int(year), name, row) for (year, name), row in means.iterrows()),
        warnings=(*warnings, *(warning for _, found in years.values() for warning in found)),
    )


def _choose_stations(days: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Keep the method's two stations. Failing both, make do with what there is, and say so."""
    labels = days["name"].where(days["name"] != "", days["station"]).replace("", "the station")
    spelt = (days["station"] + " " + days["name"]).map(fold).astype(str)
    for name, pattern in _STATIONS.items():
        labels = labels.mask(spelt.str.contains(pattern), name)
    days = days.assign(station=labels).drop_duplicates(["station", "date"])
    others = ", ".join(sorted(set(labels) - set(_STATIONS)))
    if set(labels) >= set(_STATIONS):
        left_out = [f"Left out, as the method has only two stations: {others}."]
        return days[days["station"].isin(list(_STATIONS))], left_out if others else []
    warning = (
        f"The method averages {' and '.join(_STATIONS)}. These counts are from "
        f"{', '.join(sorted(set(labels)))}, so they may differ from those that set the quota."
    )
    return days, [warning]


def _year(year: int, means: pd.DataFrame) -> tuple[int | None, list[str]]:
    thawed, missing = (means > 0).sum(axis=1), means.isna().sum(axis=1)
    least, most = (math.floor(count.mean() + 0.5) for count in (thawed, thawed + missing))
    if not missing.any():
        return least, []
    gaps = "; ".join(
        f"{name} lacks {_gaps(row)} May" for name, row in means[missing > 0].iterrows()
    )
    if missing.max() > _MOST_MISSING:
        return None, [f"{year}: {gaps}. No count is given: it lies from {least} to {most}."]
    effect = f"The count may be up to {most}." if most > least else "That cannot change the count."
    return least, [f"{year}: {gaps}. {effect}"]


def _station(year: int, name: str, means: pd.Series) -> Row:
    return {
        "year": year,
        "station": name,
        "thaw_days": int((means > 0).sum()),
        "missing_days": _gaps(means),
    }


def _gaps(means: pd.Series) -> str:
    """List the missing days as in `8, 10, 20-31`."""
    days = means.index[means.isna()].to_series()
    runs = days.groupby((days.diff() != 1).cumsum()).agg(["min", "max"]).to_numpy()
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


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
