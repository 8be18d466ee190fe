"""An empty Norwegian project, and ways to look at what an import has made of it."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

from pfgmap import import_files, init_project, load_settings
from pfgmap.layers.load import load_landscape, load_logs


@dataclass
class Project:
    folder: Path

    @property
    def layers(self):
        return self.folder / "data" / "layers"

    @property
    def settings(self):
        return load_settings(self.folder)

    def set(self, text):
        with (self.folder / "pfgmap.toml").open("a", encoding="utf-8") as file:
            file.write(f"\n{text}\n")

    def add(self, *files, **options):
        return import_files(files, self.folder, **options)

    def counts(self, file, **options):
        """Import one file, and give its source, what it added and what it left out."""
        (report,) = self.add(file, **options).to_dict()["imported"]
        return report["source"], report["added"], report["left_out"]

    def layer(self, name):
        return gpd.read_file(self.layers / f"{name}.gpkg")

    def sightings(self):
        rows = pd.read_csv(self.layers / "observations.csv", dtype=str, keep_default_na=False)
        return [(row.date, float(row.lon), float(row.lat), row[5]) for row in rows.itertuples()]

    def load(self):
        landscape = load_landscape(self.folder, self.settings)
        return landscape, load_logs(self.folder, self.settings, landscape)

    def bytes(self):
        files = (path for path in self.folder.rglob("*") if path.name != ".pfgmap.lock")
        return {path: path.read_bytes() for path in files if path.is_file()}


@pytest.fixture
def project(tmp_path):
    init_project(folder := tmp_path / "Gås på Nesset")
    (folder / "pfgmap.toml").write_text('[area]\ncountry = "NO"\n', encoding="utf-8")
    return Project(folder)
