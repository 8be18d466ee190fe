"""Store a model, and apply it in another area."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit

from pfgmap import InputError
from pfgmap.habitat.store import model_files
from tests.habitat.world import make_world, planted, said

KEPT = Path(__file__).with_name("occurrence_format_1.json")
ELSEWHERE = make_world(600, seed=2)


@pytest.fixture(scope="module")
def source():
    return planted().fit(name="Nesset på prøve")


def borrow(world, folder, content, encoding="utf-8"):
    (folder / "model.json").write_text(content, encoding=encoding)
    return world.fit(folder=folder, occurrence_from="model.json")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_stored_model_gives_the_same_map_and_is_written_back_unchanged(
    source, tmp_path, encoding
):
    text = model_files(source)["occurrence.json"]
    again = borrow(make_world(), tmp_path, text, encoding)
    for column in ("occurrence", "occurrence_low", "occurrence_high"):
        np.testing.assert_allclose(again.fields[column], source.fields[column], atol=1e-7)
    assert model_files(again)["occurrence.json"] == text


def test_in_another_area_it_recovers_the_truth_and_says_where_it_is_from(source, tmp_path):
    habitat = borrow(ELSEWHERE, tmp_path, model_files(source)["occurrence.json"])
    assert np.abs(habitat.fields["occurrence"] - ELSEWHERE.occurrence).mean() < 0.03
    assert (habitat.occurrence.fitted_in, habitat.occurrence.score) == ("Nesset på prøve", None)
    assert "another area (Nesset på prøve)" in said(habitat)


def test_it_is_tested_on_the_new_area_if_that_has_counts(source, tmp_path):
    text, draw = model_files(source)["occurrence.json"], np.random.default_rng(0).random(600)
    assert (
        borrow(ELSEWHERE.with_geese(draw < ELSEWHERE.occurrence), tmp_path, text).occurrence.score
        > 0.7
    )
    assert borrow(ELSEWHERE.with_geese(draw < 0.3), tmp_path, text).occurrence.no_skill


def test_format_1_opens_and_a_missing_predictor_takes_its_typical_value():
    habitat = ELSEWHERE.with_layers(roads=None).fit(occurrence_from=KEPT)
    f = habitat.fields
    log_odds = 0.5 - 0.7 * f["dist_roost_m"] / 1000 + np.log(f["area_ha"]) + 2 * 0.15
    np.testing.assert_allclose(f["occurrence"], expit(log_odds))
    variance = 0.04 + 0.0025 * (f["dist_roost_m"] / 1000) ** 2 + 0.01 * np.log(f["area_ha"]) ** 2
    np.testing.assert_allclose(
        f["occurrence_low"], expit(log_odds - 1.96 * np.sqrt(variance + 0.25 * 0.15**2))
    )
    assert habitat.occurrence.predictors == ("dist_roost_m", "area_ha")
    assert "uses distance to a small road, which cannot be measured here" in said(habitat)
    assert "made-up data" in said(habitat)


def test_a_return_time_model_travels_too(tmp_path):
    fitted = make_world().with_returns(np.random.default_rng(0)).fit()
    (tmp_path / "days.json").write_text(model_files(fitted)["return_time.json"], encoding="utf-8")
    habitat = ELSEWHERE.fit(folder=tmp_path, return_time_from="days.json")
    assert np.abs(habitat.fields["return_days"] - ELSEWHERE.return_days).mean() < 0.5
    assert (habitat.return_time.source, habitat.occurrence.source) == ("fitted", "default")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 3}, "newer pfgmap"),
        ({"format": None}, "no format"),
        ({"kind": "return_time"}, "not of occurrence"),
        ({"source": "default"}, "default model"),
        ({"intercept": float("nan")}, "intercept"),
        ({"covariance": [[1]]}, "covariance"),
        ({"covariance": None}, "covariance"),
        ({"terms": [{"predictor": "area_ha"}]}, "terms.0.shape"),
        (("-0.7", "NaN"), "coefficient"),
        (('"area_ha"', '"slope"'), "'slope' is not a predictor"),
        (("}", ""), "not JSON"),
    ],
)
def test_a_damaged_file_is_refused_with_its_name_and_the_cause(tmp_path, change, words):
    text = KEPT.read_text(encoding="utf-8")
    text = (
        json.dumps(json.loads(text) | change) if isinstance(change, dict) else text.replace(*change)
    )
    with pytest.raises(InputError, match=words) as caught:
        borrow(ELSEWHERE, tmp_path, text)
    assert "model.json" in str(caught.value)


def test_format_2_is_what_the_default_model_is_written_as_and_it_opens(tmp_path):
    text = KEPT.with_name("occurrence_format_2.json").read_text(encoding="utf-8")
    assert model_files(ELSEWHERE.fit())["occurrence.json"] == text
    with pytest.raises(InputError, match="This is the default model"):
        borrow(ELSEWHERE, tmp_path, text)
    as_fitted = json.loads(text) | {"source": "fitted", "covariance": np.eye(4).tolist()}
    far = ELSEWHERE.with_layers(roosts=ELSEWHERE.landscape.roosts[:1])
    read = borrow(far, tmp_path, json.dumps(as_fitted))
    np.testing.assert_allclose(read.fields["occurrence"], far.fit().fields["occurrence"], rtol=1e-6)


def test_a_missing_file_names_the_setting(tmp_path):
    with pytest.raises(InputError, match="occurrence_from"):
        ELSEWHERE.fit(folder=tmp_path, occurrence_from="nowhere.json")


def test_a_return_time_model_of_format_1_opens():
    f = ELSEWHERE.fit(return_time_from=KEPT.with_name("return_time_format_1.json")).fields
    days = 3.937149 + 1.42885 * f["dist_roost_m"] / 1000 - 0.781664 * np.log(f["area_ha"])
    days -= 0.543182 * f["dist_big_road_m"] / 1000
    inside = f["dist_roost_m"].between(530, 7400) & f["dist_big_road_m"].between(67, 3900)
    inside &= f["area_ha"].between(0.3, 28) & (days > 1)
    assert inside.sum() > 100
    np.testing.assert_allclose(f["return_days"][inside], days[inside], atol=1e-4)
