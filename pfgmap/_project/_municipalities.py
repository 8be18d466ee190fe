"""Sum the fields, the log and the plan by municipality."""

import numpy as np
import pandas as pd

from pfgmap._seasons import Season
from pfgmap.schedule._plan import Plan


def sum_by_municipality(
    fields: pd.DataFrame, hunts: pd.DataFrame | None, plan: Plan, season: Season
) -> pd.DataFrame:
    """Give a row for each municipality, and a last one named "" for all that lies in none.

    Logged hunts are those of the plan's season, so that the bags add up to the ledger's.
    """
    land = (
        fields.assign(habitat_ha=fields["area_ha"] * fields["occurrence"])
        .groupby("municipality")
        .agg(
            fields=("field_id", "size"),
            area_ha=("area_ha", _known_sum),
            occurrence_mean=("occurrence", "mean"),
            return_days_mean=("return_days", "mean"),
            goose_habitat_ha=("habitat_ha", _known_sum),
        )
    )
    logged = _logged(fields, hunts, season, season.year_of(plan.start))
    table = pd.concat([land, logged, _planned(fields, plan)], axis=1)
    counts = ["fields", "hunts_logged", "bag", "hunts_planned"]
    table[counts] = table[counts].fillna(0).astype(int)
    table["expected_bag"] = table["expected_bag"].fillna(0.0)
    order = sorted(table.index, key=lambda name: (not name, name))
    return table.loc[order].rename_axis("municipality").reset_index()


def _known_sum(values: pd.Series) -> float:
    return float(values.sum(min_count=1))


def _logged(
    fields: pd.DataFrame, hunts: pd.DataFrame | None, season: Season, year: int
) -> pd.DataFrame:
    if hunts is None:
        return pd.DataFrame(columns=["hunts_logged", "bag"], dtype=float)
    days = [day for day in hunts["date"].dropna().unique() if season.year_of(day.date()) == year]
    hunts = hunts[hunts["date"].isin(days)]
    where = np.where(hunts["field"] < 0, "", fields["municipality"].iloc[hunts["field"]])
    return hunts.groupby(where)["bag"].agg(hunts_logged="size", bag="sum")


def _planned(fields: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    where = fields.set_index("field_id")["municipality"].reindex([h.field_id for h in plan.hunts])
    bags = pd.Series([hunt.expected_bag for hunt in plan.hunts], dtype=float)
    return bags.groupby(where.fillna("").to_numpy()).agg(hunts_planned="size", expected_bag="sum")
