"""What was taken from one file, and a count of all that was not."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

# Each reads well after any count. The keys are those of `left_out` in `--json`.
REASONS = {
    "already_there": "already in the project",
    "on_existing_field": "on a field that the project already has",
    "outside_area": "outside the area",
    "other_species": "of other species",
    "absent": "looked for and not found",
    "flying": "in flight",
    "vague": "with a position vaguer than {max_uncertainty_m:,g} m",
    "locality_only": "placed only at the centre of a locality",
    "no_position": "with no position",
    "no_date": "with no single date",
    "not_wild": "dead, or in a collection",
    "doubtful": "marked as doubtful by the source",
    "secret": "marked as secret by the observer",
    "not_a_road": "not for cars (paths, ferries and the like)",
    "tunnel": "under ground",
    "not_built": "only planned, or removed",
    "landscape_element": "not farmland (hedges, ditches and other landscape elements)",
    "not_huntable": "with a woody crop (the project's fields have no huntable column)",
    "not_a_waypoint": "not a waypoint (tracks, routes and outlines)",
    "not_asked_for": "for layers that were not asked for",
    "no_shape": "with no shape",
    "not_needed": "of a kind that no layer needs",
}


@dataclass
class Harvest:
    """One source's rows in one file. Every row that was read is in `layers` or in `left_out`.

    `rank` orders the harvests of one import. `added` counts what turned out to be new to each
    layer. `unused_parts` are files and layers that were not read. `is_cut_uncounted` says that the
    reader skipped what lay outside the area without counting it. `fixes` are a track's positions
    on the ground.
    """

    file: Path
    source: str
    credit: str = ""
    rank: int = 0
    rows_read: int = 0
    layers: dict[str, list[gpd.GeoDataFrame]] = field(default_factory=dict)
    left_out: Counter[str] = field(default_factory=Counter)
    added: dict[str, int] = field(default_factory=dict)
    unused_parts: list[str] = field(default_factory=list)
    is_cut_uncounted: bool = False
    fixes: list[gpd.GeoDataFrame] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, layer: str, rows: gpd.GeoDataFrame) -> None:
        """Offer rows to a layer."""
        if len(rows):
            self.layers.setdefault(layer, []).append(rows.assign(source=self.source))

    def without(self, rows: pd.DataFrame, unwanted: ArrayLike, reason: str) -> pd.DataFrame:
        """Give the other rows, and count the unwanted under one of the `REASONS`."""
        marks = np.asarray(unwanted, dtype=bool)
        self.left_out[reason] += int(marks.sum())
        return rows[~marks] if marks.any() else rows
