"""Every analysis of the site, in the order in which the report tells them."""

from collections.abc import Iterator

import pandas as pd

from pfgmap._findings import Finding
from pfgmap._messages import Message, Progress, no_progress
from pfgmap._settings._whole import Settings
from pfgmap.habitat._habitat import Habitat
from pfgmap.habitat._records import sightings
from pfgmap.habitat.checks._challenger import challenger
from pfgmap.habitat.checks._effects import importance, response_curves
from pfgmap.habitat.checks._five import five_beside_three
from pfgmap.habitat.checks._gaps import censoring, effort, uncertainty
from pfgmap.habitat.checks._next_survey import next_survey
from pfgmap.habitat.checks._side_checks import abundance, by_year
from pfgmap.habitat.checks._skill import calibration, skill
from pfgmap.habitat.fitting._fitted import Basis
from pfgmap.habitat.fitting._presences import on_units
from pfgmap.habitat.food._grain import grain_eaten
from pfgmap.habitat.food._greylags import greylag_depletion
from pfgmap.habitat.food._pressure import eaten_against_intensity, intensity
from pfgmap.habitat.food._site import make_site
from pfgmap.habitat.food._use import goose_days, habitat_use, length_of_stay
from pfgmap.habitat.hunting._avoidance import measure_avoidance
from pfgmap.habitat.hunting._bags import bag_by_rest, consecutive_days, with_rests
from pfgmap.habitat.hunting._distance import flock_distance
from pfgmap.habitat.hunting._encounters import find_encounters, placed_hunts
from pfgmap.habitat.hunting._numbers import relative_numbers, rings
from pfgmap.habitat.hunting._verdict import rules_verdict
from pfgmap.layers._landscape import Landscape, Logs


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
    findings = [*_models(habitat.basis, habitat.fields, records, progress)] if habitat.basis else []
    progress("Measuring the response to hunting")
    findings += hunting_findings(logs, counts, settings)
    progress("Weighing food and hunting pressure")
    findings += food_findings(landscape, logs, counts, habitat.fields["surveyed"], settings)
    return tuple(findings)


def _models(
    basis: Basis, fields: pd.DataFrame, records: pd.DataFrame, progress: Progress
) -> Iterator[Finding]:
    units, occurrence, return_time = basis.units, basis.occurrence, basis.return_time
    progress("Checking the occurrence model")
    yield skill(occurrence)
    yield calibration(occurrence)
    yield response_curves(occurrence)
    yield importance(occurrence)
    yield five_beside_three(occurrence, units)
    progress("Trying other models")
    yield challenger(occurrence, units)
    yield abundance(occurrence)
    yield by_year(basis, on_units(records, units))
    yield effort(occurrence)
    progress("Checking the return times")
    yield skill(return_time)
    yield response_curves(return_time)
    yield importance(return_time)
    yield five_beside_three(return_time, units)
    yield censoring(return_time)
    yield uncertainty(fields)
    yield next_survey(basis, fields)


def hunting_findings(logs: Logs, counts: pd.DataFrame, settings: Settings) -> Iterator[Finding]:
    """Give the analyses of chapter 5, ending with what they say of the rules."""
    hunts = with_rests(placed_hunts(logs, settings.season), settings.rules.rest_radius_m)
    unplaced = 0 if logs.hunts is None else len(logs.hunts) - len(hunts)
    note = Message(
        "disturbance.unplaced",
        "Hunts with no known place, which are left out, so that land may seem more rested than it "
        "was: {n:,} of {total:,}.",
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
    site = make_site(landscape, logs, counts, surveyed, settings.season)
    yield goose_days(site)
    yield grain_eaten(site)
    yield greylag_depletion(site)
    yield intensity(site)
    yield eaten_against_intensity(site)
    yield habitat_use(site)
    yield length_of_stay(logs, settings.season)
