"""The public downloads that we know: those of the landscape, and those of where geese were."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np
import pandas as pd

from pfgmap.core import Flags
from pfgmap.tables import fold

_ANY = ".+"

_NORWEGIAN_ROAD_COLUMNS = {
    "kind": "objtype, objekttype",
    "class": "vegkategori, vegkategor",
    "way": "typeVeg",
    "medium": "medium",
}

_OSM_KEYS = "highway waterway barrier place landuse natural leisure boundary admin_level building"
_OSM_RARE_KEYS = "crop tunnel protect_class"

_OF_ANY_SIGHTING = {
    "end": "Sluttdato, Stoppdato, Til dato, Slutdato, end date, end",
    "quantity": "organismQuantity",
    "unit": "organismQuantityType",
}


@dataclass(frozen=True)
class FeatureFilter:
    """Rows whose columns all match their patterns, in full and in any case, and what they become.

    A rule either sends them to a `layer`, or leaves them out for a `reason` of `batch.REASONS`.
    """

    when: Mapping[str, str]
    layer: str | None = None
    reason: str | None = None
    values: Mapping[str, str] = field(default_factory=dict)

    def matches(self, rows: pd.DataFrame) -> Flags:
        """Mark the rows that the rule is about. Each distinct text is tried once."""
        found = np.ones(len(rows), dtype=bool)
        for role, pattern in self.when.items():
            codes, texts = pd.factorize(rows[role])
            fits = [bool(re.fullmatch(pattern, text, re.IGNORECASE | re.DOTALL)) for text in texts]
            found &= np.array(fits, dtype=bool)[codes]
        return found


def take(layer: str, values: Mapping[str, str] | None = None, /, **when: str) -> FeatureFilter:
    """Send rows to a layer, with fixed `values` for those of its columns that they leave empty."""
    return FeatureFilter(when, layer=layer, values=values or {})


def leave(reason: str, /, **when: str) -> FeatureFilter:
    """Leave out, and count, rows that no earlier rule has taken."""
    return FeatureFilter(when, reason=reason)


@dataclass(frozen=True, kw_only=True)
class Source:
    """One portal's download.

    `columns` gives each role the headings that may hold it, and a row takes the first that is not
    empty. No other column is ever read, which is how people's names and numbers stay out. A file is
    this source's if it has all the roles of any one of the `signs`. `rules` apply in order. `crs`
    is for a file that states none.

    Where others' files have the same columns, a `credit` would be a guess. Such a source has
    `proofs` instead: patterns for what a file calls itself, each with a source's name and credit.
    """

    name: str
    credit: str = ""
    proofs: tuple[tuple[str, str, str], ...] = ()
    columns: Mapping[str, str]
    signs: tuple[str, ...]
    rules: tuple[FeatureFilter, ...] = ()
    crs: str | None = None

    def headings(self, found: Iterable[str] | None = None) -> dict[str, list[str]]:
        """Give each role's headings: those that are among `found`, or else all that we know."""
        known = {role: names.split(", ") for role, names in self._all_columns().items()}
        if found is None:
            return known
        found = {fold(heading): heading for heading in reversed(list(found))}
        return {
            role: [found[key] for key in map(fold, names) if key in found]
            for role, names in known.items()
        }

    def _all_columns(self) -> Mapping[str, str]:
        return self.columns

    def recognises(self, headings: Iterable[str]) -> bool:
        """Tell whether a table or a map layer with these headings is this source's."""
        found = self.headings(headings)
        return any(all(found[role] for role in sign.split()) for sign in self.signs)

    def named_by(self, clues: Iterable[str]) -> tuple[str, str]:
        """Give the name and the credit that a file's own names, layers and headings support."""
        text = " ".join(clues)
        found = (proof[1:] for proof in self.proofs if re.search(proof[0], text, re.IGNORECASE))
        return next(found, (self.name, self.credit))

    def roles(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Turn a table of text into one with a column for each role, "" where the file has none."""
        nothing = pd.Series("", index=cells.index, dtype="str")
        return pd.DataFrame(
            {
                role: reduce(lambda a, b: a.where(a != "", b), (cells[h] for h in found), nothing)
                for role, found in self.headings(cells.columns).items()
            }
        )


@dataclass(frozen=True, kw_only=True)
class MapSource(Source):
    """A source of shapes. The roles `name`, `crop` and `class` go into the layers.

    The role `kind` is the layer's name in a file that has a layer for each kind, as GML does.
    `ids` are patterns of roles for `field_id`, and the first whose roles are filled is used.
    The role `tags` holds further keys and values. Layers that match `skips` are not even read.
    The shapes of a source that `is_national` must lie along the flyway. `built_up` finds the areas
    that should hold buildings, in a source that often lacks them.
    """

    ids: tuple[str, ...] = ()
    skips: str = ""
    is_national: bool = True
    built_up: FeatureFilter | None = None


@dataclass(frozen=True, kw_only=True)
class GooseSource(Source):
    """A table of sightings, with the roles `species`, `date`, `x` and `y`.

    It may have `local_name`, `count`, `record` (an id), `group` (an id that rows of one sighting
    share), `precision` (in units of `precision_m`) and, if it `is_tracking`, `bird` and `speed`
    (m/s). The times of tracks are in UTC. Only a source that `is_nordic` is taken to write
    `03-04-2020` day first. The marks in `marks.py` hold for all.
    """

    is_nordic: bool = False
    precision_m: float = 1
    is_tracking: bool = False

    def _all_columns(self) -> Mapping[str, str]:
        return {**_OF_ANY_SIGHTING, **self.columns}


MARKER = MapSource(
    name="Marker",
    credit="Markkort: Landbrugsstyrelsen",
    columns={
        "field": "Marknr, MARKNUMMER",
        "block": "Markblok, MARKBLOKNR",
        "code": "Afgkode",
        "crop": "Afgroede",
    },
    signs=("field code", "field block"),
    crs="EPSG:25832",
    ids=("{block}/{field}",),
    rules=(
        # The codes of new woods; berries, fruit and nurseries; forest, coppice and tall grass.
        take("fields", {"huntable": "false"}, code="31[134]|903"),
        take("fields", {"huntable": "false"}, code="489|49[347]|50[4-9]|51[4-9]|5[23][0-9]|570"),
        take("fields", {"huntable": "false"}, code="57[678]|5[89][0-9]|60[2-6]"),
        take("fields", {"huntable": "false"}, code="54[0-8]"),  # under glass
        take("fields"),
    ),
)

BRP = MapSource(
    name="BRP",
    credit="BRP Gewaspercelen: RVO, PDOK",
    columns={
        "category": "category, gewascategorie, CAT_GEWASCATEGORIE, CAT_GEWASC",
        "crop": "gewas, GWS_GEWAS",
    },
    signs=("category crop",),
    crs="EPSG:28992",
    rules=(
        take("fields", category="Grasland|Bouwland|Braakland"),
        leave("landscape_element", category="Landschapselement"),
    ),
)

AR5 = MapSource(
    name="AR5",
    credit="© NIBIO",
    proofs=(("fkb", "AR5", "FKB-AR5 (Geovekst, NIBIO)"),),
    columns={"cover": "arealtype, ARTYPE"},
    signs=("cover",),
    rules=(
        take("fields", cover="2[012]|jordbruk.*|fulldyrka ?jord|overflatedyrka ?jord"),
        take("fields", {"crop": "innmarksbeite"}, cover="23|innmarksbeite"),
        take("forest", cover="30|skog"),
        take("water", cover="8[012]|ferskvann|hav"),
    ),
)
_NORWEGIAN_ROADS = (
    leave("not_a_road", kind="sti|gangsykkelveg|barmarksl.*|.*ferje.*|annenb.*rute"),
    leave("not_a_road", way=".*ferje|sti|gang.*|.*sykkel.*|g.{1,2}gate|fortau|trapp|barmarksl.*"),
    leave("tunnel", medium="U|underTerrenget", kind="veg.*|nvdb.*"),
    take("roads", {"class": "small"}, kind="traktorveg"),
    take("roads", {"class": "small"}, way="traktorveg|enkel ?bilveg|gatetun|rampe|rundkj.*"),
    take("roads", **{"class": _ANY}),
)

# All of Norway's maps share one standard of columns, and only some of them are free to use.
_NORWEGIAN_MAP = "Norwegian map"
_NORWEGIAN_PROOFS = (
    ("fkb", "FKB", ""),
    (r"(?<![a-z])n50(?!\d)", "N50", "© Kartverket (CC BY 4.0)"),
    (r"(?<![a-z])n(100|250|500|1000|2000|5000)(?!\d)", _NORWEGIAN_MAP, "© Kartverket"),
    ("elveg", "NVDB", "Elveg (Statens vegvesen, Kartverket)"),
    ("nvdb", "NVDB", "© Statens vegvesen (NLOD)"),
)

NVDB = MapSource(
    name=_NORWEGIAN_MAP,
    proofs=_NORWEGIAN_PROOFS,
    columns=_NORWEGIAN_ROAD_COLUMNS | {"link": "detaljnivå, vegsystemreferanse, veglenkesekvensid"},
    signs=("class link",),
    rules=_NORWEGIAN_ROADS,
)

GEODANMARK = MapSource(
    name="GeoDanmark",
    credit="© GeoDanmark",
    columns={
        "kind": "objekttype",
        "class": "vejkategori, vejkategor",
        "way": "vejmidtetype, vejmidtety",
        "traffic": "trafikart",
        "level": "niveau",
        "status": "status",
        "state": "geometristatus, geometrist",
    },
    signs=("class", "state"),
    crs="EPSG:25832",
    rules=(
        leave("not_built", status="projekteret|nedlagt"),
        leave("not_a_road", way="sti"),
        leave("not_a_road", traffic=".*sti"),
        leave("tunnel", level="tunnel"),
        take("roads", **{"class": _ANY}),
        take("roads", {"class": "small"}, way="vej"),
        take("buildings", kind=".*bygning"),
        take("forest", kind=".*skov"),
        take("water", kind="(.*[_ ])?s(ø|oe)"),
        take("barriers", kind=".*(vandl(ø|oe)bsmidte|hegn)"),
    ),
)

N50 = MapSource(
    name=_NORWEGIAN_MAP,
    proofs=_NORWEGIAN_PROOFS,
    columns=_NORWEGIAN_ROAD_COLUMNS
    | {
        "name": "navn, kommunenavn, fulltekst, streng",
        "named": "navneobjekttype",
        "protection": "verneform",
        "updated": "oppdateringsdato, datafangstdato",
    },
    signs=("kind", "updated"),
    skips=".*(grense|kant|kurve|kontur|delelinje|dataavgrensning|h(ø|o|oy|øy)y?de_.*)",
    rules=(
        take("fields", kind="DyrketMark"),
        take("forest", kind="Skog"),
        take("water", kind="Havflate|Innsj(ø|o|oe)(Regulert)?|Elv(Bekk)?|Kanal"),
        take("barriers", kind="Elv(Bekk)?|Kanal.*"),
        take("buildings", kind="Bygning"),
        take("municipalities", kind="Kommune"),
        take("refuges", kind="Naturvernomr.*de", protection="(?!LVOP?$|landskapsvernomr.*de$).*"),
        take("places", named="by|tettsted|tettbebyggelse|grend|bygdelagBygd", name=_ANY),
        *_NORWEGIAN_ROADS,
    ),
)

OSM = MapSource(
    name="OpenStreetMap",
    credit="© OpenStreetMap contributors (ODbL)",
    columns={key: key for key in f"{_OSM_KEYS} {_OSM_RARE_KEYS} name".split()}
    | {"class": "highway", "way": "osm_way_id", "id": "osm_id", "tags": "other_tags"},
    signs=("id tags",),
    ids=("w{way}", "r{id}"),
    skips="multilinestrings|other_relations",
    is_national=False,
    built_up=FeatureFilter({"landuse": "residential|farmyard"}),
    rules=(
        take("fields", landuse="farmland"),
        take("fields", {"crop": "meadow"}, landuse="meadow"),
        take("fields", {"crop": "orchard", "huntable": "false"}, landuse="orchard|vineyard"),
        take("forest", landuse="forest"),
        take("forest", natural="wood"),
        take("water", natural="water"),
        take("water", landuse="reservoir"),
        take("buildings", building="(?!no$).+"),
        take("refuges", leisure="nature_reserve"),
        take("refuges", boundary="national_park"),
        take("refuges", boundary="protected_area", protect_class="1[ab]?|2|4"),
        take("municipalities", boundary="administrative", admin_level="7"),
        take("places", place="city|town|village|hamlet", name=_ANY),
        leave("tunnel", tunnel="yes|culvert"),
        take("barriers", waterway="river|stream|canal|ditch|drain"),
        take("barriers", barrier="hedge"),
        take("barriers", natural="tree_row"),
        take("roads", highway=_ANY),
    ),
)

# The first that recognises a layer has it. Where two files hold the same field, the earlier source
# is imported first, so that a register's outline and crop go before a coarser map's.
MAP_SOURCES = (MARKER, BRP, AR5, GEODANMARK, NVDB, N50, replace(NVDB, signs=("class", "way")), OSM)

ARTSOBSERVASJONER = GooseSource(
    name="Artsobservasjoner",
    credit="Artsobservasjoner (Artsdatabanken)",
    columns={
        "species": "Vitenskapelig navn",
        "local_name": "Artsnavn",
        "date": "Startdato",
        "count": "Antall",
        "x": "Østkoordinat",
        "y": "Nordkoordinat",
        "precision": "Nøyaktighet",
        "record": "Id",
    },
    signs=("date x y",),
    crs="EPSG:25833",  # for all of Norway, whichever zone a place lies in
    is_nordic=True,
)

ARTSKART = GooseSource(
    name="Artskart",
    credit="Artskart (Artsdatabanken)",
    columns={
        "species": "Vitenskapelig navn",
        "local_name": "Norsk navn",
        "date": "Funndato, Innsamlingsdato",
        "count": "Antall, Antall individer",
        "x": "Longitude, Lengdegrad",
        "y": "Latitude, Breddegrad",
        "precision": "Presisjon, Koordinatpresisjon",
        "record": "Katalognummer",
    },
    signs=("species date x y",),
    is_nordic=True,
)

DOFBASEN = GooseSource(
    name="DOFbasen",
    credit="DOFbasen (Dansk Ornitologisk Forening)",
    columns={
        "species": "Latin",
        "local_name": "Artnavn",
        "date": "Dato",
        "count": "Antal",
        "x": "obs_laengdegrad",
        "y": "obs_breddegrad",
        "precision": "radius",
        "record": "Obsid",
        "locality": "lok_laengdegrad",
    },
    signs=("date x y", "date locality"),
    is_nordic=True,
    rules=(leave("locality_only", x="", locality=".+"),),
)

GBIF = GooseSource(
    name="Darwin Core",
    proofs=(("gbif", "GBIF", "GBIF.org"),),
    columns={
        "species": "species, scientificName",
        "local_name": "vernacularName",
        "date": "eventDate",
        "count": "individualCount",
        "x": "decimalLongitude",
        "y": "decimalLatitude",
        "precision": "coordinateUncertaintyInMeters",
        "record": "gbifID, occurrenceID",
    },
    signs=("species date x y",),
)

MOVEBANK = GooseSource(
    name="Movebank",
    credit="Movebank",
    columns={
        "species": "individual-taxon-canonical-name",
        "date": "timestamp",
        "x": "location-long",
        "y": "location-lat",
        "precision": "location-error-numerical, eobs:horizontal-accuracy-estimate, "
        "argos:error-radius",
        "record": "event-id",
        "bird": "individual-local-identifier, tag-local-identifier",
        "speed": "ground-speed",
    },
    signs=("date x y",),
    is_tracking=True,
)

EBIRD = GooseSource(
    name="eBird",
    credit="eBird (Cornell Lab of Ornithology)",
    columns={
        "species": "SCIENTIFIC NAME",
        "local_name": "COMMON NAME",
        "date": "OBSERVATION DATE, Date",
        "count": "OBSERVATION COUNT, Count",
        "x": "LONGITUDE",
        "y": "LATITUDE",
        # A checklist has one position, however far its author travelled.
        "precision": "EFFORT DISTANCE KM, Distance Traveled (km)",
        "record": "GLOBAL UNIQUE IDENTIFIER",
        "group": "GROUP IDENTIFIER",  # of a checklist that several observers share
        "mark": "OBSERVATION COUNT, Submission ID",
    },
    signs=("species date x y mark",),
    precision_m=1000,
)

OBSERVATION_ORG = GooseSource(
    name="Observation.org",
    credit="Observation.org",
    columns={
        "species": "scientific name, wetenschappelijke naam",
        "local_name": "species name, soortnaam",
        "date": "date, datum",
        "count": "number, aantal",
        "x": "lng",
        "y": "lat",
        "precision": "accuracy, nauwkeurigheid",
        "record": "id",
    },
    signs=("species date count x y precision",),
)

GOOSE_SOURCES = (DOFBASEN, GBIF, MOVEBANK, EBIRD, OBSERVATION_ORG, ARTSKART, ARTSOBSERVASJONER)
