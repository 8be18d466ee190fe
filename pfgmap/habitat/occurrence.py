"""Occurrence: which fields had geese, which were watched in vain, and how well."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from pfgmap.core import Floats, Message, Rows
from pfgmap.habitat.predictors import ROADS, transformed
from pfgmap.habitat.samples import Sample, Units

# Fewer fields than this, with geese or without, cannot be split for a score.
FEWEST_OF_A_CLASS = 5
# People gather at these, so in casual sightings their effect on geese cannot be told apart.
WHERE_PEOPLE_ARE = (*ROADS, "dist_building_m")
# The map stands for a field that is watched as well as the best-watched tenth.
_WELL_WATCHED = 0.9


@dataclass(frozen=True)
class Survey:
    """For each unit: whether it lies in the `survey` layer, and its stated visits or NaN."""

    inside: NDArray[np.bool_]
    visits: Floats


def read_survey(layer: gpd.GeoDataFrame | None, fields: pd.DataFrame, units: Units) -> Survey:
    """Find the units with a field's centre in the survey. Of overlapping visits the most count."""
    inside, visits = np.zeros(len(units), dtype=bool), np.full(len(units), np.nan)
    if layer is not None:
        layer = layer[layer["visits"] != 0]
        centres = shapely.STRtree(shapely.points(fields["x"].to_numpy(), fields["y"].to_numpy()))
        polygon, field = centres.query(layer.geometry.to_numpy(), predicate="intersects")
        inside[units.of_field[field]] = True
        np.fmax.at(visits, units.of_field[field], layer["visits"].to_numpy(dtype=float)[polygon])
    return Survey(inside, visits)


def on_units(log: pd.DataFrame, units: Units) -> pd.DataFrame:
    """Keep the records that lie on a field, and add their `unit`."""
    placed = log[log["field"] >= 0]
    return placed.assign(unit=units.of_field[placed["field"].to_numpy()])


def surveyed_units(counts: pd.DataFrame, survey: Survey) -> NDArray[np.bool_]:
    """Tell which units were looked at, whatever was found.

    Beside a survey layer, a record of geese does not make a field surveyed: the empty fields
    around it are unknown, and it would make geese seem commoner than they are.
    """
    surveyed = survey.inside.copy()
    looked = counts[~counts["seen"]] if surveyed.any() else counts
    surveyed[looked["unit"].to_numpy()] = True
    return surveyed


def presence_sample(
    records: pd.DataFrame, survey: Survey, units: Units
) -> tuple[Sample | None, list[Message]]:
    """Give presences and absences if there are enough, else presences against the background."""
    counts = records[~records["casual"]]
    rows = np.flatnonzero(surveyed_units(counts, survey))
    counted = _counted(counts, survey, units, rows)
    if _has_both_classes(counted):
        return counted, _unused(records, rows)
    # With no empty field in the survey, it is the rest of the area that has something to tell.
    within = survey.inside.any() and counts.empty
    rows = np.flatnonzero(survey.inside) if within else np.arange(len(units))
    sighted = _against_background(records, units, rows)
    if counted.response.sum() < FEWEST_OF_A_CLASS and not records["casual"].any():
        return None, _outside(records, counted.units)
    if not _has_both_classes(sighted):
        return None, []
    return sighted, _outside(records, rows) + ([] if counts.empty else [_no_absences()])


def _counted(counts: pd.DataFrame, survey: Survey, units: Units, rows: Rows) -> Sample:
    amount = _highest_count(counts, units)[rows]
    response = (amount > 0).astype(float)
    visits = visits_to(counts, survey, rows, empty=amount == 0)
    effort, strata = np.empty((len(rows), 0)), np.zeros(len(rows), dtype=np.intp)
    if len(np.unique(visits)) > 1:
        effort = np.log(visits / np.quantile(visits, _WELL_WATCHED))[:, None]
        strata = fifths(visits)
    return Sample("occurrence", rows, units.at(rows), response, amount, effort, strata)


def visits_to(
    counts: pd.DataFrame, survey: Survey, rows: Rows, *, empty: NDArray[np.bool_]
) -> Floats:
    """Give each unit's visits as stated, else as its days in a log that has noughts, else 1."""
    stated = survey.visits[rows]
    if np.isfinite(stated).any():
        return np.where(np.isnan(stated), np.nanmedian(stated), stated)
    days = days_logged(counts, survey)[rows]
    if not noughts_are_the_rule(days, empty):
        return np.ones(len(rows))
    # Many note a nought once and every flock always. Days beyond those that an empty field
    # ever got are therefore the geese's doing, not the observer's.
    return np.asarray(days.clip(1, days[empty].max()), dtype=float)


def days_logged(counts: pd.DataFrame, survey: Survey) -> Rows:
    """Count each unit's days in the log, with geese or without."""
    visited = counts[["unit", "day"]].drop_duplicates()["unit"]
    return np.bincount(visited, minlength=len(survey.inside))


def noughts_are_the_rule(days: Rows, empty: NDArray[np.bool_]) -> bool:
    """Tell whether most empty fields were logged. If noughts are rare, they measure nothing."""
    return bool(empty.any() and (days[empty] > 0).mean() >= 0.5)


def _against_background(records: pd.DataFrame, units: Units, rows: Rows) -> Sample:
    """Let nearness to people explain sightings in the fit, and hold it fixed in the map."""
    columns, amount = units.at(rows), _highest_count(records, units)[rows]
    near = {name: np.nan_to_num(columns[name]) for name in WHERE_PEOPLE_ARE if name in columns}
    effort, strata = np.empty((len(rows), 0)), np.zeros(len(rows), dtype=np.intp)
    if near:
        roads = [near[name] for name in ROADS if name in near] or list(near.values())
        nearest_m = np.min(roads, axis=0)
        distances_m = [*near.values(), nearest_m]
        effort = np.column_stack(
            [
                transformed("dist_m", shape, one)
                for one in distances_m
                for shape in ("linear", "log")
            ]
        )
        effort, strata = effort - effort.mean(axis=0), fifths(nearest_m)
    response = (amount > 0).astype(float)
    return Sample("occurrence", rows, columns, response, amount, effort, strata, relative=True)


def _highest_count(records: pd.DataFrame, units: Units) -> Floats:
    """Give each unit's highest count, in which geese that were not counted stand as one."""
    highest = np.zeros(len(units))
    np.maximum.at(highest, records["unit"].to_numpy(), records["count"].fillna(1).to_numpy())
    return highest


def fifths(values: Floats) -> Rows:
    """Give the fifth that each value is in. Equal values stay together."""
    return np.searchsorted(np.unique(np.quantile(values, [0.2, 0.4, 0.6, 0.8])), values)


def _has_both_classes(sample: Sample) -> bool:
    used = int(sample.response.sum())
    return min(used, len(sample) - used) >= FEWEST_OF_A_CLASS


def _unused(records: pd.DataFrame, rows: Rows) -> list[Message]:
    notes = _outside(records[~records["casual"]], rows)
    if casual := int(records["casual"].sum()):
        notes.append(
            Message(
                "habitat.casual_unused",
                "The models rest on the systematic counts alone, so {n:one casual sighting is|# "
                "casual sightings are} left out.",
                n=casual,
            )
        )
    return notes


def _outside(records: pd.DataFrame, rows: Rows) -> list[Message]:
    outside = int((records["seen"] & ~records["unit"].isin(rows)).sum())
    note = Message(
        "habitat.outside_survey",
        "{n:One sighting lies outside the survey area and is|# sightings lie outside the survey "
        "area and are} left out of the occurrence model.",
        n=outside,
    )
    return [note] if outside else []


def _no_absences() -> Message:
    return Message(
        "habitat.no_absences",
        "The counts show too few fields of one kind, with geese or searched and empty, so all "
        "records are treated as casual sightings. Add a survey layer, or rows with a count of 0.",
    )
