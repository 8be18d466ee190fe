"""Match the hunts of a plan or a lock with the fields and positions of the landscape."""

import numpy as np
import pandas as pd
import shapely

from pfgmap.layers._placing import fields_at
from pfgmap.schedule._area import Area
from pfgmap.schedule._arrays import Flags, Floats
from pfgmap.schedule._spots import DECIMALS, Spots, to_map

# Writing a position in degrees, and reading it back, moves it by far less than this.
_EDGE_M = 0.05


def located(area: Area, hunts: pd.DataFrame) -> pd.DataFrame:
    """Find each hunt's field from its id or else its position, and fill in what it lacks."""
    found, centres = area.fields_named(hunts["field_id"]), area.centres
    meanings, field = np.bincount(found["at"], minlength=len(hunts)), np.full(len(hunts), -1)
    field[found["at"]] = np.where(meanings[found["at"]] == 1, found["field"], -1)
    unnamed = (((hunts["field_id"] == "") | (meanings > 1)) & hunts["lon"].notna()).to_numpy()
    if unnamed.any():
        x, y = to_map(hunts["lon"][unnamed], hunts["lat"][unnamed], area.landscape.crs)
        radius_m = area.settings.layers.fields.match_radius_m
        field[unnamed] = fields_at(
            np.column_stack([x, y]), area.landscape.fields, radius_m=radius_m
        )
    centred = hunts["lon"].isna() & (field >= 0)
    return hunts.assign(
        field=field,
        field_id=hunts["field_id"].where(field < 0, area.field_ids[field]),
        lon=hunts["lon"].round(DECIMALS).where(~centred, centres.lon[field]),
        lat=hunts["lat"].round(DECIMALS).where(~centred, centres.lat[field]),
    )


def on_map(area: Area, spots: Spots) -> tuple[Floats, Floats]:
    """Give positions in the landscape's coordinates, and a field's centre exactly."""
    x, y = to_map(spots.lon, spots.lat, area.landscape.crs)
    centres = area.centres[spots.field]
    centred = (spots.lon == centres.lon) & (spots.lat == centres.lat)
    x[centred], y[centred] = (area.column(name)[spots.field[centred]] for name in "xy")
    return x, y


def outside_field(area: Area, spots: Spots) -> Flags:
    """Tell which positions are not in the field that they name."""
    shapes = area.landscape.fields.geometry.to_numpy()[spots.field]
    radius_m = area.settings.layers.fields.match_radius_m * (shapely.get_dimensions(shapes) == 0)
    inside = shapely.dwithin(shapes, shapely.points(*on_map(area, spots)), radius_m + _EDGE_M)
    outside: Flags = ~inside & (spots.field >= 0)
    return outside
