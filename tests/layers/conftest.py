"""A project folder with three square fields in Trøndelag, to which a test adds its own files."""

import geopandas as gpd
import pytest
import shapely

from pfgmap import InputError, load_settings
from pfgmap.layers.load import load_landscape, load_logs

X, Y, UTM = 610_000, 7_070_000, "EPSG:25832"


def square(east_m=0, north_m=0, side_m=200):
    return shapely.box(X + east_m, Y + north_m, X + east_m + side_m, Y + north_m + side_m)


def frame(shapes, crs=UTM, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=crs)


def three_fields():
    shapes = [square(), square(1000), square(5000, 5000)]
    return frame(shapes, field_id=["007", "12", "A3"], name=["Åkeren", "Søndre", "Næs"])


def lonlat(east_m, north_m):
    point = gpd.GeoSeries([shapely.Point(X + east_m, Y + north_m)], crs=UTM).to_crs(4326)[0]
    return f"{point.x:.7f},{point.y:.7f}"


def said(result):
    return " ".join(map(str, result.warnings))


class Folder:
    def __init__(self, path):
        self.path, self.layers = path, path / "data" / "layers"
        self.layers.mkdir(parents=True)

    def add(self, name, content, **options):
        path = (self.path if name.endswith(".toml") else self.layers) / name
        if isinstance(content, gpd.GeoDataFrame):
            content.to_file(path, **options)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def landscape(self):
        return load_landscape(self.path, load_settings(self.path))

    def logs(self):
        return load_logs(self.path, load_settings(self.path), self.landscape())

    def faults(self):
        with pytest.raises(InputError) as caught:
            self.logs()
        return str(caught.value)


@pytest.fixture
def empty(tmp_path):
    return Folder(tmp_path / "project")


@pytest.fixture
def project(empty):
    empty.add("fields.gpkg", three_fields())
    return empty
