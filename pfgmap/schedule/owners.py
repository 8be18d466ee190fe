"""Hunts and bag by landowner, by which associations share their income."""

import numpy as np
import pandas as pd

from pfgmap.layers import owner_keys


def sum_by_owner(fields: pd.DataFrame, hunts: pd.DataFrame) -> pd.DataFrame:
    """Give a row for each owner, most hunted first, and last one named "" for all that has none."""
    keys = owner_keys(fields["owner"])
    land = fields["owner"].groupby(keys).agg(owner="first", fields="size")
    where = np.where(hunts["field"] >= 0, keys.iloc[hunts["field"]], "")
    held = hunts["bag"].groupby(where).agg(hunts="size", bag="sum")
    table = land.join(held, how="outer").fillna({"owner": ""}).fillna(0)
    table = table.astype({"fields": int, "hunts": int, "bag": int})
    table = table.assign(
        hunt_share=table["hunts"] / max(table["hunts"].sum(), 1),
        bag_share=table["bag"] / max(table["bag"].sum(), 1),
    )
    order = np.lexsort((-table["bag"], -table["hunts"], table["owner"] == ""))
    return table.iloc[order].reset_index(drop=True)
