"""Share a quota among several projects, and show how they stand together."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from numbers import Integral
from pathlib import Path

import pandas as pd

from pfgmap.core import (
    Fault,
    InputError,
    Message,
    PfgmapError,
    Progress,
    fold_name,
    no_progress,
    staged,
)
from pfgmap.flyway.quota import Quota
from pfgmap.habitat import read_model
from pfgmap.layers import Logs
from pfgmap.project.arguments import Day, as_day
from pfgmap.project.project import Project
from pfgmap.project.quota import local_quota_changes
from pfgmap.project.region.areas import read_season
from pfgmap.project.region.land import RegionLand, judge_land
from pfgmap.project.region.weights import hold_to_shares, weigh_areas
from pfgmap.project.settings_changes import change_settings
from pfgmap.publish import (
    RASTER_FILES,
    Results,
    write_region_page,
    write_region_rasters,
    write_region_tables,
)
from pfgmap.schedule import (
    AreaShare,
    Plan,
    Region,
    apportion,
    make_ledger,
)
from pfgmap.settings import LAYERS_FOLDER, SETTINGS_FILE, Settings, parse_settings, with_settings

_BY, _APPLY = ("habitat", "bags", "weights"), ("shares", "proposal")
_MOST_BIRDS = 1_000_000
_SEASONS = range(1900, 2201)


def share_region(  # noqa: PLR0913
    folders: Sequence[Path | str],
    *,
    quota: int,
    season: int,
    out: Path | str,
    by: str | None = None,
    weights: Sequence[float] | None = None,
    model: Path | str | None = None,
    today: Day | None = None,
    apply: str | None = None,
    resolution_m: float | None = None,
    crs: str | None = None,
    progress: Progress = no_progress,
) -> Region:
    """Share a quota among areas, find clashes across their borders, and write the region's files.

    No area is changed unless `apply` says so.

    Parameters
    ----------
    folders
        The areas' projects.
    quota, season
        The birds to share, and the year in which the season opens.
    out
        A folder of the region's own, for `region.html`, the tables and the GeoTIFFs.
    by
        `habitat`, `bags` or `weights`. Default: weights if they are given, else habitat.
    weights
        One for each area, in the same order.
    model
        An `occurrence.json` to judge all areas by. Default: our rule of thumb.
    today
        The first day of the outlook. Default: by the clock.
    apply
        Write the `shares`, or the `proposal` with its moves, to each area's `pfgmap.toml`.
    resolution_m, crs
        The GeoTIFFs' pixel size in metres and coordinate system. Default: what suits the region.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    Region
        Whose shares add up to the quota exactly.

    References
    ----------
    Jensen (2014), PhD thesis, Aarhus University, asks for this link. The ways of sharing are ours.
    """
    by = by or ("habitat" if weights is None else "weights")
    paths = [Path(folders)] if isinstance(folders, str | Path) else list(map(Path, folders))
    if faults := [*_bad_folders(paths, Path(out)), *_bad_figures(quota, season, by, apply)]:
        raise InputError(*faults)
    _check_weights(by, weights, len(paths))
    projects = [Project(path) for path in paths]
    names = _names(projects)
    settings = _common_settings(projects, model, resolution_m, crs)
    if apply:
        _check_changes(projects, season)
    for project, name in zip(projects, names, strict=True):
        progress(f"Reading {name}")
        with _blaming(project.folder):
            project.fit()
    day = _first_day(projects, season, today)
    progress("Judging the habitat")
    land = judge_land(projects, names, settings)
    weighed, notes = weigh_areas(by, weights, projects, names, land, season)
    seasons = []
    for project, name, share in zip(projects, names, apportion(int(quota), weighed), strict=True):
        progress(f"Looking ahead in {name}")
        with _blaming(project.folder):
            seasons.append(read_season(project, name, season=int(season), day=day, share=share))
    bare = Region(int(season), int(quota), by, day, (), (), (), applied=apply)
    region = hold_to_shares(seasons, land, weighed, bare)
    region = replace(region, warnings=(*region.warnings, *notes, *land.warnings))
    return _delivered(region, land, settings, Path(out), progress)


def _bad_folders(paths: Sequence[Path], out: Path) -> Iterator[Fault]:
    if not paths:
        yield Fault("A region needs areas.", "Name each area's folder.")
    for path, times in Counter(path.resolve() for path in paths).items():
        if times > 1:
            yield Fault("This area is named twice.", "Name each area once.", path)
    place = out.resolve()
    is_outputs = place.name == "outputs" and (place.parent / LAYERS_FOLDER).is_dir()
    if is_outputs or place.match(LAYERS_FOLDER.as_posix()) or place.is_file():
        cause = "This is a file." if place.is_file() else "An area keeps its own files here."
        yield Fault(cause, "Give --out a folder of the region's own.", out)


def _bad_figures(quota: int, season: int, by: str, apply: str | None) -> Iterator[Fault]:
    if not isinstance(quota, Integral) or not 0 <= quota <= _MOST_BIRDS:
        yield Fault(f"{quota} cannot be shared.", "Give whole birds, as in 1800.", place="--quota")
    if season not in _SEASONS:
        remedy = "Give the year in which it opens, as in 2023."
        yield Fault(f"{season} is no season.", remedy, place="--season")
    for flag, typed, choices in (("--by", by, _BY), ("--apply", apply, _APPLY)):
        if typed is not None and typed not in choices:
            yield Fault(f"{typed!r} is not known.", f"Choose {' or '.join(choices)}.", place=flag)


def _check_weights(by: str, weights: Sequence[float] | None, areas: int) -> None:
    given = [] if weights is None else list(weights)
    if by != "weights" and given:
        cause = f"A quota that is shared by {by} takes no weights."
        remedy = "Leave one of them out."
    elif by == "weights" and len(given) != areas:
        cause = f"The number of weights is {len(given)}, and that of areas {areas}."
        remedy = "Give one for each area, in their order: --weight 2 --weight 1."
    elif given and not (all(0 <= weight < math.inf for weight in given) and any(given)):
        cause, remedy = "These weights cannot be used.", "Give 0 or more, and not 0 to every area."
    else:
        return
    raise InputError(Fault(cause, remedy, place="--weight"))


@contextmanager
def _blaming(folder: Path) -> Iterator[None]:
    """Make each fault tell which of the areas it is in."""
    try:
        yield
    except PfgmapError as error:
        faults = (
            fault
            if fault.file and Path(fault.file).resolve().is_relative_to(folder.resolve())
            else replace(fault, file=f"{folder}: {fault.file}" if fault.file else folder)
            for fault in error.faults
        )
        raise type(error)(*faults) from None


def _names(projects: Sequence[Project]) -> list[str]:
    """Tell areas of one name apart by their folders, or else by their numbers."""
    folders = [project.folder.resolve().name for project in projects]
    names = [p.settings.area.name.strip() or f for p, f in zip(projects, folders, strict=True)]
    for marks in (folders, range(1, len(names) + 1)):
        uses = Counter(map(fold_name, names))
        names = [
            f"{name} ({mark})" if uses[fold_name(name)] > 1 and mark != name else name
            for name, mark in zip(names, marks, strict=True)
        ]
    return names


def _common_settings(
    projects: Sequence[Project],
    model: Path | str | None,
    resolution_m: float | None,
    crs: str | None,
) -> Settings:
    every = [project.settings for project in projects]
    if model is not None:
        try:
            read_model(Path(model), "occurrence")
        except InputError as error:
            remedy = "Give --model an area's fitted models/occurrence.json, or leave it out."
            raise InputError(*(replace(f, remedy=remedy) for f in error.faults)) from None
    values = {
        "area": {"made_up": any(settings.area.made_up for settings in every)},
        "models": {} if model is None else {"occurrence_from": str(model)},
        "rules": {"rest_days": max(settings.rules.rest_days for settings in every)},
        "pages": {"language": Counter(s.language for s in every).most_common(1)[0][0]},
        "export": {"resolution_m": resolution_m, "crs": crs},
    }
    return parse_settings(values, source="The options")


def _first_day(projects: Sequence[Project], season: int, today: Day | None) -> date:
    """Go by the clock, unless the settings replay a past season, as the example's do."""
    zone = projects[0].settings.timezone
    if today is not None:
        return as_day(today, zone)
    now, days = datetime.now(zone).date(), []
    for project in projects:
        start, year_of = project.settings.plan.start, project.settings.season.year_of
        if start and year_of(start) == season < year_of(now):
            shot = make_ledger(project.logs, project.settings, season=season, quota=None).by_day
            days += [start, *(day + timedelta(1) for day in shot)]
    return max(days, default=now)


def _delivered(
    region: Region,
    land: RegionLand,
    settings: Settings,
    out: Path,
    progress: Progress,
) -> Region:
    """Write the files aside first, so that the quotas are set only if they can all be made."""
    results = Results(
        settings=settings,
        landscape=land.landscape,
        logs=Logs(),
        habitat=land.habitat,
        quota=Quota(region.season),
        ledger=make_ledger(Logs(), settings, season=region.season, quota=None),
        plan=Plan(region.day, 1, (), expected_bag=0, gap=0),
        status=pd.DataFrame({"closed": [""] * len(land.area)}),
    )
    changed: list[str] = []
    try:
        with staged(out, replaces=RASTER_FILES) as stage:
            progress("Writing the GeoTIFFs")
            coarse = write_region_rasters(results, land.is_repeat, stage)
            progress("Drawing the page")
            write_region_tables(region, results, stage)
            write_region_page(region, results, land.area, stage)
            files = tuple(out / path.name for path in sorted(stage.iterdir()))
            if region.applied:
                progress("Setting the quotas")
                changed.extend(_set_quotas(region))
    except PfgmapError as error:
        cause = f"The new quotas have been set for {', '.join(changed)}."
        told = [Fault(cause, "Run the same command again to finish.")] * bool(changed)
        raise type(error)(*error.faults, *told) from None
    return replace(region, files=files, warnings=(*region.warnings, *coarse))


def _check_changes(projects: Sequence[Project], season: int) -> None:
    """Find out whether every area's settings can take a quota, before any is changed."""
    for project in projects:
        with _blaming(project.folder):
            changes = local_quota_changes(project.settings, season=season, birds=0)
            with_settings(project.folder / SETTINGS_FILE, changes)


def _set_quotas(region: Region) -> Iterator[str]:
    """Lower quotas before raising others, so that a failure on the way gives out no more birds."""

    def birds(area: AreaShare) -> int:
        return area.quota if region.applied == "shares" else area.proposed_quota

    for area in sorted(
        region.areas, key=lambda a: a.own_quota is not None and birds(a) > a.own_quota
    ):
        what = Message(
            "region.quota_set",
            "The region set the quota for {season} to {birds:,}.",
            season=region.season,
            birds=birds(area),
        )
        changes = partial(local_quota_changes, season=region.season, birds=birds(area))
        with _blaming(area.folder):
            change_settings(area.folder, changes, what)
        yield area.name
