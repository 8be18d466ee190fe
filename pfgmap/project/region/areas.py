"""What a region reads of each area: its season's hunts, its outlook, and its earlier bags."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import fmean

import pandas as pd

from pfgmap.core import InputError, Message
from pfgmap.project.project import Project
from pfgmap.project.written_plan import read_draft
from pfgmap.schedule import (
    Area,
    Ledger,
    in_season,
    joined,
    keys_of,
    logged_days_and_teams,
    season_outlook,
    without,
)
from pfgmap.settings import Settings

_PAST_SEASONS = 5


@dataclass(frozen=True)
class AreaSeason:
    """One area's season. `hunts` have a `state`, and `outlook` is low, likely and high."""

    name: str
    folder: Path
    area: Area
    share: int
    ledger: Ledger
    hunts: pd.DataFrame
    bookings: int
    held: int
    confirms: bool
    outlook: tuple[int, int, int]
    chance: float
    warnings: tuple[Message, ...]


def read_season(project: Project, name: str, *, season: int, day: date, share: int) -> AreaSeason:
    """Gather an area's hunts of a season, and look ahead from a day."""
    standing, settings = project.standing, project.settings
    planned, unread = _planned(project, name)
    tables = {"logged": standing.conditions.log, "booked": standing.open, "planned": planned}
    hunts = joined(*(table.assign(state=state) for state, table in tables.items()))
    hunts = in_season(hunts, settings, season)
    coming = hunts[hunts["state"] != "logged"]
    ledger = project.quota_of(season).ledger
    model = standing.conditions.model(settings.season.span(season)[0])
    known = joined(standing.known, without(planned, set(keys_of(standing.known))))
    free, limited = (
        season_outlook(model, known, start=day, bag=ledger.bag, quota=quota, season=season)
        for quota in (None, share)
    )
    return AreaSeason(
        name=name,
        folder=project.folder,
        area=project.area,
        share=share,
        ledger=ledger,
        hunts=hunts,
        bookings=len(coming),
        held=int(coming["bag_limit"].fillna(1).sum()),
        confirms=project.record.confirms or not len(in_season(planned, settings, season)),
        outlook=(round(free.low), round(free.bag), round(free.high)),
        chance=limited.chance or 0.0,
        warnings=(*unread, *_gaps(name, hunts, settings)),
    )


def past_bag(project: Project, season: int) -> float | None:
    """Give the mean bag of those of the five seasons before in which a bag was logged."""
    log = logged_days_and_teams(project.logs, project.settings).dropna(subset="bag")
    years = (in_season(log, project.settings, y) for y in range(season - _PAST_SEASONS, season))
    bags = [hunts["bag"].sum() for hunts in years if len(hunts)]
    return fmean(bags) if bags else None


def _planned(project: Project, name: str) -> tuple[pd.DataFrame, list[Message]]:
    """Give the locked hunts that are still to come, and the plan of an area that never confirms."""
    standing = project.standing
    rows, unread = standing.open[:0], []
    try:
        rows = rows if project.record.confirms else read_draft(project)[1].hunts
    except InputError as error:
        unread.append(
            Message(
                "region.plan_unread",
                "The plan of {area} cannot be read, so its hunts are neither counted nor checked. "
                "{fault}",
                area=name,
                fault=str(error.faults[0]),
            )
        )
    rows = joined(rows, without(standing.conditions.locks, set(keys_of(rows))))
    return without(rows, set(filter(standing.is_decided, keys_of(rows)))), unread


def _gaps(name: str, hunts: pd.DataFrame, settings: Settings) -> Iterator[Message]:
    if unknown := int((hunts["bag"].isna() & (hunts["state"] == "logged")).sum()):
        yield Message(
            "region.unknown_bags",
            "{area} has logged {count:one hunt|# hunts} without giving the bag, so more may have "
            "been shot than we show.",
            area=name,
            count=unknown,
        )
    if unplaced := int(hunts["lon"].isna().sum()):
        yield Message(
            "region.unplaced",
            "{area} has {count:one hunt|# hunts} with no known place, which we could not check "
            "against its neighbours' hunts.",
            area=name,
            count=unplaced,
        )
    if not settings.teams:
        yield Message(
            "region.no_teams",
            "{area} has no teams in its settings, so its outlook counts on no more hunts.",
            area=name,
        )
    elif not settings.has_season:
        yield Message(
            "region.no_season",
            "{area} has given neither its country nor its season, so its outlook counts on hunting "
            "all year. Do not move birds on the strength of it.",
            area=name,
        )
