"""What a coordinator sees beside the bookings: messages, outlook, the log, the map's shades."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from pfgmap.core import Message, as_date
from pfgmap.project.desk import Desk
from pfgmap.project.project import Project
from pfgmap.publish import BACKDROP, Banner, Scale, banners, scales
from pfgmap.schedule import ALL_TEAMS, season_outlook


@dataclass(frozen=True)
class TeamMessage:
    """The text to send a team, and whether it has something that the team has not been sent."""

    team: str
    text: str
    is_new: bool


@dataclass(frozen=True)
class Overview:
    """`called_off` are the days that are off for all teams, and `scale` that of the map."""

    messages: tuple[TeamMessage, ...]
    outlook: tuple[Message, ...]
    called_off: frozenset[date]
    scale: Scale
    next_start: date


@dataclass(frozen=True)
class LoggedHunt:
    """A line of the hunt log. A report `can_correct` only a known team's last line of a day."""

    date: date
    team: str
    field_id: str
    field_name: str
    bag: int | None
    shots: int | None
    can_correct: bool


def overview(desk: Desk, season: int) -> Overview:
    """Gather what the week's screen shows beside the bookings."""
    project = desk.project()
    standing, habitat = project.standing, project.fit()
    coming = {key: entry for key, entry in standing.entries.items() if key[0] >= standing.today}
    untold = {key[1] for key, entry in coming.items() if entry.news and not standing.is_logged(key)}
    teams = {booking.team for booking in standing.current if booking.state == "booked"} | untold
    return Overview(
        messages=tuple(TeamMessage(t, desk.message(t), t in untold) for t in sorted(teams)),
        outlook=_outlook(project, season),
        called_off=frozenset(day for day, team in standing.record.called_off if team == ALL_TEAMS),
        scale=scales(habitat)["suitability"],
        next_start=_next_start(project),
    )


def model_caveats(project: Project) -> list[Banner]:
    """Say how far the models can be trusted."""
    return [each for each in banners(project.fitted_area()) if each.kind != "made-up"]


def _outlook(project: Project, season: int) -> tuple[Message, ...]:
    """Take the bookings to be held, and new hunts to begin where they end."""
    settings, standing, start = project.settings, project.standing, _next_start(project)
    if not settings.has_season or settings.season.year_of(start) != season:
        return ()
    ledger, model = project.quota_of(season).ledger, standing.conditions.model(start)
    given = {"bag": ledger.bag, "season": season}
    return season_outlook(model, standing.known, start=start, quota=ledger.quota, **given).sentences


def _next_start(project: Project) -> date:
    """Suggest tomorrow, or the day after the last confirmed plan, but not before the season."""
    stated, season = project.settings.plan.start, project.settings.season
    first = stated if stated and stated >= project.today else project.today + timedelta(1)
    confirmed, days = project.record.span or (first, 0)
    return max(first, season.span(season.year_of(first))[0], confirmed + timedelta(days))


def field_shades(project: Project) -> dict[str, object]:
    """Give the `colours` of the map of where to hunt, and a digit for each field's as `shades`."""
    habitat = project.fit()
    scale = scales(habitat)["suitability"]
    is_closed = np.any(list(project.area.closed.values()), axis=0)
    shades = np.where(is_closed, len(scale.all_colours), scale.classes(habitat.fields))
    digits = (shades + ord("0")).astype(np.uint8).tobytes().decode()
    return {"colours": [*scale.all_colours, BACKDROP["closed"]], "shades": digits}


def season_log(project: Project, season: int) -> list[LoggedHunt]:
    """List a season's logged hunts, the latest first."""
    log, names = project.standing.conditions.log, project.standing.conditions.names[1]
    if project.logs.hunts is None:
        return []
    log = log.assign(shots=project.logs.hunts["shots"].to_numpy())
    known = {team.name for team in project.settings.teams} | {t for _, t in project.record.entries}
    is_last = ~log.duplicated(["day", "team"], keep="last") & log["lon"].notna()
    log = log.assign(can_correct=is_last & log["team"].isin(known)).sort_values(
        "day", kind="stable"
    )
    year_of = project.settings.season.year_of
    days = [day for day in log["day"].unique() if year_of(as_date(day)) == season]
    return [
        LoggedHunt(
            as_date(row.day),
            row.team,
            row.field_id,
            names[row.field] if row.field >= 0 else "",
            None if pd.isna(row.bag) else int(row.bag),
            None if pd.isna(row.shots) else int(row.shots),
            row.can_correct,
        )
        for row in log[log["day"].isin(days)][::-1].itertuples()
    ]
