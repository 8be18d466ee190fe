"""`report.html`: what went in, what came out and how far to trust it, for a manager."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from itertools import accumulate, zip_longest
from numbers import Real
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from pfgmap.core import Chart, Finding, FindingTable, Guide, Message, Series, Value
from pfgmap.habitat import PREDICTORS
from pfgmap.layers import LayerReport
from pfgmap.publish.caveats import credits_of
from pfgmap.publish.charts import drawing
from pfgmap.publish.colours import MEASURES, Scale, scales
from pfgmap.publish.html import render_page, write_page
from pfgmap.publish.pictures import map_key, map_pictures
from pfgmap.publish.results import Results
from pfgmap.schedule import Ledger, Plan

_TOPICS = {
    "hunting": Message("report.topic_hunting", "How the geese respond to hunting"),
    "food": Message("report.topic_food", "Food and hunting pressure"),
    "flyway": Message("report.topic_flyway", "The flyway"),
    "models": Message("report.topic_models", "Checks of the models"),
}
# The finding whose first sentence belongs in the summary.
_VERDICT = "rules_verdict"
_MOST_DECIMALS = 6

_NAMES = {
    "fields": Message("report.fields", "Fields"),
    "roads": Message("report.roads", "Roads"),
    "roosts": Message("report.roosts", "Roosts"),
    "observations": Message("report.observations", "Goose observations"),
    "hunts": Message("report.hunts", "Hunt log"),
    "survey": Message("report.survey", "Surveyed area"),
    "grounds": Message("report.grounds", "Hunting grounds"),
    "refuges": Message("report.refuges", "Refuges"),
    "water": Message("export.water", "Water"),
    "buildings": Message("report.buildings", "Buildings"),
    "forest": Message("export.forest", "Forest"),
    "municipalities": Message("report.municipalities", "Municipalities"),
    "barriers": Message("report.barriers", "Streams and hedges"),
    "places": Message("report.places", "Place names"),
    "grain": Message("report.grain", "Grain counts"),
    "neckbands": Message("report.neckbands", "Neckband sightings"),
}
_WITHOUT = {
    "roosts": Message("report.no_roosts", "The maps lack what matters most to geese."),
    "observations": Message("report.no_observations", "No model can be fitted or tested here."),
    "hunts": Message("report.no_hunts", "Neither the bag so far nor the need for rest is known."),
    "refuges": Message("report.no_refuges", "The plan cannot keep out of refuges."),
    "roads": Message("report.no_roads", "The maps do not allow for traffic."),
    "municipalities": Message("report.no_municipalities", "There are no sums by municipality."),
}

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


@dataclass(frozen=True)
class _Topic:
    """A chapter of findings. Those that could not be made are grouped by what they need."""

    key: str
    title: Message
    done: list[Finding]
    lacking: dict[Message, list[Finding]]


def write_report(results: Results, folder: Path) -> tuple[Message, ...]:
    """Write the report as one file that holds every language and needs no network or script."""
    known, fields = scales(results.habitat), results.habitat.fields
    pictures = map_pictures(results, MEASURES)
    page = render_page(
        "report.html.jinja",
        results,
        inputs=inputs(results),
        credits=credits_of(results),
        predictors=PREDICTORS,
        maps=[(known[name], pictures[name], _counts(results, known[name])) for name in MEASURES],
        map_key=map_key(results.landscape),
        farmland_km2=float(fields["area_ha"].sum()) / 100,
        outside_range=int(fields["outside_range"].sum()),
        topics=_topics(results.findings),
        verdict=next((f for f in results.findings if f.key == _VERDICT and f.sentences), None),
        last_day=results.plan.start + timedelta(results.plan.days - 1),
        drawing=drawing,
        number_specs=_number_specs,
        is_blank=_is_blank,
        **_sums(results),
    )
    write_page(folder / "report.html", page)
    return ()


def _sums(results: Results) -> dict[str, FindingTable | Chart | list[Chart] | None]:
    table = results.municipalities
    return {
        "municipality_table": None if table is None else municipality_table(results, table),
        "municipality_chart": None if table is None else municipality_chart(results, table),
        "bag_charts": bag_charts(results.ledger),
        "team_table": team_table(results.ledger, results.plan),
        "owner_table": _owner_table(results),
        "quiet_chart": quiet_chart(results.plan),
    }


def _owner_table(results: Results) -> FindingTable | None:
    """List the owners who have had a hunt, if their names may be shown."""
    table = results.by_owner
    if table is None or not results.settings.pages.show_owners:
        return None
    table = table[table["hunts"] > 0]
    if not (table["owner"] != "").any():
        return None
    headings = (
        Message("report.owner", "Landowner"),
        Message("report.owner_hunts", "Hunts"),
        Message("report.hunt_share", "Of all hunts (%)"),
        _BAG,
        Message("report.bag_share", "Of the whole bag (%)"),
    )
    unknown = Message("report.no_owner", "No known owner")
    rows = (
        (
            r.owner or unknown,
            r.hunts,
            round(100 * r.hunt_share, 1),
            r.bag,
            round(100 * r.bag_share, 1),
        )
        for r in table.itertuples()
    )
    return FindingTable(headings, tuple(rows))


def _counts(results: Results, scale: Scale) -> list[int]:
    """Count the fields that the map shows in each of its colours."""
    classes = scale.classes(results.habitat.fields)
    if scale.measure == "suitability":
        classes = classes[results.status["closed"].to_numpy() == ""]
    return list(np.bincount(classes, minlength=len(scale.all_colours)).tolist())


def _topics(findings: tuple[Finding, ...]) -> list[_Topic]:
    topics = {key: _Topic(key, title, [], {}) for key, title in _TOPICS.items()}
    for finding in findings:
        topic = topics[finding.topic]
        if finding.needs and not (finding.sentences or finding.charts or finding.tables):
            topic.lacking.setdefault(finding.needs, []).append(finding)
        else:
            topic.done.append(finding)
    return [topic for topic in topics.values() if topic.done or topic.lacking]


def _number_specs(grid: FindingTable) -> list[str]:
    """Give each column of numbers the decimals of its longest, so they line up. Text gets ""."""

    def spec(column: Iterable[object]) -> str:
        numbers = [cell for cell in column if isinstance(cell, Real) and math.isfinite(cell)]
        decimals = (np.format_float_positional(float(n)).partition(".")[2] for n in numbers)
        return f",.{min(max(map(len, decimals)), _MOST_DECIMALS)}f" if numbers else ""

    return [spec(column) for column in zip_longest(*grid.rows)]


def _is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, Real) and not math.isfinite(cell))


@dataclass(frozen=True)
class Inputs:
    """Each layer read, with its name and its file's; and each key layer missing, with the cost."""

    read: list[tuple[Message | str, str, LayerReport]]
    missing: list[tuple[Message, Message]]


def inputs(results: Results) -> Inputs:
    """Give the account. A file's folder is left out, since it may hold the name of a person."""
    reports = (*results.landscape.reports, *results.logs.reports)
    present = vars(results.landscape) | vars(results.logs)
    return Inputs(
        [(_NAMES.get(r.layer, r.layer), PureWindowsPath(r.file).name, r) for r in reports],
        [(_NAMES[layer], cost) for layer, cost in _WITHOUT.items() if present[layer] is None],
    )


def municipality_table(results: Results, sums: pd.DataFrame) -> FindingTable:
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
    return FindingTable((_MUNICIPALITY, *(heading for heading, _ in columns.values())), tuple(rows))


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


def team_table(ledger: Ledger, plan: Plan) -> FindingTable:
    """Set each team's bag so far beside its part of the plan."""
    rows = []
    for team in dict.fromkeys([*ledger.by_team, *(hunt.team for hunt in plan.hunts)]):
        hunts = [hunt for hunt in plan.hunts if hunt.team == team]
        expected, limit = sum(h.expected_bag for h in hunts), sum(h.bag_limit for h in hunts)
        rows.append((_team(team), ledger.by_team.get(team, 0), len(hunts), round(expected), limit))
    limits = Message("report.bag_limits", "Most allowed")
    return FindingTable(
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
