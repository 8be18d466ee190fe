"""The land that the food and pressure figures are about, and the records that fall on it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from pfgmap._messages import Message
from pfgmap._seasons import Season
from pfgmap.habitat._records import dated, only_counts
from pfgmap.layers._landscape import Landscape, Logs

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


@dataclass(frozen=True)
class Site:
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

    def km2(self, *crop_groups: str) -> pd.Series:
        """Give the area of some crops in each zone."""
        grown = self.fields["km2"].where(self.fields["crop_group"].isin(crop_groups))
        return grown.groupby(self.fields["zone"]).sum()


def make_site(
    landscape: Landscape, logs: Logs, counts: pd.DataFrame, surveyed: pd.Series, season: Season
) -> Site:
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
    return Site(table, here(counts), here(counted), greylags, hunts, grain, is_survey)


def _zones(landscape: Landscape, fields: pd.DataFrame) -> pd.Series:
    """Divide the fields by the teams' grounds or, without those, by municipality."""
    if landscape.grounds is None:
        return fields["municipality"]
    centres = shapely.STRtree(shapely.points(fields["x"].to_numpy(), fields["y"].to_numpy()))
    ground, field = centres.query(landscape.grounds.geometry.to_numpy(), predicate="intersects")
    zones = np.full(len(fields), "", dtype=object)
    zones[field] = landscape.grounds["team"].to_numpy()[ground]
    return pd.Series(zones, index=fields.index)
