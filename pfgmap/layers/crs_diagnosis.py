"""Catch a missing or wrong CRS and swapped axes, and find the likely fix by trial."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from pyproj import CRS

from pfgmap.core import Flags, Floats, Message
from pfgmap.layers.crs import WGS84, crs_name, move
from pfgmap.layers.positions import StatedGeometry
from pfgmap.layers.raw_layer import RawLayer

# Further than geese fly from a roost to feed, and well short of the width of a UTM zone.
FAR_M = 50_000
_USUAL = {
    "EPSG:25832": "UTM zone 32",
    "EPSG:25833": "UTM zone 33",
    "EPSG:25835": "UTM zone 35",
    "EPSG:25831": "UTM zone 31",
    "EPSG:4326": "longitude and latitude",
    "EPSG:28992": "the Dutch grid",
    "EPSG:31370": "the Belgian grid",
    "EPSG:27700": "the British grid",
    "EPSG:3035": "the European grid",
    "EPSG:3857": "Web Mercator",
}
# West, south, east, north: rough boxes, since they only tell a gross error.
_COUNTRIES = {"NO": (4.0, 57.9, 32.0, 81.0), "DK": (7.5, 54.4, 15.5, 57.9)}
_FLYWAY = (-25.0, 49.0, 32.0, 81.0)
_SAMPLE = 500


@dataclass(frozen=True)
class FieldBounds:
    """Where the fields are: the CRS for measuring, their bounds in it, and a few as written."""

    crs: CRS
    bounds: tuple[float, float, float, float]
    written: Floats | None = None

    def is_near(self, boxes: Floats) -> Flags:
        """Mark the points (x, y) or boxes (west, south, east, north) that are not far off."""
        low, high = np.array(self.bounds[:2]) - FAR_M, np.array(self.bounds[2:]) + FAR_M
        return np.asarray(((boxes[:, -2:] >= low) & (boxes[:, :2] <= high)).all(axis=1))


def sample(stated: StatedGeometry) -> Floats:
    """Give an even selection of the positions."""
    xy = stated.xy[stated.is_placed]
    return np.asarray(xy[:: len(xy) // _SAMPLE + 1])


def lonlat_of(xy: Floats, crs: CRS | str) -> Floats:
    """Give longitude and latitude, or NaN for numbers that are no place on Earth in this CRS."""
    lonlat = move(xy, crs, WGS84)
    return np.where((np.abs(lonlat) <= (180, 90)).all(axis=1, keepdims=True), lonlat, np.nan)


def on_flyway(xy: Floats, crs: CRS) -> Flags:
    """Mark the positions that lie between Belgium, Iceland and Svalbard."""
    return _within(lonlat_of(xy, crs), _FLYWAY)


def check_fields(raw: RawLayer, stated: StatedGeometry) -> None:
    """Hold the fields against the country and their own CRS, as there is nothing else yet."""
    xy, country = sample(stated), raw.settings.area.country
    home = _COUNTRIES.get(country or "", _FLYWAY)
    remedy = partial(_remedy, raw, stated, WGS84, partial(_within, box=home))
    if stated.crs is None:
        return raw.fault("Nothing says which CRS the coordinates are in.", remedy())
    lonlat = lonlat_of(xy, stated.crs)
    is_degrees = stated.crs.is_projected and _within(xy, _FLYWAY).all()
    if is_degrees or np.isnan(lonlat).mean() > 0.5:
        return raw.fault(_impossible(xy, stated.crs), remedy())
    if _within(lonlat, home).any():
        return None
    lon, lat = np.nanmedian(lonlat, axis=0).tolist()
    if _within(lonlat_of(xy[:, ::-1], stated.crs), home).all():
        return raw.fault(f"The fields lie at latitude {lat:.1f}, longitude {lon:.1f}.", remedy())
    if country or not _in_use(lonlat, stated.crs):
        raw.warnings.append(
            Message(
                "layers.unexpected_place",
                "{file}: the fields lie at latitude {lat:.1f}, longitude {lon:.1f}, which does not "
                "fit the country or the CRS ({crs}). Check both in pfgmap.toml.",
                file=raw.file.name,
                lat=lat,
                lon=lon,
                crs=crs_name(stated.crs),
            )
        )
    return None


def refuse_unknown(raw: RawLayer, stated: StatedGeometry, area: FieldBounds | None) -> None:
    """Add the fault of a layer with no CRS."""
    if area is None:
        remedy = _remedy(raw, stated, WGS84, lambda found: _within(found, _FLYWAY))
    else:
        remedy = _remedy(raw, stated, area.crs, area.is_near)
    raw.fault("Nothing says which CRS the coordinates are in.", remedy)


def refuse_far(raw: RawLayer, stated: StatedGeometry, area: FieldBounds, crs: CRS) -> None:
    """Add the fault of a layer of which nothing is near the fields."""
    xy = sample(stated)
    moved = move(xy, crs, area.crs)
    remedy = _remedy(raw, stated, area.crs, area.is_near, blame=_blame_fields(xy, crs, area))
    if np.isnan(lonlat_of(xy, crs)).all():
        return raw.fault(_impossible(xy, crs), remedy)
    gaps = np.hypot(*(moved - np.clip(moved, area.bounds[:2], area.bounds[2:])).T)
    far = f"about {np.nanmin(gaps) / 1000:,.0f} km" if np.isfinite(gaps).any() else "very far"
    return raw.fault(f"Read as {crs_name(crs)}, the layer lies {far} from the fields.", remedy)


def has_fix(stated: StatedGeometry, area: FieldBounds) -> bool:
    """Tell whether another CRS, or swapping the axes, would bring a layer to the fields."""
    return bool(_fixes(sample(stated), stated.crs, area.crs, area.is_near))


def _impossible(xy: Floats, crs: CRS) -> str:
    return f"Coordinates like {xy[0, 0]:.10g}, {xy[0, 1]:.10g} cannot be in {crs_name(crs)}."


def _within(lonlat: Floats, box: tuple[float, ...]) -> Flags:
    return np.asarray(((lonlat >= box[:2]) & (lonlat <= box[2:])).all(axis=1))


def _in_use(lonlat: Floats, crs: CRS) -> bool:
    """Allow a wide margin, since Norway uses UTM zone 33 from coast to coast."""
    box = np.array(crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90))
    return bool(_within(lonlat, tuple(box + np.array([-20, -10, 20, 10]))).any())


def _fixes(
    xy: Floats, own: CRS | None, target: CRS | str, fits: Callable[[Floats], Flags]
) -> list[tuple[str | None, bool]]:
    """List what fits best: a CRS (None for the layer's own), and whether to swap the axes."""
    if own is not None and fits(move(xy[:, ::-1], own, target)).mean() > 0.5:
        return [(None, True)]
    for is_swapped in (False, True):
        tried = xy[:, ::-1] if is_swapped else xy
        shares = {code: fits(move(tried, code, target)).mean() for code in _USUAL}
        if best := max(shares.values()):
            return [(code, is_swapped) for code, share in shares.items() if share >= best * 0.9]
    return []


def _remedy(
    raw: RawLayer,
    stated: StatedGeometry,
    target: CRS | str,
    fits: Callable[[Floats], Flags],
    blame: str = "",
) -> str:
    fixes = _fixes(sample(stated), stated.crs, target, fits)
    if not fixes:
        check = f'Check that it is the right file, and set its crs = "EPSG:..." {raw.section}.'
        return f"{check} {blame}".strip()
    codes = " or ".join(f'crs = "{code}" ({_USUAL[code]})' for code, _ in fixes[:3] if code)
    steps = [_swap(raw, stated)] * fixes[0][1]
    steps += [f"It would fit with {codes}: set the right one {raw.section}."] * bool(codes)
    return " ".join([*steps, blame]).strip()


def _swap(raw: RawLayer, stated: StatedGeometry) -> str:
    if not stated.columns:
        return 'East and north seem swapped: mend that with "Swap X and Y coordinates" in QGIS.'
    east, north = stated.columns
    swapped = f'{east} = "{raw.columns[north]}", {north} = "{raw.columns[east]}"'
    return (
        f"East and north seem swapped: exchange the two headings, or set columns = {{ {swapped} }} "
        f"{raw.section}."
    )


def _blame_fields(xy: Floats, crs: CRS, area: FieldBounds) -> str:
    """See whether it could be the fields that have the wrong CRS."""
    moved = move(xy, crs, area.crs)
    if area.written is None or np.isnan(moved).all():
        return ""
    layer = FieldBounds(area.crs, (*np.nanmin(moved, axis=0), *np.nanmax(moved, axis=0)))
    codes = [code for code, swap in _fixes(area.written, None, area.crs, layer.is_near) if not swap]
    return f'Or the fields are misplaced: they would fit with crs = "{codes[0]}".' if codes else ""
