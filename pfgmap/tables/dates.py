"""Dates and times in the ways that people write them, taken to local time."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta, tzinfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pfgmap.core import Floats
from pfgmap.tables.cells import Parsed, as_text, is_blank

# A log has few distinct days and at most 86,400 times of day, so each part is read once.
_PARTS = (
    r"^(?P<day>\D*(?:\d.*?)?)(?:(?:t|,? +(?:kl\.? *|at )?)"
    r"(?P<clock>\d\d?[:.]\d\d(?:[:.]\d\d)?|\d{6})(?:[.,]\d+)? *(?P<half>[ap]m)?"
    r" *(?P<zone>z|utc|gmt|ces?t|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)?|(?P<part>[.,]\d+))?$"
)
_ISO_TIME = r"\d{4}-\d\d-\d\d(?:[t ]\d\d:\d\d:\d\d(?:\.\d+)? ?(?:z|utc|[+-]\d\d(?::?\d\d)?)?)?"
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2}
_DAY_S = 86_400

_MONTHS = (
    "january januar januari",
    "february februar februari",
    "march mars marts maart mrt märz mrz",
    "april",
    "may mai maj mei",
    "june juni",
    "july juli",
    "august augustus",
    "september",
    "october oktober",
    "november",
    "december desember dezember",
)
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|(?:man|tirs?|ons|tors?|fre|lør|søn)(?:dag)?)\b[.,]? *(?:den |d\. ?)?"
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.: _])(\d\d?)\2(\d\d?)|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?) ?([-/. ]) ?(\d\d?) ?([-/. ]) ?(\d{4}|\d\d)")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAMED = (
    re.compile(rf"{_DAY}[-/. ]*(?:of )?(?P<month>[a-zä]{{3,}})[-/., ]*(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<month>[a-z]{{3,}})[-/. ]*{_DAY}[-/., ]+(?P<year>\d{{4}})"),
    re.compile(rf"(?P<year>\d{{4}})[-/. ]*(?P<month>[a-z]{{3,}})[-/. ]*{_DAY}"),
)
# Five digits are the years 1954 to 2064 in Excel. Other numbers are more likely a slip.
_SERIAL = re.compile(r"[2-5]\d{4}")
_EXCEL_EPOCH = date(1899, 12, 30)
_YEARS = range(1900, 2200)
# Where the clocks of Excel, Unix, GPS and Garmin start, and so what they write for "no date".
_CLOCK_STARTS = ("1900-01-01", "1904-01-01", "1970-01-01", "1980-01-01", "1980-01-06", "1989-12-31")

_MONTH = "(?:jan|feb|m[aä]r|mr[tz]|apr|ma[iyj]|mei|jun|jul|aug|sep|o[ck]t|nov|de[csz])[a-z]*"
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m\b)?(?: ?(?:z|utc|gmt)\b|[+-]\d\d:?\d\d)?"
_DAYS_IN_TEXT = (
    r"\d{4}(?:-\d\d?-|/\d\d?/|\.\d\d?\.|:\d\d:|_\d\d_)\d\d?",
    r"\d\d?[./-]\d\d?[./-]\d{4}",
    rf"\d\d?[./-]? ?{_MONTH}[.,/-]? ?(?:19|20)\d\d",
    rf"{_MONTH}\.? \d\d?,? (?:19|20)\d\d",
    r"20\d\d[01]\d[0-3]\d",
    # A year of two digits must not be a count, as in "14 okt 21 gjess", or seconds.
    rf"\d\d?[/-]?{_MONTH}[/-]?\d\d",
    rf"\d\d?\.? {_MONTH}\.? \d\d(?= {_CLOCK}| *$| *\|)",
    r"(?<!kl )(?<!kl\.)(?<!kl\. )\d\d?[./-]\d\d?[./-]\d\d",
)
DATE_IN_TEXT = rf"(?<![^\W_])((?:{'|'.join(_DAYS_IN_TEXT)})(?![\d:])(?:(?:t|,? +){_CLOCK})?)"


def parse_dates(
    cells: pd.Series,
    *,
    order: str | None = None,
    timezone: tzinfo | None = UTC,
    assume_utc: bool = False,
    nordic: bool = False,
) -> Parsed:
    """Read a column of text as local days, at midnight. See `parse_times` for the options.

    >>> parse_dates(pd.Series(["28/9-2020", "03.04.2020"])).values.dt.strftime("%F").tolist()
    ['2020-09-28', '2020-04-03']
    """
    times = parse_times(cells, order=order, timezone=timezone, assume_utc=assume_utc, nordic=nordic)
    return replace(times, values=times.values.dt.normalize())


def parse_times(
    cells: pd.Series,
    *,
    order: str | None = None,
    timezone: tzinfo | None = UTC,
    assume_utc: bool = False,
    nordic: bool = False,
) -> Parsed:
    """Read a column of text as clock times in `timezone`, with no zone attached.

    A time that names no zone is local, unless `assume_utc`. With no `timezone`, every time stays as
    it is written.

    `03/04/2020` is settled by `order` (day-first or month-first), else by the column's other dates.
    `03.04.2020` and `3/4-2020` are day first by custom, and so is `03-04-2020` in a file known to
    be `nordic`.
    """
    text = as_text(cells)
    codes, distinct = pd.factorize(text)
    day, clock, zone, fraction = _split(pd.Series(distinct))
    day_codes, distinct_days = pd.factorize(day)
    days, unsettled = _choose([read_day(one) for one in distinct_days], order, nordic=nordic)
    offsets = _each(zone, _offset_s)
    if assume_utc:
        offsets[np.isnan(offsets) & ((clock != "").to_numpy() | (fraction > 0))] = 0
    times = pd.Series(np.array(days, "datetime64[s]")[day_codes])
    times += pd.to_timedelta(np.round(_each(clock, _seconds) + fraction * _DAY_S), unit="s")
    local = _to_local(times, offsets, timezone).to_numpy("datetime64[ns]")
    values = pd.Series(local[codes], index=text.index, name=cells.name)
    ambiguous = np.array(unsettled, dtype=bool)[day_codes][codes]
    return Parsed(
        values,
        bad=text[values.isna() & ~ambiguous & ~is_blank(text)],
        ambiguous=text[ambiguous],
        kind="a date",
        remedy="Write it as 2020-09-28 or 28.09.2020, with day and month in one order throughout.",
        readings="day first or month first",
        settled_by='date_order = "day-first" or "month-first"',
    )


def dates_in(text: pd.Series) -> pd.Series:
    """Pick the first date, with any time, out of what a person or a GPS wrote. "" if none.

    >>> dates_in(pd.Series(["120 geese 14-OCT-21 7:15:02AM", "kl. 07.10.02"])).tolist()
    ['14-oct-21 7:15:02am', '']
    """
    return as_text(text.str.lower().str.extract(DATE_IN_TEXT, expand=False).fillna(""))


def is_impossible(days: pd.Series) -> pd.Series:
    """Mark the days on which nothing can have been recorded: after tomorrow, or a clock's zero."""
    tomorrow = pd.Timestamp(datetime.now(UTC).date() + timedelta(days=1))
    return (days > tomorrow) | days.isin(pd.to_datetime(list(_CLOCK_STARTS)))


def _split(text: pd.Series) -> tuple[pd.Series, pd.Series, pd.Series, Floats]:
    """Give each cell's day, clock time, zone, and the fraction of an Excel date number."""
    lower = text.str.lower().str.replace("[ \t\r\n\u00a0\u202f]+", " ", regex=True)
    if lower[lower != ""].str.fullmatch(_ISO_TIME).all():
        # Picking parts out by pattern is slow, and a GPS track has a million distinct times.
        zones = lower.str.slice(19).str.lstrip(".0123456789 ")
        return lower.str.slice(0, 10), lower.str.slice(11, 19), zones, np.zeros(len(text))
    found = pc.extract_regex(pa.array(lower), _PARTS)
    day, clock, half, zone, part = (
        as_text(pc.struct_field(found, name).to_pandas()).set_axis(text.index)
        for name in ("day", "clock", "half", "zone", "part")
    )
    is_serial = day.str.fullmatch(r"\d{5}") & (part != "")
    fraction = np.zeros(len(text))
    fraction[is_serial.to_numpy()] = ("0." + part[is_serial].str.slice(1)).astype(float)
    return day.where(is_serial, day + part), clock + half, zone, fraction


@dataclass(frozen=True)
class Readings:
    """The day that a text means if the day comes first, and if the month does.

    `marks` are the separators of an all-digit date with the year last, and "" for other forms.
    """

    day_first: date | None = None
    month_first: date | None = None
    marks: str = ""


def _choose(
    readings: Sequence[Readings], order: str | None, *, nordic: bool
) -> tuple[list[date | None], list[bool]]:
    """Give one day for each text, and mark those whose order nothing settles."""
    orders = {
        marks: order or _order([r for r in readings if r.marks == marks], marks, nordic=nordic)
        for marks in {reading.marks for reading in readings}
    }
    unsettled = [not orders[r.marks] and r.day_first != r.month_first for r in readings]
    days = [r.month_first if orders[r.marks] == "month-first" else r.day_first for r in readings]
    return [None if open_ else day for day, open_ in zip(days, unsettled, strict=True)], unsettled


def _order(readings: Sequence[Readings], marks: str, *, nordic: bool) -> str | None:
    """Settle the order of dates written alike. Dates in another style prove nothing about them."""
    day_first = sum(bool(r.day_first and not r.month_first) for r in readings)
    month_first = sum(bool(r.month_first and not r.day_first) for r in readings)
    if marks not in {"//", "--"} or (marks == "--" and nordic):
        # One slip of the pen must not turn the whole column round against the custom.
        return "month-first" if month_first > 2 and not day_first else "day-first"
    if day_first == month_first:
        return None
    return "day-first" if day_first > month_first else "month-first"


def _each(cells: pd.Series, read: Callable[[str], float]) -> Floats:
    codes, distinct = pd.factorize(cells)
    return np.array([read(one) for one in distinct], dtype=float)[np.asarray(codes, dtype=np.intp)]


def _seconds(clock: str) -> float:
    hour, minute, second = map(int, [*re.findall(r"\d\d?", clock), 0, 0, 0][:3])
    if clock.endswith("m") and hour <= 12:
        hour = hour % 12 + 12 * clock.endswith("pm")
    seconds = hour * 3600 + minute * 60 + second
    return min(seconds, _DAY_S - 1) if max(minute, second) < 60 and seconds <= _DAY_S else np.nan


def _offset_s(zone: str) -> float:
    found = re.search(r"([+-])(\d\d?):?(\d\d)?$", zone)
    if not found:
        return _ZONE_HOURS.get(zone, np.nan) * 3600
    return (int(found[2]) * 3600 + int(found[3] or 0) * 60) * (-1 if found[1] == "-" else 1)


def _to_local(times: pd.Series, offsets_s: Floats, timezone: tzinfo | None) -> pd.Series:
    has_zone = ~np.isnan(offsets_s)
    if timezone is None or not has_zone.any():
        return times
    utc = times - pd.to_timedelta(offsets_s, unit="s").to_numpy()
    local = utc.dt.tz_localize(UTC).dt.tz_convert(timezone).dt.tz_localize(None)
    return local.where(has_zone, times)


def read_day(text: str) -> Readings:
    """Read a day in lower case, with no time.

    >>> read_day("28. sep. 2020").day_first, read_day("44102").day_first
    (datetime.date(2020, 9, 28), datetime.date(2020, 9, 28))
    """
    text = _WEEKDAY.sub("", " ".join(text.split()))
    if found := _YEAR_LAST.fullmatch(text):
        first, mark, second, last_mark, year = found.groups()
        return Readings(_day(year, second, first), _day(year, first, second), mark + last_mark)
    day = _only_reading(text)
    return Readings(day, day)


def _only_reading(text: str) -> date | None:
    if found := _YEAR_FIRST.fullmatch(text):
        return _day(*(found.group(1, 3, 4) if found[1] else found.group(5, 6, 7)))
    if _SERIAL.fullmatch(text):
        return _EXCEL_EPOCH + timedelta(days=int(text))
    for pattern in _NAMED:
        if found := pattern.fullmatch(text):
            return _day(found["year"], str(_month(found["month"])), found["day"])
    return None


def _month(word: str) -> int:
    starts = (any(name.startswith(word) for name in names.split()) for names in _MONTHS)
    return next((number for number, found in enumerate(starts, 1) if found), 0)


def _day(year: str, month: str, day: str) -> date | None:
    number = int(year)
    if len(year) == 2:
        number += 2000 if number < 70 else 1900
    try:
        return date(number, int(month), int(day)) if number in _YEARS else None
    except ValueError:
        return None
