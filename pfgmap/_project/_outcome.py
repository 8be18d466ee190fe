"""What a fit and a run return, and the figures of `summary.json`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from pfgmap._findings import Finding
from pfgmap._messages import Message
from pfgmap._project._project import Project
from pfgmap._project._written import Written
from pfgmap.flyway._quota import Quota
from pfgmap.habitat._habitat import ModelSummary
from pfgmap.publish._results import Results
from pfgmap.schedule._plan import Ledger, Plan

_SUMMARY_FORMAT = 1
_WORKING_COLUMNS = ["x", "y", "area_m2", "shared_id", "crop_group"]
_HUNT_COLUMNS = ["date", "team", "field_id", "lon", "lat", "expected_bag", "bag_limit"]


@dataclass(frozen=True, kw_only=True)
class FitResult(Written):
    """A row for each field with its predictors and predictions, the models, and the analyses."""

    fields: gpd.GeoDataFrame
    occurrence: ModelSummary
    return_time: ModelSummary
    findings: tuple[Finding, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain JSON types, as `--json` prints it."""
        findings = {finding.key: finding.to_dict() for finding in self.findings}
        return _model_figures(self) | {"findings": findings} | super().to_dict()


@dataclass(frozen=True, kw_only=True)
class RunResult(FitResult):
    """All that a fit gives, and the quota, the season's bag so far, and the plan."""

    quota: Quota
    ledger: Ledger
    plan: Plan

    @property
    def hunts(self) -> gpd.GeoDataFrame:
        """The planned hunts as points, with the columns of `plan.csv`."""
        table = pd.DataFrame([vars(hunt) for hunt in self.plan.hunts], columns=_HUNT_COLUMNS)
        points = gpd.points_from_xy(table["lon"], table["lat"], crs=4326)
        return gpd.GeoDataFrame(table, geometry=points)

    def to_dict(self) -> dict[str, Any]:
        """Give what `summary.json` holds, and besides it the hunts, ledger, findings and files."""
        ledger = {"ledger": self.ledger.to_dict()}
        return summary(self) | self.plan.to_dict() | ledger | super().to_dict()


def fit_result(
    project: Project,
    findings: Sequence[Finding],
    warnings: Sequence[Message],
    files: Sequence[Path],
) -> FitResult:
    """Hand a project's models to the caller, without the columns that only we work with."""
    fields, shapeless = project.habitat.fields, project.landscape.shapeless_fields
    if shapeless is not None:
        places = pd.RangeIndex(len(fields) + len(shapeless)).difference(shapeless.index)
        fields = pd.concat([fields.set_axis(places), shapeless]).sort_index()
    return FitResult(
        tuple(files),
        tuple(warnings),
        fields=fields.drop(columns=_WORKING_COLUMNS),
        occurrence=project.habitat.occurrence,
        return_time=project.habitat.return_time,
        findings=tuple(findings),
    )


def run_result(
    project: Project, results: Results, warnings: Sequence[Message], files: Sequence[Path]
) -> RunResult:
    """Hand a project's models, quota and plan to the caller."""
    fit = fit_result(project, results.findings, warnings, files)
    return RunResult(**vars(fit), quota=results.quota, ledger=results.ledger, plan=results.plan)


def summary(result: RunResult) -> dict[str, Any]:
    """Give the contents of `summary.json`."""
    plan = result.plan
    return _model_figures(result) | {
        "quota": result.quota.figures(),
        "plan": {
            "start": plan.start.isoformat(),
            "days": plan.days,
            "hunts": len(plan.hunts),
            "expected_bag": round(plan.expected_bag, 2),
            "gap": round(plan.gap, 6),
        },
        "warnings": [str(warning) for warning in result.warnings],
    }


def _model_figures(result: FitResult) -> dict[str, Any]:
    return {
        "format": _SUMMARY_FORMAT,
        "fields": len(result.fields),
        "occurrence": _model(result.occurrence, "auc") | {"relative": result.occurrence.relative},
        "return_time": _model(result.return_time, "spearman"),
    }


def _model(model: ModelSummary, score: str) -> dict[str, Any]:
    return {
        "source": model.source,
        "predictors": list(model.predictors),
        score: None if model.score is None else round(model.score, 4),
        f"blocked_{score}": None if model.blocked_score is None else round(model.blocked_score, 4),
        "fields_used": model.fields_used,
        "fitted_in": model.fitted_in,
        "no_skill": model.no_skill,
    }
