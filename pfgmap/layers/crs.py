"""Move between coordinate systems, and choose one in which distances are true."""

import io
import re
import sqlite3
from contextlib import closing
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Geod, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import TransverseMercatorConversion
from pyproj.exceptions import ProjError

from pfgmap.core import Floats

WGS84 = "EPSG:4326"
# Three metres in 3 km. UTM keeps this for 340 km on each side of its meridian.
TRUE_ENOUGH = 0.001
# A definition can tell PROJ to open a grid or a list at any path or address.
_NAMES_A_FILE = re.compile(
    r"(?:init|grids|file)\s*=\s*(?!epsg:\d|@null)|(?:PARAMETERFILE|PROJ4_GRIDS)[^\]]*[/\\]"
    r'|"value":\s*"[^"]*[/\\]',
    re.IGNORECASE,
)
# Since 2025 EPSG has a code for each country's own ETRS89, such as 11022 for Norway's UTM 32. They
# differ from the common one by centimetres, and programs with an older list do not know them.
_NATIONAL_ETRS89 = re.compile(r"ETRS89[-_](?:[A-Z]{3})(?![A-Za-z])")
_ETRS89 = "EPSG:4258"
_STEP_M = 100.0
_CHUNK = 50_000


def parse_crs(text: str) -> CRS | None:
    """Read a CRS as a user names it, or give None. A bare number is an EPSG code.

    Any system of heights is left off, and a country's own ETRS89 becomes the common one.

    >>> parse_crs("25832").name, parse_crs("UTM 33N").name, parse_crs("here")
    ('ETRS89 / UTM zone 32N', 'ETRS89 / UTM zone 33N', None)
    """
    plain = "".join(text.lower().split()).removesuffix(".0")
    zone = plain.removeprefix("euref89").removeprefix("utm").removeprefix("zone").removesuffix("n")
    if "utm" in plain and zone.isdigit() and 28 <= int(zone) <= 37:
        text = f"EPSG:258{zone}"
    elif (code := plain.removeprefix("epsg").removeprefix(":")).isdigit() or plain == "wgs84":
        text = f"EPSG:{code}" if code.isdigit() else WGS84
    elif not plain.startswith(("+proj", "urn:", "ogc:", "esri:")) and not set("[/{") & set(plain):
        return None  # PROJ would take any word for the name of something
    crs = None if _NAMES_A_FILE.search(text) else _defined(text)
    return _plain(crs) if crs and (crs.is_projected or crs.is_geographic) else None


@lru_cache(maxsize=64)
def _defined(text: str) -> CRS | None:
    try:
        return CRS.from_user_input(text)
    except ProjError:
        code = re.fullmatch(r"(?i)[^\[{+,]*epsg\W[\d.:/]*?(\d+)", text.strip())
        return _as_gdal_has_it(code[1]) if code else None


def _as_gdal_has_it(code: str) -> CRS | None:
    """Look a code up in pyogrio's list, which can be newer than pyproj's.

    It gives out a definition only by writing it to a file, here one in memory.
    """
    import pyogrio

    try:
        layer = {"driver": "GPKG", "layer": "crs", "geometry_type": "Point", "crs": f"EPSG:{code}"}
        pyogrio.raw.write(file := io.BytesIO(), np.empty(0, dtype=object), [], [], **layer)
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(file.getvalue())
            query = "SELECT * FROM gpkg_spatial_ref_sys JOIN gpkg_contents USING (srs_id)"
            cells = database.execute(query).fetchone()
        return CRS(next(cell for cell in cells if re.match(r"[A-Z_]+\[", str(cell))))
    except (RuntimeError, StopIteration):  # the errors of both libraries are RuntimeErrors
        return None


def _plain(crs: CRS) -> CRS:
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    crs = crs.to_2d() if len(crs.axis_info) > 2 else crs
    bare = (crs.source_crs or crs) if crs.is_bound else crs
    if not (bare.geodetic_crs and _NATIONAL_ETRS89.search(bare.geodetic_crs.name)):
        return crs
    if not bare.is_projected:
        return CRS(_ETRS89)
    conversion = bare.coordinate_operation  # under its old name, PROJ would find the old code
    name = f"ETRS89 / {conversion.name if conversion else 'unnamed'}"
    common = CRS(ProjectedCRS(conversion, name, geodetic_crs=CRS(_ETRS89)))
    codes = [match.code for match in common.list_authority("EPSG", min_confidence=70)]
    utm = [code for code in codes if code.startswith("258")]  # zone 35 is Finland's grid too
    return CRS.from_epsg((utm or codes)[0]) if codes else common


def crs_name(crs: CRS) -> str:
    """Give the code of a CRS if it has one, else its name."""
    code = crs.to_authority(min_confidence=70)
    return ":".join(code) if code else crs.name


def move(xy: Floats, source: CRS | str, target: CRS | str) -> Floats:
    """Transform rows of east and north. What cannot be transformed becomes NaN."""
    try:
        transformer = _transformer(source, target)
    except ProjError:
        return np.full_like(xy, np.nan)
    east, north = transformer.transform(xy[:, 0], xy[:, 1])
    moved = np.column_stack([east, north])
    return np.where(np.isfinite(moved).all(axis=1, keepdims=True), moved, np.nan)


def move_shapes(shapes: NDArray[np.object_], source: CRS, target: CRS) -> NDArray[np.object_]:
    """Transform shapes in place, some at a time, so that they are never all held twice."""
    if not source.equals(target, ignore_axis_order=True):
        transformer = _transformer(source, target)
        for start in range(0, len(shapes), _CHUNK):
            part = slice(start, start + _CHUNK)
            shapes[part] = shapely.transform(shapes[part], transformer.transform, interleaved=False)
    return shapes


def choose_crs(own: CRS, lonlat: Floats) -> tuple[CRS, float]:
    """Give a metric CRS for the area of some positions, and its largest error of scale there.

    It is the fields' own if that is true enough, else UTM, else a projection centred on the area.
    """
    west, south, east, north = np.quantile(lonlat, [0.005, 0.995], axis=0, method="nearest").ravel()
    lon, lat = (west + east) / 2, (south + north) / 2
    probes = np.array([(x, y) for x in (west, lon, east) for y in (south, north)])
    own = own.to_2d() if not own.is_compound else own.sub_crs_list[0]
    if _is_metric(own) and (error := scale_error(own, probes)) <= TRUE_ENOUGH:
        return own, error
    utm = CRS.from_epsg((32600 if lat >= 0 else 32700) + int((lon + 180) // 6) % 60 + 1)
    if (error := scale_error(utm, probes)) <= TRUE_ENOUGH:
        return utm, error
    meridian = round(float(lon), 1)
    conversion = TransverseMercatorConversion(0, meridian, 500_000, 0, 0.9996)
    centred = CRS(ProjectedCRS(conversion, name=f"Transverse Mercator at {meridian} E").to_wkt())
    return centred, scale_error(centred, probes)


def scale_error(crs: CRS, lonlat: Floats) -> float:
    """Compare short steps on the map with the same steps on the ellipsoid."""
    start, errors = move(lonlat, WGS84, crs), []
    for azimuth in (0.0, 45.0, 90.0, 135.0):
        azimuths, steps = np.full(len(lonlat), azimuth), np.full(len(lonlat), _STEP_M)
        lon, lat, _ = Geod(ellps="WGS84").fwd(lonlat[:, 0], lonlat[:, 1], azimuths, steps)
        end = move(np.column_stack([lon, lat]), WGS84, crs)
        errors.append(np.abs(np.hypot(*(end - start).T) / _STEP_M - 1))
    return float(np.nan_to_num(errors, nan=np.inf).max())


def _is_metric(crs: CRS) -> bool:
    axes = crs.axis_info
    is_upright = {axis.direction for axis in axes} == {"east", "north"}
    return crs.is_projected and is_upright and all(axis.unit_name == "metre" for axis in axes)


@lru_cache(maxsize=64)
def _transformer(source: CRS | str, target: CRS | str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)
