"""Column headings in English, Norwegian and Danish, in any case and spelling."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache

# Our name for a column, then what people call it. Where a table has several, the first listed wins.
HEADINGS = {
    "field_id": "field, field no, field number, field code, jorde, jorde id, jordenr, jordenummer, "
    "teig, teig id, teignr, skifte, skiftenr, mark, mark id, marknr, marknummer, felt id, feltnr, "
    "feltnummer, åker, felt",
    "name": "navn, namn, field name, jordenavn, marknavn, stedsnavn, stednavn, kommunenavn",
    "owner": "landowner, eier, grunneier, ejer, lodsejer, grundejer",
    "crop": "crop type, vekst, avling, grøde, kultur, afgrøde, gewas",
    "crop_group": "vekstgruppe, afgrødegruppe",
    "huntable": "jaktbar, jagtbar",
    "available_from": "harvested, harvest date, tilgjengelig fra, ledig fra, tilgængelig fra, "
    "høstet, høstedato, høstdato, tresket",
    "available_to": "available until, ploughed, ploughing date, tilgjengelig til, ledig til, "
    "tilgængelig til, pløyd, pløyedato, pløjet, pløjedato",
    "joined": "member, med, er med, deltar, deltager, påmeldt, tilmeldt, medlem",
    "closed_from": "stengt fra, stengd frå, lukket fra, fredet fra",
    "closed_to": "closed until, stengt til, stengd til, lukket til, fredet til",
    "closed_by": "stengt av, stengd av, lukket af",
    "area_m2": "areal m2, area sqm, areal kvm, m2, kvm",
    "area_ha": "areal ha, hectares, hektar, ha, imk areal",
    "area_daa": "areal daa, areal dekar, dekar, daa",
    "class": "road class, vegkategori, veikategori, vejkategori, vejkategor, vegkategor, highway, "
    "fclass, klasse, vegklasse, veiklasse, vejklasse",
    "date": "dato, observation date, hunt date, event date, observasjonsdato, observationsdato, "
    "jaktdato, jagtdato, funndato, startdato, start date, datetime, date and time, dato og tid, "
    "dato tid, timestamp, utc datetime, datetime utc, timestamp utc, tidspunkt, day, dag",
    "count": "antall, antal, individual count, antall individer, antall gjess, antal gæs, "
    "number of geese, flock size, flokkstørrelse, flokstørrelse, geese, gjess, gæs, number, "
    "observation count, organism quantity, aantal",
    "species": "scientific name, vitenskapelig navn, videnskabeligt navn, latin, art, artsnavn, "
    "artnavn",
    "presence_only": "",
    "team": "lag, hold, jaktlag, jagthold, jagtlag, team name, lagnavn, holdnavn, konsortium",
    "bag": "utbytte, udbytte, jaktutbytte, jagtudbytte, felt, felte, antall felt, antall felte, "
    "felte gjess, skutt, antall skutt, nedlagt, nedlagte, antal nedlagt, antal nedlagte, "
    "nedlagte gæs, skudt, killed, geese shot, harvest, fangst",
    "shots": "skudd, skud, antall skudd, antal skud, shots fired, avfyrte skudd, afgivne skud",
    "visits": "besøk, besøg, antall besøk, antal besøg",
    "grains_per_m2": "grains, grains m2, korn, korn per m2, korn pr m2, korn m2, kerner, "
    "kerner pr m2, kerner per m2, kerner m2",
    "neckband": "neck band, collar, halsring, halsbånd, halsmerke, ring",
    "lon": "longitude, long, lng, decimal longitude, location long, lengdegrad, længdegrad, "
    "lengde, længde",
    "lat": "latitude, decimal latitude, location lat, breddegrad, bredde",
    "x": "easting, east, øst, østkoordinat, x koordinat, x coordinate, xcoord, utm x, utm øst, "
    "utm e, point x",
    "y": "northing, north, nord, nordkoordinat, y koordinat, y coordinate, ycoord, utm y, "
    "utm nord, utm n, point y",
    "crs": "epsg, srid, koordinatsystem",
    "wkt": "wkt geom, geometry, geom, geometri, the geom",
    "expected_bag": "forventet utbytte, forventet udbytte",
    "bag_limit": "fellingsgrense, udbyttegrænse",
    "year": "år, aar, årstall, årstal",
}
_PLAIN_LETTERS = str.maketrans({"æ": "ae", "ø": "o", "å": "a"})


def fold(text: str) -> str:
    """Reduce a heading or a name to what its spellings have in common.

    >>> fold(" Længde-grad "), fold("LAENGDEGRAD"), fold("Afgroede") == fold("afgrøde")
    ('laengdegrad', 'laengdegrad', True)
    """
    plain = unicodedata.normalize("NFKC", text).casefold().translate(_PLAIN_LETTERS)
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", plain)))
    return letters.replace("oe", "o").replace("aa", "a")


@cache
def spellings(name: str) -> tuple[str, ...]:
    """Give the folded headings that mean one of our columns, best first."""
    return tuple(filter(None, map(fold, [name, *HEADINGS.get(name, "").split(",")])))


@cache
def known_headings() -> frozenset[str]:
    """Give every folded heading that we know, by which a header is told from a title."""
    return frozenset(spelling for name in HEADINGS for spelling in spellings(name))


def find_heading(headings: Iterable[str], *wanted: str) -> str | None:
    """Find the first of `wanted` among a file's headings, in any case and spelling."""
    found = list(headings)
    for name in wanted:
        same = [name] if name in found else [h for h in found if fold(h) == fold(name) != ""]
        if same:
            return same[0]
    return None


def match_headings(
    headings: Iterable[str], names: Iterable[str], *, chosen: Mapping[str, str] | None = None
) -> dict[str, str]:
    """Map those of our column `names` that a file has to its headings. `chosen` overrules.

    >>> match_headings(["DATO", "Antall (stk)", "Sted"], ["date", "count", "team"])
    {'date': 'DATO', 'count': 'Antall (stk)'}
    """
    free, chosen = list(headings), chosen or {}
    found = {name: h for name in chosen if (h := find_heading(free, chosen[name])) is not None}
    wanted = [name for name in names if name not in chosen]
    for key in (fold, _fold_without_remark):
        left = {key(h): h for h in reversed(free) if h not in found.values()}
        for name in wanted:
            spelling = next((s for s in spellings(name) if s in left), None)
            if spelling and name not in found:
                found[name] = left.pop(spelling)
    return found


def _fold_without_remark(heading: str) -> str:
    return fold(re.sub(r"\s*[(\[].*", "", heading))
