"""A short, real MCMC on made-up data with holes in it, and the checks on what it gives."""

import json
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from pfgmap import InputError
from pfgmap.flyway import QuotaSettings, Sampling, fit_population
from pfgmap.flyway.ipm import fit as ipm_fit
from pfgmap.flyway.ipm.hindcast import beside_assessment, hindcast
from pfgmap.flyway.ipm.posterior import Convergence, predictive_checks
from pfgmap.flyway.ipm.priors import OTHER_PRIORS, Priors
from pfgmap.flyway.monitoring import load_monitoring, up_to
from pfgmap.flyway.published import newest_assessment
from tests.flyway.simulated import TRUTH, simulated_table

LAST_FITTED = 2044
TABLE, TRUE_MAY = simulated_table()


class Remembering:
    """Sample for real once, and give those draws again, so that the tests can share them."""

    def __init__(self, sampler):
        self.posterior, self.asked = sampler.sample(Priors()), []

    def sample(self, priors):
        self.asked.append(priors)
        return self.posterior


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "counts.csv"
    TABLE.to_csv(path)
    return path


@pytest.fixture(scope="module")
def sampled(file):
    pytest.importorskip("numpyro")
    data = up_to(load_monitoring(file)[0], LAST_FITTED)
    return data, Remembering(ipm_fit._sampler(data, Sampling(chains=2, warmup=250, draws=250)))


@pytest.fixture
def fit(sampled, file, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ipm_fit, "_sampler", lambda *_: sampled[1])
    return fit_population(QuotaSettings(monitoring=file), until=LAST_FITTED)


def test_known_rates_are_recovered(fit):
    found = {row["name"]: row for row in fit.estimates}
    for name, truth in TRUTH.items():
        assert found[name]["low"] < truth < found[name]["high"], name
    # The priors are centred on 0 for these two, so only the data can have brought them here.
    assert found["log_age_ratio_per_thaw_day"]["median"] == pytest.approx(0.04, abs=0.008)
    assert found["november_undercount"]["median"] == pytest.approx(0.25, abs=0.04)
    years = pd.DataFrame(fit.years).assign(truth=lambda rows: rows["year"].map(TRUE_MAY))
    assert (years["may"] / years["truth"] - 1).abs().mean() < 0.03
    assert years["truth"].between(years["may_low"], years["may_high"]).mean() >= 0.85


def test_the_years_left_out_are_forecast(fit):
    assert [row["year"] for row in fit.hindcast] == list(range(2045, 2050))
    for row in fit.hindcast:
        # One of five 95% intervals may well miss, so allow three standard errors.
        error = np.log(row["high"] / row["low"]) / (2 * 1.96)
        assert abs(np.log(row["forecast"] / TRUE_MAY[row["year"]])) < 3 * error < 0.4
        assert row["may_count"] == TABLE.loc[row["year"], "may_count"]


def test_with_known_rates_the_forecast_is_plain_arithmetic():
    known = {"next_may": 70, "log_hazard": np.log(-np.log(0.9)), "log_age_ratio": np.log(0.2)}
    known |= {"per_thaw_day": 0.03, "hazard_spread": 0, "may_count_error": 0, "crippling": [0.2]}
    draws = {name: np.array([value], float) for name, value in known.items()}
    later = {"year": [2016, 2017, 2018], "thaw_days": [19, np.nan, 9]}
    later |= dict.fromkeys(
        ("harvest_norway", "harvest_denmark", "may_count", "cmr_may"), [4000] * 3
    )
    rows = hindcast(SimpleNamespace(draws=draws), later)
    second = 70_000 * 0.9 * (1 + 0.2 * np.exp(0.3)) - 0.9 ** (8 / 12) * 8000 / 0.8
    assert [row["forecast"] for row in rows] == [70_000, round(second, -2)]


def test_past_the_last_year_fitted_the_comparison_is_a_forecast():
    known = {"log_hazard": np.log(-np.log(0.9)), "log_age_ratio": np.log(0.2), "per_thaw_day": 0}
    known |= {"hazard_spread": 0, "crippling": [0], "may": [70, 80]}
    known |= {"survival": [0.95, 0.9], "age_ratio": [0.1, 0.2]}
    posterior = SimpleNamespace(draws={k: np.array([v], float) for k, v in known.items()})
    rows = beside_assessment(posterior, {"year": np.array([2021, 2022])}, newest_assessment())[:3]
    ahead = 80_000 * 0.9 * 1.2 - 0.9 ** (8 / 12) * (2791 + 6976)
    assert [(r["year"], r["forecast"], r["may"], r["their_may"], r["survival"]) for r in rows] == [
        (2021, False, 70_000, 70_884, 0.95),
        (2022, False, 80_000, 61_644, 0.9),
        (2023, True, round(ahead, -2), 62_792, None),
    ]
    assert (rows[0]["percent_over"], rows[0]["their_survival"]) == (-1.2, 0.872)


def test_predictive_checks_pass_the_data_and_catch_a_mistyped_count(sampled):
    data, sampler = sampled
    assert predictive_checks(data, sampler.posterior)[1] == []
    typo = data | {"nov_count": data["nov_count"] * np.where(data["year"] == 2040, 10, 1)}
    assert "nov_count scatters more than the model allows; check 2040" in str(
        predictive_checks(typo, sampler.posterior)[1]
    )


def test_bad_sampling_is_called_bad():
    good = Convergence({"a": 1.0}, {"a": 900}, divergences=0, draws=1000)
    assert good.faults == ()
    assert "R-hat" in replace(good, r_hat={"a": 1.2}).faults[0]
    assert "effective sample size" in replace(good, effective_size={"a": 20}).faults[0]
    assert "diverged" in replace(good, divergences=50).faults[0]


def test_chains_that_disagree_have_a_high_r_hat():
    sampler = pytest.importorskip("pfgmap.flyway.ipm.model")
    mixed = np.random.default_rng(0).normal(size=(2, 500))
    found = sampler._convergence({"vulnerability": mixed, "apart": mixed + np.c_[[0, 2]]}, 0)
    assert found.r_hat["vulnerability"] < 1.01 < 1.2 < found.r_hat["apart"]


def test_the_command_stores_what_quota_uses(command, fit, file, sampled, tmp_path):
    fitting = "flyway", "fit", "--data", file, "--until", LAST_FITTED
    assert "Under other priors" in command(*fitting, "--sensitivity").stdout
    assert set(sampled[1].asked) == {Priors(), *OTHER_PRIORS.values()}
    assert not (tmp_path / "models").exists()
    for _ in range(2):
        shown = json.loads(command(*fitting, "--out", "rates.json", "--json").stdout)
    quota = json.loads(command("quota", "--parameters", "rates.json", "--json").stdout)
    assert (quota["season"], quota["total"]) == (LAST_FITTED, shown["assessment"]["quota"])
    assert quota["population"] == fit.years[-1]["may"]


def test_a_users_file_is_never_written_over(fit, file, tmp_path):
    (tmp_path / "mine.json").write_text('{"survival_mean": 0.9}', encoding="utf-8")
    for path in (file, tmp_path / "mine.json"):
        before = path.read_bytes()
        with pytest.raises(InputError, match="not a stored fit"):
            fit.save(path)
        assert path.read_bytes() == before


@pytest.mark.parametrize("name", ["fit", "reproduce"])
def test_without_the_extra_it_says_how_to_install_it(command, monkeypatch, tmp_path, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "numpyro", None)
    shown = command("flyway", name)
    assert shown.returncode == 2
    assert 'pip install ".[ipm]"' in shown.stderr
