"""How much the geese use the area: goose-days, the crops they feed on, and how long they stay."""

from datetime import date

import numpy as np
import pandas as pd

from pfgmap.analyses.figures import cell, floats, ratio_interval, to_jsonable
from pfgmap.analyses.food import (
    GREYLAG,
    NEEDS_COUNTS,
    NEEDS_CROPS,
    PINK_FOOT,
    SEASON,
    FeedingGround,
)
from pfgmap.core import Chart, Finding, FindingTable, Message, Season, Series
from pfgmap.habitat import dated
from pfgmap.layers import Logs

_CROPS = {
    "stubble": Message("food.stubble", "Stubble"),
    "root": Message("food.root", "Root crops"),
    "grass": Message("food.grass", "Grass"),
    "other": Message("food.other", "Other crops"),
}
_FEWEST_FIELDS_USED = 10


def goose_days(site: FeedingGround) -> Finding:
    """Sum the daily counts of both species in each season."""
    title = Message("food.goose_days", "How many geese does the area feed?")
    if not site.geese["count"].sum():
        return Finding("goose_days", "food", title, needs=NEEDS_COUNTS)
    by_season = site.geese.groupby("season")
    table = pd.DataFrame({"pink_footed": by_season["count"].sum().round()})
    table["greylag"] = site.greylags.groupby("season")["count"].sum().round()
    table["days_counted"] = by_season["day"].nunique()
    table["days_spanned"] = by_season["day"].max() - by_season["day"].min() + 1
    year, last = int(table.index[-1]), table.iloc[-1]
    lead = Message(
        "food.goose_days_sum",
        "The counts of {year} add up to {days:,.0f} goose-days, where a goose-day is one goose "
        "for one day. In the study, the 10 km² of Nesset had 100,000 to 120,000 in a whole "
        "autumn.",
        year=year,
        days=float(last["pink_footed"]),
    )
    gaps = Message(
        "food.goose_days_gaps",
        "Days with no count and flocks with no number add nothing, so the true sum may be higher.",
    )
    whole = (table["days_counted"] == table["days_spanned"]).all() and site.geese[
        "count"
    ].notna().all()
    grid = FindingTable(
        (SEASON, PINK_FOOT, GREYLAG, Message("food.days_counted", "Days counted")),
        tuple((str(y), *(cell(v, 0) for v in row.iloc[:3])) for y, row in table.iterrows()),
    )
    values = {y: {name: cell(v, 0) for name, v in row.items()} for y, row in table.iterrows()}
    sentences = (lead,) if whole else (lead, gaps)
    return Finding(
        "goose_days", "food", title, sentences, (_daily(site, year),), (grid,), to_jsonable(values)
    )


def _daily(site: FeedingGround, year: int) -> Chart:
    series = []
    for label, log in ((PINK_FOOT, site.geese), (GREYLAG, site.greylags)):
        sums = log[log["season"] == year].groupby("day")["count"].sum()
        if len(sums):
            series.append(
                Series("line", [date.fromordinal(d) for d in sums.index], floats(sums), label)
            )
    title = Message("food.daily", "Daily counts in {year}", year=year)
    return Chart(title, Message("food.date", "Date"), Message("food.geese", "Geese"), tuple(series))


def habitat_use(site: FeedingGround) -> Finding:
    """Set each crop's share of the geese beside its share of the land."""
    title = Message("food.habitat_use", "What do the geese feed on?")
    fields = site.fields[(site.fields["crop_group"] != "") & site.fields["km2"].notna()]
    geese = site.geese.groupby("field")["count"].sum().reindex(fields.index, fill_value=0)
    if not site.has_crops or (geese > 0).sum() < _FEWEST_FIELDS_USED:
        needs = NEEDS_COUNTS if site.has_crops else NEEDS_CROPS
        return Finding("habitat_use", "food", title, needs=needs)
    crop = fields["crop_group"].where(fields["crop_group"].isin(_CROPS), "other")
    names = [name for name in _CROPS if (crop == name).any()]
    # A field's flocks come back day after day, so the field is what counts as independent.
    share, low, high = np.array([ratio_interval(geese * (crop == n), geese) for n in names]).T
    land = fields["km2"].groupby(crop).sum()[names].to_numpy() / fields["km2"].sum()
    used = dict(zip(names, share.tolist(), strict=True))
    favoured = [
        name for name, least, own in zip(names, low, land, strict=True) if least > own + 1e-9
    ]
    lead = Message(
        "food.use_shares",
        "Of the geese counted, {stubble:.0%} were on stubble and {root:.0%} on root crops. The "
        "study found 75–87% and 10–20%.",
        stubble=used.get("stubble", 0.0),
        root=used.get("root", 0.0),
    )
    likes = [
        Message(
            "food.favoured",
            "{crop} drew more geese than the share of the land would suggest.",
            crop=_CROPS[n],
        )
        for n in favoured
    ] or [
        Message("food.no_favourite", "No crop had clearly more geese than its share of the land.")
    ]
    labels = [_CROPS[name] for name in names]
    band = (floats(100 * low), floats(100 * high.clip(max=1)))
    series = (
        Series("bars", labels, floats(100 * share), Message("food.geese", "Geese"), *band),
        Series("bars", labels, floats(100 * land), Message("food.land", "Land")),
    )
    chart = Chart(title, Message("food.crop", "Crop"), Message("food.share", "Share (%)"), series)
    values = {"geese": used, "land": dict(zip(names, land, strict=True)), "favoured": favoured}
    return Finding(
        "habitat_use", "food", title, (lead, *likes, *site.notes), (chart,), (), to_jsonable(values)
    )


def length_of_stay(logs: Logs, season: Season) -> Finding:
    """Give the days from a neckband's first to last sighting in a season, and 1 if seen once."""
    title = Message("food.stay", "How long does a goose stay?")
    if logs.neckbands is None or not (logs.neckbands["neckband"] != "").any():
        needs = Message(
            "food.needs_neckbands",
            "This needs a neckbands table, with a date and a neckband for each sighting.",
        )
        return Finding("length_of_stay", "food", title, needs=needs)
    bird = logs.neckbands["neckband"].str.upper()
    days = (
        dated(logs.neckbands, season)
        .assign(bird=bird)[bird != ""]
        .groupby(["season", "bird"])["day"]
    )
    stays = (days.max() - days.min()).clip(lower=1)
    seasons = stays.groupby("season").agg(mean_days="mean", birds="size")
    lead = Message(
        "food.stay_mean",
        "In {n:the one stay|the # stays} on record, marked geese stayed at least {days:.1f} days "
        "on average; the study's sites had 3.3 to 13.2. A bird is seldom read on its very first "
        "and last day.",
        days=float(stays.mean()),
        n=len(stays),
    )
    counts, axis = stays.value_counts().sort_index(), Message("food.stay_days", "Days of stay")
    bars = Series("bars", floats(counts.index), floats(counts))
    birds = Message("food.birds", "Birds")
    rows = tuple((str(s.Index), cell(s.mean_days, 1), int(s.birds)) for s in seasons.itertuples())
    values = {"mean_days": stays.mean(), "stays": len(stays), "seasons": seasons.to_dict("index")}
    chart, grid = Chart(title, axis, birds, (bars,)), FindingTable((SEASON, axis, birds), rows)
    return Finding("length_of_stay", "food", title, (lead,), (chart,), (grid,), to_jsonable(values))
