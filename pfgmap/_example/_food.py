"""Made-up grain plots and neckband sightings that go with the simulated geese."""

from datetime import timedelta

import numpy as np
import pandas as pd

from pfgmap._example._geese import AUTUMNS, GREYLAG, PINK_FOOT

GRAINS_PER_M2, GRAINS_AFTER_GREYLAGS_PER_M2 = 480, 330
MEAN_STAY_DAYS = 9


def sample_grain(
    fields: pd.DataFrame, observations: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """Count grain on stubble fields at the start and the end of each autumn."""
    stubble = fields.loc[fields["crop"].str.contains("stubble"), "field_id"]
    rows = []
    for first, last in AUTUMNS:
        before = observations["date"].between(first - timedelta(30), first)
        grazed = set(observations.loc[before & (observations["species"] == GREYLAG), "field_id"])
        for group, mean in (
            (stubble[stubble.isin(grazed)], GRAINS_AFTER_GREYLAGS_PER_M2),
            (stubble[~stubble.isin(grazed)], GRAINS_PER_M2),
        ):
            for field_id in rng.permutation(group.to_numpy())[:20]:
                grains = rng.gamma(12, mean / 12)
                rows.append((first, field_id, round(grains)))
                rows.append((last, field_id, round(grains * rng.uniform(0.35, 0.6))))
    return pd.DataFrame(sorted(rows), columns=["date", "field_id", "grains_per_m2"])


def sight_neckbands(observations: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Follow marked birds that are read on their first and last day, and now and then between."""
    flocks = observations[observations["species"] == PINK_FOOT]
    fields_on = flocks.groupby("date")["field_id"].agg(list).to_dict()
    rows = []
    for number, arrival in enumerate(rng.choice(flocks["date"].to_numpy(), 90)):
        stay = int(rng.geometric(1 / MEAN_STAY_DAYS))
        for offset in range(stay):
            day = arrival + timedelta(offset)
            if day in fields_on and (offset in {0, stay - 1} or rng.random() < 0.25):
                rows.append((day, f"X{number + 1:02}", str(rng.choice(fields_on[day]))))
    return pd.DataFrame(sorted(rows), columns=["date", "neckband", "field_id"])
