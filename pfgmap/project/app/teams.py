"""Add a team, change its days, rename it or remove it. Its link follows."""

import glob
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from datetime import date
from pathlib import Path

from pfgmap.core import Message, Refusal, fold_name, staged
from pfgmap.layers import find_layer, open_layer, teams_in
from pfgmap.project.app.drawing import rename_grounds
from pfgmap.project.app.layer_rows import table_with
from pfgmap.project.app.links import Holder, has_fields, rename_link, revoke_link
from pfgmap.project.delivery import one_publisher, republish
from pfgmap.project.log import is_in_spreadsheet
from pfgmap.project.project import Project
from pfgmap.project.settings_changes import change_settings
from pfgmap.project.undo import Change
from pfgmap.project.written_plan import PLAN_FILE, read_draft
from pfgmap.schedule import changing
from pfgmap.settings import (
    LAYERS_FOLDER,
    SETTINGS_FILE,
    SettingChanges,
    Settings,
    with_settings,
)
from pfgmap.tables import locked


def add_team(folder: Path, name: str, days_a_week: int) -> None:
    """Add a team. It never gets the link of an earlier team of that name."""

    def changes(settings: Settings) -> SettingChanges:
        if fold_name(name) in {fold_name(team.name) for team in settings.teams}:
            raise Refusal(
                Message("setup.team_exists", "There is a team called {team} already.", team=name)
            )
        revoke_link(folder, Holder("team", name))
        return {("teams", len(settings.teams)): {"name": name, "max_days_per_week": days_a_week}}

    change_settings(folder, changes, Message("setup.team_added", "{team} was added.", team=name))


def set_team_days(folder: Path, name: str, days_a_week: int, weekdays: Sequence[str]) -> None:
    """Say how many days a week a team may hunt, and on which."""
    if not weekdays:
        raise Refusal(Message("setup.no_weekday", "Choose one day of the week or more."))

    def changes(settings: Settings) -> SettingChanges:
        team = "teams", _number(settings, name)
        chosen = None if len(set(weekdays)) == 7 else list(weekdays)
        return {(*team, "max_days_per_week"): days_a_week, (*team, "weekdays"): chosen}

    what = Message(
        "setup.team_days",
        "{team} may hunt {days:one day|# days} a week.",
        team=name,
        days=days_a_week,
    )
    change_settings(folder, changes, what)


def set_days_off(folder: Path, name: str, *, off: Collection[date], on: Collection[date]) -> None:
    """Give a team some days `off`, and put others back `on`. Its hunts are left as they are."""

    def changes(settings: Settings) -> SettingChanges:
        at = _number(settings, name)
        before = set(settings.teams[at].unavailable)
        days = before.union(off).difference(on)
        return {} if days == before else {("teams", at, "unavailable"): sorted(days) or None}

    change_settings(folder, changes)


def remove_team(folder: Path, name: str, booked: Collection[str]) -> None:
    """Remove a team and stop its link for good, unless it is among those that have `booked`."""
    if fold_name(name) in map(fold_name, booked):
        raise Refusal(
            Message(
                "setup.team_booked",
                "{team} has hunts that are booked. Call them off or report them first.",
                team=name,
            )
        )
    what = Message("setup.team_removed", "{team} was removed.", team=name)
    change_settings(folder, lambda now: {("teams", _number(now, name)): None}, what)
    revoke_link(folder, Holder("team", name))


def rename_team(folder: Path, old: str, new: str, *, today: date, who: str) -> tuple[Message, ...]:
    """Rename a team in every file and booking, or in none. Give what the user should know.

    It keeps its link, and its calendar events keep their identity.
    """
    project = Project(folder, today=today)
    is_ready = has_fields(folder, project.settings)
    with one_publisher(project), locked(folder / LAYERS_FOLDER / "settings"):
        project = Project(folder, today=today)
        _number(project.settings, old)
        if is_ready and read_draft(project)[1]:
            raise Refusal(
                Message("setup.rename_draft", "Confirm the draft or throw it away first.")
            )
        if fold_name(new) in _names_in_use(project, is_ready=is_ready) - {fold_name(old)}:
            raise Refusal(
                Message(
                    "setup.name_taken",
                    "Another team, or someone who has hunted here, is called {team}.",
                    team=new,
                )
            )
        remarks = _rename(project, old, new, who)
        rename_link(folder, Holder("team", old), new)
    if project.record.entries:
        republish(Project(folder, today=today), pages=False)
    return remarks


def _rename(project: Project, old: str, new: str, who: str) -> tuple[Message, ...]:
    """Put the files in place inside the record's transaction, so that a failure undoes both."""
    folder, gone = project.folder, list[str]()
    with ExitStack() as stack:
        if project.record.revision:
            transaction = stack.enter_context(changing(folder))
            record = transaction.record
            names = {team for _, team in (*record.entries, *record.called_off)}
            names |= {team for _, team in transaction.issued()} | {r.team for r in record.reports}
            spellings = (name for name in names if fold_name(name) == fold_name(old))
            transaction.rename_team(spellings, new, who=who, what=f"{old} is now called {new}.")
        change = Change(
            stack.enter_context(staged(folder, replaces=gone, aside=str(LAYERS_FOLDER)))
        )
        remarks = rename_grounds(folder, project.settings, old, new, change)
        for layer in ("hunts", "access"):
            _rename_in_table(project, layer, old, new, change.stage)
        _rename_in_settings(project, old, new, change.stage)
        change.gone += [PLAN_FILE] * bool(project.record.entries)  # it has nothing but bookings
        gone += [glob.escape(name.as_posix()) for name in change.gone]
    return remarks


def _names_in_use(project: Project, *, is_ready: bool) -> set[str]:
    names = {team.name for team in project.settings.teams} | {t for _, t in project.record.entries}
    if is_ready and project.logs.hunts is not None:
        names |= set(project.logs.hunts["team"])
    return set(map(fold_name, names))


def _rename_in_settings(project: Project, old: str, new: str, stage: Path) -> None:
    settings, path = project.settings, stage / SETTINGS_FILE
    changes: SettingChanges = {("teams", _number(settings, old), "name"): new} | {
        ("plan", "locked", at, "team"): new
        for at, lock in enumerate(settings.plan.locked)
        if fold_name(lock.team) == fold_name(old)
    }
    source = path if path.exists() else project.folder / SETTINGS_FILE
    path.write_bytes(with_settings(source, changes))


def _rename_in_table(project: Project, layer: str, old: str, new: str, stage: Path) -> None:
    if (path := find_layer(project.folder, project.settings, layer)) is None:
        return
    raw, cells = open_layer(path, layer, project.settings), {}
    known = {fold_name(team.name) for team in project.settings.teams}
    for row, cell in raw.words("team").items():
        names = teams_in(cell, known) if layer == "access" else [cell]
        if fold_name(old) in map(fold_name, names):
            cells[row] = ", ".join(new if fold_name(n) == fold_name(old) else n for n in names)
    if not cells:
        return
    if is_in_spreadsheet(path):
        raise Refusal(Message("log.in_use", "{file} is open in a spreadsheet.", file=path.name))
    if raw.layout is None or not path.resolve().is_relative_to(project.folder.resolve()):
        raise Refusal(
            Message(
                "setup.rename_file",
                "{file} names the team, and can be changed only if it is a table in the "
                "project’s folder.",
                file=path.name,
            )
        )
    copy = stage / path.resolve().relative_to(project.folder.resolve())
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_bytes(table_with(raw, path, "team", cells))


def _number(settings: Settings, name: str) -> int:
    for at, team in enumerate(settings.teams):
        if fold_name(team.name) == fold_name(name):
            return at
    raise Refusal(Message("setup.no_team", "There is no team called {team} now.", team=name))
