"""What a fit and a run return, what their pages show, and the figures of `summary.json`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd

from pfgmap.core import Fault, Finding, InputError, Message, Season, Written
from pfgmap.flyway.quota import Quota
from pfgmap.habitat import Habitat, ModelSummary
from pfgmap.project.outlook import owners_bag, shown_outlook
from pfgmap.project.project import Project
from pfgmap.publish import Results, caveat_sentences
from pfgmap.schedule import Ledger, Plan, field_status, with_held

if TYPE_CHECKING:
    import folium

    from pfgmap.schedule import Outlook

_SUMMARY_FORMAT = 1
_WORKING_COLUMNS = ["x", "y", "area_m2", "shared_id", "crop_group"]


@dataclass(frozen=True, kw_only=True)
class FitResult(Written):
    """The site models, and what they say of each field.

    Attributes
    ----------
    fields
        A row for each field, in the area's metric CRS, with its predictors (`area_ha`,
        `dist_roost_m` and so on), `occurrence` and `suitability` from 0 to 1, and `return_days` and
        `sensitivity` in days. `occurrence_landscape` is the study's model, without local terms.
    occurrence, return_time
        Where each model comes from, and how well it scores.
    findings
        The analyses, if they were run.
    files, warnings
        As in `Written`.
    """

    fields: gpd.GeoDataFrame
    occurrence: ModelSummary
    return_time: ModelSummary
    findings: tuple[Finding, ...] = ()
    _habitat: Habitat | None = field(default=None, repr=False, compare=False)
    _caveats: tuple[Message, ...] = field(default=(), repr=False, compare=False)
    _language: str = field(default="en", repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain JSON types, as `--json` prints it."""
        findings = {finding.key: finding.to_dict() for finding in self.findings}
        return _model_figures(self) | {"findings": findings} | super().to_dict()

    def explore(self, measure: str = "suitability", *, tiles: str | None = None) -> "folium.Map":
        """Draw the fields, and any planned hunts, on a map that a notebook shows.

        Parameters
        ----------
        measure
            What the colours show: `suitability`, `sensitivity`, `occurrence` or `return_days`.
        tiles
            An online background by folium's name for it, such as `"OpenStreetMap"`. With none, the
            map fetches nothing.

        Returns
        -------
        folium.Map
            To which more layers can be added. For a whole country, use `map_project` instead.
        """
        from pfgmap.publish import notebook_map

        if self._habitat is None:
            raise InputError(Fault("This result has no models.", "Explore one that pfgmap made."))
        hunts = self.plan.hunts if isinstance(self, RunResult) else ()
        caveats = [str(sentence) for sentence in self._caveats]
        return notebook_map(self._habitat, hunts, measure=measure, tiles=tiles, caveats=caveats)


@dataclass(frozen=True, kw_only=True)
class RunResult(FitResult):
    """All that a `FitResult` has, and the quota and the plan.

    Attributes
    ----------
    quota
        The season's quota, and what is left of the area's.
    ledger
        The season's bag so far.
    plan
        The hunts. `hunts` gives them as a GeoDataFrame.
    outlook
        The season's likely bag. None with no teams, or no known season.
    """

    quota: Quota
    ledger: Ledger
    plan: Plan
    outlook: "Outlook | None" = None

    @property
    def hunts(self) -> gpd.GeoDataFrame:
        """The planned hunts as points, with the columns of `plan.csv`."""
        from pfgmap.publish import plan_table

        table = plan_table(self.plan, language=self._language, caveats=self._caveats)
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
    fields, shapeless = project.fit().fields, project.landscape.shapeless_fields
    if shapeless is not None:
        places = pd.RangeIndex(len(fields) + len(shapeless)).difference(shapeless.index)
        fields = pd.concat([fields.set_axis(places), shapeless]).sort_index()
    return FitResult(
        tuple(files),
        tuple(warnings),
        fields=fields.drop(columns=_WORKING_COLUMNS),
        occurrence=project.fit().occurrence,
        return_time=project.fit().return_time,
        findings=tuple(findings),
        _habitat=project.fit(),
        _caveats=tuple(caveat_sentences(project.settings, project.fit())),
        _language=project.settings.language,
    )


def run_result(
    project: Project, results: Results, warnings: Sequence[Message], files: Sequence[Path]
) -> RunResult:
    """Hand a project's models, quota and plan to the caller."""
    fit = fit_result(project, results.findings, warnings, files)
    return RunResult(
        **vars(fit),
        quota=results.quota,
        ledger=results.ledger,
        plan=results.plan,
        outlook=results.outlook,
    )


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
            "gap": None if np.isnan(plan.gap) else round(plan.gap, 6),
        },
        "outlook": result.outlook and result.outlook.to_dict(),
        "warnings": [str(warning) for warning in result.warnings],
    }


def _model_figures(result: FitResult) -> dict[str, Any]:
    model = result.occurrence
    occurrence = _model(model, "auc") | {
        "relative": model.relative,
        "local_terms": list(model.local_terms),
        "forward_auc": None if model.forward_score is None else round(model.forward_score, 4),
    }
    return {
        "format": _SUMMARY_FORMAT,
        "fields": len(result.fields),
        "occurrence": occurrence,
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


def gather_results(project: Project, *, plan: Plan, findings: tuple[Finding, ...] = ()) -> Results:
    """Compute all that is to be published with a plan."""
    results, sums = results_for_gis(project, plan), None
    if project.landscape.municipalities is not None:
        fields, season = results.habitat.fields, project.settings.season
        sums = sum_by_municipality(fields, project.logs.hunts, plan, season)
    return replace(
        results,
        municipalities=sums,
        outlook=shown_outlook(project, plan),
        by_owner=owners_bag(project, results.ledger.season).owners,
        findings=findings,
    )


def results_for_gis(project: Project, plan: Plan) -> Results:
    """Leave out the sums and the outlook, which only the pages show."""
    settings, landscape, logs = project.settings, project.landscape, project.logs
    habitat, (quota, ledger) = project.fit(), project.find_quota()
    standing = project.standing if project.record.entries else None
    # An unreported hunt before the plan rests its place like a logged one.
    held = logs if standing is None else with_held(logs, standing, before=plan.start)
    later = (*quota.warnings, *ledger.warnings, *plan.warnings)
    return Results(
        settings=settings,
        landscape=landscape,
        logs=logs,
        habitat=habitat,
        quota=quota,
        ledger=ledger,
        plan=plan,
        status=field_status(landscape, held, habitat, settings, on=plan.start),
        held=held,
        bookings=tuple(b for b in standing.current if b.state == "booked") if standing else (),
        unsafe=project.unsafe,
        warnings=tuple(dict.fromkeys((*site_warnings(project), *later))),
    )


def site_warnings(project: Project) -> tuple[Message, ...]:
    """Give the warnings about the layers, the logs and the models."""
    made_up = Message("project.made_up", "This project's data is made up. Do not hunt by it.")
    return (
        *([made_up] if project.settings.area.made_up else []),
        *project.alerts(),
        *project.landscape.warnings,
        *project.logs.warnings,
        *project.fit().warnings,
    )


def site_findings(project: Project) -> tuple[Finding, ...]:
    """Run every analysis of the area's own data."""
    from pfgmap.analyses import analyse

    inputs = project.landscape, project.logs, project.fit(afresh=True), project.settings
    return analyse(*inputs, progress=project.progress)


def flyway_findings(project: Project) -> tuple[Finding, ...]:
    """Give the evidence for the quota."""
    from pfgmap.flyway import evidence

    project.progress("Assessing the flyway")
    quota = project.find_quota().quota
    return evidence.flyway_findings(quota, project.settings.quota, folder=project.folder)


def sum_by_municipality(
    fields: pd.DataFrame, hunts: pd.DataFrame | None, plan: Plan, season: Season
) -> pd.DataFrame:
    """Give a row for each municipality, and a last one named "" for all that lies in none.

    Logged hunts are those of the plan's season, so that the bags add up to the ledger's.
    """
    land = (
        fields.assign(habitat_ha=fields["area_ha"] * fields["occurrence"])
        .groupby("municipality")
        .agg(
            fields=("field_id", "size"),
            area_ha=("area_ha", _known_sum),
            occurrence_mean=("occurrence", "mean"),
            return_days_mean=("return_days", "mean"),
            goose_habitat_ha=("habitat_ha", _known_sum),
        )
    )
    logged = _logged(fields, hunts, season, season.year_of(plan.start))
    table = pd.concat([land, logged, _planned(fields, plan)], axis=1)
    counts = ["fields", "hunts_logged", "bag", "hunts_planned"]
    table[counts] = table[counts].fillna(0).astype(int)
    table["expected_bag"] = table["expected_bag"].fillna(0.0)
    order = sorted(table.index, key=lambda name: (not name, name))
    return table.loc[order].rename_axis("municipality").reset_index()


def _known_sum(values: pd.Series) -> float:
    return float(values.sum(min_count=1))


def _logged(
    fields: pd.DataFrame, hunts: pd.DataFrame | None, season: Season, year: int
) -> pd.DataFrame:
    if hunts is None:
        return pd.DataFrame(columns=["hunts_logged", "bag"], dtype=float)
    days = [day for day in hunts["date"].dropna().unique() if season.year_of(day.date()) == year]
    hunts = hunts[hunts["date"].isin(days)]
    where = np.where(hunts["field"] < 0, "", fields["municipality"].iloc[hunts["field"]])
    return hunts.groupby(where)["bag"].agg(hunts_logged="size", bag="sum")


def _planned(fields: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    where = fields.set_index("field_id")["municipality"].reindex([h.field_id for h in plan.hunts])
    bags = pd.Series([hunt.expected_bag for hunt in plan.hunts], dtype=float)
    return bags.groupby(where.fillna("").to_numpy()).agg(hunts_planned="size", expected_bag="sum")
