"""Learning, harvest rates and breeding: each recovers a planted truth."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, special, stats

from pfgmap.flyway import QuotaSettings, estimate_harvest_rates, model_breeding
from pfgmap.flyway.breeding import fit_logit
from pfgmap.flyway.harvest_rates import find_turn
from pfgmap.flyway.monitoring import published_rows
from pfgmap.flyway.nine_models import learn, maximin, value_of_information, worst_regrets


@pytest.fixture
def saved(tmp_path):
    def save(**columns):
        pd.DataFrame(columns).to_csv(tmp_path / "counts.csv", index=False)
        return QuotaSettings(monitoring=tmp_path / "counts.csv")

    return save


def test_the_published_table_of_values_gives_the_published_summaries():
    values = pd.DataFrame(published_rows("objective_values")).iloc[:, 1:].to_numpy(float)
    assert (maximin(values), worst_regrets(values).argmin()) == (2, 9)
    found = list(value_of_information(values).values())
    assert found == pytest.approx([0.164, 3.0, 0.119, 0.006, 0.338], rel=0.002, abs=5e-4)


def test_the_weights_find_the_model_that_made_the_counts(saved):
    days, total, young = np.random.default_rng(0).integers(0, 29, 200), [90.0], [9.0]
    for d in days[1:]:
        theta, p = special.expit([4.293 + 0.053 * d - 0.044 * total[-1], -1.989 + 0.027 * d])
        total.append(total[-1] * theta * (1 + 1.1 * p / (1 - p)) - 1)
        young.append(p * total[-1])
    counts = {"population": np.round(total, 3) * 1000, "young": np.round(young, 3) * 1000}
    counts = {name: np.rint(values).astype(int) for name, values in counts.items()}
    bags = {"harvest_denmark": [700] * 199 + [None], "harvest_norway": 300}
    found = learn(saved(year=1901 + np.arange(200), thaw_days=days, **counts, **bags).monitoring)
    assert found.latest[5] > 0.95
    assert "stand still in 2100" in found.notes[1]


def test_harvest_rates_by_hand(saved):
    found = estimate_harvest_rates(
        saved(
            year=[2021, 2022],
            may_count=[None, 70_000],
            nov_count=[1000, 60_000],
            harvest_norway=[2000, 2000],
            harvest_denmark=[8000, 8000],
            birds_aged=[1000, 1000],
            young_aged=[100, 100],
            young_share_bag_norway=[0.5, 0.5],
            young_share_bag_denmark=[0.25, 0.25],
        )
    )
    september, young = 60_000 / 0.994**2 + 6000, 6000 / 0.994**2 + 1000 + 1000
    assert found.years[0]["september"] == round(70_000 / 0.994**8 + 10_000, -2)
    expected = [10_000 / september, 3000 / young, 7000 / (september - young)]
    rates = [found.years[1][name] for name in ("rate", "rate_young", "rate_adults")]
    assert rates == pytest.approx(expected, abs=5e-4)
    assert found.juvenile_bias == {"overall": 3.9, "norway": 3.0, "denmark": 3.0}
    assert found.moving_quota[4]["against_agreed"] == -250
    assert (found.breakpoint, found.growth) == (None, None)


def test_the_corridor_studys_conclusions_hold(command):
    found = json.loads(command("flyway", "harvest-rates", "--until", 2015, "--json").stdout)
    assert 2001 <= found["breakpoint"]["year"] <= 2006
    assert found["breakpoint"]["p_value"] < 0.001
    assert min(found["growth"]["p_value"], found["growth"]["wilcoxon_p_value"]) > 0.05
    assert "corridor study's mean" in command("flyway", "harvest-rates").stdout


def test_a_planted_turn_is_found_and_a_straight_line_seldom_has_one():
    random, years = np.random.default_rng(0), np.arange(2000.0, 2016)
    turn = find_turn(years, np.maximum(years - 2006.5, 0) + random.normal(0, 0.2, 16))
    assert turn.low < 2006.5 < turn.high < turn.low + 2
    assert (turn.slope_before, turn.slope_after) == pytest.approx((0, 1), abs=0.1)
    alarms = [find_turn(years, years + random.normal(size=16)).p_value < 0.1 for _ in range(100)]
    assert 3 <= sum(alarms) <= 17


def test_both_logit_fits_agree_with_other_implementations():
    random = np.random.default_rng(0)
    design, aged = sm.add_constant(random.uniform(0, 28, 30)), random.integers(3000, 20_000, 30)
    share = special.expit(design @ [-2, 0.04])
    young = random.binomial(aged, random.beta(40 * share, 40 * (1 - share)))
    glm = sm.GLM(np.c_[young, aged - young], design, sm.families.Binomial()).fit()
    plain = fit_logit(design, young, aged, overdispersed=False)
    assert [*plain.coefficients, plain.aic] == pytest.approx([*glm.params, glm.aic], rel=1e-5)
    assert plain.covariance == pytest.approx(glm.cov_params(), rel=1e-3)

    def cost(x):
        p = special.expit(design @ x[:2])
        return -stats.betabinom.logpmf(young, aged, p * x[2], (1 - p) * x[2]).sum()

    theirs = optimize.minimize(cost, [-2, 0.04, 40], method="Nelder-Mead")
    ours = fit_logit(design, young, aged, overdispersed=True)
    assert [*ours.coefficients, ours.precision] == pytest.approx(theirs.x, rel=1e-3)


def planted_breeding(saved, logit):
    random = np.random.default_rng(1)
    days, snow, adults = (
        random.integers(0, 29, 41),
        random.uniform(0, 1, 41),
        random.uniform(20, 80, 41),
    )
    years = np.arange(1981, 2022)
    share = special.expit(logit(years, days, snow, np.roll(adults, 1)))
    young = random.binomial(10_000, random.beta(400 * share, 400 * (1 - share)))
    counted = np.rint(1000 * adults / (1 - young / 10_000))
    autumn = {"birds_aged": [10_000] * 41, "young_aged": young, "nov_count": counted}
    autumn = {name: [*values[:-1], None] for name, values in autumn.items()}
    return saved(year=years, thaw_days=days, snow=snow, **autumn), share[-1]


def test_a_users_own_predictor_wins_when_it_is_the_true_one(saved):
    settings, truth = planted_breeding(saved, lambda _y, _d, snow, a: -2 * snow - 0.015 * a)
    found = model_breeding(settings, predictors=["snow"])
    assert (found.models[0]["model"], found.models[0]["family"]) == (
        "snow + adults",
        "beta-binomial",
    )
    assert list(found.coefficients.values()) == pytest.approx([0, -2, -0.015], abs=0.15)
    assert found.expected["year"] == 2021
    assert found.expected["young_share"] == pytest.approx(truth, abs=0.015)


def test_the_end_of_density_dependence_is_found(saved):
    settings, _ = planted_breeding(
        saved, lambda year, days, _s, a: 0.04 * days + np.where(year > 1998, -2, -0.5 - 0.04 * a)
    )
    best = model_breeding(settings).breakpoints[0]
    assert (best["after"], best["p_value_for_search"]) == (1998, 0)
    assert (best["slope_before"], best["slope_after"]) == pytest.approx((-0.04, 0), abs=0.005)


def test_a_later_season_is_not_forecast_from_old_adults(command):
    shown = command("flyway", "breeding", "--season", 2026, "--thaw-days", 12)
    assert "2026 leaves out the models with adults" in shown.stdout
