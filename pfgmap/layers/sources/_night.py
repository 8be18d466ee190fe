"""Hold the roosts that tracks suggest against those that the project knows."""

from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from pfgmap.layers._crs import WGS84
from pfgmap.layers.sources._harvest import Harvest
from pfgmap.layers.sources._region import Region
from pfgmap.layers.sources._request import Request
from pfgmap.layers.sources._roosts import ROOST_RADIUS_M, SuggestedRoost, suggest_roosts
from pfgmap.layers.sources._target import Target, open_target


def offer_roosts(
    harvests: Sequence[Harvest], folder: Path, request: Request, *, add: bool
) -> list[SuggestedRoost]:
    """Give the suggestions that are new, from all tracks together, and with `add` offer them.

    A roost changes the maps and bars hunting near it, so none is added unasked.
    """
    tracks = [harvest for harvest in harvests if harvest.fixes]
    if not tracks:
        return []
    found = suggest_roosts(pd.concat([f for h in tracks for f in h.fixes], ignore_index=True))
    if found:
        known = open_target(folder, request.settings, "roosts")
        found = [roost for roost in found if not _is_known(roost, known)]
    if add:
        points = gpd.points_from_xy([r.lon for r in found], [r.lat for r in found], crs=WGS84)
        names = [f"GPS {roost.lat:.3f}, {roost.lon:.3f}" for roost in found]
        tracks[0].add("roosts", gpd.GeoDataFrame({"name": names}, geometry=points))
    return found


def _is_known(roost: SuggestedRoost, known: Target) -> bool:
    if not len(known.shapes):
        return False
    reach = Region(shapely.Point(roost.lon, roost.lat)).around(ROOST_RADIUS_M, known.crs or WGS84)
    return bool(shapely.intersects(reach, known.shapes).any())
