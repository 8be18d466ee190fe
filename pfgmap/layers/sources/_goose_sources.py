"""The downloads that tell where geese were."""

from pfgmap.layers.sources._source import GooseSource, leave

_YES = "ja|j|x|true|sann|sand|yes|1([.,]0*)?"
_NO = "false|usann|falsk|0([.,]0*)?"
_NORWEGIAN_COLUMNS = {
    "species": "Vitenskapelig navn",
    "activity": "Aktivitet",
    "not_found": "Ikke funnet",
    "not_found_again": "Ikke gjenfunnet, Ikke gjennfunnet",
    "doubt": "Usikker artsbestemming, Usikker artsbestemmelse",
}
_NORWEGIAN_RULES = (
    leave("absent", not_found=_YES),
    leave("absent", not_found_again=_YES),
    leave("flying", activity="overfly.*|(trekkende|trekkfors|forflytning|moving).*"),
    leave("not_wild", activity="d(ø|oe)d.*|dead|drept.*|.*trafikkdrept.*"),
    leave("doubtful", doubt=_YES),
)

ARTSOBSERVASJONER = GooseSource(
    name="Artsobservasjoner",
    credit="Artsobservasjoner (Artsdatabanken)",
    columns=_NORWEGIAN_COLUMNS
    | {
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
    rules=_NORWEGIAN_RULES,
)

ARTSKART = GooseSource(
    name="Artskart",
    credit="Artskart (Artsdatabanken)",
    columns=_NORWEGIAN_COLUMNS
    | {
        "local_name": "Norsk navn",
        "date": "Funndato, Innsamlingsdato",
        "count": "Antall, Antall individer",
        "x": "Longitude, Lengdegrad",
        "y": "Latitude, Breddegrad",
        "precision": "Presisjon, Koordinatpresisjon",
        "record": "Katalognummer",
    },
    signs=("species date x y",),
    rules=_NORWEGIAN_RULES,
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
        "behaviour": "Adfkode",
        "secret": "Hemmelig",
        "locality": "lok_laengdegrad",
    },
    signs=("date x y", "date locality"),
    rules=(
        # Passing over, migrating, or migrating towards a point of the compass.
        leave("flying", behaviour="(OF|T[FIU]?|[NSØV]{1,3})( .*)?"),
        leave("not_wild", behaviour=".*DØD"),
        leave("secret", secret=_YES),
        leave("locality_only", x="", locality=".+"),
    ),
)

GBIF = GooseSource(
    name="GBIF",
    credit="GBIF.org",
    columns={
        "species": "species, scientificName",
        "local_name": "vernacularName",
        "date": "eventDate",
        "count": "individualCount",
        "x": "decimalLongitude",
        "y": "decimalLatitude",
        "precision": "coordinateUncertaintyInMeters",
        "record": "gbifID",
        "status": "occurrenceStatus",
        "behaviour": "behavior",
        "basis": "basisOfRecord",
    },
    signs=("species date x y",),
    rules=(
        leave("absent", status="absent|not ?detected"),
        leave("flying", behaviour=r"(.*\W)?(fly.*|flight|overfly.*|overvlieg.*|migrating|moving)"),
        leave("flying", behaviour="trekkende.*|tr(æ|ae)kkende.*|forflytning"),
        leave("not_wild", behaviour="(found )?dead.*"),
        leave("not_wild", basis=".*specimen"),
    ),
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
        "visible": "visible",
    },
    signs=("date x y",),
    is_tracking=True,
    rules=(leave("doubtful", visible=_NO),),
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
        "behaviour": "BEHAVIOR CODE, BREEDING CODE",
        "approved": "APPROVED",
        "mark": "OBSERVATION COUNT, Submission ID",
    },
    signs=("species date x y mark",),
    precision_m=1000,
    rules=(leave("flying", behaviour="F( .*)?"), leave("doubtful", approved=_NO)),
)

GOOSE_SOURCES = (DOFBASEN, GBIF, MOVEBANK, EBIRD, ARTSKART, ARTSOBSERVASJONER)
