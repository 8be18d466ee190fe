"""What a fit and a run return, and the figures of `summary.json`."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd

from pfgmap._findings import Finding
from pfgmap._messages import Message
from pfgmap._project._written import Written
from pfgmap.flyway._quota import Quota
from pfgmap.habitat._habitat import Habitat, ModelSummary
from pfgmap.schedule._plan import Ledger, Plan

SUMMARY_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class FitResult(Written):
    """The models, each field's values, and the findings of whichever analyses were run."""

    habitat: Habitat
    findings: tuple[Finding, ...] = ()

    @property
    def fields(self) -> gpd.GeoDataFrame:
        """A row for each field, with its predictors and predictions."""
        return self.habitat.fields

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain JSON types, as `--json` prints it."""
        findings = {finding.key: finding.to_dict() for finding in self.findings}
        return _site(self.habitat) | {"findings": findings} | super().to_dict()


@dataclass(frozen=True, kw_only=True)
class RunResult(FitResult):
    """The models, the quota, the season's bag so far, and the plan."""

    quota: Quota
    ledger: Ledger
    plan: Plan

    def to_dict(self) -> dict[str, Any]:
        """Give what `summary.json` holds, and the findings and files besides."""
        return summary(self.habitat, self.quota, self.plan, self.warnings) | super().to_dict()


def summary(
    habitat: Habitat, quota: Quota, plan: Plan, warnings: tuple[Message, ...]
) -> dict[str, Any]:
    """Give the contents of `summary.json`."""
    return _site(habitat) | {
        "quota": quota.figures(),
        "plan": {
            "start": plan.start.isoformat(),
            "days": plan.days,
            "hunts": len(plan.hunts),
            "expected_bag": round(plan.expected_bag, 2),
            "gap": round(plan.gap, 6),
            "gap_covers_all_fields": plan.gap_covers_all_fields,
        },
        "warnings": [str(warning) for warning in warnings],
    }


def _site(habitat: Habitat) -> dict[str, Any]:
    return {
        "format": SUMMARY_FORMAT,
        "fields": len(habitat.fields),
        "occurrence": _model(habitat.occurrence, "auc") | {"relative": habitat.occurrence.relative},
        "return_time": _model(habitat.return_time, "spearman"),
    }


def _model(model: ModelSummary, score: str) -> dict[str, Any]:
    return {
        "source": model.source,
        "predictors": list(model.predictors),
        score: None if model.score is None else round(model.score, 4),
        f"blocked_{score}": None if model.blocked_score is None else round(model.blocked_score, 4),
        "fields_used": model.fields_used,
        "no_skill": model.no_skill,
    }
