"""The models and the plan from GeoDataFrames, with no project folder and no file written."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from pfgmap.core import Fault, InputError, no_progress
from pfgmap.layers import LANDSCAPE, LOGS, Landscape, Logs, make_landscape, make_logs
from pfgmap.project.arguments import Day
from pfgmap.project.project import Project
from pfgmap.project.results import (
    FitResult,
    RunResult,
    fit_result,
    gather_results,
    plan_for,
    run_result,
    site_findings,
    site_warnings,
)
from pfgmap.settings import Settings, parse_settings


def fit_fields(
    layers: Mapping[str, pd.DataFrame],
    *,
    settings: Settings | Mapping[str, Any] | None = None,
    analyses: bool = False,
) -> FitResult:
    """Fit the models to layers given by name, and predict for every field.

    The layers are checked and cleaned as files are, and are not changed. `settings` has the shape
    of `pfgmap.toml`. With `analyses`, the result holds the findings that `pfgmap fit` prints.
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
    """Fit as `fit_fields` does, then plan for the teams in `settings` within its quota."""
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
        known = (*LANDSCAPE, *LOGS)
        if unknown := [name for name in layers if name not in known]:
            remedy = f"The layers are: {', '.join(known)}."
            raise InputError(*(Fault(f"{name!r} is no layer.", remedy) for name in unknown))
        if not isinstance(settings, Settings):
            settings = parse_settings(settings or {}, source="settings")
        super().__init__(".", progress=no_progress, settings=settings, start=start)
        self._layers = layers
        self._stored = None

    @cached_property
    def landscape(self) -> Landscape:
        frames = {name: self._layers.get(name) for name in LANDSCAPE}
        return make_landscape(self.settings, **frames)

    @cached_property
    def logs(self) -> Logs:
        frames = {name: self._layers.get(name) for name in LOGS}
        return make_logs(self.settings, self.landscape, **frames)
