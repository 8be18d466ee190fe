"""Everything together: on the example, on real landscapes, and on any thin or odd data."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pfgmap import Settings
from pfgmap.analyses.evidence import analyse
from pfgmap.example.geese import true_occurrence, true_return_days
from pfgmap.habitat.store import model_files
from pfgmap.project.project import Project
from tests.conftest import copy_real
from tests.habitat.world import make_world

RESULTS = ["occurrence", "return_days", "sensitivity", "suitability"]
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def evidence(landscape, logs, habitat, chosen):
    """Run the analyses, and hold each to its promise: a chart and a sentence, or what it needs."""
    findings = {finding.key: finding for finding in analyse(landscape, logs, habitat, chosen)}
    assert len(findings) == 31
    for finding in findings.values():
        json.dumps(finding.to_dict(), allow_nan=False)
        assert bool(finding.needs) != bool(finding.sentences and finding.charts), finding.key
        assert " nan" not in finding.to_dict()["text"], finding.key
        assert all(len(s.x) == len(s.y) > 0 for chart in finding.charts for s in chart.series)
    return findings


def test_the_example_gives_back_its_planted_truth(example):
    project = Project(example)
    fields = project.fit().fields
    chance_error = np.abs(fields["occurrence_landscape"] - true_occurrence(fields)).mean()
    days_error = np.abs(fields["return_days"] - true_return_days(fields)).mean()
    print(f"the example is off by {chance_error:.3f} and {days_error:.2f} days")  # noqa: T201
    assert chance_error < 0.05
    assert days_error < 1
    found = evidence(project.landscape, project.logs, project.fit(), project.settings)
    assert {key for key, finding in found.items() if finding.needs} <= {"effort"}
    assert found["rules_verdict"].values["spacing_m"]["answer"] == "supports"
    assert found["greylag_depletion"].values["less"]


@pytest.mark.parametrize(
    ("name", "source"), [("islay", "fitted"), ("trondelag", "default"), ("vejlerne", "default")]
)
def test_real_landscapes(name, source, tmp_path):
    project = Project(copy_real(name, tmp_path))
    habitat = project.fit()
    assert (habitat.occurrence.source, habitat.return_time.source) == (source, "default")
    assert "dist_small_road_m" not in habitat.occurrence.predictors
    assert habitat.occurrence.relative == (name == "islay")
    found = evidence(project.landscape, project.logs, habitat, project.settings)
    assert bool(found["bag_by_rest"].needs) == (name != "islay")


@settings(max_examples=25, phases=[Phase.generate])
@given(
    seed=st.integers(0, 1000),
    size=st.sampled_from([1, 12, 40, 150]),
    records=st.sampled_from([0, 6, 60, 600]),
    without=st.sets(st.sampled_from(["roads", "roosts", "survey", "buildings", "forest", "sizes"])),
    casual=st.sampled_from([False, False, True]),
    predictors=st.sampled_from(["three", "five"]),
    return_fit=st.sampled_from(["linear", "censored"]),
)
def test_any_data_gives_usable_results(
    seed, size, records, without, casual, predictors, return_fit
):
    rng, world = np.random.default_rng(seed), make_world(size)
    sizes = world.landscape.fields["area_m2"].mask(
        rng.random(size) < (0.7 if "sizes" in without else 0.1)
    )
    layers = dict.fromkeys(without - {"sizes"})
    world = world.with_layers(fields=world.landscape.fields.assign(area_m2=sizes), **layers)

    def log(rows, **choices):
        if not rows:
            return None
        days = rng.integers(0, 25, rows) + 365 * rng.integers(0, 2, rows)
        table = world.log(
            rng.integers(0, size, rows),
            days,
            **{k: rng.choice(v, rows) for k, v in choices.items()},
        )
        table.loc[rng.random(rows) < 0.1, ["field", "x", "y"]] = -1, np.nan, np.nan
        return table

    logs = replace(
        world.logs,
        observations=log(records, count=[0, 0, np.nan, 1, 80]),
        greylags=log(records // 4, count=[np.nan, 30]),
        hunts=log(records // 3, bag=[np.nan, 0, 9], shots=[np.nan, 4, 30], team=["", "A"]),
        grain=log(records // 6, grains_per_m2=[np.nan, 0, 300]),
        neckbands=log(records // 6, neckband=["", "A1", "B2"]),
        presence_only=casual,
    )
    habitat = replace(world, logs=logs).fit(predictors=predictors, return_fit=return_fit)
    assert np.isfinite(habitat.fields[RESULTS]).all(axis=None)
    assert habitat.fields["occurrence"].between(0, 1).all()
    assert habitat.fields["return_days"].between(1, 40).all()
    tailed = habitat.occurrence.source == "default" and "roosts" not in without
    assert [json.loads(text)["format"] for text in model_files(habitat).values()] == [1 + tailed, 1]
    evidence(world.landscape, logs, habitat, Settings())
