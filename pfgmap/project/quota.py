"""The flyway's commands, with a project or without one."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pfgmap.core import Fault, InputError, Message, Progress, no_progress
from pfgmap.flyway.quota import Quota, area_quota, flyway_quota
from pfgmap.settings import SETTINGS_FILE, QuotaSettings, SettingChanges, Settings, load_settings

_OF_ONE_SEASON = ("population", "population_interval", "thaw_days", "total", "local")
_OF_THE_STRATEGY = {"population", "thaw_days", "parameters", "goal", "goal_tolerance"}
_FLAGS = {"monitoring": "data", "population_interval": "interval"}


def project_quota(
    folder: Path | str | None = None, *, progress: Progress = no_progress, **changes: object
) -> Quota:
    """Give the quota of the season that a project plans for, less its logged bag.

    Parameters
    ----------
    folder
        The project's folder. With none, and no project in the current one, this is the flyway's
        quota alone.
    progress
        Called with a few words as each step starts, such as `print`.
    **changes
        `[quota]` settings that overrule the project's, such as `population=70_000`.

    Returns
    -------
    Quota
        In whole birds.

    References
    ----------
    Johnson and others (2020), AEWA EGMP Technical Report 16.
    """
    given, settings = _given(changes), _project_settings(folder)
    if settings is None:
        return flyway_quota(_changed(QuotaSettings(), given))
    return _for_area(folder or ".", settings, given, progress)


def _for_area(
    folder: Path | str, settings: Settings, changes: dict[str, Any], progress: Progress
) -> Quota:
    from pfgmap.layers import find_layer
    from pfgmap.project.project import Project, less_bag

    project = Project(folder, progress=progress, settings=settings)
    season = changes.get("season", settings.season.year_of(project.start))
    if changes.keys() & set(_OF_ONE_SEASON):
        changes["season"] = season
    asked, country = _changed(_located(settings.quota, folder), changes), settings.area.country
    quota = area_quota(asked, country=country, season=season, folder=Path())
    if quota.local is None or find_layer(project.folder, settings, "hunts") is None:
        return quota
    if find_layer(project.folder, settings, "fields") is None:
        unread = Message("quota.log_unread", "The hunt log is not read until there are fields.")
        return replace(quota, remaining=None, warnings=(*quota.warnings, unread))
    quota, ledger = less_bag(quota, project.logs, settings, season=season)
    return replace(quota, warnings=(*project.alerts(), *quota.warnings, *ledger.warnings))


def flyway_settings(folder: Path | str | None = None, **changes: object) -> QuotaSettings:
    """Give a project's `[quota]`, or the defaults, with every change that is not None.

    The result's paths start at the current folder.
    """
    settings = _project_settings(folder) or Settings()
    return _changed(_located(settings.quota, folder), _given(changes))


def local_quota_changes(settings: Settings, *, season: int, birds: int) -> SettingChanges:
    """Give the changes that set an area's quota, and take out an earlier season's figures."""
    before = settings.quota.season or season
    if before > season:
        cause = f"The area's quota is for {before}, and would be replaced by one for {season}."
        raise InputError(Fault(cause, "Check --season, or leave out --apply.", SETTINGS_FILE))
    stale: SettingChanges = {("quota", name): None for name in _OF_ONE_SEASON if before < season}
    return {**stale, ("quota", "local"): birds, ("quota", "season"): season}


def _given(changes: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in changes.items() if value is not None}


def _project_settings(folder: Path | str | None) -> Settings | None:
    if folder is not None and Path(folder).is_file():
        remedy = "Name a project's folder. A table goes after --data, and rates after --parameters."
        raise InputError(Fault("This is a file.", remedy, folder))
    here = any(Path(name).exists() for name in (SETTINGS_FILE, "data/layers"))
    return load_settings(folder or ".") if folder is not None or here else None


def _located(settings: QuotaSettings, folder: Path | str | None) -> QuotaSettings:
    paths = _given({"parameters": settings.parameters, "monitoring": settings.monitoring})
    return settings.model_copy(update={k: str(Path(folder or ".", v)) for k, v in paths.items()})


def _changed(settings: QuotaSettings, changes: dict[str, Any]) -> QuotaSettings:
    """Apply the changes, and drop the settings that they put out of date."""
    stale: set[str] = set()
    if settings.season not in (None, changes.get("season", settings.season)):
        stale |= set(_OF_ONE_SEASON)
    if changes.keys() & _OF_THE_STRATEGY:
        stale.add("total")
    if "population" in changes:
        stale.add("population_interval")
    try:
        return QuotaSettings.model_validate(settings.model_dump(exclude=stale) | changes)
    except ValidationError as error:
        raise InputError(*(_fault(dict(detail)) for detail in error.errors())) from None


def _fault(detail: dict[str, Any]) -> Fault:
    remedy = str(detail.get("ctx", {}).get("error") or f"{detail['msg']}.")
    if not detail["loc"]:
        return Fault("The options do not fit together.", remedy)
    flag = "--" + _FLAGS.get(detail["loc"][0], detail["loc"][0]).replace("_", "-")
    return Fault(f"{detail['input']} cannot be used.", remedy.replace("Input", "It"), place=flag)
