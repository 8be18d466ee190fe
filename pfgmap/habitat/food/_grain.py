"""Spilt grain: the supply against what the geese eat."""

import numpy as np
import pandas as pd

from pfgmap._findings import Chart, Finding, Grid, Series
from pfgmap._messages import Message
from pfgmap.habitat._figures import cell, floats, plain
from pfgmap.habitat.food._arithmetic import grain_supply, grains_eaten
from pfgmap.habitat.food._site import GREYLAG, NEEDS_COUNTS, NEEDS_CROPS, PINK_FOOT, SEASON, Site

# A round of plots may take this long, and still count as the first or the last.
_ROUND_DAYS = 10
# The study's geese ate at most 42%. Beyond half, we no longer say that food is plentiful.
_PLENTY_BELOW = 0.5
_NEARLY_DAILY = 0.8
_NEEDS_GRAIN = Message(
    "food.needs_grain",
    "This needs a grain table, with a date, a field and grains_per_m2 for each plot on stubble.",
)


def first_round(grain: pd.DataFrame) -> pd.DataFrame:
    """Keep the plots that were counted at the start of each season."""
    return grain[grain["day"] <= grain.groupby("season")["day"].transform("min") + _ROUND_DAYS]


def grain_budget(site: Site) -> pd.DataFrame:
    """Give, for each season and zone, the grain at the first plots and what was eaten since."""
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


def lack_for_budget(site: Site) -> Message | None:
    """Say what is missing before supply can be set against intake."""
    if site.grain.empty:
        return _NEEDS_GRAIN
    if not site.has_crops or not site.km2("stubble").sum():
        return NEEDS_CROPS
    return None if grain_budget(site)["pink_footed"].sum() else NEEDS_COUNTS


def grain_eaten(site: Site) -> Finding:
    """Set what both species ate against the grain on the stubble."""
    title = Message("food.grain", "Is there enough food?")
    if needs := lack_for_budget(site):
        return Finding("grain", "food", title, needs=needs)
    sums = grain_budget(site).groupby("season").sum()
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
    grid = Grid(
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
        "grain", "food", title, sentences, (chart,), (grid,), plain(table.to_dict("index"))
    )


def _enough(shares: pd.Series, site: Site) -> Message:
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
