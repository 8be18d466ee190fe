"""What the names of crops, road classes and geese mean, in several languages."""

import re
import unicodedata
from functools import cache

import pandas as pd

from pfgmap.tables import as_text, fold

GROUPS = ("stubble", "root", "grass", "woody", "other")

# The grouping is ours. Danish, Norwegian, English and Dutch; the first pattern that fits decides,
# so that "kirsebær med undervækst af græs" is woody. Three of the languages join words, so the
# patterns must match within them. The first lists the names that only look like another's.
_PATTERNS = (
    (
        "other",
        (
            r"jordbær|strawberr|aardbei|elefantgr|elephant gr|olifantsgras|miscanthus|rørgræs"
            r"|reed canary|sukkerma[ij]s|sweet ?corn|suikerma[iï]s|ma[iï]s, suiker|corn salad"
            r"|bo[gk]hve[td]e|bokkveite|buckwheat|græskar|gr[ae]ss?kar|(?:citron|sitron|lemon) ?gr"
            r"|ærtehelsæd|grain legume|pineapple|(?:korn|sol|ring)blom|humle(?:snegle|bi|bland)"
            r"|(?:roe|rods?|rot|bede|pastinak)frø|(?:beetroot|turnip|parsnip|carrot) seed"
            r"|^(?:ej|ikke) (?:landbrug|jordbruk)|non-?agri"
        ),
    ),
    ("root", r"rodfrugt|rotfrukt|jordæble|jordeple|jerusalem|aardpe(?:er|ren)"),
    (
        "woody",
        (
            r"skov|skog|træer|juletr|pyntegrønt|poppel|\bpil\b|^el$|bær\b|æble|\beple|pære|plomme"
            r"|\bblommer?\b|frugt|frukt|\bribs|\bhyld\b|hassel|drue|hyben|valnød|kastanje|havtorn"
            r"|kvæde|planteskole|\bhumle\b|orchard|forest|\bwood(?:s|y|land)?\b|\btrees?\b|vineyard"
            r"|apple|\bpears?\b|berr(?:y|ies)|cherr|willow|poplar|coppice|nursery|fruit|\bbos\b|bomen"
            r"|boomgaard|boomkweker|\bappel|\bperen\b|kersen|bessen|\bwijn|houtwal|houtsingel"
            r"|\bplums?\b|\bgrapes?\b|currant|hazel|walnut|chestnut|quince|buckthorn|\bhops?\b"
            r"|\b[ae]lder\b|rose hip"
        ),
    ),
    (
        "root",
        (
            r"\broots?\b|potato|\bbeets?\b|beetroot|sugar ?beet|carrot|turnip|\bswedes?\b|parsnip"
            r"|potet|kartof|gule?r[oø][dt]|roer\b|roe\b|rødbede[rn]?\b|kålrot|\bnepe|rotvekst"
            r"|pastinak|rødder|knoldselleri|celeriac|rodpersille|jordskok|aardappel|bieten|peen\b"
        ),
    ),
    (
        "stubble",
        (
            r"stubb|\bstub|barley|wheat|\boats?\b|\brye\b(?![ -]?grass)|cereal|\bgrain|maize"
            r"|\bcorn\b|triticale|spelt|sorghum"
            r"|(?<!ny)bygg?\b|hve[td]e|kveite|havre(?!rod|rot)|(?<!b)rug\b"
            r"|korn\b|majs|ma[iï]s\b|helsæd|gerst|tarwe|\b(?:winter|zomer)?haver\b|rogge|graan|granen"
        ),
    ),
    (
        "grass",
        (
            r"gras|græs|(?<!pro)gress|\beng\b|beite|\bslått|kløver|lucerne|svingel|timot|hvenefrø"
            r"|pasture|meadow|clover|alfalfa|fescue|cocksfoot|\bhay\b|\bley\b|klaver|luzerne"
        ),
    ),
)
# What follows these words is what a field had before, or does not have.
_NOT_THE_CROP = re.compile(
    r"\b(?:omlagt fra|converted from|efter|etter|after|tidligere|former(?:ly)?|voormalig"
    r"|uden|uten|without|zonder)\b[^,(]*"
)
_NO_FIELD = re.compile(
    r"landschapselement|landscape element|landskabselement|landskapselement|\bsloot|\bpoel\b"
    r"|\bheg\b|hedge|læhegn|drivhus|veksthus|greenhouse|lukket system|containerplads|potteplanter"
    r"|hønsegård|minivådområde|solcelle"
)
_PLOUGHED = re.compile(
    r"(?<!ikke )(?<!ikkje )(?<!not )(?<!ej )\b(ny|høst|vår|opp?|om|ned|vinter|efterårs)?"
    r"(pløy(d|et|a)|pløgd|pløjet|pløjemark|ploughed|plowed|geploegd)\b"
)

BIG, SMALL, NO_ROAD = "big", "small", "none"

# The study's big roads are the national network. Other roads that carry vehicles are small.
_CLASSES = {
    BIG: "big, large, major, main, stor, hovedveg, hovedvei, hovedvej, "
    # Norway
    "E, R, F, EV, RV, FV, europaveg, europavei, riksveg, riksvei, fylkesveg, fylkesvei, motorveg, "
    "motorvei, stor veg, stor vei, "
    # Denmark
    "stor vej, mellem vej, hovedrute, gennemfartsrute, fordelingsrute, motorvej, motortrafikvej, "
    "primærvej, sekundærvej, trafikvej-gennemfart, trafikvej-fordeling, "
    # OpenStreetMap
    "motorway, trunk, primary, secondary, motorway_link, trunk_link, primary_link, secondary_link",
    SMALL: "small, minor, local, liten, lille, "
    "K, P, S, KV, PV, SV, kommunal veg, kommunal vei, privat veg, privat vei, skogsbilveg, "
    "skogsbilvei, skogsveg, skogsvei, traktorveg, traktorvei, liten veg, liten vei, grusvei, "
    "lille vej, anden vej, adgangsvej, indkørselsvej, markvej, grusvej, lokalvej, "
    "lokalvej-primær, lokalvej-sekundær, lokalvej-tertiær, stor lokalvej, lille lokalvej, "
    "tertiary, tertiary_link, unclassified, residential, living_street, service, track, road, "
    "busway, track_grade1, track_grade2, track_grade3, track_grade4, track_grade5",
    NO_ROAD: "none, sti, stitrapp, gangveg, gangvei, gang- og sykkelveg, gang- og sykkelvei, "
    "sykkelveg, sykkelvei, fortau, gangfelt, gågate, trapp, barmarksløype, bilferje, bilferge, "
    "passasjerferje, passasjerferge, ferje, ferge, "
    "hovedsti, cykelsti, cykelsti langs vej, cykelbane langs vej, gangsti, sti diverse, færge, "
    "færgerute, "
    "path, footway, cycleway, bridleway, steps, pedestrian, corridor, platform, elevator, ferry, "
    "proposed, planned, construction, abandoned, razed, disused, raceway, bus_stop, via_ferrata, "
    "rest_area, services, no",
}
# National data says in a column of its own whether a line is a path or a ferry.
KIND_HEADINGS = ("typeVeg", "vejmidtetype", "vejmidtety", "route")

PINK_FOOTED, GREYLAG = "Anser brachyrhynchus", "Anser anser"

_NAMES = {
    PINK_FOOTED: "pink-footed goose, pink-footed, pinkfoot, pinkfeet, pink-foot goose, PFG, "
    "kortnebbgås, kortnebb, kortnebbet gås, kortnæbbet gås, kortnæbbede gæs, kortnæb, kortnæbbet, "
    "kortnæbgås, kleine rietgans, spetsbergsgås, Kurzschnabelgans, A. brachyrhynchus, "
    "Anser fabalis brachyrhynchus",
    GREYLAG: "greylag goose, greylag, graylag goose, graylag, grågås, grauwe gans, A. anser",
    "Anser albifrons": "greater white-fronted goose, white-fronted goose, "
    "Greenland white-fronted goose, tundragås, blisgås, kolgans",
    "Anser erythropus": "lesser white-fronted goose, dverggås, dværggås, dwerggans",
    "Anser fabalis": "bean goose, taiga bean goose, sædgås, taigasædgås, tajgasædgås, "
    "taigarietgans",
    "Anser serrirostris": "tundra bean goose, tundrasædgås, toendrarietgans",
    "Branta leucopsis": "barnacle goose, barnacle, hvitkinngås, kvitkinngås, bramgås, brandgans",
    "Branta canadensis": "Canada goose, kanadagås, canadagås, grote Canadese gans",
    "Branta bernicla": "brent goose, brant, ringgås, knortegås, rotgans",
}
KNOWN = frozenset(_NAMES)
_BINOMIAL = re.compile(r"(anser|branta)[ _]+([a-z]{3,})", re.IGNORECASE)
# A hybrid or an either-or ("Anser fabalis/brachyrhynchus") is neither species.
_UNSURE = re.compile(r"/|\s[x×]\s|hybrid", re.IGNORECASE)


def crop_groups(names: pd.Series) -> pd.Series:
    """Give each crop's group: one of `GROUPS`, or "" where there is no name.

    Cereals count as stubble, which is what they are in the hunting season.

    >>> crop_groups(pd.Series(["Vårbyg", "Poteter", "Juletræer", "Vinterraps", ""])).tolist()
    ['stubble', 'root', 'woody', 'other', '']
    """
    text = as_text(names)
    return as_text(text.map({name: _group(_plain(name)) for name in text.unique()}))


def huntable_crops(names: pd.Series) -> pd.Series:
    """Mark the crops that leave an open field: not trees, bushes, ditches or greenhouses."""
    text = as_text(names)
    closed = [name for name in text.unique() if _NO_FIELD.search(_plain(name))]
    return ~text.isin(closed) & (crop_groups(text) != "woody")


def ploughed_crops(names: pd.Series) -> pd.Series:
    """Mark the fields whose crop says that they are ploughed.

    >>> ploughed_crops(pd.Series(["Pløyd", "stub, pløjet", "upløyd", "not ploughed"])).tolist()
    [True, True, False, False]
    """
    text = as_text(names)
    return text.isin([name for name in text.unique() if _PLOUGHED.search(_plain(name))])


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name).lower().replace("_", " ")


def _group(name: str) -> str:
    crop = _NOT_THE_CROP.sub("", name)
    groups = (group for group, pattern in _PATTERNS if re.search(pattern, crop))
    return next(groups, "other") if name else ""


def road_classes(names: pd.Series, *, kinds: pd.Series | None = None) -> pd.Series:
    """Give big, small, none (a path, a ferry), or "" for a class that we do not know.

    >>> road_classes(pd.Series(["E", "Lille vej", "footway", "?"])).tolist()
    ['big', 'small', 'none', '']
    """
    known = {fold(name): kind for kind, listed in _CLASSES.items() for name in listed.split(",")}
    text = as_text(names)
    classes = as_text(text.map({name: known.get(fold(name), "") for name in text.unique()}))
    return classes if kinds is None else classes.mask(road_classes(kinds) == NO_ROAD, NO_ROAD)


def scientific_name(name: str) -> str:
    """Give a goose's scientific name, with no author or subspecies. Other names stay as they are.

    >>> scientific_name("Kortnæbbet Gås"), scientific_name("Anser anser (Linnaeus, 1758)")
    ('Anser brachyrhynchus', 'Anser anser')
    """
    name = " ".join(name.split())
    if _UNSURE.search(name):
        return name
    for form in (name, name.partition("(")[0]):
        if _key(form) in _known():
            return _known()[_key(form)]
    found = _BINOMIAL.match(name)
    return f"{found[1].capitalize()} {found[2].lower()}" if found else name


def scientific_names(names: pd.Series) -> pd.Series:
    """Do as `scientific_name` for a column."""
    text = as_text(names)
    return as_text(text.map({name: scientific_name(name) for name in text.unique()}))


def is_species(names: pd.Series, wanted: str) -> pd.Series:
    """Mark the cells that name the wanted species, by any of its names."""
    text, key = as_text(names), fold(scientific_name(wanted))
    return text.isin([name for name in text.unique() if fold(scientific_name(name)) == key])


def _key(name: str) -> str:
    return re.sub("(?:gjess|gjaes|gaes)$", "gas", fold(name)).replace("geese", "goose")


@cache
def _known() -> dict[str, str]:
    return {_key(name): latin for latin, listed in _NAMES.items() for name in listed.split(",")}
