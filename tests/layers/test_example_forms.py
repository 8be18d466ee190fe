"""The example's logs, saved as people save them, give the same logs, models and plan."""

import gzip
import shutil
import zipfile

import pandas as pd
import pytest

from pfgmap.habitat.store import model_files
from pfgmap.project.project import Project
from pfgmap.schedule.planning.planner import make_plan
from tests.conftest import copy_example

NORWEGIAN = {"date": "Dato", "field_id": "Jorde", "count": "Antall", "species": "Art"}
NORWEGIAN |= {"team": "Lag", "bag": "Felt", "shots": "Skudd"}
DANISH = {"date": "Dato", "field_id": "Mark", "count": "Antal", "species": "Art"}
DANISH |= {"team": "Hold", "bag": "Udbytte", "shots": "Skud"}
MONTHS = {8: "aug.", 9: "sep.", 10: "okt.", 11: "nov.", 12: "des."}


def text(*, encoding="utf-8", sep=",", end="\n", top="", pack=bytes, name="csv"):
    def save(log, stem):
        content = top + log.to_csv(index=False, sep=sep, lineterminator=end)
        stem.with_suffix(f".{name}").write_bytes(pack(content.encode(encoding)))

    return save


def changed(change, save=None):
    return lambda log, stem: (save or text(sep=";"))(change(log), stem)


def dated(write):
    return changed(lambda log: log.assign(date=write(pd.to_datetime(log["date"]))))


def numbers(log, write):
    names = [name for name in ("count", "bag", "shots") if name in log]
    return log.assign(**{name: log[name].astype(int).map(write) for name in names})


def untidy(log):
    log = " " + log.rename(columns=lambda name: f" {name.upper()} ") + "  "
    log.insert(1, "", "")
    return log.reindex([*log.index[:5], -1, *log.index[5:], -2])


def as_workbook(log, stem):
    typed = numbers(log, int).assign(date=pd.to_datetime(log["date"]))
    typed = typed.assign(field_id=log["field_id"].astype(float)).rename(columns=NORWEGIAN)
    typed.to_excel(stem.with_suffix(".xlsx"), index=False, startrow=2, startcol=1)


def as_zip(log, stem):
    with zipfile.ZipFile(stem.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/log.csv", log.to_csv(index=False))


def in_utc(days):
    just_after_midnight = days.dt.tz_localize("Europe/Oslo") + pd.Timedelta(minutes=10)
    return just_after_midnight.dt.tz_convert("UTC").dt.strftime("%Y-%m-%dT%H:%MZ")


FORMS = {
    "mark": text(encoding="utf-8-sig", end="\r\n"),
    "utf-16 and tabs": text(encoding="utf-16", sep="\t", end="\r\n", name="txt"),
    "windows-1252": text(encoding="cp1252", sep=";", end="\r"),
    "sep line": text(sep=";", top="sep=;\n"),
    "gzip": text(pack=gzip.compress, name="csv.gz"),
    "zip": as_zip,
    "xlsx": as_workbook,
    "title and spaces": changed(untidy, text(top="Gåsejakt, høsten 2020\n\n")),
    "norwegian": changed(lambda log: log.rename(columns=NORWEGIAN)),
    "danish": changed(lambda log: log.rename(columns=DANISH)),
    "thousands": changed(lambda log: numbers(log, lambda n: f"{n:,}".replace(",", "."))),
    "decimal commas": changed(
        lambda log: numbers(log, lambda n: f"{n:,}".replace(",", " ") + ",0")
    ),
    "float ids": changed(lambda log: log.assign(field_id=log["field_id"] + ".0")),
    "28.09.2020": dated(lambda days: days.dt.strftime("%d.%m.%Y")),
    "28/9-2020": dated(lambda days: days.map(lambda d: f"{d.day}/{d.month}-{d.year}")),
    "28. sep. 2020": dated(lambda days: days.map(lambda d: f"{d.day}. {MONTHS[d.month]} {d.year}")),
    "date numbers": dated(lambda days: (days - pd.Timestamp("1899-12-30")).dt.days),
    "times in utc": dated(in_utc),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return Project(copy_example(tmp_path_factory.mktemp("clean")))


def resaved(clean, folder, form):
    project = Project(shutil.copytree(clean.folder, folder / "copy"))
    project.landscape, project.predictors = clean.landscape, clean.predictors
    for name in ("observations", "hunts"):
        path = project.folder / "data" / "layers" / f"{name}.csv"
        log = pd.read_csv(path, dtype=str, keep_default_na=False)
        path.unlink()
        FORMS[form](log, path)
    return project


def plan(project):
    given = (project.landscape, project.logs, project.fit(), project.settings)
    return make_plan(*given, start=project.start, days=7, remaining=300).hunts


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_identical_logs(clean, tmp_path, form):
    logs = resaved(clean, tmp_path, form).logs
    assert logs.warnings == ()
    for name in ("observations", "greylags", "hunts"):
        ours, theirs = (getattr(log, name).drop(columns="row") for log in (clean.logs, logs))
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def test_identical_logs_on_other_rows_give_identical_models_and_plans(clean, tmp_path):
    project = resaved(clean, tmp_path, "xlsx")
    assert model_files(project.fit()) == model_files(clean.fit()) != {}
    assert plan(project) == plan(clean) != ()
