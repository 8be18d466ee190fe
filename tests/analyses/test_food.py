"""The thesis's arithmetic, and the food analyses on logs whose answers are known."""

import numpy as np
import pandas as pd
import pytest
import shapely

from pfgmap import Settings
from pfgmap.analyses import food as sums
from pfgmap.analyses.evidence import food_findings
from pfgmap.habitat.samples import sightings
from tests.habitat.world import layer, make_world

WORLD = make_world(600)
FIELDS = WORLD.landscape.fields
STUBBLE = (FIELDS["crop_group"] == "stubble").to_numpy()
EVERYWHERE = pd.Series(data=True, index=FIELDS.index)


def findings(world, surveyed=EVERYWHERE):
    records = sightings(world.logs, Settings().season)
    found = food_findings(
        world.landscape, world.logs, records[~records["casual"]], surveyed, Settings()
    )
    return {finding.key: finding for finding in found}


def test_the_greylags_intake_follows_from_the_printed_weights():
    # Lasiewski and Dawson (1967): the metabolic rate of non-passerines goes with mass to 0.723.
    scale = (3098 / 2325) ** 0.723
    assert round(100 * (scale - 1)) == 23
    assert sums.grains_eaten(pink_foot_days=scale) == pytest.approx(
        sums.grains_eaten(greylag_days=1), rel=0.002
    )


@pytest.mark.parametrize(
    ("site", "trips", "km2"), [("Skogn 2011", 97, 19.1), ("Nesset 2011", 16, 7.2)]
)
def test_the_printed_intensities(site, trips, km2):
    assert (
        round(sums.hunting_intensity(trips=trips, harvested_km2=km2), 1)
        == sums.STUDY_INTENSITIES[site]
    )


def test_egges_printed_intensity_holds_only_within_the_rounding_of_its_area():
    low, middle, high = (
        sums.hunting_intensity(trips=39, harvested_km2=km2) for km2 in (2.75, 2.7, 2.65)
    )
    assert round(middle, 1) == 14.4
    assert low < sums.STUDY_INTENSITIES["Egge 2012"] < high


def test_goose_days_and_the_share_of_grain_eaten():
    world = WORLD.with_logs(
        observations=WORLD.log([1, 2, 1, 1], [0, 0, 1, 30], count=[1000.0, 2000, 3000, 4000]),
        greylags=WORLD.log([3, 3], [-5, 2], count=[700.0, 500]),
        grain=WORLD.log([1, 2, 1], [0, 3, 30], grains_per_m2=[300.0, 500, 100]),
    )
    found = findings(world)
    days = {"pink_footed": 10_000, "greylag": 1200, "days_counted": 3, "days_spanned": 31}
    assert found["goose_days"].values == {"2020": days}
    grain, supply = found["grain"].values["2020"], FIELDS["area_m2"][STUBBLE].sum() * 400
    # What greylags ate before the first plots is already missing from those.
    assert grain["share_eaten"] == pytest.approx((10_000 * 4625 + 500 * 5684) / supply, rel=1e-3)
    assert (grain["first_grains_per_m2"], grain["last_grains_per_m2"]) == (400, 100)
    assert "too far apart" in str(found["grain"].sentences[0])


def test_intensity_counts_only_the_hunts_and_the_land_of_the_survey():
    west = FIELDS["x"] < 5000
    world = WORLD.with_logs(hunts=WORLD.log(range(100), range(100)))
    km2 = FIELDS["area_m2"][west & (FIELDS["crop_group"] != "grass")].sum() / 1e6
    found = findings(world, west)["hunting_intensity"].values
    assert found["per_km2"] == {"2020": pytest.approx(west[:100].sum() / km2, rel=1e-3)}


@pytest.mark.parametrize("taken", [150, 0])
def test_depletion_by_greylags(taken):
    grains = np.random.default_rng(0).normal(450, 80, 60) - taken * (np.arange(60) < 30)
    greylags = WORLD.log(range(40), [-3] * 30 + [20] * 10, count=80.0)  # ten come after the plots
    world = WORLD.with_logs(greylags=greylags, grain=WORLD.log(range(60), grains_per_m2=grains))
    found = findings(world)["greylag_depletion"].values
    assert found["less"] == bool(taken)
    assert found["grazed_grains_per_m2"] == pytest.approx(grains[:30].mean())
    assert found["p"] < 1e-4 if taken else found["p"] > 0.05


@pytest.mark.parametrize("liking", [5, 1])
def test_habitat_use_finds_a_planted_liking_for_stubble(liking):
    weight = FIELDS["area_m2"] * np.where(STUBBLE, liking, 1)
    rows = np.random.default_rng(1).choice(600, 2000, p=weight / weight.sum())
    found = findings(WORLD.with_logs(observations=WORLD.log(rows, count=30.0)))[
        "habitat_use"
    ].values
    assert found["geese"]["stubble"] == pytest.approx(
        weight[STUBBLE].sum() / weight.sum(), abs=0.03
    )
    assert found["favoured"] == (["stubble"] if liking > 1 else [])


@pytest.mark.parametrize("scares", [True, False])
def test_the_share_eaten_falls_with_hunting_only_where_planted(scares):
    strips = [shapely.box(x, 0, x + 1000, 10_000) for x in range(0, 10_000, 1000)]
    strip, rng = (FIELDS["x"] // 1000).to_numpy(), np.random.default_rng(0)
    geese = FIELDS["area_m2"] * STUBBLE / 100 * rng.uniform(0.5, 1.5, 600) / (1 + strip * scares)
    world = WORLD.with_layers(grounds=layer(strips, team=list("ABCDEFGHIJ"))).with_logs(
        observations=WORLD.log(range(600), count=geese.round()),
        hunts=WORLD.log(np.flatnonzero(rng.random(600) < strip / 10)),
        grain=WORLD.log([0], grains_per_m2=400.0),
    )
    found = findings(world)["eaten_by_intensity"].values
    assert (found["falls"], len(found["per_km2"])) == (scares, 10)


def test_a_stay_runs_from_first_to_last_sighting_within_a_season():
    log = WORLD.log([0] * 6, [0, 4, 10, 7, 365, 368], neckband=["A1", "A1", "a1", "B2", "A1", "A1"])
    found = findings(WORLD.with_logs(neckbands=log))["length_of_stay"].values
    assert found["seasons"] == {
        "2020": {"mean_days": 5.5, "birds": 2},
        "2021": {"mean_days": 3, "birds": 1},
    }
