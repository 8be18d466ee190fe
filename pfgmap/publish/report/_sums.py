"""The report's own tables and charts: municipalities, the bag so far and the plan."""

import math
from itertools import accumulate
from typing import Any

import pandas as pd

from pfgmap._findings import Chart, Grid, Guide, Series
from pfgmap._messages import Message, Value
from pfgmap.publish._results import Results
from pfgmap.schedule._plan import Ledger, Plan

# A chart of more bars than this shows the largest; the table beside it has them all.
_MOST_BARS = 15

_GEESE = Message("report.geese", "Geese")
_DATE = Message("report.date", "Date")
_TEAM = Message("report.team", "Team")
_MUNICIPALITY = Message("report.municipality", "Municipality")
_HABITAT = Message("report.habitat_ha", "Goose habitat (ha)")
_BAG = Message("report.bag", "Bag")
_PLANNED = Message("report.hunts_planned", "Hunts planned")
_EXPECTED = Message("report.expected_bag", "Expected bag")


def municipality_table(results: Results, sums: pd.DataFrame) -> Grid:
    """Give a row for each municipality and a last one for the whole area."""
    relative = results.habitat.occurrence.relative
    columns = {
        "fields": (Message("report.fields", "Fields"), 0),
        "area_ha": (Message("report.farmland_ha", "Farmland (ha)"), 0),
        "goose_habitat_ha": (_habitat_heading(results), 0),
        "occurrence_mean": (Message("report.mean_relative", "Mean relative occurrence"), 2)
        if relative
        else (Message("report.mean_chance", "Mean chance of geese (%)"), 0),
        "return_days_mean": (Message("report.mean_return", "Mean return time (days)"), 1),
        "hunts_logged": (Message("report.hunts_logged", "Hunts logged"), 0),
        "bag": (_BAG, 0),
        "hunts_planned": (_PLANNED, 0),
        "expected_bag": (_EXPECTED, 0),
    }
    means = {f"{n}_mean": results.habitat.fields[n].mean() for n in ("occurrence", "return_days")}
    whole: dict[str, Any] = {"municipality": Message("report.whole_area", "Whole area")}
    whole |= dict(sums[list(columns)].sum(min_count=1)) | means
    rows = []
    for row in (*sums.to_dict("records"), whole):
        row["occurrence_mean"] *= 1 if relative else 100
        figures = (_rounded(row[name], decimals) for name, (_, decimals) in columns.items())
        rows.append((_place(row["municipality"]), *figures))
    return Grid((_MUNICIPALITY, *(heading for heading, _ in columns.values())), tuple(rows))


def municipality_chart(results: Results, sums: pd.DataFrame) -> Chart | None:
    """Compare the municipalities' goose habitat, where fields have an area."""
    most = sums.dropna(subset="goose_habitat_ha").nlargest(_MOST_BARS, "goose_habitat_ha")
    if len(most) < 2:
        return None
    bars = Series("bars", list(map(_place, most["municipality"])), list(most["goose_habitat_ha"]))
    title = Message("report.habitat_chart", "The municipalities with the most goose habitat")
    return Chart(title, _MUNICIPALITY, _habitat_heading(results), (bars,))


def bag_charts(ledger: Ledger) -> list[Chart]:
    """Show the bag growing towards the quota, and each team's part of it."""
    if not ledger.by_day:
        return []
    days = sorted(ledger.by_day)
    daily = [ledger.by_day[day] for day in days]
    series = (
        Series("bars", days, daily, Message("report.that_day", "That day")),
        Series("line", days, list(accumulate(daily)), Message("report.so_far", "So far")),
    )
    quota = Message("report.area_quota", "The area's quota")
    guides = () if ledger.quota is None else (Guide("y", ledger.quota, quota),)
    charts = [
        Chart(Message("report.bag_chart", "The bag, day by day"), _DATE, _GEESE, series, guides)
    ]
    teams = sorted(ledger.by_team.items(), key=lambda team: -team[1])[:_MOST_BARS]
    if len(teams) > 1 and any(name and bag for name, bag in teams):
        bars = Series("bars", [_team(name) for name, _ in teams], [bag for _, bag in teams])
        title = Message("report.team_chart", "The teams with the largest bags")
        charts.append(Chart(title, _TEAM, _GEESE, (bars,)))
    return charts


def team_table(ledger: Ledger, plan: Plan) -> Grid:
    """Set each team's bag so far beside its part of the plan."""
    rows = []
    for team in dict.fromkeys([*ledger.by_team, *(hunt.team for hunt in plan.hunts)]):
        hunts = [hunt for hunt in plan.hunts if hunt.team == team]
        expected, limit = sum(h.expected_bag for h in hunts), sum(h.bag_limit for h in hunts)
        rows.append((_team(team), ledger.by_team.get(team, 0), len(hunts), round(expected), limit))
    limits = Message("report.bag_limits", "Most allowed")
    return Grid(
        (_TEAM, Message("report.bag_so_far", "Bag so far"), _PLANNED, _EXPECTED, limits),
        tuple(rows),
    )


def quiet_chart(plan: Plan) -> Chart | None:
    """Show how much of the goose habitat each day of the plan leaves undisturbed."""
    if not plan.quiet or not plan.hunts:
        return None
    bars = Series("bars", [day.date for day in plan.quiet], [100 * day.share for day in plan.quiet])
    title = Message("report.quiet_chart", "Goose habitat that the plan leaves quiet")
    share = Message("report.quiet_share", "Share of the habitat (%)")
    return Chart(title, _DATE, share, (bars,), y_range=(0, 100))


def _habitat_heading(results: Results) -> Message:
    relative = Message("report.relative_habitat_ha", "Relative goose habitat (ha)")
    return relative if results.habitat.occurrence.relative else _HABITAT


def _place(name: str | Message) -> str | Message:
    return name or Message("report.no_municipality", "Outside or unknown")


def _team(name: str) -> str | Message:
    return name or Message("report.no_team", "No team given")


def _rounded(figure: float, decimals: int) -> "Value | None":
    return round(float(figure), decimals or None) if math.isfinite(figure) else None
