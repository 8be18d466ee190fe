"""How far a page or a file can be trusted, and what made it."""

from dataclasses import dataclass
from importlib.metadata import version

from pfgmap.core import Message
from pfgmap.habitat import Habitat, ModelSummary
from pfgmap.layers import LayerReport
from pfgmap.publish.results import FittedArea, Results
from pfgmap.settings import Settings

_SAID_BY_BANNERS = {
    "habitat.borrowed",
    "habitat.default_occurrence",
    "habitat.default_return",
    "habitat.default_return_casual",
    "habitat.no_skill",
    "habitat.relative",
}


@dataclass(frozen=True)
class Banner:
    """A few bold words and one short sentence. `kind` is also its CSS class."""

    kind: str
    lead: Message
    text: Message


def made_up_label(area: FittedArea) -> list[Message]:
    """Give the two words that even the shortest text must bear if the data is made up."""
    return [banner.lead for banner in banners(area) if banner.kind == "made-up"]


def banners(area: FittedArea) -> list[Banner]:
    """List the caveats that hold for these results, the gravest first."""
    return _banners(area.settings, area.habitat)


def caveat_sentences(settings: Settings, habitat: Habitat) -> list[Message]:
    """Say if a result rests on made-up data or on a model that cannot be trusted far."""
    return [part for banner in _banners(settings, habitat) for part in (banner.lead, banner.text)]


def _banners(settings: Settings, habitat: Habitat) -> list[Banner]:
    made_up = Banner(
        "made-up",
        Message("banner.made_up", "Made-up data."),
        Message("banner.made_up_text", "This is not a real place."),
    )
    relative = Banner(
        "relative",
        Message("banner.relative", "Relative occurrence."),
        Message("banner.relative_text", "It ranks the fields and is not a chance of geese."),
    )
    return [
        *([made_up] if settings.area.made_up else []),
        *_no_skill(habitat),
        *_default(habitat),
        *_borrowed(habitat),
        *([relative] if habitat.occurrence.relative else []),
    ]


def model_notes(habitat: Habitat) -> list[Message]:
    """List the warnings about the models that no banner already gives."""
    return [warning for warning in habitat.warnings if warning.key not in _SAID_BY_BANNERS]


def _no_skill(habitat: Habitat) -> list[Banner]:
    lead = Message("banner.no_skill", "The model has no skill.")
    occurrence = Message(
        "banner.no_skill_occurrence",
        "In tests it found the geese no better than guessing. Go by what you see in the fields.",
    )
    return_time = Message(
        "banner.no_skill_return",
        "In tests it told how long geese stay away no better than guessing.",
    )
    models = ((habitat.occurrence, occurrence), (habitat.return_time, return_time))
    return [Banner("no-skill", lead, text) for model, text in models if model.no_skill]


def _default(habitat: Habitat) -> list[Banner]:
    match habitat.occurrence.source, habitat.return_time.source:
        case "default", "default":
            text = Message("banner.default_both", "A rule of thumb, not based on local counts.")
        case "default", _:
            text = Message("banner.default_occurrence", "Occurrence is only a rule of thumb.")
        case _, "default":
            text = Message("banner.default_return", "Return times are only a rule of thumb.")
        case _:
            return []
    return [Banner("default", Message("banner.default", "Default model."), text)]


def _borrowed(habitat: Habitat) -> list[Banner]:
    areas = dict.fromkeys(model.fitted_in for model in (habitat.occurrence, habitat.return_time))
    lead = Message("banner.borrowed", "Borrowed model.")
    return [
        Banner("borrowed", lead, Message("banner.borrowed_text", "Fitted in {area}.", area=area))
        for area in areas
        if area
    ]


def credits_of(results: Results) -> list[str]:
    """List the distinct credits that the layers ask for."""
    return credits_in(*results.landscape.reports, *results.logs.reports)


def credits_in(*reports: LayerReport) -> list[str]:
    """Do the same for some of the layers."""
    named = (part for report in reports for part in report.credit.split("; "))
    return [credit for credit in dict.fromkeys(named) if credit]


def caveat_line(results: Results) -> str:
    """Give the pages' banners as one line of English, which is empty if there are none."""
    return " ".join(f"{banner.lead} {banner.text}" for banner in banners(results))


def provenance(results: Results) -> dict[str, str]:
    """Give the tags of a raster or a GeoPackage."""
    tags = {
        "software": f"pfgmap {version('pfgmap')}",
        "area": results.settings.area.name,
        "caveats": caveat_line(results),
        "credits": "; ".join(credits_of(results)),
        "rest_days": str(results.settings.rules.rest_days),
        **_model_tags("occurrence", "auc", results.habitat.occurrence),
        **_model_tags("return_time", "spearman", results.habitat.return_time),
    }
    return {name: text for name, text in tags.items() if text}


def _model_tags(name: str, score: str, model: ModelSummary) -> dict[str, str]:
    tags = {"source": model.source, "predictors": ", ".join(model.predictors)}
    tags["local_terms"] = ", ".join(model.local_terms)
    if model.source == "fitted":
        scores = {score: model.score, f"blocked_{score}": model.blocked_score}
        scores[f"forward_{score}"] = model.forward_score
        tags |= {key: f"{value:.3f}" for key, value in scores.items() if value is not None}
    return {f"{name}_{key}": text for key, text in tags.items()}
