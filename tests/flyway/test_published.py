"""The built-in assessments: which season gets which, and how flat the best quota is."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from pfgmap.flyway import QuotaSettings, flyway_quota, published
from pfgmap.flyway.evidence import flyway_findings
from pfgmap.flyway.monitoring import published_years


@pytest.fixture(autouse=True)
def _outside_any_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def quota(**settings):
    return flyway_quota(QuotaSettings(**settings))


def test_the_season_of_2023(command):
    found = json.loads(command("quota", "--season", 2023, "--json").stdout)
    assert (found["population"], found["thaw_days"], found["rates_year"]) == (62_792, 9, 2023)
    assert 5000 <= found["total"] <= 9000
    low, high = found["nearly_as_good"]
    assert found["total"] - 4000 <= low < found["total"] < high <= found["total"] + 4000
    assert (found["warnings"], found["newest_rates_total"]) == ([], None)


@pytest.mark.parametrize(
    ("season", "population", "days", "rates"),
    [(2020, 68_400, 18, 2020), (2021, 70_884, 3, 2023), (2022, 61_644, 11, 2023)],
)
def test_each_season_gets_its_own_estimate(season, population, days, rates):
    found = quota(season=season)
    assert (found.population, found.thaw_days, found.rates_year) == (population, days, rates)
    assert ("not what was known" in " ".join(map(str, found.notes))) == (season < rates)


def test_with_no_season_the_newest_rates_stand_beside_the_old(command):
    spring = {"population": 62_800, "thaw_days": 9}
    undated, later = quota(**spring), quota(season=2024, **spring)
    assert (undated.total, undated.rates_year, undated.newest_rates_year) == (12_000, 2020, 2023)
    assert undated.newest_rates_total == later.total < 9000
    assert "The rates are one year older than this season." in map(str, later.notes)
    assert "under the rates of 2023" in command("quota").stdout
    table = json.loads(command("flyway", "strategy", "--season", 2024, "--json").stdout)
    assert "published in 2023" in table["notes"][0]


@pytest.mark.parametrize("population", [1000, 20_000, 400_000])
def test_far_from_the_goal_no_other_quota_is_called_as_good(population):
    assert quota(season=2023, population=population, thaw_days=9).nearly_as_good is None


def test_the_rates_agree_with_the_rows_beneath_them():
    found = published.newest_assessment()
    rates, years = found.parameters, {name: rows[:-1] for name, rows in found.years.items()}
    slope, intercept = np.polyfit(years["thaw_days"], np.log(years["young_per_adult"]), 1)
    assert rates.survival_mean == pytest.approx(years["survival"].mean(), abs=0.001)
    assert rates.survival_sd == pytest.approx(years["survival_sd"].mean(), abs=0.001)
    assert rates.log_age_ratio_intercept == pytest.approx(intercept, abs=0.02)
    assert rates.log_age_ratio_per_thaw_day == pytest.approx(slope, abs=0.001)
    counted = published_years()["thaw_days"][1:]
    assert years["thaw_days"][: len(counted)].tolist() == counted.tolist()


def test_the_report_shows_the_seasons_own_assessment():
    settings = QuotaSettings(season=2022)
    population, harvest, *_ = flyway_findings(flyway_quota(settings), settings, folder=Path())
    assert (population.values["year"], population.values["population"]) == (2022, 61_644)
    assert "harvest assessment 2023" in str(population.sentences[-1])
    assert "For 2022, the harvest is estimated at 9,800" in str(harvest.sentences[1])


def test_a_new_assessment_is_one_file(tmp_path, monkeypatch, request):
    folder = shutil.copytree(str(published._DATA), tmp_path / "tables")
    (folder / "assessment_2031.csv").write_text(
        '# source = "Made up"\n# survival_mean = 0.9\n# survival_sd = 0.01\n# vulnerability = 2\n'
        "# log_age_ratio_intercept = -1.2\n# log_age_ratio_per_thaw_day = 0\n"
        "year,may,may_low,may_high,thaw_days\n2031,70000,65000,75000,4\n",
        encoding="utf-8",
    )
    monkeypatch.setattr(published, "_DATA", folder)
    published._assessments.cache_clear()
    request.addfinalizer(published._assessments.cache_clear)
    found = quota(season=2031)
    surplus = (70_000 * 0.9 * (1 + np.exp(-1.2)) - 60_000) / 0.9 ** (8 / 12)
    assert (found.rates_year, found.total) == (2031, pytest.approx(surplus, abs=2000))
    assert (quota().total, quota().newest_rates_year) == (23_000, 2031)
    assert len(flyway_findings(found, QuotaSettings(season=2031), folder=Path())) == 4
