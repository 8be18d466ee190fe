"""Planted roosts are found again in made-up tracks."""

import astral
import astral.sun
import numpy as np
import pandas as pd
import pytest

from pfgmap.importing.roosts_from_tracks import sun_elevation_degrees

ROOSTS = {"A": (11.20, 63.70), "B": (11.20, 63.70), "C": (11.40, 63.78)}


@pytest.fixture
def tracks(tmp_path):
    """Three birds on one field by day. By night, a roost each; C spends two nights elsewhere."""
    rng = np.random.default_rng(1)
    times = pd.date_range("2020-10-01 12:00", periods=24 * 6, freq="h")
    is_night = (times.hour >= 17) | (times.hour <= 4)
    parts = []
    for bird, roost in ROOSTS.items():
        xy = np.where(is_night[:, None], roost, (11.30, 63.74))
        xy[is_night & (times >= "2020-10-05 12:00") & (bird == "C")] = (11.0, 63.6)
        lon, lat = (xy + rng.normal(0, (0.002, 0.001), xy.shape)).T
        fixes = {"timestamp": times, "location-long": lon, "location-lat": lat, "ground-speed": 0}
        parts.append(pd.DataFrame({**fixes, "individual-local-identifier": bird}))
    pd.concat(parts).to_csv(tmp_path / "tracks.csv", index=False)
    return tmp_path / "tracks.csv"


def test_roosts_are_suggested_and_added_only_when_asked(project, tracks):
    found = project.add(tracks).suggested_roosts
    assert [(roost.nights, roost.birds) for roost in found] == [(6, 2), (4, 1)]
    positions = np.array([(roost.lon, roost.lat) for roost in found])
    assert positions == pytest.approx(np.array([ROOSTS["A"], ROOSTS["C"]]), abs=0.003)
    assert not (project.layers / "roosts.gpkg").exists()
    assert project.counts(tracks, add_roosts=True)[1] == {"roosts": 2}
    assert project.add(tracks, add_roosts=True).files == ()


def test_a_known_roost_is_not_suggested_and_a_table_of_them_grows(project, tracks):
    (path := project.layers / "roosts.csv").write_bytes(
        b"Navn;Lengdegrad;Breddegrad\nVika;11,205;63,7"
    )
    (roost,) = project.add(tracks, add_roosts=True).suggested_roosts
    old, new = pd.read_csv(path, sep=";", decimal=",").to_numpy().tolist()
    assert (old, new[1:]) == (["Vika", 11.205, 63.7], [roost.lon, roost.lat])


def test_a_roost_beside_the_area_is_still_suggested(project, tracks):
    result = project.add(tracks, bbox=(11.28, 63.73, 11.32, 63.75))
    assert len(result.suggested_roosts) == 2
    assert {round(lon, 1) for _, lon, _, _ in project.sightings()} == {11.3}


def test_the_sun_agrees_with_astral():
    rng = np.random.default_rng(2)
    times = pd.Timestamp("2005") + pd.to_timedelta(rng.integers(0, 30 * 8766, 200), unit="h")
    lon, lat = rng.uniform(-20, 25, 200), rng.uniform(50, 80, 200)
    theirs = [
        astral.sun.elevation(astral.Observer(y, x), time.to_pydatetime(), with_refraction=False)
        for time, x, y in zip(times.tz_localize("UTC"), lon, lat, strict=True)
    ]
    assert sun_elevation_degrees(pd.Series(times), lon, lat) == pytest.approx(theirs, abs=0.1)
