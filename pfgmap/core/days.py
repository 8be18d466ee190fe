"""Days as whole numbers, those of `date.toordinal`, so that arrays can hold them."""

from datetime import date

import numpy as np
import pandas as pd

from pfgmap.core.arrays import Floats, Ints

_EPOCH = date(1970, 1, 1).toordinal()


def day_numbers(dates: pd.Series) -> Floats:
    """Give the numbers of a column of dates, with NaN where one is missing."""
    days = dates.to_numpy(dtype="datetime64[D]")
    return np.where(np.isnat(days), np.nan, days.astype(np.int64) + _EPOCH)


def as_timestamps(days: Ints) -> pd.Series:
    """Turn day numbers back into a column of dates, with NaT for 0."""
    return pd.Series((days - _EPOCH).astype("datetime64[D]")).where(days > 0)


def as_date(day: int | np.integer) -> date:
    """Turn one day number back into a date."""
    return date.fromordinal(int(day))


def week_of(days: Ints) -> Ints:
    """Give each day's week, Monday to Sunday. Day 1 was a Monday."""
    return (days - 1) // 7
