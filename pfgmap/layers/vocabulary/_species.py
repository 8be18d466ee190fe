"""The geese of north-west Europe, by their scientific and local names."""

import re
from functools import cache

import pandas as pd

from pfgmap._tables._cells import as_text
from pfgmap._tables._headings import fold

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
