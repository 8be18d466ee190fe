"""Whether greylag geese thin the grain before the pink-footed geese come."""

import numpy as np
from scipy.stats import ttest_ind_from_stats

from pfgmap._findings import Chart, Finding, Series
from pfgmap._messages import Message
from pfgmap.habitat._figures import SIGNIFICANT, floats, plain
from pfgmap.habitat.fitting._model import Z_95
from pfgmap.habitat.food._grain import first_round
from pfgmap.habitat.food._site import Site

_FEWEST_FIELDS = 3


def greylag_depletion(site: Site) -> Finding:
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
        "greylag_depletion", "food", title, (verdict, figures), (chart,), (), plain(values)
    )
