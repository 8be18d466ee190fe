"""The models and the plan from GeoDataFrames, with no project folder and no file written."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from pfgmap.core import Fault, InputError, no_progress
from pfgmap.layers import LANDSCAPE, LAYERS, LOGS, Landscape, Logs, make_landscape, make_logs
from pfgmap.project.arguments import Day
from pfgmap.project.drafting import plan_for
from pfgmap.project.project import Project
from pfgmap.project.results import (
    FitResult,
    RunResult,
    fit_result,
    gather_results,
    run_result,
    site_findings,
    site_warnings,
)
from pfgmap.schedule import Record, with_stands
from pfgmap.settings import Settings, parse_settings


def fit_fields(
    layers: Mapping[str, pd.DataFrame],
    *,
    settings: Settings | Mapping[str, Any] | None = None,
    analyses: bool = False,
) -> FitResult:
    """Fit the site models to layers in memory, and predict for every field. Nothing is written.

    Parameters
    ----------
    layers
        GeoDataFrames, or DataFrames for the logs, by the layer names of docs/settings.md, in any
        CRS. Only `fields` is needed. They are cleaned as files are, and not changed.
    settings
        In the shape of `pfgmap.toml`.
    analyses
        Whether to run the analyses that `pfgmap fit` prints.

    Returns
    -------
    FitResult
        With the default models where the data is too little to fit any.

    Notes
    -----
    logit(occurrence) and the return time in days are each linear in transformed predictors.
    Occurrence also draws on the crop and on where geese have been, unless `local_terms` is off.
    Sensitivity = occurrence × return time. docs/methods.md has the details.

    References
    ----------
    Jensen (2014), PhD thesis, Aarhus University, chapter 6.

    Examples
    --------
    >>> import geopandas as gpd
    >>> points = gpd.points_from_xy([601_000, 607_000, 600_000], [7_060_000] * 3, crs=25832)
    >>> fields = gpd.GeoDataFrame({"field_id": ["near", "far"]}, geometry=points[:2])
    >>> layers = {"fields": fields, "roosts": gpd.GeoDataFrame(geometry=points[2:])}
    >>> fit_fields(layers).fields["dist_roost_m"].round().tolist()
    [1000.0, 7000.0]
    """
    project = _Frames(layers, settings)
    findings = site_findings(project) if analyses else ()
    return fit_result(project, findings, site_warnings(project), files=())


def plan_hunts(
    layers: Mapping[str, pd.DataFrame],
    *,
    settings: Settings | Mapping[str, Any],
    start: Day | None = None,
    days: int | None = None,
) -> RunResult:
    """Fit as `fit_fields` does, then plan the teams' hunts within the quota. Nothing is written.

    Parameters
    ----------
    layers
        GeoDataFrames, or DataFrames for the logs, by the layer names of docs/settings.md, in any
        CRS. Only `fields` is needed. They are cleaned as files are, and not changed.
    settings
        In the shape of `pfgmap.toml`, with the teams and any quota.
    start
        The first day: a date, a `Timestamp` or ISO text. Default: `[plan] start`, or tomorrow.
    days
        How many days to plan. Default: `[plan] days`.

    Returns
    -------
    RunResult
        Whose `plan` keeps every rule.

    References
    ----------
    Jensen (2014), PhD thesis, Aarhus University, chapter 5.

    Examples
    --------
    >>> import geopandas as gpd
    >>> points = gpd.points_from_xy([601_000, 607_000, 600_000], [7_060_000] * 3, crs=25832)
    >>> fields = gpd.GeoDataFrame({"field_id": ["near", "far"]}, geometry=points[:2])
    >>> layers = {"fields": fields, "roosts": gpd.GeoDataFrame(geometry=points[2:])}
    >>> teams = {"teams": [{"name": "Nord"}]}
    >>> plan_hunts(layers, settings=teams, start="2020-10-12", days=1).plan.hunts[0].field_id
    'near'
    """
    project = _Frames(layers, settings, start)
    results = gather_results(project, plan=plan_for(project, days=days))
    return run_result(project, results, results.warnings, files=())


class _Frames(Project):
    """A project whose layers are in memory. Paths in its settings start at the current folder."""

    def __init__(
        self,
        layers: Mapping[str, pd.DataFrame],
        settings: Settings | Mapping[str, Any] | None,
        start: Day | None = None,
    ) -> None:
        known = tuple(LAYERS)
        if unknown := [name for name in layers if name not in known]:
            remedy = f"The layers are: {', '.join(known)}."
            raise InputError(*(Fault(f"{name!r} is no layer.", remedy) for name in unknown))
        if not isinstance(settings, Settings):
            settings = parse_settings(settings or {}, source="settings")
        super().__init__(".", progress=no_progress, settings=settings, start=start)
        self._layers = layers
        self._stored, self.record = None, Record()

    @cached_property
    def landscape(self) -> Landscape:
        frames = {name: self._layers.get(name) for name in (*LANDSCAPE, "access")}
        return with_stands(make_landscape(self.settings, **frames), self.settings)

    @cached_property
    def bare_landscape(self) -> Landscape:
        if self._layers.get("access") is None:
            return self.landscape
        return make_landscape(self.settings, **{name: self._layers.get(name) for name in LANDSCAPE})

    @cached_property
    def logs(self) -> Logs:
        frames = {name: self._layers.get(name) for name in LOGS}
        return make_logs(self.settings, self.landscape, **frames)

    def _habitat_fingerprint(self) -> str:
        return ""  # there are no files to digest, and nothing is cached
