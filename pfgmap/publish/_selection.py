"""What an export covers: which fields, and in which coordinate system."""

import difflib
import math
import unicodedata
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from pfgmap._errors import Fault, InputError
from pfgmap.publish._burn import Integers
from pfgmap.publish._results import Results

_CRS_REMEDY = "Give a code such as EPSG:25832 or EPSG:4326, or leave it out."
# A projection that stretches the ground by more than this was made for another part of the world.
_MOST_STRETCH = 1.1


@dataclass(frozen=True)
class Projection:
    """The way from the fields' CRS to an export's. `stretch` is its units to a metre."""

    crs: CRS
    transformer: Transformer
    stretch: tuple[float, float]


def municipality_name(results: Results, typed: str) -> str:
    """Find a municipality that has fields, in any letter case, and give the layer's spelling."""
    names = sorted(set(results.habitat.fields["municipality"].unique()) - {""})
    for name in (typed, *names):
        if name in names and _folded(name) == _folded(typed):
            return str(name)
    if not names:
        cause = f"No field lies in a named municipality, so {typed!r} cannot be picked out."
        raise InputError(Fault(cause, "Add a `municipalities` layer with a `name` column."))
    nearest = sorted(difflib.get_close_matches(typed, names, n=12, cutoff=0))
    cause = f"No field lies in a municipality called {typed!r}."
    raise InputError(Fault(cause, f"Choose one such as {', '.join(nearest)}."))


def field_rows(results: Results, municipality: str | None) -> Integers:
    """Give the row numbers of one municipality's fields, or of all fields."""
    fields = results.habitat.fields
    if municipality is None:
        return np.arange(len(fields))
    return np.flatnonzero(fields["municipality"] == municipality_name(results, municipality))


def projection(fields: gpd.GeoDataFrame, typed: str | None) -> Projection:
    """Check that a coordinate system can hold these fields. None keeps the fields' own."""
    try:
        crs = CRS(fields.crs if typed is None else typed.strip()).to_2d()
        transformer = Transformer.from_crs(fields.crs, crs, always_xy=True)
    except (CRSError, ProjError):
        cause = f"{typed!r} is not a known coordinate system."
        raise InputError(Fault(cause, _CRS_REMEDY)) from None
    stretch = _stretch(transformer, fields["x"].median(), fields["y"].median())
    if not _suits(crs, stretch):
        cause = f"{typed} ({crs.name}) is not made for maps of this area."
        raise InputError(Fault(cause, _CRS_REMEDY))
    return Projection(crs, transformer, stretch)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip().casefold()


def _stretch(transformer: Transformer, x: float, y: float) -> tuple[float, float]:
    xs, ys = transformer.transform([x, x + 1, x], [y, y, y + 1])
    return math.hypot(xs[1] - xs[0], xs[2] - xs[0]), math.hypot(ys[1] - ys[0], ys[2] - ys[0])


def _suits(crs: CRS, stretch: tuple[float, float]) -> bool:
    if not all(map(math.isfinite, stretch)) or not (crs.is_projected or crs.is_geographic):
        return False
    area, unit_m = crs.area_of_use, crs.axis_info[0].unit_conversion_factor
    worldwide = area is not None and area.east - area.west >= 360
    true = all(1 / _MOST_STRETCH < units * unit_m < _MOST_STRETCH for units in stretch)
    return crs.is_geographic or worldwide or true
