"""Days and ids as callers give them: from pandas, from NumPy or as text."""

from datetime import date, datetime
from typing import TypeAlias
from zoneinfo import ZoneInfo

import numpy as np

from pfgmap.core import Fault, InputError

Day: TypeAlias = date | np.datetime64 | str
"""A date, a datetime, a pandas `Timestamp`, a NumPy `datetime64`, or ISO text."""


def as_day(given: Day, zone: ZoneInfo) -> date:
    """Give the area's own day. A moment with no time zone is taken to be local.

    >>> as_day("2020-10-11T23:30Z", ZoneInfo("Europe/Oslo"))
    datetime.date(2020, 10, 12)
    """
    try:
        is_text = isinstance(given, str | np.datetime64)
        moment = datetime.fromisoformat(str(given).strip()) if is_text else given
        if isinstance(moment, datetime):
            moment = moment.astimezone(zone) if moment.tzinfo else moment
        if isinstance(moment, date):
            return date(moment.year, moment.month, moment.day)
    except (ValueError, TypeError):  # pandas' NaT is a datetime whose year is NaN
        pass
    raise InputError(Fault(f"{given!r} is no date.", "Write it as 2020-09-28."))


def as_id(given: str | float) -> str:
    """Give a field's id as text, also where a column of ids has been read as numbers.

    >>> as_id(1874), as_id(1874.0), as_id(" 12b")
    ('1874', '1874', '12b')
    """
    is_whole = isinstance(given, float | np.floating) and float(given).is_integer()
    return str(int(given) if is_whole else given).strip()
