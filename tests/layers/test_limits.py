"""Each limit at its real size, in a process with little memory and little time."""

import gzip
import io
import json
import subprocess
import sys
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

from pfgmap.core import limits
from tests.layers.conftest import Folder, frame, square, three_fields
from tests.tables.test_read import saved, workbook

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The caps are Linux's.")

# The imports are paid once. Each case then runs in a fork that may add 500 MB and 10 CPU seconds.
CAPPED = """
import os, re, resource, sys
from pathlib import Path
import pfgmap.publish.rasters
from pfgmap import PfgmapError
from pfgmap.project.drafting import plan_for
from pfgmap.project.project import Project
from pfgmap.project.results import gather_results
from pfgmap.project.run import plan_project

def rasters(folder):
    project = Project(folder)
    results = gather_results(project, plan=plan_for(project))
    pfgmap.publish.rasters.write_rasters(results, folder, resolution_m=1)

jobs = {"days": lambda folder: plan_project(folder, days=10**9), "pixels": rasters}
for folder in Path(sys.argv[1]).iterdir():
    if os.fork() == 0:
        held = int(re.search(r"VmData:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) * 1024
        resource.setrlimit(resource.RLIMIT_DATA, (held + 500 * 2**20,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
        try:
            jobs.get(folder.name, lambda folder: Project(folder).logs)(folder)
        except PfgmapError as error:
            (folder / "refusal").write_text(str(error))
        finally:
            os._exit(0)
    os.wait()
"""


def sparse(project, name, size):
    with project.add(name, "date,bag\n").open("r+b") as file:
        file.truncate(size)


def zip_of(project, name, members):
    with zipfile.ZipFile(project.layers / name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in members:
            archive.writestr(member, content)


def stated_size(project):
    """Write a large zip whose directory says that it unpacks to still more."""
    with zipfile.ZipFile(project.layers / "roads.zip", "w") as archive:
        archive.writestr("roads.shp", bytes(limits.MAX_UNPACKED_BYTES // limits.MAX_PACKING_RATIO))
        archive.filelist[0].file_size = limits.MAX_UNPACKED_BYTES + 1


def sheet_with(project, old, new):
    source = zipfile.ZipFile(io.BytesIO(saved(workbook(a=[["date", "bag"], [44102, 1]]))))
    zip_of(
        project, "hunts.xlsx", [(n, source.read(n).replace(old, new)) for n in source.namelist()]
    )


def many_features(project):
    column = {"encoding": "WKB", "geometry_types": []}
    geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": column}}
    table = pa.table({"geometry": pa.nulls(limits.MAX_ROWS + 1, pa.binary())})
    pq.write_table(
        table.replace_schema_metadata({"geo": json.dumps(geo)}), project.layers / "water.parquet"
    )


def wide_area(project):
    project.add("fields.gpkg", frame([square(), shapely.affinity.translate(square(), 2e5, 2e5)]))


SWOLLEN = limits.ALWAYS_UNPACKED_BYTES + 1
WIDE = ",".join(f"c{n}" for n in range(limits.MAX_COLUMNS))
CASES = {
    "file": (lambda p: sparse(p, "roads.gpkg", limits.MAX_FILE_BYTES + 1), "16,000,000,000"),
    "table": (lambda p: sparse(p, "hunts.csv", limits.MAX_TABLE_BYTES + 1), "2,000,000,000"),
    "unpacked": (stated_size, "16,000,000,000"),
    "zip": (lambda p: zip_of(p, "roads.zip", [("a.shp", bytes(SWOLLEN))]), "bytes unpacked"),
    "gzip": (lambda p: p.add("hunts.csv.gz", gzip.compress(bytes(10**7)) * 2000), "unpacked"),
    "xlsx": (lambda p: sheet_with(p, b"<sheetData>", b" " * SWOLLEN), "bytes unpacked"),
    "xlsx_rows": (lambda p: sheet_with(p, b'<row r="2"', b'<row r="2000000000"'), "more rows"),
    "members": (lambda p: zip_of(p, "roads.zip", [(str(n), "") for n in range(10_001)]), "10,000"),
    "rows": (lambda p: p.add("hunts.csv", "1\n" * (limits.MAX_ROWS + 2)), "10,000,000"),
    "features": (many_features, "10,000,000"),
    "columns": (lambda p: p.add("hunts.csv", WIDE + ",x" * 10**6), "2,000"),
    "cells": (lambda p: p.add("hunts.csv", WIDE + "\n1" * 300_000), "500,000,000"),
    "line": (lambda p: p.add("hunts.csv", "x" * 2 * limits.MAX_CELL_CHARACTERS), "10,000,000"),
    "days": (lambda p: p.add("pfgmap.toml", '[[teams]]\nname = "Nord"'), "366"),
    "pixels": (wide_area, "pixels"),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    root = tmp_path_factory.mktemp("limits")
    for name, (write, _) in CASES.items():
        project = Folder(root / name)
        project.add("fields.gpkg", three_fields())
        write(project)
    subprocess.run([sys.executable, "-c", CAPPED, root], check=True)
    yield {path.parent.name: path.read_text() for path in root.glob("*/refusal")}
    for large in root.glob("*/data/layers/*"):
        large.unlink()


@pytest.mark.parametrize("name", CASES)
def test_past_a_limit_we_refuse_quickly(refusals, name):
    assert CASES[name][1] in refusals[name]
