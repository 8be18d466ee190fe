"""`init`, and the steps of a run as commands of their own."""

import json
import subprocess
import sys
from datetime import date

import geopandas as gpd
import pytest
import rasterio
import typer.main

import pfgmap
from pfgmap.project.drafting import plan_for
from pfgmap.project.project import Project
from pfgmap.project.results import gather_results
from pfgmap_cli import terminal
from pfgmap_cli.app import app
from tests.project.conftest import snapshot


def test_init_never_replaces_a_file(small, command):
    before = snapshot(small)
    assert command("init", small).returncode == 2
    (small / "pfgmap.toml").unlink()
    assert command("init", small, "--example").returncode == 2
    assert command("init", small).returncode == 0
    del before["pfgmap.toml"]
    assert before.items() <= snapshot(small).items()


def test_a_new_project_with_only_fields_gets_maps(small, tmp_path, command):
    folder = tmp_path / "new"
    command("init", folder)
    assert command("run", folder).returncode == 2
    (small / "data/layers/fields.gpkg").rename(folder / "data/layers/fields.gpkg")
    done = command("run", folder, "--json")
    result = json.loads(done.stdout)
    assert (result["fields"], result["plan"]["hunts"], result["quota"]["local"]) == (12, 0, None)
    assert "roost" in done.stderr
    assert (folder / "outputs" / "index.html").is_file()


def test_the_steps_together_write_what_a_run_does(small, tmp_path):
    pfgmap.run_project(small)
    whole = snapshot(small)
    for path in (*small.glob("outputs/*.*"), *small.glob("models/*")):
        if path.is_file():
            path.unlink()
    pfgmap.fit_project(small)
    pfgmap.plan_project(small)
    pfgmap.map_project(small)
    pfgmap.export_project(small, formats=["tif", "gpkg"])
    pfgmap.report_project(small)
    stepwise = snapshot(small)
    assert [name for name in whole if stepwise[name] != whole[name]] == []


def test_the_report_shows_the_last_plan_and_says_when_it_is_outdated(small):
    pfgmap.map_project(small)
    planned = pfgmap.plan_project(small, start=date(2020, 10, 5), days=3)
    assert "project.pages_outdated" in {warning.key for warning in planned.warnings}
    assert pfgmap.report_project(small).plan == planned.plan
    (small / "data/layers/hunts.csv").write_text("date,field_id,bag\n2020-10-04,1,9\n", "utf-8")
    shown = pfgmap.report_project(small)
    assert shown.plan.hunts == planned.plan.hunts
    assert "project.plan_outdated" in {warning.key for warning in shown.warnings}


def test_one_municipality_is_exported_beside_the_whole(small, command):
    assert command("export", small, "--format", "gpkg").returncode == 0
    options = ["--municipality", "vest", "--crs", "EPSG:25833", "--resolution", "25"]
    assert command("export", small, "--format", "tif,gpkg", *options).returncode == 0
    (part,) = (small / "outputs" / "municipalities").iterdir()
    assert [len(gpd.read_file(f / "fields.gpkg")) for f in (small / "outputs", part)] == [12, 5]
    with rasterio.open(part / "occurrence.tif") as raster:
        assert (raster.res, raster.crs.to_epsg()) == ((25, 25), 25833)


@pytest.mark.parametrize(
    "options", [["--format", "dwg"], ["--resolution", "0"], ["--resolution", "nan"], ["--crs", "?"]]
)
def test_bad_export_options(small, command, options):
    assert command("export", small, *options).returncode == 2


def test_sums_by_municipality_lose_no_field_and_no_goose(small):
    log = "date,field_id,bag\n2019-09-20,2,50\n2020-09-20,2,9\n2020-09-21,7,4\n2020-09-22,lost,3\n"
    (small / "data/layers/hunts.csv").write_text(log, "utf-8")
    project = Project(small)
    results = gather_results(project, plan=plan_for(project))
    sums = results.municipalities
    assert sums["municipality"].tolist() == ["Vest", "Øst", ""]
    assert (sums["fields"].tolist(), sums["bag"].tolist()) == ([5, 6, 1], [9, 4, 3])
    assert sums["area_ha"].tolist() == pytest.approx([20, 24, 4], rel=0.002)
    assert sums["hunts_planned"].sum() == len(results.plan.hunts) > 0


def commands(group):
    for command in group.commands.values():
        yield from commands(command) if hasattr(command, "commands") else [command]


def test_every_command_has_an_example():
    for command in commands(typer.main.get_command(app)):
        assert "pfgmap " in command.help.partition("Example")[2], command.name


def test_help_imports_nothing_heavy():
    code = "import sys, pfgmap_cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "pydantic", "matplotlib"} & set(loaded)


def test_the_terminal_puts_first_what_calls_for_action(capsys):
    with terminal.progress() as step:
        for name in ("fields", "roads", "roosts"):
            step(name)
    keys = ("export.sharing", "layers.off_fields", "unsafe.warning")
    terminal.warn(pfgmap.Message(key, key) for key in keys)
    assert capsys.readouterr().err.splitlines() == [
        "fields ...",
        "Warning: unsafe.warning",
        "Warning: layers.off_fields",
        "Note: export.sharing",
    ]
