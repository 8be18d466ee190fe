"""Read everything in a project, and report what was understood and every fault."""

import tomllib
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from pfgmap.core import (
    MAX_PLAN_DAYS,
    Fault,
    InputError,
    Message,
    Progress,
    first_few,
    no_progress,
    refuse_over,
)
from pfgmap.layers import LAYERS, Landscape, LayerReport, Logs, Reading, crs_name
from pfgmap.project.project import Project, booking_alerts
from pfgmap.schedule import on_grounds, team_names
from pfgmap.settings import SETTINGS_FILE, Settings, load_settings, read_typed_text


@dataclass(frozen=True)
class CheckResult:
    """What a project holds, and what is wrong with it.

    Attributes
    ----------
    reports
        For each layer that was read: its file, rows, CRS and columns.
    warnings
        What is doubtful, but would not stop a run.
    faults
        What would stop a run.
    crs
        The coordinate system that distances are measured in.
    teams
        The number of fields on each team's ground.
    missing
        The layers that have no file or no rows.
    """

    reports: tuple[LayerReport, ...] = ()
    warnings: tuple[Message, ...] = ()
    faults: tuple[Fault, ...] = ()
    crs: str | None = None
    teams: dict[str, int] = field(default_factory=dict)
    missing: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether there is no fault."""
        return not self.faults

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain values for JSON."""
        return {
            "ok": self.ok,
            "crs": self.crs,
            "layers": [vars(r) | {"notes": list(map(str, r.notes))} for r in self.reports],
            "missing": list(self.missing),
            "teams": self.teams,
            "warnings": list(map(str, self.warnings)),
            "faults": [asdict(f) | {"file": f.file and str(f.file)} for f in self.faults],
        }


def check_project(folder: Path | str = ".", *, progress: Progress = no_progress) -> CheckResult:
    """Look for the faults of the settings and of every file at once. Nothing is written.

    Parameters
    ----------
    folder
        The project's folder.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    CheckResult
        Faults are listed in it, and not raised.
    """
    project_folder = Path(folder)
    settings, faults = _settings(project_folder)
    if settings is None:
        return CheckResult(faults=tuple(faults))
    reading = Reading(settings, project_folder, progress=progress)
    landscape = reading.landscape()
    landscape = landscape and reading.access(landscape)
    logs = reading.logs(landscape)
    is_read = not reading.faults
    progress("Checking the settings")
    teams, warnings, team_faults = check_teams(settings, landscape, logs)
    faults += [*reading.faults, *team_faults]
    project = Project(project_folder, settings=settings, progress=progress)
    for step in _other_inputs(project):
        faults += _faults_of(step)
    if landscape is not None and is_read and not faults:
        faults += _faults_of(partial(_rehearse_plan, project, landscape, logs))
    return CheckResult(
        reports=tuple(reading.reports),
        warnings=(*booking_alerts(folder), *reading.warnings, *warnings),
        faults=tuple(dict.fromkeys(faults)),
        crs=None if landscape is None else crs_name(landscape.crs),
        teams=teams,
        missing=tuple(name for name in LAYERS if name in reading.missing),
    )


def _settings(folder: Path) -> tuple[Settings | None, list[Fault]]:
    """Give the settings less those at fault, so that the layers can still be checked."""
    try:
        return load_settings(folder), []
    except InputError as error:
        faults = list(error.faults)
    try:
        content = tomllib.loads(read_typed_text(folder / SETTINGS_FILE))
    except (OSError, ValueError, RecursionError, InputError):
        return None, faults
    while True:
        try:
            return Settings.model_validate(content), faults
        except ValidationError as error:
            if not _remove(content, error.errors()[0]["loc"]):
                return None, faults


def _remove(content: Any, location: tuple[int | str, ...]) -> bool:  # noqa: ANN401
    """Delete the setting at a location or, if it is absent, the section that needs it."""
    if not location or not isinstance(content, dict | list):
        return False
    key: Any = location[0]
    if key not in (content if isinstance(content, dict) else range(len(content))):
        return False
    if not _remove(content[key], location[1:]):
        del content[key]
    return True


def _other_inputs(project: Project) -> Iterator[Callable[[], object]]:
    """Give a step for each thing beside the layers that a run reads."""
    from pfgmap.flyway.quota import area_quota

    settings, folder = project.settings, project.folder
    refuse = partial(refuse_over, settings.plan.days, MAX_PLAN_DAYS, file=folder / SETTINGS_FILE)
    yield partial(refuse, what="days in the plan", remedy="Plan one season at a time.")
    season, country = settings.season.year_of(project.start), settings.area.country
    yield partial(area_quota, settings.quota, country=country, season=season, folder=folder)
    models = settings.models
    if models.occurrence_from or models.return_time_from:
        from pfgmap.habitat import read_model

        if models.occurrence_from:
            yield partial(read_model, folder / models.occurrence_from, "occurrence")
        if models.return_time_from:
            yield partial(read_model, folder / models.return_time_from, "return_time")


def _rehearse_plan(project: Project, landscape: Landscape, logs: Logs) -> None:
    """Plan in memory if there are locks or neighbours, as only that can show their faults."""
    settings, plan = project.settings, project.settings.plan
    if plan.locked or plan.neighbours:
        from pfgmap.schedule import make_plan

        project.landscape, project.logs = landscape, logs
        given = (landscape, logs, project.fit(), settings)
        remaining, folder = project.find_quota().quota.remaining, project.folder
        make_plan(*given, start=project.start, days=plan.days, remaining=remaining, folder=folder)


def _faults_of(step: Callable[[], object]) -> tuple[Fault, ...]:
    try:
        step()
    except InputError as error:
        return error.faults
    return ()


def check_teams(
    settings: Settings, landscape: Landscape | None, logs: Logs
) -> tuple[dict[str, int], list[Message], list[Fault]]:
    """Count the fields on each team's ground, and give the warnings and faults."""
    if landscape is None or not settings.teams:
        return {}, [], []
    x, y = (landscape.fields[axis].to_numpy(float) for axis in "xy")
    try:
        grounds = on_grounds(landscape, settings, x, y, np.arange(len(x)))
    except InputError as error:
        return {}, list(_strangers(settings, landscape, logs)), list(error.faults)
    counts = {team: len(fields) for team, fields in grounds.items()}
    warnings = [
        Message(
            "layers.team_without_ground",
            "Team {team} has no field on its ground, so it gets no hunts. Give it fields in "
            "pfgmap.toml, or a ground of its name.",
            team=name,
        )
        for name, count in counts.items()
        if not count
    ]
    return counts, [*warnings, *_strangers(settings, landscape, logs)], []


def _strangers(settings: Settings, landscape: Landscape, logs: Logs) -> Iterator[Message]:
    known = {"", *(team.name for team in settings.teams)}
    for layer, frame in (("grounds", landscape.grounds), ("hunts", logs.hunts)):
        names = [] if frame is None else team_names(frame["team"].drop_duplicates(), settings)
        if unknown := sorted(set(names) - known):
            yield Message(
                "layers.unknown_teams",
                "The {layer} layer names teams that are not in pfgmap.toml: {names}. Check the "
                "spelling.",
                layer=layer,
                names=first_few(unknown),
            )
