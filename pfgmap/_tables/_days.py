"""The ways in which one day is written."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

_MONTHS = (
    "january januar januari",
    "february februar februari",
    "march mars marts maart",
    "april",
    "may mai maj mei",
    "june juni",
    "july juli",
    "august augustus",
    "september",
    "october oktober",
    "november",
    "december desember",
)
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|(?:man|tirs?|ons|tors?|fre|lør|søn)(?:dag)?)\b[.,]? *(?:den |d\. ?)?"
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/. ])(\d\d?)\2(\d\d?)|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?) ?([-/. ]) ?(\d\d?) ?([-/. ]) ?(\d{4}|\d\d)")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAMED = (
    re.compile(rf"{_DAY}[-/. ]*(?:of )?(?P<month>[a-z]{{3,}})[-/., ]*(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<month>[a-z]{{3,}})[-/. ]*{_DAY}[-/., ]+(?P<year>\d{{4}})"),
    re.compile(rf"(?P<year>\d{{4}})[-/. ]*(?P<month>[a-z]{{3,}})[-/. ]*{_DAY}"),
)
# Five digits are the years 1954 to 2064 in Excel. Other numbers are more likely a slip.
_SERIAL = re.compile(r"[2-5]\d{4}")
_EXCEL_EPOCH = date(1899, 12, 30)
_YEARS = range(1900, 2200)


@dataclass(frozen=True)
class Readings:
    """The day that a text means if the day comes first, and if the month does.

    `marks` are the separators of an all-digit date with the year last, and "" for other forms.
    """

    day_first: date | None = None
    month_first: date | None = None
    marks: str = ""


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
