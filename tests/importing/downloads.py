"""Made-up downloads in the portals' layouts. Those that are text are in fixtures/."""

import zipfile
from datetime import datetime
from pathlib import Path

import geopandas as gpd
import openpyxl
import pyogrio
import shapely

FIXTURES = Path(__file__).parent / "fixtures"
# Near the fields of fixtures/map.osm, and near those of the Norwegian fixtures.
DANISH, NORWEGIAN = (500_000, 6_320_000), (610_000, 7_070_000)


def squares(count, origin=DANISH, *, side=200):
    x, y = origin
    return [shapely.box(x + 300 * n, y, x + 300 * n + side, y + side) for n in range(count)]


def lines(count, origin=DANISH):
    x, y = origin
    return [shapely.LineString([(x, y - 50 * n), (x + 900, y - 50 * n)]) for n in range(count)]


def frame(shapes, crs=25832, **columns):
    return gpd.GeoDataFrame({**columns, "geometry": list(shapes)}, crs=crs)


def zipped(path, files, *, root=None):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, file.relative_to(root) if root else file.name)
    return path


def zipped_shapefile(path, rows):
    """As the Danish portals pack it: Latin-1, with nothing that says so."""
    folder = path.with_suffix(".parts")
    folder.mkdir()
    rows.to_file(folder / f"{path.stem}.shp", encoding="ISO-8859-1")
    return zipped(path, [file for file in folder.iterdir() if file.suffix != ".cpg"])


def marker_rows():
    return frame(
        squares(5),
        Marknr=["1-0", "1-0", "1-0", "2-0", "3-0"],
        IMK_areal=4.0,
        Journalnr="26-0099999",
        CVR="99887766",
        Afgkode=[1.0, 252.0, 151.0, 593.0, 528.0],
        Afgroede=["Vårbyg", "Permanent græs", "Kartofler", "Poppel", ""],
        Markblok=["500320-11", "500320-22", "500320-22", "500320-11", "500320-11"],
    )


def marker(folder):
    return zipped_shapefile(folder / "Marker_2020.zip", marker_rows())


def geodanmark_rows():
    return frame(
        lines(9),
        vejmidtetype=["Vej"] * 5 + ["Sti", "Sti", "Vej", "Vej"],
        vejkategori=[
            *("Stor vej", "Mellem vej", "Lille vej", "Anden vej", "Adgangsvej"),
            *("Hovedsti", "Mindre sti", "Stor vej", "Stor vej"),
        ],
        niveau=[None] * 7 + ["Tunnel", None],
        status=["Anlagt"] * 8 + ["Projekteret"],
        geometristatus="Endelig",
    )


def n50_geodatabase(folder):
    path, common = folder / "N50.gdb", {"oppdateringsdato": "2020-01-15", "crs": 25833}
    layers = {
        "N50_Arealdekke_grense": frame(lines(1, NORWEGIAN), objtype="Arealbrukgrense", **common),
        "N50_Arealdekke_omrade": frame(
            squares(5, NORWEGIAN),
            objtype=["DyrketMark", "Skog", "Innsjø", "Havflate", "Myr"],
            **common,
        ),
        "N50_Samferdsel_senterlinje": frame(
            lines(5, NORWEGIAN),
            objtype=["Veglenke"] * 4 + ["Bane"],
            typeveg=["enkelBilveg", "enkelBilveg", "sti", "bilferje", None],
            vegkategori=["F", "P", None, "F", None],
            **common,
        ),
        "N50_BygningerOgAnlegg_posisjon": frame(
            shapely.centroid(squares(2, NORWEGIAN)), objtype=["Bygning", "Tank"], **common
        ),
        "N50_Restriksjonsomrader_omrade": frame(
            squares(2, NORWEGIAN),
            objtype="Naturvernområde",
            navn=["Gåsøra", "Gåsdalen"],
            verneform=["NR", "LVO"],
            **common,
        ),
        "N50_AdministrativeOmrader_omrade": frame(
            squares(1, NORWEGIAN, side=5000), objtype="Kommune", navn="Gåsdal", **common
        ),
        "N50_Stedsnavn_tekstplassering": frame(
            lines(2, NORWEGIAN),
            objtype="StedsnavnTekst",
            fulltekst=["Gåsgrenda", "Gåstoppen"],
            navneobjekttype=["grend", "fjell"],
            **common,
        ),
    }
    for name, rows in layers.items():
        pyogrio.write_dataframe(rows, path, layer=name, driver="OpenFileGDB")
    return zipped(folder / "Basisdata_N50_FGDB.zip", path.iterdir(), root=folder)


def artsobservasjoner(folder, *, header_row):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Export"
    for title in [["Eksport fra Artsobservasjoner"], []][: header_row - 1]:
        sheet.append(title)
    usual = {
        "Id": 1,
        "Artsnavn": "Kortnebbgås",
        "Vitenskapelig navn": "Anser brachyrhynchus",
        "Antall": 450,
        "Aktivitet": "Næringssøkende",
        "Østkoordinat": 314_000,
        "Nordkoordinat": 7_074_000,
        "Nøyaktighet": 100,
        "Startdato": datetime(2020, 10, 1),
        "Ikke gjenfunnet": "Nei",
        "Observatører": "Observer 1",
        "Antall ": 99,
    }
    sheet.append([heading.strip() for heading in usual])
    rows = [
        {},
        {
            "Startdato": "02.10.2020",
            "Østkoordinat": "314.000",
            "Antall": None,
            "Nøyaktighet": "300 m",
            "Aktivitet": "Rastende",
        },
        {"Aktivitet": "Overflygende"},
        {"Aktivitet": "Trekkende mot SV"},
        {"Nøyaktighet": 1000},
        {"Ikke gjenfunnet": "Ja"},
        {"Artsnavn": "Sangsvane", "Vitenskapelig navn": "Cygnus cygnus", "Antall": 6},
    ]
    for number, row in enumerate(rows, 1):
        sheet.append(list((usual | row | {"Id": number}).values()))
    book.save(path := folder / "ExcelExport.xlsx")
    return path
