"""What the layers package hands on: the land, the logs, and an account of what was read."""

from dataclasses import dataclass
from typing import Literal

import geopandas as gpd
import pandas as pd
from pyproj import CRS

from pfgmap.core import Flags, Ints, Message


@dataclass(frozen=True)
class LayerReport:
    """What was understood of one layer's file, and what was left out of it.

    `columns` maps our names to the file's headings. `notes` include the layer's warnings.
    """

    layer: str
    file: str
    rows_read: int
    rows_used: int
    geometry: Literal["polygons", "lines", "points", "mixed", "table"]
    crs: str | None
    columns: dict[str, str]
    notes: tuple[Message, ...] = ()
    credit: str = ""
    unused_columns: tuple[str, ...] = ()


@dataclass(frozen=True)
class Access:
    """What the access table says beyond the fields' own columns, by their row numbers.

    `joined` has a flag for each field, and `teams` the fields that each team is given. `closures`
    has a row for each period: `field`, `closed_from` and `closed_to`, with NaT for an open end,
    and `closed_by`, which names an owner who closed it in the app.
    """

    joined: Flags
    teams: dict[str, Ints]
    closures: pd.DataFrame


@dataclass(frozen=True)
class Landscape:
    """The layers that seldom change, all in one metric CRS that is true for the area.

    A layer that is missing or empty is None. Every frame has a plain 0, 1, 2 … index, valid
    two-dimensional shapes, and all of its columns; unknown text is "", an unknown number NaN.

    `fields` has a row for each input field: `field_id` (unique text), `name`, `owner`, `crop`,
    `crop_group` (stubble, root, grass, woody, other or ""), `huntable` (false for woody crops and
    landscape elements), `available_from`, `available_to` (NaT if open), `area_m2`, `municipality`,
    and `x`, `y`: the centre, which always lies inside the field. `shared_id` is the id in the file
    where several fields had it, else "". Rows with no shape are in `shapeless_fields` instead, with
    the same columns, and their place among all the rows as the index.

    `roads` has `class` (big or small), `survey` has `visits`, `grounds` has `team`, and the others
    have `name`. `barriers` are streams and hedges; `places` are names for the map.
    `stands` is where a team sets up in each field, if the schedule has worked that out.
    """

    fields: gpd.GeoDataFrame
    roads: gpd.GeoDataFrame | None = None
    roosts: gpd.GeoDataFrame | None = None
    survey: gpd.GeoDataFrame | None = None
    grounds: gpd.GeoDataFrame | None = None
    refuges: gpd.GeoDataFrame | None = None
    water: gpd.GeoDataFrame | None = None
    buildings: gpd.GeoDataFrame | None = None
    forest: gpd.GeoDataFrame | None = None
    municipalities: gpd.GeoDataFrame | None = None
    barriers: gpd.GeoDataFrame | None = None
    places: gpd.GeoDataFrame | None = None
    reports: tuple[LayerReport, ...] = ()
    warnings: tuple[Message, ...] = ()
    shapeless_fields: gpd.GeoDataFrame | None = None
    access: Access | None = None
    stands: gpd.GeoDataFrame | None = None

    @property
    def crs(self) -> CRS:
        """The CRS that every distance is measured in."""
        crs: CRS = self.fields.crs
        return crs


@dataclass(frozen=True)
class Logs:
    """The dated records, placed on the fields of a `Landscape`. A missing or empty log is None.

    Every frame has `row` (its place in the user's file), `date` (the local day, at midnight),
    `field` (a row number of `Landscape.fields`, or -1), `field_id` ("" if on no field), `x`, `y`
    (the stated position, else the field's centre, else NaN) and `has_position` (one was stated).

    `observations` holds the chosen species and `greylags` the greylag geese, both with `count`
    (NaN if seen but not counted; 0 if looked for and absent). `hunts` adds `team`, `bag` and
    `shots`, `grain` adds `grains_per_m2`, and `neckbands` adds `neckband`. The two frames of
    geese also have `presence_only`; the attribute of that name is true if it holds for every row.

    A hunt that names an id of several fields is on no field in `hunts`, where its bag counts once.
    `possible_hunts` repeats it on each of those fields, so that all of them can be rested.
    `cancelled` has the hunt log's rows that say, in place of a bag, that no hunt was held.
    """

    observations: pd.DataFrame | None = None
    greylags: pd.DataFrame | None = None
    hunts: pd.DataFrame | None = None
    grain: pd.DataFrame | None = None
    neckbands: pd.DataFrame | None = None
    presence_only: bool = False
    reports: tuple[LayerReport, ...] = ()
    warnings: tuple[Message, ...] = ()
    possible_hunts: pd.DataFrame | None = None
    cancelled: pd.DataFrame | None = None
