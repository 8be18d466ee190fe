"""The script that a GIS analyst would write for the same maps: the baseline of `benchmarks.scale`.

It checks and repairs nothing, makes no plan and no report, and its page needs the network.
"""

from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import statsmodels.api as sm
from rasterio import features
from rasterio.transform import from_origin

MEASURES = ("occurrence", "return_days", "sensitivity", "suitability")


def run(folder: Path, stage: Callable[[str], None]) -> None:
    """Write under `folder / "plain"`, on pixels as large as those of pfgmap's own run there."""
    layers, out = folder / "data" / "layers", folder / "plain"
    out.mkdir(exist_ok=True)
    with rasterio.open(folder / "outputs" / "occurrence.tif") as ours:
        pixel_m = ours.res[0]
    stage("read")
    land = {path.stem: gpd.read_file(path) for path in layers.glob("*.gpkg")}
    fields, log = land["fields"], pd.read_csv(layers / "observations.csv")
    flocks = gpd.GeoDataFrame(geometry=gpd.points_from_xy(log["lon"], log["lat"]), crs=4326)
    seen = fields.index.isin(gpd.sjoin(flocks.to_crs(fields.crs), fields)["index_right"])
    stage("distances")
    centres = _measure(fields, land)
    stage("models")
    _fit(fields, seen, centres.within(land["survey"].union_all()))
    stage("rasters")
    _rasterize(fields, out, pixel_m)
    stage("table")
    fields.to_file(out / "fields.gpkg")
    stage("map")
    fields[["field_id", *MEASURES, "geometry"]].explore("suitability").save(out / "index.html")


def _measure(fields: gpd.GeoDataFrame, land: dict[str, gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    centres, roads = gpd.GeoDataFrame(geometry=fields.centroid), land["roads"]
    targets = {name: land[name] for name in ("roosts", "buildings", "forest")}
    for name, target in (targets | dict(iter(roads.groupby("class")))).items():
        joined = gpd.sjoin_nearest(centres, target, distance_col="metres")
        fields[f"{name}_km"] = joined.groupby(level=0)["metres"].min() / 1_000
    fields["log_ha"] = np.log(fields.area / 1e4)
    return centres


def _fit(fields: gpd.GeoDataFrame, seen: np.ndarray, surveyed: pd.Series) -> None:
    design = sm.add_constant(fields[["roosts_km", "log_ha", "small_km"]])
    model = sm.GLM(seen[surveyed], design[surveyed], family=sm.families.Binomial()).fit()
    fields["occurrence"] = model.predict(design)
    # A rule of thumb stands in for the return-time model, to have four maps to write.
    fields["return_days"] = (3 + fields["roosts_km"]).clip(1, 40)
    fields["sensitivity"] = fields["occurrence"] * fields["return_days"]
    fields["suitability"] = 4 * fields["occurrence"] / fields["return_days"].clip(lower=4)


def _rasterize(fields: gpd.GeoDataFrame, out: Path, pixel_m: float) -> None:
    west, south, east, north = fields.total_bounds
    height, width = int((north - south) / pixel_m) + 1, int((east - west) / pixel_m) + 1
    transform = from_origin(west, north, pixel_m, pixel_m)
    profile = {"count": 1, "dtype": "float32", "nodata": -1, "compress": "deflate"}
    for measure in MEASURES:
        shapes = zip(fields.geometry, fields[measure], strict=True)
        pixels = features.rasterize(shapes, (height, width), -1, transform=transform, dtype="f4")
        place = {"crs": fields.crs, "transform": transform, "height": height, "width": width}
        with rasterio.open(out / f"{measure}.tif", "w", "COG", **profile, **place) as raster:
            raster.write(pixels, 1)
