"""Strategies, forecasts and the report's section."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pfgmap import Quota
from pfgmap.flyway import QuotaSettings, flyway_quota, forecast_population, tabulate_strategy
from pfgmap.flyway.dynamics import next_may, survival
from pfgmap.flyway.evidence import flyway_findings
from pfgmap.flyway.published import first_assessment


@pytest.fixture(autouse=True)
def _outside_any_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_next_may_agrees_with_the_reports_equation_in_rates():
    may, theta, r, v, k = 70.0, 0.93, 0.3, 2.1, 0.12
    kill = may * theta ** (4 / 12) * k * (1 + v * r)
    assert next_may(may, kill, theta, r) == pytest.approx(may * theta * (1 - k + r * (1 - v * k)))


def test_survival_has_the_mean_and_spread_that_were_asked_for():
    drawn = survival(
        first_assessment().parameters, np.random.default_rng(0).standard_normal(200_000)
    )
    assert (drawn.mean(), drawn.std()) == pytest.approx((0.935, 0.02), abs=3e-4)


def test_the_table_has_the_shape_that_the_report_describes():
    rows = pd.DataFrame(tabulate_strategy().rows)
    quotas = rows.pivot_table("quota", "population", "thaw_days")
    assert (np.diff(quotas, axis=0) >= 0).all()
    assert (np.diff(quotas, axis=1) >= 0).all()
    assert not quotas.loc[:49_000, :20].to_numpy().any()
    assert quotas.loc[55_000, 0] == 0
    assert quotas.loc[65_000, 28] == pytest.approx(26_000, abs=2000)
    assert (rows["norway"] + rows["denmark"] == rows["quota"]).all()


def test_the_strategy_is_printed_and_drawn(command):
    shown = command("flyway", "strategy", "--chart", "strategy.png", "--goal", 70_000)
    assert "goal 70,000" in shown.stdout
    assert Path("strategy.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("young", "adults", "closed"), [(8968, 67_032, False), (4000, 36_000, True)]
)
def test_emergency_closure(command, young, adults, closed):
    state = "--young", young, "--adults", adults, "--thaw-days", 9
    shown = command("flyway", "strategy", "--model", "three-year", *state, "--json")
    assert json.loads(shown.stdout)["decision"]["emergency_closure"] is closed


def test_only_density_dependent_survival_eases_the_hunt_on_a_huge_population(command):
    assert tabulate_strategy(model="M2").rows[-1]["harvest_rate"] < 0.16
    assert tabulate_strategy(model="equal").rows[-1]["harvest_rate"] == 0.16
    assert "Harvest rate of adults" in command("flyway", "strategy", "--model", "m3").stdout


def test_with_no_uncertainty_the_forecast_is_plain_arithmetic():
    rates = {"survival_mean": 0.9, "survival_sd": 0, "vulnerability": 2, "log_age_ratio_sd": 0}
    rates |= {"log_age_ratio_intercept": np.log(0.25), "log_age_ratio_per_thaw_day": 0}
    Path("rates.json").write_text(json.dumps(rates), encoding="utf-8")
    settings = QuotaSettings(
        population=80_000,
        population_interval=(80_000, 80_000),
        thaw_days=9,
        parameters="rates.json",
    )
    found, may = forecast_population(settings, harvest=15_000, years=5), [80_000]
    for row in found.years:
        may.append(may[-1] * 0.9 * 1.25 - 0.9 ** (2 / 3) * 15_000)
        assert (row["low"], row["high"]) == pytest.approx((may[-1], may[-1]), abs=50)
        assert row["chance_near_goal"] == (abs(may[-1] - 60_000) <= 10_000)
    assert found.years_to_goal == np.argmax(np.array(may) < 60_500) == 5


def test_the_strategy_holds_the_goal_and_a_small_harvest_never_reaches_it():
    steered, left = forecast_population(), forecast_population(harvest=5000)
    assert steered.years[-1]["population"] == pytest.approx(60_000, abs=1500)
    assert steered.years[-1]["chance_near_goal"] > 0.9 > 0.1 > left.years[-1]["chance_near_goal"]
    assert (steered.years_to_goal, left.years_to_goal) == (1, None)


def test_the_nine_models_forecast_the_next_count(command):
    state = "--young", 8968, "--adults", 67_032, "--thaw-days", 9, "--harvest", 11_300
    found = json.loads(command("flyway", "forecast", *state, "--json").stdout)
    assert found["years"][0]["population"] == pytest.approx(74_800, abs=1000)
    assert "From 76,000 birds" in command("flyway", "forecast", *state).stdout


@pytest.mark.parametrize(
    "arguments",
    [
        "strategy --model M9",
        "strategy --model equal --young 8000",
        "strategy --model equal --young 8 --adults 60 --thaw-days 8",
        "strategy --goal 60",
        "strategy --chart strategy.doc",
        "forecast --harvest 15",
        "forecast --quota-met 62",
        "forecast --years 0",
        "forecast --season 2024",
        "breeding --predictor snow",
        "harvest-rates --until 1980",
        "fit --until 1993",
        "fit --draws 1",
    ],
)
def test_bad_arguments(command, arguments):
    shown = command("flyway", *arguments.split())
    assert (shown.returncode, shown.stdout) == (2, "")


def test_the_report_gets_four_charts_or_says_what_it_needs():
    found = flyway_findings(flyway_quota(), QuotaSettings(), folder=Path())
    assert [len(finding.charts) for finding in found] == [1, 1, 1, 1]
    assert found[1].values["mean_harvest"] == 13_400
    assert found[3].values["quota_met"][0]["harvest"] == flyway_quota().total
    json.dumps([finding.to_dict() for finding in found], allow_nan=False)
    assert flyway_findings(Quota(2024), QuotaSettings(), folder=Path())[3].needs
