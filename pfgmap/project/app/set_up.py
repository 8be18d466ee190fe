"""Setting up an area step by step: its name, teams, season and quota, and what is still missing."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from pfgmap.core import NATIONAL_SEASONS, Fault, InputError, Message, Refusal
from pfgmap.flyway.quota import Quota, area_quota
from pfgmap.layers import Landscape, LayerReport, Logs, Reading
from pfgmap.project.access import change_access
from pfgmap.project.app.holdings import Closure
from pfgmap.project.check import check_teams
from pfgmap.project.init import init_project
from pfgmap.project.project import Project
from pfgmap.project.settings_changes import change_settings
from pfgmap.settings import SETTINGS_FILE, SettingChanges, Settings, load_settings

_OF_ONE_SEASON = ("population", "population_interval", "thaw_days")


@dataclass(frozen=True)
class Gap:
    """Something that a step of the set-up lacks. If it `is_needed`, no hunt can be planned."""

    step: str
    words: Message
    is_needed: bool = False


@dataclass(frozen=True)
class SetUp:
    """How far a folder has come. `teams` counts the fields on each team's ground."""

    settings: Settings = field(default_factory=Settings)
    is_started: bool = False
    landscape: Landscape | None = None
    reports: tuple[LayerReport, ...] = ()
    teams: dict[str, int] = field(default_factory=dict)
    quota: Quota = field(default_factory=Quota)
    warnings: tuple[Message, ...] = ()
    faults: tuple[Fault, ...] = ()

    @property
    def can_plan(self) -> bool:
        """Whether nothing that is needed is missing."""
        return not self.faults and not any(gap.is_needed for gap in self.gaps)

    @property
    def steps_taken(self) -> set[str]:
        """The steps in which something has been given."""
        land = self.landscape
        found = {
            "grounds": land and (land.grounds is not None or fields_by(land, "team")),
            "owners": land and (land.fields["owner"] != "").any(),
            "season": self.quota.local is not None,
        }
        others = {"area", "downloads", "roosts", "reserves", "teams"}  # these have gaps until then
        return others | {step for step, is_taken in found.items() if is_taken}

    @property
    def gaps(self) -> list[Gap]:
        """What is missing, in the order of the steps."""
        has = {report.layer for report in self.reports if report.rows_used}
        area, idle = self.settings.area, [name for name, count in self.teams.items() if not count]
        no_name = Message("setup.no_name", "The area has no name and country yet.")
        no_fields = Message("setup.no_fields", "There are no fields yet.")
        no_roads = Message(
            "setup.no_roads", "The map has no roads, so a hunt can be placed right beside one."
        )
        no_buildings = Message(
            "setup.no_buildings",
            "The map has no buildings, so a hunt can be placed right beside a house.",
        )
        no_roosts = Message(
            "setup.no_roosts",
            "No roost is marked. Until one is, hunts can be planned right beside a roost.",
        )
        no_refuges = Message(
            "setup.no_refuges", "No reserve is marked. Draw any where hunting is forbidden."
        )
        no_teams = Message("setup.no_teams", "There are no teams yet.")
        no_ground = Message(
            "setup.no_ground",
            "No fields are given to {teams}, so {count:that team gets|those teams get} no hunts.",
            teams=", ".join(idle),
            count=len(idle),
        )
        no_quota = Message(
            "setup.no_quota",
            "There is no quota for {season}, so nothing stops the hunting when enough is shot.",
            season=str(self.quota.season),
        )
        found = [
            (not (area.name and area.country), Gap("area", no_name, not self.is_started)),
            ("fields" not in has, Gap("downloads", no_fields, is_needed=True)),
            ("fields" in has and "roads" not in has, Gap("downloads", no_roads)),
            ("fields" in has and "buildings" not in has, Gap("downloads", no_buildings)),
            ("roosts" not in has, Gap("roosts", no_roosts)),
            ("refuges" not in has, Gap("reserves", no_refuges)),
            (not self.settings.teams, Gap("teams", no_teams, is_needed=True)),
            (bool(idle), Gap("grounds", no_ground, len(idle) == len(self.settings.teams))),
            (self.is_started and self.quota.local is None, Gap("season", no_quota)),
        ]
        return [gap for is_open, gap in found if is_open]


def look_over(folder: Path, today: date, load: Callable[[], Project]) -> SetUp:
    """See what a folder has, also one that is empty or at fault. `load` may give a kept project."""
    if not (folder / SETTINGS_FILE).is_file() and not any(
        (folder / "data" / "layers").glob("[!.]*")
    ):
        return SetUp()
    try:
        settings = load_settings(folder)
    except InputError as error:
        return SetUp(is_started=True, faults=error.faults)
    landscape, logs, reports, warnings, faults = _read(folder, settings, load)
    teams, _, team_faults = check_teams(settings, landscape, logs)
    season = settings.season.year_of(today)
    try:
        quota = _quota(folder, settings, season, None if landscape is None or faults else load)
    except InputError as error:
        quota, faults = Quota(season), (*faults, *error.faults)
    return SetUp(
        settings,
        is_started=True,
        landscape=landscape,
        reports=reports,
        teams=teams,
        quota=quota,
        warnings=warnings,
        faults=(*faults, *team_faults),
    )


def _quota(
    folder: Path, settings: Settings, season: int, load: Callable[[], Project] | None
) -> Quota:
    """Spare the flyway's strategy, which takes a while, where it is at hand or decides nothing."""
    if load:
        return load().quota_of(season).quota
    if settings.quota.local is None and settings.quota.local_share is None:
        return Quota(season)
    return area_quota(settings.quota, country=settings.area.country, season=season, folder=folder)


def _read(
    folder: Path, settings: Settings, load: Callable[[], Project]
) -> tuple[Landscape | None, Logs, tuple[LayerReport, ...], tuple[Message, ...], tuple[Fault, ...]]:
    with suppress(InputError):
        found, logs = load().load()
        return found, logs, found.reports + logs.reports, found.warnings + logs.warnings, ()
    reading = Reading(settings, folder)
    landscape = reading.landscape()
    logs = reading.logs(landscape)
    faults = reading.faults[1:] if "fields" in reading.missing else reading.faults  # that is a gap
    return landscape, logs, tuple(reading.reports), tuple(reading.warnings), tuple(faults)


def name_area(folder: Path, name: str, country: str) -> None:
    """Name the area and its country. In a folder with no project, start one."""
    if not (folder / SETTINGS_FILE).is_file():
        init_project(folder)
    what = Message("setup.named", "The area is called {name}.", name=name)
    change_settings(folder, {("area", "name"): name, ("area", "country"): country}, what)


def fields_by(landscape: Landscape, by: str) -> dict[str, list[str]]:
    """List the ids of the fields that each `owner` has, or that each `team` has been given."""
    ids = landscape.fields["field_id"]
    if by == "team":
        given = landscape.access.teams if landscape.access else {}
        return {team: ids.iloc[rows].tolist() for team, rows in given.items() if len(rows)}
    owners = landscape.fields["owner"]
    return {owner: own.tolist() for owner, own in ids.groupby(owners) if owner}


def give_fields(folder: Path, fields: Sequence[str], by: str, name: str) -> None:
    """Give fields to an `owner` or a `team`, or with no name take that back."""
    count = len(set(fields))
    given = Message(
        "setup.given", "{name} was given {count:one field|# fields}.", name=name, count=count
    )
    back = Message(
        "setup.taken_back", "{count:One field was|# fields were} taken back.", count=count
    )
    owner, team = (name, None) if by == "owner" else (None, name)
    what = given if name else back
    change_access(folder, fields=fields, owner=owner, team=team, undo_as=what)


def close_fields(folder: Path, fields: Sequence[str], first: date, last: date) -> None:
    """Close fields for some days, which their owners cannot take back."""
    what = Message(
        "setup.closed",
        "{count:One field is|# fields are} closed from {first:%d %B} through {last:%d %B}.",
        count=len(set(fields)),
        first=first,
        last=last,
    )
    change_access(folder, fields=fields, close=(first, last), undo_as=what)


def reopen_fields(folder: Path, fields: Sequence[str], closure: Closure) -> None:
    """Take a closure back. Where someone else has closed the same days, they stay closed."""
    what = Message("setup.reopened", "A closure was taken back.")
    days = closure.first, closure.last
    change_access(folder, fields=fields, reopen=days, by=closure.by, undo_as=what)


def set_season(
    folder: Path,
    opens: date,
    closes: date,
    *,
    local: int | None,
    total: int | None,
    local_share: float | None,
) -> None:
    """Set the open season and its quota: the area's own, or the flyway's and the area's share."""
    if not 0 <= (closes - opens).days < 365:
        raise Refusal(
            Message("setup.season_order", "The last day must come after the first, within a year.")
        )

    def changes(settings: Settings) -> SettingChanges:
        days = (f"{opens:%m-%d}", f"{closes:%m-%d}")
        is_national = days == NATIONAL_SEASONS.get(settings.area.country or "")
        is_stale = settings.quota.season not in (None, opens.year)
        return {
            ("rules", "season_opens"): None if is_national else days[0],
            ("rules", "season_closes"): None if is_national else days[1],
            **{("quota", name): None for name in _OF_ONE_SEASON if is_stale},
            ("quota", "local_share"): local_share,
            ("quota", "total"): total,
            ("quota", "local"): local,
            ("quota", "season"): opens.year,
        }

    change_settings(
        folder, changes, Message("setup.season_set", "The season and the quota were saved.")
    )
