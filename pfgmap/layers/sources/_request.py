"""What the user asks of one import."""

from dataclasses import dataclass

from pfgmap._settings._whole import Settings
from pfgmap.layers._catalogue import LINES, POINTS, POLYGONS
from pfgmap.layers.sources._region import Region

# The layers that an import can fill, and the shapes that it takes for each.
FILLED = {
    "fields": (POLYGONS,),
    "roads": (LINES,),
    "water": (POLYGONS,),
    "forest": (POLYGONS,),
    "buildings": (POINTS, POLYGONS),
    "barriers": (LINES,),
    "places": (POINTS,),
    "refuges": (POLYGONS,),
    "municipalities": (POLYGONS,),
    "roosts": (POINTS,),
    "observations": (POINTS,),
}


@dataclass(frozen=True)
class Request:
    """The species by its scientific name if we know it, the area if any, and the layers to fill."""

    settings: Settings
    species: str
    region: Region | None
    layers: tuple[str, ...]
