"""The land and the fields' outlines alone, for the app to colour. It names no owner."""

import numpy as np

from pfgmap.core import Rows
from pfgmap.layers import Landscape
from pfgmap.publish.caveats import credits_in
from pfgmap.publish.colours import BACKDROP
from pfgmap.publish.webmap.land import LandPacker, frame_around
from pfgmap.publish.webmap.packing import (
    GRID_ZOOM,
    Packed,
    WebPixels,
    pack_numbers,
    pack_positions,
    pack_shapes,
    pack_texts,
)

_MAX_POINTS = 400_000


def pack_base_map(landscape: Landscape, rows: Rows, *, roost_buffer_m: float) -> Packed:
    """Pack the fields in these rows and the land around them, as the map's scripts read them."""
    grid, fields = WebPixels(landscape.crs), landscape.fields.iloc[rows]
    land = LandPacker(landscape, grid, roost_buffer_m=roost_buffer_m)
    box = frame_around(fields, margin_m=0)
    return {
        "zoom": GRID_ZOOM,
        "colours": BACKDROP,
        "credits": credits_in(*landscape.reports),
        "land": land.shapes(box, with_details=True),
        "names": land.names(box),
        "fields": {
            "ids": fields["field_id"].tolist(),
            "shapes": pack_shapes(np.asarray(fields.geometry.array), grid, max_points=_MAX_POINTS),
            "centres": pack_positions(grid.pixels(fields["x"], fields["y"])),
            "columns": {
                "name": pack_texts(fields["name"]),
                "area_ha": pack_numbers(fields["area_m2"] / 1e4, decimals=2),
            },
        },
    }
