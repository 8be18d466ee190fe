"""What made a file and how far to trust it, for files that travel without the report."""

from importlib.metadata import version

from pfgmap.habitat._habitat import ModelSummary
from pfgmap.publish._banners import banners
from pfgmap.publish._results import Results


def credits_of(results: Results) -> list[str]:
    """List the distinct credits that the layers ask for."""
    reports = (*results.landscape.reports, *results.logs.reports)
    named = (part for report in reports for part in report.credit.split("; "))
    return [credit for credit in dict.fromkeys(named) if credit]


def caveats(results: Results) -> str:
    """Give the pages' banners as one line of English, which is empty if there are none."""
    return " ".join(f"{banner.lead} {banner.text}" for banner in banners(results))


def provenance(results: Results) -> dict[str, str]:
    """Give the tags of a raster or a GeoPackage."""
    tags = {
        "software": f"pfgmap {version('pfgmap')}",
        "area": results.settings.area.name,
        "caveats": caveats(results),
        "credits": "; ".join(credits_of(results)),
        "rest_days": str(results.settings.rules.rest_days),
        **_model_tags("occurrence", "auc", results.habitat.occurrence),
        **_model_tags("return_time", "spearman", results.habitat.return_time),
    }
    return {name: text for name, text in tags.items() if text}


def _model_tags(name: str, score: str, model: ModelSummary) -> dict[str, str]:
    tags = {"source": model.source, "predictors": ", ".join(model.predictors)}
    if model.source == "fitted":
        scores = {score: model.score, f"blocked_{score}": model.blocked_score}
        tags |= {key: f"{value:.3f}" for key, value in scores.items() if value is not None}
    return {f"{name}_{key}": text for key, text in tags.items()}
