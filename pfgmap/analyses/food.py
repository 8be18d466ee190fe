"""Food and hunting pressure: grain, what the geese eat, and trips (Jensen 2014, chapter 4)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy.stats import spearmanr, ttest_ind_from_stats

from pfgmap.analyses.figures import SIGNIFICANT, cell, floats, smooth, to_jsonable
from pfgmap.core import Chart, Finding, FindingTable, Message, Season, Series
from pfgmap.habitat import HARVESTED_CROPS, Z_95, dated, only_counts
from pfgmap.layers import Landscape, Logs

# Barley grains a day. The greylag's is the pink-footed goose's, scaled by metabolic rate.
PINK_FOOT_GRAINS_PER_DAY, GREYLAG_GRAINS_PER_DAY = 4625, 5684

# Trips per km² of stubble and root crops.
STUDY_INTENSITIES = {"Nesset 2011": 2.2, "Skogn 2011": 5.1, "Egge 2012": 14.3}

SEASON = Message("sitemodel.season", "Season")
PINK_FOOT = Message("food.pink_foot", "Pink-footed geese")
GREYLAG = Message("food.greylag", "Greylag geese")
NEEDS_COUNTS = Message(
    "food.needs_counts",
    "This needs regular counts with numbers of geese. Casual sightings and tracks will not do.",
)
NEEDS_CROPS = Message(
    "food.needs_crops",
    "This needs the fields' areas and a crop column that shows the stubble and the root crops.",
)

# A round of plots may take this long, and still count as the first or the last.
_ROUND_DAYS = 10
# The study's geese ate at most 42%. Beyond half, we no longer say that food is plentiful.
_PLENTY_BELOW = 0.5
_NEARLY_DAILY = 0.8
_NEEDS_GRAIN = Message(
    "food.needs_grain",
    "This needs a grain table, with a date, a field and grains_per_m2 for each plot on stubble.",
)

_FEWEST_FIELDS = 3

_INTENSITY = Message("food.per_km2", "Hunts per km² of stubble and root crops")
_FEWEST_POINTS = 6
# On less stubble than this, one flock or one hunt decides the figure.
_LEAST_ZONE_KM2 = 0.2


def grains_eaten(*, pink_foot_days: float = 0, greylag_days: float = 0) -> float:
    """Give the grains that so many goose-days take.

    >>> grains_eaten(pink_foot_days=2, greylag_days=1)
    14934
    """
    return pink_foot_days * PINK_FOOT_GRAINS_PER_DAY + greylag_days * GREYLAG_GRAINS_PER_DAY


def grain_supply(*, stubble_km2: float, grains_per_m2: float) -> float:
    """Give the grains that lie on the stubble."""
    return stubble_km2 * 1e6 * grains_per_m2


def hunting_intensity(*, trips: float, harvested_km2: float) -> float:
    """Give the trips per km² of stubble and root crops."""
    return trips / harvested_km2


@dataclass(frozen=True)
class FeedingGround:
    """The surveyed fields, or all if none is: `km2`, `crop_group` and `zone`, by row number.

    `geese`, `greylags` and `hunts` hold the records on those fields; `all_greylags` holds all.
    """

    fields: pd.DataFrame
    geese: pd.DataFrame
    greylags: pd.DataFrame
    all_greylags: pd.DataFrame
    hunts: pd.DataFrame
    grain: pd.DataFrame
    is_survey: bool

    @property
    def has_crops(self) -> bool:
        """Whether crop and size are known for most fields."""
        known = (self.fields["crop_group"] != "") & self.fields["km2"].notna()
        return bool(known.mean() >= 0.5)

    @property
    def notes(self) -> tuple[Message, ...]:
        """What an area of crops rests on."""
        where = Message("food.of_survey", "These figures are for the surveyed fields.")
        crops = Message(
            "food.crops_fixed", "The crops in the fields layer are used for every season."
        )
        return (where, crops) if self.is_survey else (crops,)

    @cached_property
    def budget(self) -> pd.DataFrame:
        """For each season and zone, the grain at the first plots and what was eaten since."""
        return _grain_budget(self)

    def km2(self, *crop_groups: str) -> pd.Series:
        """Give the area of some crops in each zone."""
        grown = self.fields["km2"].where(self.fields["crop_group"].isin(crop_groups))
        return grown.groupby(self.fields["zone"]).sum()


def feeding_ground(
    landscape: Landscape, logs: Logs, counts: pd.DataFrame, surveyed: pd.Series, season: Season
) -> FeedingGround:
    """Keep supply, geese and hunts to the same land, or the shares would mean nothing."""
    is_survey = bool(surveyed.any() and not surveyed.all())
    fields = landscape.fields[surveyed] if is_survey else landscape.fields
    columns = {"km2": fields["area_m2"] / 1e6, "crop_group": fields["crop_group"]}
    table = pd.DataFrame(columns | {"zone": _zones(landscape, fields)})

    def here(log: pd.DataFrame) -> pd.DataFrame:
        kept = log[log["field"].isin(table.index)] if is_survey else log
        return kept.assign(zone=table["zone"].reindex(kept["field"]).to_numpy())

    greylags = dated(logs.greylags, season, "count")
    counted = greylags[only_counts(logs.greylags, presence_only=logs.presence_only)]
    grain = dated(logs.grain, season, "grains_per_m2").dropna(subset="grains_per_m2")
    hunts = here(dated(logs.hunts, season))
    return FeedingGround(table, here(counts), here(counted), greylags, hunts, grain, is_survey)


def _zones(landscape: Landscape, fields: pd.DataFrame) -> pd.Series:
    """Divide the fields by the teams' grounds or, without those, by municipality."""
    if landscape.grounds is None:
        return fields["municipality"]
    centres = shapely.STRtree(shapely.points(fields["x"].to_numpy(), fields["y"].to_numpy()))
    ground, field = centres.query(landscape.grounds.geometry.to_numpy(), predicate="intersects")
    zones = np.full(len(fields), "", dtype=object)
    zones[field] = landscape.grounds["team"].to_numpy()[ground]
    return pd.Series(zones, index=fields.index)


def first_round(grain: pd.DataFrame) -> pd.DataFrame:
    """Keep the plots that were counted at the start of each season."""
    return grain[grain["day"] <= grain.groupby("season")["day"].transform("min") + _ROUND_DAYS]


def _grain_budget(site: FeedingGround) -> pd.DataFrame:
    first = (
        first_round(site.grain)
        .groupby("season")
        .agg(start=("day", "min"), per_m2=("grains_per_m2", "mean"))
    )
    first = first[first.index.isin(site.geese["season"]) & (first["per_m2"] > 0)]
    stubble_km2 = site.km2("stubble")
    index = pd.MultiIndex.from_product([first.index, stubble_km2.index], names=["season", "zone"])
    supply = [
        grain_supply(stubble_km2=stubble_km2[zone], grains_per_m2=first.at[year, "per_m2"])
        for year, zone in index
    ]

    def goose_days(log: pd.DataFrame) -> pd.Series:
        since = log[log["day"] >= first["start"].reindex(log["season"]).to_numpy()]
        return since.groupby(["season", "zone"])["count"].sum().reindex(index, fill_value=0)

    eaten = {
        "pink_footed": goose_days(site.geese) * grains_eaten(pink_foot_days=1),
        "greylag": goose_days(site.greylags) * grains_eaten(greylag_days=1),
    }
    return pd.DataFrame(eaten).assign(supply=np.array(supply, dtype=float))


def lack_for_budget(site: FeedingGround) -> Message | None:
    """Say what is missing before supply can be set against intake."""
    if site.grain.empty:
        return _NEEDS_GRAIN
    if not site.has_crops or not site.km2("stubble").sum():
        return NEEDS_CROPS
    return None if site.budget["pink_footed"].sum() else NEEDS_COUNTS


def grain_eaten(site: FeedingGround) -> Finding:
    """Set what both species ate against the grain on the stubble."""
    title = Message("food.grain", "Is there enough food?")
    if needs := lack_for_budget(site):
        return Finding("grain", "food", title, needs=needs)
    sums = site.budget.groupby("season").sum()
    shares = sums[["pink_footed", "greylag"]].div(sums["supply"], axis=0)
    first = first_round(site.grain)
    later = site.grain.drop(first.index)
    last = later[later["day"] >= later.groupby("season")["day"].transform("max") - _ROUND_DAYS]
    table = (
        sums.add_suffix("_grains")
        .assign(
            share_eaten=shares.sum(axis=1),
            first_grains_per_m2=first.groupby("season")["grains_per_m2"].mean(),
            last_grains_per_m2=last.groupby("season")["grains_per_m2"].mean(),
        )
        .loc[sums.index]
    )
    years = [str(year) for year in sums.index]
    species = (PINK_FOOT, "pink_footed"), (GREYLAG, "greylag")
    series = tuple(
        Series("bars", years, floats(100 * shares[name]), label)
        for label, name in species
        if shares[name].any()
    )
    eaten = Message("food.eaten", "Share of the grain eaten (%)")
    grid = FindingTable(
        (
            SEASON,
            Message("food.first_plots", "Grains per m², first plots"),
            Message("food.last_plots", "Grains per m², last plots"),
            eaten,
        ),
        tuple(
            (
                str(s.Index),
                cell(s.first_grains_per_m2, 0),
                cell(s.last_grains_per_m2, 0),
                cell(100 * s.share_eaten, 1),
            )
            for s in table.itertuples()
        ),
    )
    sentences = (_enough(table["share_eaten"], site), *site.notes)
    chart = Chart(title, SEASON, eaten, series)
    return Finding(
        "grain", "food", title, sentences, (chart,), (grid,), to_jsonable(table.to_dict("index"))
    )


def _enough(shares: pd.Series, site: FeedingGround) -> Message:
    days, share = site.geese.groupby("season")["day"], float(shares.max())
    counted = (days.nunique() / (days.max() - days.min() + 1))[shares.index]
    if counted.min() < _NEARLY_DAILY:
        return Message(
            "food.seldom_counted",
            "The counts are too far apart to be sure. The geese counted ate up to {share:.0%} of a "
            "season's spilt grain, which is {scaled:.0%} if the days between were alike. The study "
            "found 1–42%.",
            share=share,
            scaled=float((shares / counted).max()),
        )
    if share < _PLENTY_BELOW:
        return Message(
            "food.plenty",
            "It seems so: the geese counted ate at most {share:.0%} of a season's spilt grain, so "
            "lack of food is unlikely to drive them off. The study found 1–42%.",
            share=share,
        )
    return Message(
        "food.scarce",
        "Perhaps not: the geese counted needed up to {share:.0%} of a season's spilt grain, so "
        "food may limit their stay. The study found 1–42%.",
        share=share,
    )


def greylag_depletion(site: FeedingGround) -> Finding:
    """Compare the first plots on fields where greylags had been with those on the others."""
    title = Message("food.depletion", "Do greylags take the grain first?")
    plots, greylags = first_round(site.grain), site.all_greylags
    # Plots on one field are not independent, so each field and season counts once.
    fields = (
        plots[plots["field"] >= 0]
        .groupby(["season", "field"])
        .agg(day=("day", "min"), grain=("grains_per_m2", "mean"))
    )
    arrived = greylags[greylags["count"] != 0].groupby(["season", "field"])["day"].min()
    grazed = (arrived.reindex(fields.index) < fields["day"]).to_numpy()
    # Years differ in their grain, which must not pass for the greylags' doing.
    grain = (
        fields["grain"]
        - fields.groupby("season")["grain"].transform("mean")
        + fields["grain"].mean()
    )
    groups = grain[grazed], grain[~grazed]
    if min(map(len, groups)) < _FEWEST_FIELDS or not grain.std():
        needs = Message(
            "food.needs_greylags",
            "This needs greylag geese in the observations, and a grain table with plots on at "
            "least {n} fields that they had used and {n} that they had not.",
            n=_FEWEST_FIELDS,
        )
        return Finding("greylag_depletion", "food", title, needs=needs)
    summaries = [value for g in groups for value in (g.mean(), max(g.std(), 1e-9), len(g))]
    p = float(ttest_ind_from_stats(*summaries, equal_var=False).pvalue)
    means, reach = np.array([g.mean() for g in groups]), Z_95 * np.array([g.sem() for g in groups])
    less = bool(p < SIGNIFICANT and means[0] < means[1])
    verdict = (
        Message("food.depleted", "Yes: fields that greylags had used held clearly less grain.")
        if less
        else Message(
            "food.not_depleted", "Fields that greylags had used did not hold clearly less."
        )
    )
    figures = Message(
        "food.depletion_figures",
        "They had {grazed:.0f} grains per m² at the first plots, and the others {others:.0f}.",
        grazed=float(means[0]),
        others=float(means[1]),
    )
    names = [Message("food.grazed", "Used by greylags"), Message("food.ungrazed", "Not used")]
    bars = Series("bars", names, floats(means), None, floats(means - reach), floats(means + reach))
    chart = Chart(
        title,
        Message("sitemodel.fields", "Fields"),
        Message("food.per_m2", "Grains per m²"),
        (bars,),
    )
    values = {
        "grazed_grains_per_m2": means[0],
        "other_grains_per_m2": means[1],
        "p": p,
        "less": less,
    }
    return Finding(
        "greylag_depletion", "food", title, (verdict, figures), (chart,), (), to_jsonable(values)
    )


def intensity(site: FeedingGround) -> Finding:
    """Give each season's hunts per km² of stubble and root crops."""
    title = Message("food.intensity", "How hard is the area hunted?")
    km2 = site.km2(*HARVESTED_CROPS).sum()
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
        "hunting_intensity", "food", title, (lead, *site.notes), (chart,), (), to_jsonable(values)
    )


def eaten_against_intensity(site: FeedingGround) -> Finding:
    """Smooth the share of the grain eaten against intensity, over zones and seasons."""
    key = "eaten_by_intensity"
    title = Message("food.pressure", "Does hunting keep geese from the food?")
    if needs := lack_for_budget(site):
        return Finding(key, "food", title, needs=needs)
    table = site.budget.copy()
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
        key, "food", title, (lead, caution), (chart,), (), to_jsonable(values | {"falls": falls})
    )
