"""Every published result, with a short real MCMC for those of the integrated model."""

import json

import pytest

from pfgmap import flyway
from pfgmap.flyway.monitoring import published_rows
from pfgmap.flyway.reproduction import beside_published, report_16

KEYS = [row["key"] for row in published_rows("published")]
# The full run has these at the low end of their ranges (docs/flyway.md), and a short one is
# rougher: by one step of the quota, and by about two Monte Carlo errors of the age ratio.
SHORT_RUN_ERROR = {
    "ipm_quota_68400_18_days": 1000,
    "ipm_quota_60000_9_days": 1000,
    "ipm_age_ratio_1998": 0.004,
}


def test_all_that_needs_no_mcmc_is_inside_its_range(command):
    shown = command("flyway", "reproduce", "--no-mcmc", "--json")
    ours = json.loads(shown.stdout)
    assert (shown.returncode, list(ours), len(KEYS)) == (0, KEYS, 37)
    for row in published_rows("published"):
        if row["key"].startswith("ipm_"):
            assert ours[row["key"]] is None
        else:
            assert float(row["low"]) <= ours[row["key"]] <= float(row["high"]), row["key"]


def test_the_integrated_model_is_inside_its_ranges():
    pytest.importorskip("numpyro")
    fit = flyway.fit_population(sampling=flyway.Sampling(chains=2, warmup=250, draws=300))
    rows = [row for row in beside_published(report_16(fit)) if row["key"].startswith("ipm_")]
    assert len(rows) == 11
    for row in rows:
        slack = SHORT_RUN_ERROR.get(row["key"], 0)
        assert row["low"] - slack <= row["ours"] <= row["high"], row
    # The fit was not built to match the later assessment, so this holds it only to its own claim:
    # its intervals for the three springs that it never saw cover that assessment's estimates.
    unseen = [row for row in fit.beside_assessment if row["forecast"]]
    assert [row["year"] for row in unseen[:3]] == [2021, 2022, 2023]
    assert all(row["may_low"] < row["their_may"] < row["may_high"] for row in unseen)


def test_a_miss_gives_status_1(command, monkeypatch):
    rows = beside_published(
        {"evpi": 0.21, "evpi_percent": 3.6, "years_to_goal_harvest_11300": None}
    )
    monkeypatch.setattr(flyway, "reproduce", lambda **_: flyway.Reproduction(rows=rows))
    shown = command("flyway", "reproduce")
    assert shown.returncode == 1
    assert "evpi, years_to_goal_harvest_11300." in shown.stderr
    assert "1 of 37" in shown.stdout
