"""The words that several checks of the models share."""

from pfgmap._findings import Finding
from pfgmap._messages import Message
from pfgmap.habitat.fitting._model import Kind
from pfgmap.habitat.fitting._presences import FEWEST_OF_A_CLASS
from pfgmap.habitat.fitting._returns import FEWEST_FIELDS
from pfgmap.habitat.fitting._sample import MOST_FIELDS_FOR_CHECKS, Sample

PREDICTOR = Message("sitemodel.predictor", "Predictor")
MODEL = Message("sitemodel.model", "Model")
RANDOM_SPLITS = Message("sitemodel.random_splits", "Random splits")
BLOCKS = Message("sitemodel.blocks", "Blocks of land")
SCORE_NAMES: dict[Kind, Message] = {
    "occurrence": Message("sitemodel.auc", "AUC (0.5 is chance, 1 is perfect)"),
    "return_time": Message("sitemodel.spearman", "Rank correlation (0 is chance, 1 is perfect)"),
}
SCORE_KEYS: dict[Kind, str] = {"occurrence": "auc", "return_time": "spearman"}
RESPONSE_NAMES: dict[Kind, Message] = {
    "occurrence": Message("sitemodel.occurrence_axis", "Occurrence (0 to 1)"),
    "return_time": Message("sitemodel.return_axis", "Return time (days)"),
}
_NEEDS: dict[Kind, Message] = {
    "occurrence": Message(
        "sitemodel.needs_observations",
        "This needs observations: at least {n} fields with geese and {n} without.",
        n=FEWEST_OF_A_CLASS,
    ),
    "return_time": Message(
        "sitemodel.needs_returns",
        "This needs a hunt log and regular counts, with geese seen again on at least {n} hunted "
        "fields. Casual sightings and tracks will not do.",
        n=FEWEST_FIELDS,
    ),
}
NEEDS_PREDICTORS = Message(
    "sitemodel.needs_predictors", "This needs a predictor: add roosts, or the fields' areas."
)


def no_sample(key: str, title: Message, kind: Kind) -> Finding:
    """Say that a check has no data to work on."""
    return Finding(key, "models", title, needs=_NEEDS[kind])


def subsample_note(sample: Sample) -> tuple[Message, ...]:
    """Say so if a check used only some of the fields."""
    if len(sample) <= MOST_FIELDS_FOR_CHECKS:
        return ()
    note = Message(
        "sitemodel.subsample",
        "This check used a fixed random sample of {n:,} of the {total:,} fields.",
        n=len(sample.thinned()),
        total=len(sample),
    )
    return (note,)
