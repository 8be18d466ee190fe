"""The downloads that give fields, roads and the rest of the landscape."""

from dataclasses import replace

from pfgmap.layers.sources._source import MapSource, leave, take

_ANY = ".+"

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
    columns={"cover": "arealtype, ARTYPE"},
    signs=("cover",),
    rules=(
        take("fields", cover="2[012]|jordbruk.*|fulldyrka ?jord|overflatedyrka ?jord"),
        take("fields", {"crop": "innmarksbeite"}, cover="23|innmarksbeite"),
        take("forest", cover="30|skog"),
        take("water", cover="8[012]|ferskvann|hav"),
    ),
)

_NORWEGIAN_ROAD_COLUMNS = {
    "kind": "objtype, objekttype",
    "class": "vegkategori, vegkategor",
    "way": "typeVeg",
    "medium": "medium",
}
_NORWEGIAN_ROADS = (
    leave("not_a_road", kind="sti|gangsykkelveg|barmarksl.*|.*ferje.*|annenb.*rute"),
    leave("not_a_road", way=".*ferje|sti|gang.*|.*sykkel.*|g.{1,2}gate|fortau|trapp|barmarksl.*"),
    leave("tunnel", medium="U|underTerrenget", kind="veg.*|nvdb.*"),
    take("roads", {"class": "small"}, kind="traktorveg"),
    take("roads", {"class": "small"}, way="traktorveg|enkel ?bilveg|gatetun|rampe|rundkj.*"),
    take("roads", **{"class": _ANY}),
)

NVDB = MapSource(
    name="NVDB",
    credit="© Statens vegvesen (NLOD)",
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
    name="N50",
    credit="© Kartverket (CC BY 4.0)",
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

_OSM_KEYS = "highway waterway barrier place landuse natural leisure boundary admin_level building"
_OSM_RARE_KEYS = "crop tunnel protect_class"

OSM = MapSource(
    name="OpenStreetMap",
    credit="© OpenStreetMap contributors (ODbL)",
    columns={key: key for key in f"{_OSM_KEYS} {_OSM_RARE_KEYS} name".split()}
    | {"class": "highway", "way": "osm_way_id", "id": "osm_id", "tags": "other_tags"},
    signs=("id tags",),
    ids=("w{way}", "r{id}"),
    skips="multilinestrings|other_relations",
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
