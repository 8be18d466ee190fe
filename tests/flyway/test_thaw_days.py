"""Thaw days from MET Norway's exports."""

import json

import pytest

from pfgmap import InputError
from pfgmap.flyway import count_thaw_days
from pfgmap.flyway.monitoring import published_years
from tests.conftest import copy_real

AIRPORT, NY_ALESUND = "Svalbard Lufthavn;SN99840", "Ny-Ålesund;SN99910"
NORWEGIAN = "Navn;Stasjon;Tid(norsk normaltid);Middeltemperatur (døgn)"
ENGLISH = "Name;Station;Time(norwegian mean time);Mean air temperature (24 h)"


def may(station, thawed, missing=(), last=31):
    """Make up a May in which other days are at exactly 0 °C, which is no thaw."""
    means = {day: "0,1" if day in thawed else "0" for day in range(1, last + 1)}
    return [f"{station};{d:02}.05.2024;{'-' if d in missing else t}" for d, t in means.items()]


@pytest.fixture
def count(tmp_path):
    def run(*lines, heading=NORWEGIAN, encoding="utf-8-sig"):
        footer = "Data er gyldig per 01.06.2024 (CC BY 4.0), Meteorologisk institutt (MET);;;"
        (tmp_path / "table.csv").write_text("\n".join([heading, *lines, footer]), encoding=encoding)
        return count_thaw_days(tmp_path / "table.csv")

    return run


def test_the_real_export_gives_all_thirty_published_values(command, tmp_path):
    file = copy_real("formats/svalbard_may_temperatures.csv", tmp_path)
    shown, published = command("flyway", "thaw-days", file, "--json"), published_years()
    found = json.loads(shown.stdout)
    assert [found[str(year)] for year in range(1991, 2021)] == published["thaw_days"].tolist()
    assert "2021: Svalbard Lufthavn lacks 8, 10 May" in shown.stderr


@pytest.mark.parametrize("layout", [{}, {"heading": ENGLISH}, {"encoding": "cp1252"}])
def test_counts_are_averaged_and_rounded_half_up(count, layout):
    june = f"{AIRPORT};01.06.2024;5"
    found = count(*may(AIRPORT, {1, 2}), *may(NY_ALESUND, {29, 30, 31}), june, **layout)
    assert (found.to_dict(), found.warnings) == ({"2024": 3}, ())


def test_missing_days_are_named_with_their_effect(count):
    found = count(*may(AIRPORT, {1, 2}, missing={8, 9}, last=30), *may(NY_ALESUND, {1, 2}))
    assert found.days == {2024: 2}
    assert found.warnings == (
        "2024: Svalbard Lufthavn lacks 8-9, 31 May. The count may be up to 4.",
    )


def test_an_unfinished_may_gives_no_count(count):
    found = count(*may(AIRPORT, {1}, last=20), *may(NY_ALESUND, {1}, last=20))
    assert found.days == {2024: None}
    assert "from 1 to 12" in found.warnings[0]


def test_other_stations_are_left_out_and_a_lone_one_is_flagged(count):
    three = count(*may(AIRPORT, {1}), *may(NY_ALESUND, {1}), *may("Oslo;SN18700", range(32)))
    assert three.days == {2024: 1}
    assert "Oslo" in three.warnings[0]
    assert "may differ" in count(*may(AIRPORT, {1})).warnings[0]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("01.05.2024;3", "more than one temperature"),
        ("01.05.2023;-9999", "no daily mean"),
        ("01.05.2023;mild", "not a number"),
        (";3", "no date"),
    ],
)
def test_bad_rows_are_named(count, line, words):
    with pytest.raises(InputError, match=f"row 33.*{words}"):
        count(*may(AIRPORT, {1}), f"{AIRPORT};{line}")


def test_the_daily_maximum_is_not_taken_for_the_mean(count):
    with pytest.raises(InputError, match="mean_temp"):
        count(*may(AIRPORT, {1}), heading=NORWEGIAN.replace("Middel", "Maksimums"))


def test_a_table_with_no_rows(tmp_path):
    (tmp_path / "table.csv").write_text("name;day;month;year;mean_temp\n", encoding="utf-8")
    with pytest.raises(InputError, match="no rows"):
        count_thaw_days(tmp_path / "table.csv")
