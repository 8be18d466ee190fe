"""What the habitat package hands on: each field's values, and the models behind them."""

from dataclasses import dataclass, field
from typing import Literal

import geopandas as gpd
import pandas as pd

from pfgmap.core import Floats, Message
from pfgmap.habitat.model import Model
from pfgmap.habitat.occurrence import Survey
from pfgmap.habitat.samples import ModelSpec, Sample, Units


@dataclass(frozen=True)
class ModelSummary:
    """What a reader must know of a site model in order to judge it.

    Attributes
    ----------
    source
        `fitted` to data, or our `default` rule of thumb.
    predictors, signs
        The columns that it uses, with +1 or -1 for each one's effect.
    fields_used
        The number of fields that it was fitted to.
    score, blocked_score
        The AUC for occurrence, or Spearman's rank correlation for return time, on held-out fields
        and on held-out blocks of land. None for a default model. Held-out fields have no past, so
        these are the scores of the landscape alone.
    relative
        Whether occurrence only ranks the fields, and is no probability.
    no_skill
        Whether it did no better than guessing.
    fitted_in
        The other area's name, if the model was brought from there.
    local_terms
        What occurrence uses besides the landscape: the `crop`, the field's `own_past`, and the past
        of its `neighbours`.
    forward_score
        The mean AUC of occurrence on the latest periods, each forecast from those before it.
    """

    source: Literal["fitted", "default"]
    predictors: tuple[str, ...]
    signs: dict[str, int]
    fields_used: int = 0
    score: float | None = None
    blocked_score: float | None = None
    relative: bool = False
    no_skill: bool = False
    fitted_in: str | None = None
    local_terms: tuple[str, ...] = ()
    forward_score: float | None = None


@dataclass(frozen=True)
class Scores:
    """The mean AUC or the median Spearman on held-out fields, and that of each split and fold."""

    score: float
    blocked_score: float | None
    no_skill: bool
    splits: tuple[float, ...] = ()
    folds: tuple[float, ...] = ()
    block_side_m: float = 0.0


@dataclass(frozen=True)
class Origin:
    """Where a model was fitted, to how much, and how it did there."""

    area: str
    made_up: bool
    fields_used: int = 0
    relative: bool = False
    censored: bool = False
    scores: Scores | None = None


@dataclass(frozen=True)
class LocalTerms:
    """Each unit's occurrence with the crop and the past, and the `variance` that they add.

    `crops` and `weights` are empty where they told nothing. `nearby_effect` is the
    neighbours' part of the log-odds. `has_skill` says that they passed a test on unseen records.
    """

    log_odds: Floats
    variance: Floats
    crops: dict[str, float]
    weights: dict[str, float] = field(default_factory=dict)
    nearby_effect: Floats | None = None
    has_skill: bool = False

    @property
    def in_use(self) -> tuple[str, ...]:
        """The names that `ModelSummary.local_terms` has."""
        own = self.weights.get("periods") or self.weights.get("days")
        used = {"crop": self.crops, "own_past": own, "neighbours": self.weights.get("neighbours")}
        return tuple(name for name, weight in used.items() if weight)


@dataclass(frozen=True)
class ForwardTest:
    """The AUC on one period of all that was known before it. `season` is None for part of one."""

    season: int | None
    first_day: int
    last_day: int
    fields_with_geese: int
    fields: int
    auc: float
    landscape_auc: float
    used_before_auc: float


@dataclass(frozen=True)
class Fit:
    """The model behind a map. `sample` and `scores` are this area's, also if it is `borrowed`.

    `model` and `scores` are of the landscape alone. Occurrence may have `local` terms besides.
    """

    model: Model
    origin: Origin
    spec: ModelSpec
    sample: Sample | None = None
    scores: Scores | None = None
    stored: Model | None = None
    """Another area's model as it was read, before it lost what cannot be measured here."""
    local: LocalTerms | None = None
    forward: tuple[ForwardTest, ...] = ()

    @property
    def borrowed(self) -> bool:
        """Whether the model was fitted in another area."""
        return self.stored is not None

    @property
    def is_default(self) -> bool:
        """Whether the model is our rule of thumb."""
        return self.model.covariance is None

    @property
    def no_skill(self) -> bool:
        """Whether it failed on held-out fields: here if it could be tested, else at its origin."""
        scores = self.scores or self.origin.scores
        return scores is not None and scores.no_skill

    @property
    def map_has_no_skill(self) -> bool:
        """Whether the local terms fail to make up for a landscape model with no skill."""
        return self.no_skill and not (self.local and self.local.has_skill)

    @property
    def local_terms(self) -> tuple[str, ...]:
        """What the map uses besides the landscape."""
        return self.local.in_use if self.local else ()


@dataclass(frozen=True)
class FittedModels:
    """Both fits, with the units, the survey and the hunts' return spells that they came from."""

    units: Units
    survey: Survey
    spells: pd.DataFrame
    occurrence: Fit
    return_time: Fit


@dataclass(frozen=True)
class Habitat:
    """The fields of a `Landscape`, row for row and with all their columns, and these besides.

    Predictors, NaN where unknown: a column for each of `PREDICTORS`.
    Results, never NaN: `occurrence`, `return_days`, `sensitivity`, `suitability`, and
    `occurrence_landscape`, which is the study's model without the local terms.
    The records: `seasons_seen` of `seasons_watched`, and `days_seen`. Where the model uses them,
    `nearby_effect` and `crop_effect` in log-odds; else NaN.
    95% intervals, NaN under a default model: `occurrence_low`, `occurrence_high`,
    `return_days_low`, `return_days_high`.
    Flags: `surveyed`, `outside_range` (unlike anything the models rest on), `far_from_roost`,
    and `not_known` (far from a roost, and no records make up for that).
    With `[models] connected_fields`, `connected_field` names the parcels that share their results.
    """

    fields: gpd.GeoDataFrame
    occurrence: ModelSummary
    return_time: ModelSummary
    warnings: tuple[Message, ...] = ()
    fitted: FittedModels | None = field(default=None, repr=False, compare=False)
    """The models themselves and their data, for the checks and the stored files. Not public."""
