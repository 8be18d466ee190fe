"""Every source of sightings, held against every promise of the manual.

Each source gets one made-up file: a plain flock, and then a row for each way in which that source
can say something that the manual promises to act on.
"""

import re
from collections import Counter
from pathlib import Path
from xml.sax.saxutils import escape

import pandas as pd
import pytest
from pyproj import Transformer

from pfgmap import check_project
from pfgmap.importing.sources import GOOSE_SOURCES
from tests.importing.downloads import NORWEGIAN, frame, squares

GOOSE, PERSON = "Anser brachyrhynchus", "Kari Telleren"
MANUAL = (Path(__file__).parents[2] / "docs" / "importing.md").read_text(encoding="utf-8")

# The headings of species, date, count, east, north and id; and what else a plain row holds.
LAYOUTS = {
    "Artsobservasjoner": (
        "Vitenskapelig navn, Startdato, Antall, Østkoordinat, Nordkoordinat, Id",
        {"Skjermet funn": "Nei", "Valideringsstatus": "Ikke validert", "Sluttdato": "14.10.2021"},
    ),
    "Artskart": (
        "Vitenskapelig navn, Funndato, Antall, Longitude, Latitude, Katalognummer",
        {"Aktivitet": "Næringssøkende", "Skjult til dato": "01.01.2022"},
    ),
    "DOFbasen": (
        "Latin, Dato, Antal, obs_laengdegrad, obs_breddegrad, Obsid",
        {"Adfkode": "FU", "Hemmelig": "0", "lok_laengdegrad": "11.2"},
    ),
    "GBIF": (
        "species, eventDate, individualCount, decimalLongitude, decimalLatitude, gbifID",
        {
            "identificationVerificationStatus": "unverified",
            "informationWithheld": "More can be had from the provider",
            "behavior": "flightless, foraging",
        },
    ),
    "Movebank": (
        "individual-taxon-canonical-name, timestamp, -, location-long, location-lat, event-id",
        {"visible": "true", "ground-speed": "0.1", "individual-local-identifier": "A"},
    ),
    "eBird": (
        (
            "SCIENTIFIC NAME, OBSERVATION DATE, OBSERVATION COUNT, LONGITUDE, LATITUDE, "
            "GLOBAL UNIQUE IDENTIFIER"
        ),
        {"APPROVED": "1", "GROUP IDENTIFIER": "G1"},
    ),
    "Observation.org": (
        "scientific name, date, number, lng, lat, id",
        {"accuracy": "25", "is certain": "True", "is escape": "False", "obscurity": "0"},
    ),
    "waypoints": ("species, date, count, x, y, id", {}),
}
ALL = " ".join(LAYOUTS)
COUNTED, TABLES = ALL.replace("Movebank", ""), ALL.replace("waypoints", "")
NORWAY = "Artsobservasjoner Artskart"

# The manual's words, the reason that is counted, the sources that can say it, and how they do.
PROMISES = [
    ("Absences", "absent", COUNTED, {"count": "0"}),
    ("Absences", "absent", NORWAY, {"Ikke funnet": "Ja"}),
    ("Absences", "absent", "GBIF", {"occurrenceStatus": "ABSENT"}),
    ("Absences", "absent", "GBIF", {"count": "", "organismQuantity": "0.0"}),
    ("In flight", "flying", NORWAY, {"Aktivitet": "Overflygende"}),
    ("In flight", "flying", "DOFbasen", {"Adfkode": "OF"}),
    ("In flight", "flying", "GBIF", {"behavior": "Trækkende mod syd"}),
    ("In flight", "flying", "Movebank", {"ground-speed": "14"}),
    ("In flight", "flying", "eBird", {"BEHAVIOR CODE": "F"}),
    ("In flight", "flying", "Observation.org", {"activity": "overvliegend zuid"}),
    ("In flight", "flying", "waypoints", {"note": "overflyvende"}),
    ("Vague", "vague", "Artsobservasjoner", {"Nøyaktighet": "750 m"}),
    ("Vague", "vague", "Artskart", {"Presisjon": "1 km"}),
    ("Vague", "vague", "DOFbasen", {"radius": "1000"}),
    ("Vague", "vague", "GBIF", {"coordinateUncertaintyInMeters": "3535"}),
    ("Vague", "vague", "Movebank", {"location-error-numerical": "900"}),
    ("Vague", "vague", "eBird", {"EFFORT DISTANCE KM": "3.2"}),
    ("Vague", "vague", "Observation.org", {"accuracy": "1000"}),
    ("At a locality's centre", "locality_only", "DOFbasen", {"x": "", "y": ""}),
    ("Without a date", "no_date", ALL, {"date": ""}),
    ("Without a date", "no_date", ALL, {"date": "2021-10"}),
    ("Without a date", "no_date", TABLES, {"date": "2021-10-14/2021-10-20"}),
    ("Without a date", "no_date", TABLES, {"Sluttdato": "20.10.2021"}),
    ("Without a date", "no_date", "GBIF", {"startDayOfYear": "287", "endDayOfYear": "293"}),
    ("Without a date", "no_date", "waypoints", {"date": "14.10.2021 - 20.10.2021"}),
    ("Without a date", "no_date", "waypoints", {"date": "14.-20.10.2021"}),
    ("Of an impossible date", "impossible_date", ALL, {"date": "2099-10-14"}),
    ("Of an impossible date", "impossible_date", ALL, {"date": "1970-01-01"}),
    ("Of an impossible date", "impossible_date", "Movebank", {"date": "1921-10-14"}),
    ("Dead or escaped", "not_wild", NORWAY, {"Aktivitet": "Drept av predator"}),
    ("Dead or escaped", "not_wild", NORWAY, {"Ikke spontan": "Ja"}),
    ("Dead or escaped", "not_wild", "DOFbasen", {"Adfkode": "DØD"}),
    ("Dead or escaped", "not_wild", "GBIF", {"vitality": "dead"}),
    ("Dead or escaped", "not_wild", "GBIF", {"basisOfRecord": "PRESERVED_SPECIMEN"}),
    ("Dead or escaped", "not_wild", "eBird", {"EXOTIC CODE": "X"}),
    ("Dead or escaped", "not_wild", "Observation.org", {"activity": "found dead"}),
    ("Dead or escaped", "not_wild", "Observation.org", {"is escape": "True"}),
    ("Dead or escaped", "not_wild", "waypoints", {"note": "funnet død"}),
    ("Doubtful", "doubtful", TABLES, {"Usikker artsbestemming": "True"}),
    ("Doubtful", "doubtful", NORWAY, {"Valideringsstatus": "Underkjent"}),
    ("Doubtful", "doubtful", "GBIF", {"identificationVerificationStatus": "Rejected by expert"}),
    ("Doubtful", "doubtful", "GBIF", {"identificationQualifier": "cf. brachyrhynchus"}),
    ("Doubtful", "doubtful", "Movebank", {"visible": "false"}),
    ("Doubtful", "doubtful", "Movebank", {"manually-marked-outlier": "true"}),
    ("Doubtful", "doubtful", "eBird", {"APPROVED": "0"}),
    ("Doubtful", "doubtful", "Observation.org", {"is certain": "False"}),
    ("Doubtful", "doubtful", "waypoints", {"note": "usikker"}),
    ("Secret", "secret", TABLES, {"Skjermet funn": "Ja"}),
    ("Secret", "secret", NORWAY, {"Skjul funn til dato": "01.01.2099"}),
    ("Secret", "secret", "DOFbasen", {"Hemmelig": "1"}),
    ("Secret", "secret", "GBIF", {"informationWithheld": "Coordinates obscured on request"}),
    ("Secret", "secret", "GBIF", {"dataGeneralizations": "The exact location was diffused"}),
    ("Secret", "secret", "Observation.org", {"obscurity": "2"}),
    ("Secret", "secret", "Observation.org", {"embargo date": "2099-01-01"}),
    ("Secret", "secret", "waypoints", {"note": "hemmelig"}),
    ("Repeated", "repeated", ALL, {"north": 0}),
    ("Repeated", "repeated", COUNTED, {"north": 4}),
    ("Repeated", "repeated", "eBird", {"GROUP IDENTIFIER": "G1", "count": "90"}),
    (None, "other_species", ALL, {"species": "Branta leucopsis"}),
]


def row(source, number, change):
    """Rows lie 50 m apart, so that no two are one flock."""
    headings, usual = LAYOUTS[source]
    x, y = NORWEGIAN[0] + 100, NORWEGIAN[1] + change.get("north", 50 * number)
    crs = 25833 if source == "Artsobservasjoner" else 4326
    x, y = Transformer.from_crs(25832, crs, always_xy=True).transform(x, y)
    cells = {"species": GOOSE, "date": "2021-10-14", "count": "120", "x": f"{x:.6f}"}
    cells |= {"y": f"{y:.6f}", "id": str(number + 1), "Observer": PERSON} | usual
    cells |= {"GROUP IDENTIFIER": ""} if number and "GROUP IDENTIFIER" in usual else {}
    if "date" in change and "Sluttdato" in usual:
        cells["Sluttdato"] = ""
    names = dict(
        zip(["species", "date", "count", "x", "y", "id"], headings.split(", "), strict=True)
    )
    return {names.get(key, key): value for key, value in (cells | change).items()}


def download(folder, source, changes):
    rows = (
        pd.DataFrame(row(source, at, change) for at, change in enumerate(changes))
        .astype(object)
        .fillna("")
    )
    if source != "waypoints":
        rows.drop(columns="north").to_csv(path := folder / "export.csv", index=False)
        return path
    points = (
        f'<wpt lat="{r.y}" lon="{r.x}"><name>{r[2]} {r.species} {r.date}</name>'
        f"<cmt>{escape(r.note)}</cmt><desc>{PERSON}</desc></wpt>"
        for r in rows.itertuples(index=False)
    )
    gpx = f'<gpx version="1.1" creator="made up">{"".join(points)}</gpx>'
    (path := folder / "export.gpx").write_text(gpx, encoding="utf-8")
    return path


@pytest.mark.parametrize("source", LAYOUTS)
def test_a_source_keeps_every_promise(project, tmp_path, source):
    frame(squares(2, NORWEGIAN), field_id=["a", "b"]).to_file(project.layers / "fields.gpkg")
    promised = [(why, how) for _, why, sources, how in PROMISES if source in sources.split()]
    path = download(tmp_path, source, [{}, *(how for _, how in promised)])
    left_out = Counter(why for why, _ in promised)
    assert project.counts(path) == (source, {"observations": 1}, left_out)
    ((day, _, lat, count),) = project.sightings()
    assert (day, count) == ("2021-10-14", "" if source == "Movebank" else "120")
    assert lat == pytest.approx(float(row("waypoints", 0, {})["y"]), abs=2e-6)
    assert PERSON.encode() not in b"".join(project.bytes().values())
    assert project.settings.layers.observations.presence_only
    assert check_project(project.folder).ok
    assert project.counts(path)[1:] == ({}, left_out + Counter(already_there=1))


def test_the_tables_here_cover_the_manual_and_every_source():
    table = MANUAL.partition("| Left out | As told by |")[2].partition("\n\n")[0]
    assert set(re.findall(r"^\| (.+?) \|", table, re.MULTILINE)) == {p[0] for p in PROMISES} - {
        None
    }
    known = {source.named_by(["gbif"])[0] for source in GOOSE_SOURCES}
    assert set(LAYOUTS) == known | {"waypoints"}
    assert all(f"\n| {source.lower()} |" in MANUAL.lower() for source in LAYOUTS)
