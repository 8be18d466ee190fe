"""Every analysis of the site, in the order in which the report tells them."""

from collections.abc import Iterator

import pandas as pd

from pfgmap.analyses.abundance import abundance, by_year
from pfgmap.analyses.bag_and_rest import bag_by_rest, consecutive_days, with_rests
from pfgmap.analyses.censoring import censoring
from pfgmap.analyses.disturbance import (
    find_encounters,
    flock_distance,
    placed_hunts,
    relative_numbers,
    rings,
)
from pfgmap.analyses.effects import importance, response_curves
from pfgmap.analyses.food import (
    eaten_against_intensity,
    feeding_ground,
    grain_eaten,
    greylag_depletion,
    intensity,
)
from pfgmap.analyses.forecasts import forward, local_terms
from pfgmap.analyses.goose_use import goose_days, habitat_use, length_of_stay
from pfgmap.analyses.predictor_selection import five_beside_three
from pfgmap.analyses.rule_support import measure_avoidance, rules_verdict
from pfgmap.analyses.skill import calibration, challenger, skill
from pfgmap.analyses.survey_gaps import effort, next_survey, uncertainty
from pfgmap.core import Finding, Message, Progress, no_progress
from pfgmap.habitat import FittedModels, Habitat, on_units, sightings
from pfgmap.layers import Landscape, Logs
from pfgmap.settings import Settings


def analyse(
    landscape: Landscape,
    logs: Logs,
    habitat: Habitat,
    settings: Settings,
    *,
    progress: Progress = no_progress,
) -> tuple[Finding, ...]:
    """Check the models, and repeat the study's analyses of hunting and food on this area's logs.

    The same findings always come back, in the same order. One that lacks its data has `needs`.
    """
    records = sightings(logs, settings.season)
    counts = records[~records["casual"]]
    findings = (
        [*_models(habitat.fitted, habitat.fields, records, progress)] if habitat.fitted else []
    )
    progress("Measuring the response to hunting")
    findings += hunting_findings(logs, counts, settings)
    progress("Weighing food and hunting pressure")
    findings += food_findings(landscape, logs, counts, habitat.fields["surveyed"], settings)
    return tuple(findings)


def _models(
    fitted: FittedModels, fields: pd.DataFrame, records: pd.DataFrame, progress: Progress
) -> Iterator[Finding]:
    units, occurrence, return_time = fitted.units, fitted.occurrence, fitted.return_time
    progress("Checking the occurrence model")
    yield forward(occurrence)
    yield local_terms(occurrence)
    yield skill(occurrence)
    yield calibration(occurrence)
    yield response_curves(occurrence)
    yield importance(occurrence)
    yield five_beside_three(occurrence, units)
    progress("Trying other models")
    yield challenger(occurrence, units)
    yield abundance(occurrence)
    yield by_year(fitted, on_units(records, units))
    yield effort(occurrence)
    progress("Checking the return times")
    yield skill(return_time)
    yield response_curves(return_time)
    yield importance(return_time)
    yield five_beside_three(return_time, units)
    yield censoring(return_time)
    yield uncertainty(fields)
    yield next_survey(fitted, fields)


def hunting_findings(logs: Logs, counts: pd.DataFrame, settings: Settings) -> Iterator[Finding]:
    """Give the analyses of chapter 5, ending with what they say of the rules."""
    hunts = with_rests(placed_hunts(logs, settings.season), settings.rules.rest_radius_m)
    unplaced = 0 if logs.hunts is None else len(logs.hunts) - len(hunts)
    note = Message(
        "disturbance.unplaced",
        "Of the {total:,} hunts, {n:one has no known place and is|# have no known place and are} "
        "left out, so land may seem more rested than it was.",
        n=unplaced,
        total=unplaced + len(hunts),
    )
    notes, met = (note,) if unplaced else (), find_encounters(hunts, counts)
    yield flock_distance(met)
    yield rings(met)
    yield relative_numbers(met)
    yield consecutive_days(hunts, notes)
    yield bag_by_rest(hunts, notes)
    yield rules_verdict(measure_avoidance(hunts, counts), settings.rules, notes)


def food_findings(
    landscape: Landscape, logs: Logs, counts: pd.DataFrame, surveyed: pd.Series, settings: Settings
) -> Iterator[Finding]:
    """Give the analyses of chapter 4."""
    site = feeding_ground(landscape, logs, counts, surveyed, settings.season)
    yield goose_days(site)
    yield grain_eaten(site)
    yield greylag_depletion(site)
    yield intensity(site)
    yield eaten_against_intensity(site)
    yield habitat_use(site)
    yield length_of_stay(logs, settings.season)
