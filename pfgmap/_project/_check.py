"""Read everything in a project, and report what was understood and every fault."""

import tomllib
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pfgmap._errors import Fault, InputError
from pfgmap._limits import MAX_PLAN_DAYS, refuse_over
from pfgmap._messages import Message, Progress, no_progress
from pfgmap._project._check_teams import check_teams
from pfgmap._project._project import Project
from pfgmap._settings._load import SETTINGS_FILE, load_settings
from pfgmap._settings._notepad import read_typed_text
from pfgmap._settings._whole import Settings
from pfgmap.layers._catalogue import LAYERS
from pfgmap.layers._crs import crs_name
from pfgmap.layers._landscape import Landscape, LayerReport, Logs
from pfgmap.layers._reading import Reading


@dataclass(frozen=True)
class CheckResult:
    """What a project holds. `faults` would stop a run; `warnings` would not.

    `crs` is what distances are measured in, `teams` gives the number of fields on each team's
    ground, and `missing` names the layers that have no file or no rows.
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
    """Look for the faults of the settings and of every file at once. Nothing is written."""
    project_folder = Path(folder)
    settings, faults = _settings(project_folder)
    if settings is None:
        return CheckResult(faults=tuple(faults))
    reading = Reading(settings, project_folder, progress=progress)
    landscape = reading.landscape()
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
        warnings=(*reading.warnings, *warnings),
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
    from pfgmap.flyway._shares import area_quota

    settings, folder = project.settings, project.folder
    refuse = partial(refuse_over, settings.plan.days, MAX_PLAN_DAYS, file=folder / SETTINGS_FILE)
    yield partial(refuse, what="days in the plan", remedy="Plan one season at a time.")
    season, country = settings.season.year_of(project.start), settings.area.country
    yield partial(area_quota, settings.quota, country=country, season=season, bag=0, folder=folder)
    models = settings.models
    if models.occurrence_from or models.return_time_from:
        from pfgmap.habitat._stored import read_model

        if models.occurrence_from:
            yield partial(read_model, folder / models.occurrence_from, "occurrence")
        if models.return_time_from:
            yield partial(read_model, folder / models.return_time_from, "return_time")


def _rehearse_plan(project: Project, landscape: Landscape, logs: Logs) -> None:
    """Plan in memory if there are locks or neighbours, as only that can show their faults."""
    settings, plan = project.settings, project.settings.plan
    if plan.locked or plan.neighbours:
        from pfgmap.schedule._planner import make_plan

        project.landscape, project.logs = landscape, logs
        given = (landscape, logs, project.habitat, settings)
        remaining, folder = project.quota.remaining, project.folder
        make_plan(*given, start=project.start, days=plan.days, remaining=remaining, folder=folder)


def _faults_of(step: Callable[[], object]) -> tuple[Fault, ...]:
    try:
        step()
    except InputError as error:
        return error.faults
    return ()
