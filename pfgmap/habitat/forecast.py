"""The whole occurrence model as a forecast, and its test on periods that it has not seen."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pfgmap.core import Floats
from pfgmap.habitat.crops import fit_crops
from pfgmap.habitat.fitted import Fit, ForwardTest, LocalTerms, Scores
from pfgmap.habitat.history import Period, periods
from pfgmap.habitat.local_terms import fit_local_terms
from pfgmap.habitat.model import Model
from pfgmap.habitat.neighbours import Neighbours
from pfgmap.habitat.occurrence import Survey, fifths, presence_sample
from pfgmap.habitat.predictors import crop_effect
from pfgmap.habitat.regression import fit_model
from pfgmap.habitat.samples import MOST_FIELDS_FOR_CHECKS, Sample, Units
from pfgmap.habitat.validation import agreement, beats_chance, score_learner

_MOST_TESTS = 3


def with_local_terms(
    fit: Fit, sample: Sample, records: pd.DataFrame, survey: Survey, units: Units
) -> Fit:
    """Add the local terms to a landscape model, and test the two on the latest periods."""
    area, history = _Area(fit, records, survey, units), periods(records, survey, sample)
    local = area.local_terms(fit.model, sample, history)
    later = [period for period in history[1:] if period.has_both_classes]
    most = _MOST_TESTS if len(sample) <= MOST_FIELDS_FOR_CHECKS else 1
    tests = tuple(filter(None, (area.test(sample, period) for period in later[-most:])))
    skill = bool(local.weights and tests) and beats_chance(tests)
    if fit.no_skill and local.crops and not skill:
        skill = not score_with_crops(fit, sample).no_skill
    return replace(fit, local=replace(local, has_skill=skill), forward=tests)


def score_with_crops(fit: Fit, sample: Sample) -> Scores:
    """Score the landscape and the crop together on held-out fields, which have no past to use."""

    def learner(train: Sample, test: Sample) -> Floats:
        model = fit.model if fit.borrowed else fit_model(train, fit.spec)
        crops = fit_crops(train, model.linear(train.columns))
        return model.linear(test.columns) + crop_effect(crops, test.columns)

    return score_learner(sample, learner)


@dataclass(frozen=True)
class _Area:
    fit: Fit
    records: pd.DataFrame
    survey: Survey
    units: Units

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours(self.units.columns["x"], self.units.columns["y"])

    def local_terms(self, model: Model, sample: Sample, history: list[Period]) -> LocalTerms:
        noticed = np.zeros(len(sample))
        if sample.relative and sample.effort.size:  # a borrowed model knows nothing of observers
            effort = model.effort or fit_model(sample.thinned(), self.fit.spec).effort
            noticed = sample.effort @ np.array(effort)
        return fit_local_terms(model, sample, history, self.units, self.neighbours, noticed=noticed)

    def test(self, sample: Sample, period: Period) -> ForwardTest | None:
        """Repeat the whole fit on the records from before a period, and score it on the period."""
        before = self.records[self.records["day"] < period.first_day]
        known = presence_sample(before, self.survey, self.units)[0]
        if known is None:
            return None
        model = self.fit.model if self.fit.borrowed else fit_model(known.thinned(), self.fit.spec)
        local = self.local_terms(model, known, periods(before, self.survey, known))
        rows = period.watched
        strata = sample.strata if sample.relative else fifths(period.visits[rows])
        used = (period.days[rows] > 0).astype(float)
        later = replace(sample.take(rows), response=used, strata=strata).thinned()
        used_before = np.isin(later.units, known.units[known.response == 1]).astype(float)
        rankings = local.log_odds[later.units], model.linear(later.columns), used_before
        ours, landscape, habit = (agreement(later, ranking) for ranking in rankings)
        if np.isnan(ours):
            return None
        days, counts = (period.first_day, period.last_day), (int(used.sum()), len(rows))
        return ForwardTest(period.season, *days, *counts, ours, landscape, habit)
