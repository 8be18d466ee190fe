"""What the pages and files show: one run's results, and the fields that an export covers."""

import difflib
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from pfgmap.core import Fault, Finding, InputError, Message, Rows, fold_name
from pfgmap.flyway.quota import Quota
from pfgmap.habitat import Habitat
from pfgmap.layers import Landscape, Logs, parse_crs
from pfgmap.schedule import Booking, Ledger, Plan, Unsafe
from pfgmap.settings import Settings

if TYPE_CHECKING:
    from pfgmap.schedule import Outlook

_CRS_REMEDY = "Give --crs, or crs under [export], a code such as EPSG:25832, or leave it out."
# A projection that stretches the ground by more than this was made for another part of the world.
_MOST_STRETCH = 1.1
_MOST_DOUBT_M = 5


@dataclass(frozen=True)
class FittedArea:
    """An area's settings and models, which give a text its language and its caveats."""

    settings: Settings
    habitat: Habitat


@dataclass(frozen=True, kw_only=True)
class Results(FittedArea):
    """One run's inputs and answers.

    `status` has a row for each field, as things stand when the plan starts: `last_hunted` and
    `free_from` (NaT if never hunted, or free now), and `closed` ("", or the name of the rule that
    closes it). `municipalities` has a row of sums for each, and is None without that layer.
    `findings` is filled only when the report is written. `warnings` gathers those of every step.
    `bookings` are the season's open ones, and `held` is `logs` with those before the plan added.
    """

    landscape: Landscape
    logs: Logs
    quota: Quota
    ledger: Ledger
    plan: Plan
    status: pd.DataFrame
    held: Logs | None = None
    bookings: tuple[Booking, ...] = ()
    unsafe: tuple[Unsafe, ...] = ()
    municipalities: pd.DataFrame | None = None
    findings: tuple[Finding, ...] = ()
    warnings: tuple[Message, ...] = ()
    outlook: "Outlook | None" = None
    by_owner: pd.DataFrame | None = None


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
        if name in names and fold_name(name) == fold_name(typed):
            return str(name)
    if not names:
        cause = f"No field lies in a named municipality, so {typed!r} cannot be picked out."
        raise InputError(Fault(cause, "Add a `municipalities` layer with a `name` column."))
    nearest = sorted(difflib.get_close_matches(typed, names, n=12, cutoff=0))
    cause = f"No field lies in a municipality called {typed!r}."
    raise InputError(Fault(cause, f"Choose one such as {', '.join(nearest)}."))


def field_rows(results: Results, municipality: str | None) -> Rows:
    """Give the row numbers of one municipality's fields, or of all fields."""
    fields = results.habitat.fields
    if municipality is None:
        return np.arange(len(fields))
    return np.flatnonzero(fields["municipality"] == municipality_name(results, municipality))


def projection(fields: gpd.GeoDataFrame, typed: str | None) -> Projection:
    """Check that a coordinate system can hold these fields. None keeps the fields' own."""
    try:
        crs = CRS(fields.crs if typed is None else parse_crs(typed) or typed.strip()).to_2d()
        transformer = Transformer.from_crs(fields.crs, crs, always_xy=True)
    except (CRSError, ProjError):
        cause = f"{typed!r} is not a known coordinate system."
        raise InputError(Fault(cause, _CRS_REMEDY)) from None
    x, y = fields["x"].median(), fields["y"].median()
    stretch = _stretch(transformer, x, y)
    if not _suits(crs, stretch):
        cause = f"{typed} ({crs.name}) is not made for maps of this area."
        raise InputError(Fault(cause, _CRS_REMEDY))
    if crs != fields.crs and (doubt_m := _doubt_m(fields.crs, crs, x, y)) > _MOST_DOUBT_M:
        cause = f"In {typed} ({crs.name}) the fields' place is uncertain by {doubt_m:.0f} m."
        raise InputError(Fault(cause, _CRS_REMEDY))
    return Projection(crs, transformer, stretch)


def _stretch(transformer: Transformer, x: float, y: float) -> tuple[float, float]:
    xs, ys = transformer.transform([x, x + 1, x], [y, y, y + 1])
    return math.hypot(xs[1] - xs[0], xs[2] - xs[0]), math.hypot(ys[1] - ys[0], ys[2] - ys[0])


def _doubt_m(source: CRS, target: CRS, x: float, y: float) -> float:
    """Go there directly and back through WGS 84, which misses if a datum's shift is guessed."""
    at = x, y
    for start, end in pairwise((source, target, CRS(4326), source)):
        at = Transformer.from_crs(start, end, always_xy=True).transform(*at)
    return math.dist(at, (x, y))


def _suits(crs: CRS, stretch: tuple[float, float]) -> bool:
    degrees = crs.is_geographic and not crs.is_derived  # a GeoTIFF cannot hold a rotated pole
    if not all(map(math.isfinite, stretch)) or not (crs.is_projected or degrees):
        return False
    area, unit_m = crs.area_of_use, crs.axis_info[0].unit_conversion_factor
    worldwide = area is not None and area.east - area.west >= 360
    true = all(1 / _MOST_STRETCH < units * unit_m < _MOST_STRETCH for units in stretch)
    return degrees or worldwide or true
