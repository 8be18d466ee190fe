"""The short summaries that end a run and its steps."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from pfgmap import FitResult, ModelSummary, RunResult, Written

_PAGES = {"index.html": "the map", "plan.html": "the plan", "report.html": "the evidence"}
_NAMED_FILES = 8


def show_run(result: RunResult) -> None:
    """Print the models, the quota, the plan, and which files to open."""
    show_models(result)
    quota, plan = result.quota, result.plan
    if quota.local is None:
        _line("Quota", "none set")
    else:
        _line("Quota", f"{quota.remaining:,} of {quota.local:,} geese left in {quota.season}")
    hunts = f"{len(plan.hunts)} hunt{'' if len(plan.hunts) == 1 else 's'}"
    days = f"{plan.days} day{'' if plan.days == 1 else 's'} from {plan.start}"
    _line("Plan", f"{hunts} in {days}, expected bag {plan.expected_bag:,.0f}")
    for change in plan.changes:
        _line("", str(change))
    typer.echo()
    for path in result.files:
        if path.name in _PAGES and path.parent.name == "outputs":
            typer.echo(f"Open {path} for {_PAGES[path.name]}.")


def show_models(result: FitResult) -> None:
    """Print what the two models rest on and how well they did."""
    _line("Fields", f"{len(result.fields):,}")
    _line("Occurrence", _model(result.occurrence, "AUC"))
    _line("Return time", _model(result.return_time, "Spearman"))


def show_findings(result: FitResult) -> None:
    """Print each analysis's conclusion, or what it needs."""
    for finding in result.findings:
        lead = finding.needs or next(iter(finding.sentences), "")
        typer.echo(f"\n{finding.title}")
        typer.echo(textwrap.fill(str(lead), 98, initial_indent="  ", subsequent_indent="  "))
    typer.echo()


def show_files(result: Written) -> None:
    """Name the files that were written, or count them where a folder got many."""
    folders = defaultdict(list)
    for path in result.files:
        folders[path.parent].append(path)
    for folder, paths in folders.items():
        if len(paths) > _NAMED_FILES:
            kinds = ", ".join(sorted({path.suffix for path in paths}))
            typer.echo(f"Wrote {len(paths)} files ({kinds}) in {folder}")
        else:
            typer.echo("\n".join(f"Wrote {path}" for path in paths))


def _line(label: str, text: str) -> None:
    typer.echo(f"{label:<13}{text}")


def _model(model: ModelSummary, score: str) -> str:
    if model.source == "default":
        return "default model: a rule of thumb, not fitted to this area"
    where = f" in {model.fitted_in}" if model.fitted_in else ""
    parts = [f"fitted to {model.fields_used:,} fields{where}"]
    if model.score is not None:
        parts.append(f"{score} {model.score:.2f}")
    if model.relative:
        parts.append("relative")
    if model.no_skill:
        parts.append("no skill")
    return ", ".join(parts)
