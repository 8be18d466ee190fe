"""Hunting pressure: trips per km² beside the study's sites, and what it does to the feeding."""

import numpy as np
from scipy.stats import spearmanr

from pfgmap._findings import Chart, Finding, Series
from pfgmap._messages import Message
from pfgmap.habitat._figures import SIGNIFICANT, floats, plain
from pfgmap.habitat._predictors import HARVESTED_CROPS
from pfgmap.habitat._smoothing import smooth
from pfgmap.habitat.food._arithmetic import STUDY_INTENSITIES, hunting_intensity
from pfgmap.habitat.food._grain import grain_budget, lack_for_budget
from pfgmap.habitat.food._site import NEEDS_CROPS, SEASON, Site

_INTENSITY = Message("food.per_km2", "Hunts per km² of stubble and root crops")
_FEWEST_POINTS = 6
# On less stubble than this, one flock or one hunt decides the figure.
_LEAST_ZONE_KM2 = 0.2


def intensity(site: Site) -> Finding:
    """Give each season's hunts per km² of stubble and root crops."""
    title, km2 = (
        Message("food.intensity", "How hard is the area hunted?"),
        site.km2(*HARVESTED_CROPS).sum(),
    )
    if not site.has_crops or not km2:
        return Finding("hunting_intensity", "food", title, needs=NEEDS_CROPS)
    if site.hunts.empty:
        needs = Message(
            "food.needs_hunts", "This needs a log of hunts, on the surveyed fields if any."
        )
        return Finding("hunting_intensity", "food", title, needs=needs)
    trips = site.hunts.groupby("season").size()
    own = {
        str(year): hunting_intensity(trips=n, harvested_km2=float(km2)) for year, n in trips.items()
    }
    year = int(trips.index[-1])
    lead = Message(
        "food.intensity_here",
        "In {year} the log has {intensity:.1f} hunts per km², on {km2:,.1f} km² of stubble and "
        "root crops. Over a whole season the study had 2.2 at Nesset, where the geese stayed, "
        "5.1 at Skogn, and 14.3 at Egge, which they left early.",
        year=year,
        intensity=own[str(year)],
        km2=float(km2),
    )
    both = own | STUDY_INTENSITIES
    chart = Chart(title, SEASON, _INTENSITY, (Series("bars", list(both), list(both.values())),))
    values = {
        "harvested_km2": km2,
        "hunts": trips.to_dict(),
        "per_km2": own,
        "study": STUDY_INTENSITIES,
    }
    return Finding(
        "hunting_intensity", "food", title, (lead, *site.notes), (chart,), (), plain(values)
    )


def eaten_against_intensity(site: Site) -> Finding:
    """Smooth the share of the grain eaten against intensity, over zones and seasons."""
    key, title = (
        "eaten_by_intensity",
        Message("food.pressure", "Does hunting keep geese from the food?"),
    )
    if needs := lack_for_budget(site):
        return Finding(key, "food", title, needs=needs)
    table = grain_budget(site)
    zones = table.index.get_level_values("zone")
    table["hunts"] = (
        site.hunts.groupby(["season", "zone"]).size().reindex(table.index, fill_value=0)
    )
    table["km2"] = site.km2(*HARVESTED_CROPS)[zones].to_numpy()
    table = table[site.km2("stubble")[zones].to_numpy() >= _LEAST_ZONE_KM2]
    x = (table["hunts"] / table["km2"]).to_numpy()
    y = (100 * (table["pink_footed"] + table["greylag"]) / table["supply"]).to_numpy()
    if len(table) < _FEWEST_POINTS or len(np.unique(x)) < 3 or np.ptp(y) == 0:
        needs = Message(
            "food.needs_zones",
            "This needs at least {n} cases that differ in hunting: seasons with grain plots, times "
            "the teams' grounds or the municipalities.",
            n=_FEWEST_POINTS,
        )
        return Finding(key, "food", title, needs=needs)
    test, curve = spearmanr(x, y), smooth(x, y, span=0.9)
    falls = bool(test.pvalue < SIGNIFICANT and test.statistic < 0)
    lead = (
        Message(
            "food.pressure_falls",
            "It seems so: less of the grain was eaten where hunting was harder.",
        )
        if falls
        else Message(
            "food.pressure_none", "The share eaten did not clearly fall as hunting grew harder."
        )
    )
    caution = Message(
        "food.pressure_caution",
        "Each point is one part of the area in one season. Teams go where the geese are, which can "
        "hide the effect.",
    )
    series = (
        Series(
            "points", floats(x), floats(y), Message("food.cases", "Part of the area and season")
        ),
        Series(
            "line",
            floats(curve.index),
            floats(curve),
            Message("disturbance.smoothed", "Smoothed (LOWESS)"),
        ),
    )
    chart = Chart(title, _INTENSITY, Message("food.eaten", "Share of the grain eaten (%)"), series)
    values = {"per_km2": x, "share_eaten": y / 100, "spearman": test.statistic, "p": test.pvalue}
    return Finding(
        key, "food", title, (lead, caution), (chart,), (), plain(values | {"falls": falls})
    )
