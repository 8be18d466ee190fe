"""Describe the flyway's charts. The report and the commands draw them."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Literal, TypeAlias

import numpy as np

from pfgmap.core import Chart, Floats, Guide, Message, Series
from pfgmap.flyway.monitoring import Yearly
from pfgmap.flyway.parameters import MayEstimate
from pfgmap.flyway.quota import Quota
from pfgmap.flyway.results import Row, plain
from pfgmap.flyway.simulation import SimulatedYears
from pfgmap.flyway.strategy import Strategy
from pfgmap.settings import QuotaSettings

_Kind: TypeAlias = Literal["line", "points", "bars"]

_YEAR = Message("flyway.year", "Year")
_BIRDS = Message("flyway.birds", "Birds")
_GOAL = Message("flyway.goal", "Goal")
_QUOTA = Message("flyway.quota_axis", "Quota (birds)")
_CHARTED_THAW_DAYS = (0, 9, 18, 27)
_EVERY_THIRD = slice(None, None, 3)


def population_chart(data: Yearly, estimates: Sequence[MayEstimate], goal: int) -> Chart:
    """Show the counts and the estimates of each year against the goal."""
    estimated = Series(
        "line" if len(estimates) > 1 else "points",
        [estimate.year for estimate in estimates],
        [estimate.population for estimate in estimates],
        Message("flyway.may_estimate", "Estimate for May, with 95% interval"),
        [estimate.low for estimate in estimates],
        [estimate.high for estimate in estimates],
    )
    counted = (
        _yearly("points", data, data["may_count"], Message("flyway.may_count", "Count in May")),
        _yearly("line", data, data["nov_count"], Message("flyway.nov_count", "Count in November")),
    )
    title = Message("flyway.population_chart", "The population against the goal")
    series = tuple(each for each in (estimated, *counted) if len(each.y))
    return Chart(title, _YEAR, _BIRDS, series, (Guide("y", goal, _GOAL),), x_is_year=True)


def harvest_chart(data: Yearly) -> Chart:
    """Show each year's reported harvest against the agreed quota, where that is known."""
    total, norway = data["harvest_denmark"] + data["harvest_norway"], data["harvest_norway"]
    series = (
        _yearly("bars", data, total, Message("flyway.harvest", "Harvest in both countries")),
        _yearly("line", data, norway, Message("flyway.harvest_norway", "Of that, in Norway")),
        _yearly("points", data, data["quota"], Message("flyway.agreed_quota", "Agreed quota")),
    )
    title = Message("flyway.harvest_chart", "The harvest against the quota")
    return Chart(title, _YEAR, _BIRDS, tuple(s for s in series if len(s.y)), x_is_year=True)


def strategy_chart(strategy: Strategy, settings: QuotaSettings, at: Quota | None = None) -> Chart:
    """Show the quota for each May population in four kinds of spring, and a season's place."""
    populations = strategy.populations_of_interest
    quotas = strategy.quota(populations, np.array(_CHARTED_THAW_DAYS)[:, None])
    series = [
        Series("line", populations.tolist(), line.tolist(), _thaw_days(days))
        for days, line in zip(_CHARTED_THAW_DAYS, quotas, strict=True)
    ]
    if at and at.population is not None and at.total is not None:
        label = Message("flyway.this_season", "This season")
        series.append(Series("points", [at.population], [at.total], label))
    title = Message("flyway.strategy_chart", "The quota for each population and spring")
    across = Message("flyway.may_axis", "Population in May (birds)")
    return Chart(title, across, _QUOTA, tuple(series), (Guide("x", settings.goal, _GOAL),))


def nine_strategy_chart(rows: Sequence[Row], *, by_quota: bool) -> Chart:
    """Show a strategy of the nine models against the adults, for some numbers of young."""
    action = "quota" if by_quota else "harvest_rate"
    lines = [(young, list(group)) for young, group in groupby(rows, lambda row: row["young"])]
    series = tuple(
        Series(
            "line",
            [float(row["adults"] or 0) for row in line],
            [float(row[action] or 0) for row in line],
            Message("flyway.young", "{count:One young bird|# young birds}", count=young or 0),
        )
        for young, line in lines[_EVERY_THIRD]
    )
    across = Message("flyway.adults_axis", "Adults last November (birds)")
    up = _QUOTA if by_quota else Message("flyway.rate_axis", "Harvest rate of adults")
    return Chart(_thaw_days(float(rows[0]["thaw_days"] or 0)), across, up, series)


def forecast_chart(
    outlooks: Mapping[Message | None, SimulatedYears], season: int | None, settings: QuotaSettings
) -> Chart:
    """Show the median and the 95% interval of each forecast."""
    series = []
    for label, ahead in outlooks.items():
        years = [(season or 0) + step for step in range(1, len(ahead.median) + 1)]
        kind: _Kind = "line" if len(years) > 1 else "points"
        series.append(Series(kind, years, ahead.median, label, ahead.low, ahead.high))
    title = Message("flyway.forecast_chart", "The forecast population, with 95% intervals")
    across = _YEAR if season else Message("flyway.years_ahead", "Years ahead")
    guides = (Guide("y", settings.goal, _GOAL),)
    return Chart(title, across, _BIRDS, tuple(series), guides, x_is_year=True)


def _thaw_days(days: float) -> Message:
    return Message("flyway.thaw_days", "{days:One thaw day|# thaw days}", days=plain(days))


def _yearly(kind: _Kind, data: Yearly, values: Floats, label: Message) -> Series:
    known = ~np.isnan(values)
    return Series(kind, data["year"][known].astype(int).tolist(), values[known].tolist(), label)
