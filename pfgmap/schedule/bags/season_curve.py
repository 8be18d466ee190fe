"""How many geese there are through the season, as a share of the most."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pfgmap.core import Floats, Ints, Message, Season, as_date, day_numbers
from pfgmap.layers import Logs
from pfgmap.settings import Settings

# Jensen (2014): geese reach Trøndelag in mid-September, peak in early October, and most have left
# by early November. The numbers are our reading of those words.
_TRONDELAG = {"09-10": 0, "09-17": 0.3, "10-01": 1, "10-10": 1, "11-05": 0.15, "11-20": 0}
# Ours: in Denmark the geese arrive from mid-September and stay. About two thirds of the recent
# Danish bag came after 15 November, and this gives 60%, or 72% where January is open.
_DENMARK = {"09-15": 0, "11-15": 1}
# A few geese may come at any time, so only the user's own curve can rule a day out.
_FEWEST = 0.02
_THURSDAY = 3
_ENOUGH_DAYS, _ENOUGH_SPAN_DAYS, _SMOOTHING_DAYS, _FADING_DAYS = 10, 28, 4, 14


@dataclass(frozen=True)
class SeasonCurve:
    """Straight lines between levels on days since the season opened, and level beyond the ends.

    `strays` is the level that stands for a few geese outside their season. A curve that `is_guess`
    rests on no count of geese. It is level from Monday to Sunday, or a guess would crowd all hunts
    into one end of the week.
    """

    season: Season
    since_opening: Floats
    levels: Floats
    note: Message
    strays: float = 0
    is_guess: bool = False

    def on(self, days: Ints, *, late: Floats | float = 0) -> Floats:
        """Give the level on each of some days, or what it is if the geese are some days `late`."""
        since = _since_opening(days, self.season) - late
        if self.is_guess:
            since = since + _THURSDAY - (days - 1) % 7
        return np.interp(since, self.since_opening, self.levels)


def season_curve(logs: Logs, settings: Settings, *, year: int) -> SeasonCurve:
    """Take the curve from the settings, else the area's counts, else the country."""
    season = settings.season
    if settings.plan.season_curve:
        note = Message(
            "curve.setting",
            "The number of geese through the season follows the curve in the settings.",
        )
        return SeasonCurve(season, *_from_dates(settings.plan.season_curve, season), note)
    is_guess = False
    if (curve := _from_counts(logs, season, year)) is not None:
        note = Message(
            "curve.counts", "The number of geese through the season follows the area's own counts."
        )
    elif settings.area.country == "NO":
        curve = _from_dates(_TRONDELAG, season)
        note = Message(
            "curve.study",
            "The number of geese through the season follows the study in Trøndelag, where it "
            "peaks in early October.",
        )
    elif settings.area.country == "DK":
        curve, is_guess = _from_dates(_DENMARK, season), True
        note = Message(
            "curve.denmark",
            "We assume that the geese grow in number from mid-September to mid-November and then "
            "stay, since most of the Danish bag comes late.",
        )
    else:
        note = Message(
            "curve.flat", "We assume that there are as many geese all through the season."
        )
        return SeasonCurve(season, np.zeros(1), np.ones(1), note, is_guess=True)
    days, levels = curve
    return SeasonCurve(season, days, np.maximum(levels, _FEWEST), note, _FEWEST, is_guess)


def _from_dates(curve: Mapping[str, float], season: Season) -> tuple[Floats, Floats]:
    days = np.array([date.fromisoformat(f"2020-{text}").toordinal() for text in curve])
    since, levels = _since_opening(days, season), np.array(list(curve.values()), dtype=float)
    order = np.argsort(since)
    return since[order], levels[order] / levels.max()


def _from_counts(logs: Logs, season: Season, year: int) -> tuple[Floats, Floats] | None:
    """Average the earlier seasons. With none, take this one if its counts show a whole passage."""
    counts = logs.observations
    if counts is None or logs.presence_only:
        return None
    counts = counts[counts["count"].notna() & ~counts.get("presence_only", np.False_)]
    totals = counts["count"].groupby(day_numbers(counts["date"]).astype(np.int64)).sum()
    years = np.array([season.year_of(as_date(day)) for day in totals.index])
    shapes = {y: _shape(days, season, is_over=y < year) for y, days in totals.groupby(years)}
    found = {y: shape for y, shape in shapes.items() if shape is not None}
    if not (usable := [shape for y, shape in found.items() if y < year] or list(found.values())):
        return None
    mean = pd.concat(usable, axis=1).sort_index().mean(axis=1)
    days, levels = mean.index.to_numpy(float), mean.to_numpy(float) / mean.max()
    # Geese that were leaving when the counts ended must not be counted on to the season's end.
    ends = np.where(levels[[0, -1]] < 1 / 2, 0, levels[[0, -1]])
    days = np.concatenate([days[:1] - _FADING_DAYS, days, days[-1:] + _FADING_DAYS])
    return days, np.concatenate([ends[:1], levels, ends[1:]])


def _shape(totals: pd.Series, season: Season, *, is_over: bool) -> pd.Series | None:
    since = _since_opening(totals.index.to_numpy(), season)
    if len(since) < _ENOUGH_DAYS or np.ptp(since) < _ENOUGH_SPAN_DAYS or not totals.any():
        return None
    days = np.arange(since.min(), since.max() + 1)
    daily = pd.Series(np.interp(days, since, totals.to_numpy(float)), index=days)
    smooth = daily.rolling(2 * _SMOOTHING_DAYS + 1, center=True, min_periods=1).mean()
    # Counts that end while the geese are still there say nothing of when they leave.
    return smooth / smooth.max() if is_over or smooth.iloc[-1] < smooth.max() / 2 else None


def _since_opening(days: Ints, season: Season) -> Floats:
    back, distinct = pd.factorize(days)
    opens = [season.span(season.year_of(as_date(day)))[0].toordinal() for day in distinct]
    since: Floats = (distinct - np.array(opens, dtype=float))[back]
    return since
