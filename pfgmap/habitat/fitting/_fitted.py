"""A model together with what it rests on, which is what the checks and the stored files need."""

from dataclasses import dataclass

import pandas as pd

from pfgmap.habitat.fitting._model import Model
from pfgmap.habitat.fitting._presences import Survey
from pfgmap.habitat.fitting._sample import Recipe, Sample
from pfgmap.habitat.fitting._units import Units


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
class Fit:
    """The model behind a map. `sample` and `scores` are this area's, also if it is `borrowed`."""

    model: Model
    origin: Origin
    recipe: Recipe
    sample: Sample | None = None
    scores: Scores | None = None
    stored: Model | None = None
    """Another area's model as it was read, before it lost what cannot be measured here."""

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


@dataclass(frozen=True)
class Basis:
    """Both fits, with the units, the survey and the hunts' return spells that they came from."""

    units: Units
    survey: Survey
    spells: pd.DataFrame
    occurrence: Fit
    return_time: Fit
