"""A project's season as a whole: its likely bag, and its hunts by landowner."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from pfgmap import schedule
from pfgmap.core import Message, Progress, no_progress
from pfgmap.project.project import Project
from pfgmap.schedule import Area, Plan, in_season, joined, logged_hunts


def project_outlook(
    project: Project, *, quota: int | None, plan: Plan | None = None
) -> "schedule.Outlook":
    """Look ahead under some `quota`, from the project's first day or from the end of a `plan`.

    The open bookings are taken to be held. On a plan's days, its own hunts are taken instead.
    """
    standing, ledger, start = project.standing, project.find_quota().ledger, project.start
    known, model = standing.known, standing.conditions.model(start)
    if plan is not None:
        start = plan.start + timedelta(plan.days)
        is_during = known["day"].between(plan.start.toordinal(), start.toordinal() - 1)
        known = known[~is_during | known["source"].isin(("log", "neighbour"))]
        known = joined(known, _not_among(project.area, plan, known))
    return schedule.season_outlook(
        model, known, start=start, bag=ledger.bag, quota=quota, season=ledger.season
    )


def shown_outlook(project: Project, plan: Plan) -> "schedule.Outlook | None":
    """Give the outlook for the pages, unless there are no teams or the season is not known."""
    if not project.settings.teams or not project.settings.has_season:
        return None
    return project_outlook(project, quota=project.find_quota().ledger.quota, plan=plan)


def _not_among(area: Area, plan: Plan, known: pd.DataFrame) -> pd.DataFrame:
    taken = set(zip(known["day"], known["team"], strict=True))
    hunts = [hunt for hunt in plan.hunts if (hunt.date.toordinal(), hunt.team) not in taken]
    names = ("team", "field_id", "lon", "lat", "bag_limit")
    columns = {name: [getattr(hunt, name) for hunt in hunts] for name in names}
    field = area.field_ids.get_indexer(columns["field_id"])
    days = (hunt.date.toordinal() for hunt in hunts)
    return schedule.hunt_table(days, source="plan", field=field, **columns)


@dataclass(frozen=True)
class OwnersBag:
    """A season's logged hunts by landowner.

    Attributes
    ----------
    season
        The year in which it opens.
    owners
        A row for each: `owner`, `fields`, `hunts`, `bag`, and `hunt_share` and `bag_share` from 0
        to 1. A last row named "" has what is on no known owner's field, so the sums are the log's.
    warnings
        What the reader should know before sharing anything by it.
    """

    season: int
    owners: pd.DataFrame
    warnings: tuple[Message, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain JSON types, as `--json` prints it."""
        return {
            "season": self.season,
            "owners": self.owners.to_dict("records"),
            "warnings": [str(warning) for warning in self.warnings],
        }


def bag_by_owner(
    folder: Path | str = ".", *, season: int | None = None, progress: Progress = no_progress
) -> OwnersBag:
    """Add up a season's logged hunts and bag for each landowner. Nothing is written.

    Parameters
    ----------
    folder
        The project's folder.
    season
        The year in which it opens. Default: that of the last logged hunt.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    OwnersBag
        With a row for every owner, also one whose fields were not hunted.
    """
    project = Project(folder, progress=progress)
    if season is None:
        log = project.logs.hunts
        last = project.start if log is None or log.empty else log["date"].max().date()
        season = project.settings.season.year_of(last)
    return owners_bag(project, season)


def owners_bag(project: Project, season: int) -> OwnersBag:
    """Add up one season of a project that is loaded."""
    settings = project.settings
    hunts = in_season(logged_hunts(project.landscape, project.logs, settings), settings, season)
    table = schedule.sum_by_owner(project.landscape.fields, hunts)
    unowned = int(table["hunts"][table["owner"] == ""].sum())
    warning = Message(
        "ledger.no_owner",
        "{count:One hunt is|# hunts are} on no field with a known owner.",
        count=unowned,
    )
    return OwnersBag(season, table, (warning,) if unowned else ())
