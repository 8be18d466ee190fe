"""What the records say of each field, period by period: how well it was watched, and what came."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from pfgmap.core import Floats, Rows
from pfgmap.habitat.occurrence import (
    FEWEST_OF_A_CLASS,
    Survey,
    days_logged,
    noughts_are_the_rule,
    surveyed_units,
    visits_to,
)
from pfgmap.habitat.samples import Sample

# Seasons are the periods once some turn of the season has this share of the sightings on each side.
_LEAST_SHARE = 0.1
_PARTS_OF_A_SEASON = 4


@dataclass(frozen=True)
class Period:
    """A season, or a part of one. The arrays have an entry for each row of a `Sample`.

    `visits` is 0 where a field was not watched, and `days` counts the days with geese.
    """

    first_day: int
    last_day: int
    season: int | None
    visits: Floats
    days: Floats

    @property
    def watched(self) -> Rows:
        """The rows that tell something."""
        return np.flatnonzero(self.visits)

    @property
    def has_both_classes(self) -> bool:
        """Whether enough of the watched fields had geese, and enough had none."""
        used = np.count_nonzero(self.days)
        return bool(min(used, np.count_nonzero(self.visits) - used) >= FEWEST_OF_A_CLASS)


def periods(records: pd.DataFrame, survey: Survey, sample: Sample) -> list[Period]:
    """Cut the records that a sample rests on into seasons, or a lone season into quarters."""
    if not sample.relative:
        records = records[~records["casual"]]
    flocks = _flocks(records)
    flocks = flocks[flocks["unit"].isin(sample.units)]
    share = flocks["season"].value_counts(normalize=True).sort_index().cumsum()
    by_season = bool(share.between(_LEAST_SHARE, 1 - _LEAST_SHARE).any())
    if by_season:
        starts = records.groupby("season")["day"].min().to_numpy()[1:]
    else:
        parts = np.arange(1, _PARTS_OF_A_SEASON) / _PARTS_OF_A_SEASON
        starts = np.unique(np.quantile(flocks["day"], parts, method="higher"))
    found, size, by_log = [], len(survey.inside), _logs_each_visit(records, survey, sample)
    for start, end in pairwise([-np.inf, *starts, np.inf]):
        part = records[records["day"].between(start, end, "left")]
        seen = flocks.loc[flocks["day"].between(start, end, "left"), "unit"]
        if seen.empty:  # the geese were away, which says nothing of their choice of fields
            continue
        days = np.bincount(seen, minlength=size).astype(float)
        visits = np.ones(size) if sample.relative else _visits(part, survey, days, by_log=by_log)
        season = int(part["season"].iloc[0]) if by_season else None
        first, last = int(part["day"].min()), int(part["day"].max())
        found.append(Period(first, last, season, visits[sample.units], days[sample.units]))
    return found


def _logs_each_visit(counts: pd.DataFrame, survey: Survey, sample: Sample) -> bool:
    """Tell whether a field with no row in a period was not visited, whatever the survey says.

    That is not so if empty fields got one nought for good, while flocks were noted every time.
    """
    if sample.relative or counts["seen"].all():
        return False
    days, empty = days_logged(counts, survey)[sample.units], sample.response == 0
    return noughts_are_the_rule(days, empty) and (days[empty].max() > 1 or days.max() == 1)


def _visits(counts: pd.DataFrame, survey: Survey, days: Floats, *, by_log: bool) -> Floats:
    """Give every unit's visits in one period, in which it had geese on so many `days`."""
    watched = days_logged(counts, survey) if by_log else surveyed_units(counts, survey) | (days > 0)
    rows, visits = np.flatnonzero(watched), np.zeros(len(days))
    visits[rows] = visits_to(counts, survey, rows, empty=days[rows] == 0)
    return visits


def past_use(records: pd.DataFrame, survey: Survey) -> dict[str, Rows]:
    """Count each unit's seasons and days with geese, and the seasons in which it was watched.

    Where there are only casual sightings, any field might have been seen in any season.
    """
    size, flocks = len(survey.inside), _flocks(records)
    seen, watched = np.zeros(size, dtype=np.intp), np.zeros(size, dtype=np.intp)
    only_casual = bool(records["casual"].all())
    for _, part in records.groupby("season"):
        used = np.bincount(part.loc[part["seen"], "unit"], minlength=size) > 0
        counts = part[~part["casual"]]
        seen += used
        watched += used | only_casual | (surveyed_units(counts, survey) & (not counts.empty))
    days = np.bincount(flocks["unit"], minlength=size)
    return {"seasons_seen": seen, "seasons_watched": watched, "days_seen": days}


def _flocks(records: pd.DataFrame) -> pd.DataFrame:
    """Give a row for each unit and day with geese, however many reported them."""
    flocks = records.loc[records["seen"], ["unit", "day", "season"]]
    return flocks[~(flocks["unit"] * 2**22 + flocks["day"]).duplicated()]
