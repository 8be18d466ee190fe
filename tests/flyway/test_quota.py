"""The quota: from the strategy to the area, and never for the wrong season."""

import json
import math
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from pfgmap import InputError, Settings
from pfgmap.flyway import QuotaSettings, flyway_quota
from pfgmap.flyway.quota import area_quota
from pfgmap.layers import Logs
from pfgmap.project.project import less_bag

STORED = Path(__file__).parent / "stored" / "format_1.json"
FIVE_KEYS = {
    "survival_mean": 0.935,
    "survival_sd": 0.02,
    "log_age_ratio_intercept": math.log(0.16),
    "log_age_ratio_per_thaw_day": math.log(0.37 / 0.16) / 27,
    "vulnerability": 2.1,
}


@pytest.fixture(autouse=True)
def _outside_any_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def area(season=2020, country="NO", bag=0, /, **settings):
    asked = QuotaSettings(**settings)
    quota = area_quota(asked, country=country, season=season, folder=Path())
    hunt = {"row": 2, "date": pd.Timestamp(season, 10, 1), "team": "", "bag": bag, "shots": 0}
    return less_bag(quota, Logs(hunts=pd.DataFrame([hunt])), Settings(), season=season)[0]


def keys(messages):
    return [message.key for message in messages]


def rates_file(encoding="utf-8", **changes):
    Path("rates.json").write_text(json.dumps(FIVE_KEYS | changes), encoding=encoding)
    return "rates.json"


@pytest.mark.parametrize(
    ("population", "days", "low", "high"),
    [(68_400, 18, 20_000, 24_000), (60_000, 9, 6000, 9000), (45_000, 9, 0, 0), (1000, 31, 0, 0)],
)
def test_published_states(command, population, days, low, high):
    found = json.loads(
        command("quota", "--population", population, "--thaw-days", days, "--json").stdout
    )
    assert low <= found["total"] <= high
    assert (found["norway"], found["denmark"]) == (found["total"] * 3 / 10, found["total"] * 7 / 10)
    assert (found["season"], found["local"], found["remaining"]) == (None, None, None)


@pytest.mark.parametrize("goal", [30_000, 60_000, 120_000])
def test_the_quota_brings_next_may_to_the_goal(goal):
    may = goal + 8000
    total = flyway_quota(QuotaSettings(population=may, thaw_days=27, goal=goal)).total
    assert may * 0.935 * 1.37 - 0.935 ** (8 / 12) * total == pytest.approx(goal, abs=1500)


def test_a_population_beyond_the_grid_gets_the_largest_quota_and_a_warning():
    found = flyway_quota(QuotaSettings(population=684_000, thaw_days=9))
    assert found.total == 50_000
    assert "quota.at_ceiling" in keys(found.warnings)


def test_it_shows_the_knife_edge_the_year_and_who_sets_the_quota(command):
    shown = command("quota")
    assert "59,800 birds would give" in shown.stdout
    assert "published in 2020" in shown.stdout
    assert "official quota is set by the AEWA" in shown.stdout
    assert "this is for 2020" in shown.stderr
    totals = [total for _, total in flyway_quota().across_interval]
    assert totals == sorted(totals)
    assert totals[-1] - totals[0] > 15_000


def test_old_rates_bring_a_warning():
    figures = {"population": 68_400, "thaw_days": 18, "local_share": 0.1}
    assert keys(area(2025, season=2025, **figures).warnings) == []
    (old,) = area(2026, season=2026, **figures).warnings
    assert "3 years old, as their data ends in 2023" in str(old)


@pytest.mark.parametrize(
    ("country", "bag", "settings", "local", "remaining"),
    [
        ("NO", 60, {"total": 22_000, "local_share": 0.1}, 660, 600),
        ("DK", 0, {"total": 22_000, "local_share": 0.1}, 1540, 1540),
        ("NO", 0, {"total": 1000, "local_share": 0.57}, 171, 171),
        ("NO", 0, {"total": 22_000, "local_share": 0.5, "norway_share": 0.4}, 4400, 4400),
        ("NO", 0, {"total": 1000, "local_share": 0.333}, 99, 99),  # 99.9, rounded down
        (None, 70, {"local": 50}, 50, 0),
        ("NO", 0, {"local": 0, "total": 22_000, "local_share": 0.1}, 0, 0),
        ("NO", 0, {"total": 0, "local_share": 0.1}, 0, 0),
    ],
)
def test_shares(country, bag, settings, local, remaining):
    found = area(2024, country, bag, season=2024, **settings)
    assert (found.local, found.remaining, found.warnings) == (local, remaining, ())


@pytest.mark.parametrize(
    ("season", "country", "settings", "why"),
    [
        (2021, "NO", {"season": 2020, "local_share": 0.1}, "quota.other_season"),
        (2021, "NO", {"season": 2020, "local": 500}, "quota.other_season"),
        (2024, "NO", {"season": 2024, "local_share": 0.1}, "quota.no_figures"),
        (2024, "NO", {"local_share": 0.1}, "quota.no_figures"),
        (2019, "NO", {"local_share": 0.1}, "quota.no_figures"),
        (2020, "NO", {}, "quota.no_share"),
        (2020, None, {"local_share": 0.1}, "quota.no_country"),
    ],
)
def test_no_quota_comes_with_its_reason(season, country, settings, why):
    found = area(season, country, **settings)
    assert (found.season, found.local, found.remaining) == (season, None, None)
    assert keys(found.warnings) == [why]


def test_figures_with_no_season_are_used_with_a_warning():
    found = area(2030, local=500)
    assert (found.local, keys(found.warnings)) == (500, ["quota.undated"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_five_keys_are_enough(encoding):
    found = flyway_quota(QuotaSettings(parameters=rates_file(encoding)))
    assert found.across_interval == flyway_quota().across_interval
    assert found.rates_year is None


def test_other_rates_give_another_quota_and_stray_keys_are_named():
    found = flyway_quota(QuotaSettings(parameters=rates_file(survival_mean=0.85, yeer=2020)))
    assert found.total == pytest.approx((68_400 * 0.85 * 1.28 - 60_000) / 0.85 ** (2 / 3), abs=2500)
    assert "yeer" in str(found.warnings)


def test_a_stored_fit_of_format_1_gives_its_own_population():
    stored = json.loads(STORED.read_text(encoding="utf-8"))
    found = area(2019, season=2019, parameters=STORED, local_share=0.1)
    assert found.population == stored["may"][-2]["population"]
    assert (found.thaw_days, found.rates_year, found.warnings) == (9, 2020, ())
    assert area(2024, parameters=STORED, local_share=0.1).total is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"survival_mean": 93.5}, "survival_mean"),
        ({"survival_sd": 0.29}, "too large"),
        ({"vulnerability": None}, "vulnerability"),
        ({"log_age_ratio_intercept": math.nan}, "finite"),
        ({"format": 2}, "later pfgmap"),
    ],
)
def test_bad_rates_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        flyway_quota(QuotaSettings(parameters=rates_file(**changes)))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--population 68 --thaw-days 9", "whole birds"),
        ("--population 68400", "thaw days too"),
        ("--population 68400 --thaw-days 32", "--thaw-days"),
        ("--population 68400 --thaw-days nan", "--thaw-days"),
        ("--population 68400 --thaw-days 9 --interval 70000 80000", "within its interval"),
        ("--season 2024", "for 2024"),
        ("--parameters nowhere.json", "no such file"),
        ("nowhere", "no such folder"),
    ],
)
def test_bad_arguments(command, arguments, words):
    shown = command("quota", *arguments.split())
    assert (shown.returncode, shown.stdout) == (2, "")
    assert words in shown.stderr


def test_a_project_gives_the_season_and_the_logged_bag(command, example):
    lines = (example / "data/layers/hunts.csv").read_text(encoding="utf-8").splitlines()
    column = lines[0].split(",").index("bag")
    bag = sum(int(line.split(",")[column]) for line in lines if line.startswith("2020"))
    found = json.loads(command("quota", example, "--json").stdout)
    assert (found["season"], found["local"]) == (2020, found["norway"] / 10)
    assert 0 < found["remaining"] == found["local"] - bag
    later = json.loads(command("quota", example, "--season", 2024, "--json").stdout)
    assert (later["season"], later["total"]) == (2024, None)


def test_figures_on_the_command_line_overrule_an_adopted_quota(command, tmp_path):
    toml = '[area]\ncountry="DK"\n[plan]\nstart=2024-10-01\n[quota]\nseason=2024\ntotal=30000\n'
    (tmp_path / "pfgmap.toml").write_text(f"{toml}local_share=0.1", encoding="utf-8")
    assert json.loads(command("quota", "--json").stdout)["remaining"] == 2100
    asked = command("quota", "--population", 45_000, "--thaw-days", 9, "--json")
    assert json.loads(asked.stdout)["local"] == 0


def test_with_no_project_nothing_heavy_is_imported():
    code = "from pfgmap.project.quota import *; import sys; project_quota(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "pfgmap.flyway.optimisation" in loaded
    assert not {"pandas", "shapely", "jax", "matplotlib", "scipy.stats"} & set(loaded)


def test_figures_on_the_command_line_leave_the_areas_own_quota(command, tmp_path):
    toml = "[plan]\nstart=2020-10-01\n[quota]\nseason=2020\nlocal=50"
    (tmp_path / "pfgmap.toml").write_text(toml, encoding="utf-8")
    found = json.loads(command("quota", "--population", 45_000, "--thaw-days", 9, "--json").stdout)
    assert (found["total"], found["local"]) == (0, 50)
