"""What a crop's name says about food for geese, and about whether a field can be hunted."""

import re
import unicodedata

import pandas as pd

from pfgmap._tables._cells import as_text

GROUPS = ("stubble", "root", "grass", "woody", "other")

# The grouping is ours. Danish, Norwegian, English and Dutch; the first pattern that fits decides,
# so that "kirsebær med undervækst af græs" is woody and "spinatfrø" is no grass.
_PATTERNS = (
    ("other", r"jordbær|strawberr|aardbei|elefantgræs|miscanthus|sukkermajs|boghvede|buckwheat"),
    (
        "woody",
        (
            r"skov|skog|træer|juletr|pyntegrønt|poppel|\bpil\b|^el$|bær\b|bær,|æble|\beple|pære|plomme"
            r"|blomme\b|frugt|frukt|\bribs|\bhyld\b|hassel|drue|hyben|valnød|kastanje|havtorn|kvæde"
            r"|planteskole|humle|orchard|forest|\bwood|\btrees?\b|vineyard|apple|\bpears?\b|berr(y|ies)"
            r"|cherr|willow|poplar|coppice|nursery|fruit|\bbos\b|bomen|boomgaard|\bappel|\bperen|kersen"
            r"|bessen|wijn|houtwal|houtsingel"
        ),
    ),
    (
        "root",
        (
            r"\broot|potato|\bbeets?\b|sugar ?beet|carrot|turnip|swede|parsnip|potet|kartof"
            r"|gule?r[oø][dt]|roer\b|\broe\b|rødbede\b|kålrot|\bnepe|rotvekst|pastinak\b|rødder"
            r"|knoldselleri|rodpersille|jordskok|aardappel|bieten|\w*peen\b"
        ),
    ),
    (
        "stubble",
        (
            r"stubb|\bstub|barley|wheat|\boats?\b|\brye\b|cereal|\bgrain|maize|\bcorn\b|triticale|spelt"
            r"|bygg?\b|hve[td]e|kveite|havre|rug\b|korn\b|majs|\w*ma[iï]s\b|helsæd|gerst|tarwe|haver\b"
            r"|rogge|graan|granen"
        ),
    ),
    (
        "grass",
        (
            r"gras|græs|gress|\beng\b|beite|\bslått|kløver|lucerne|svingel|timot|hvenefrø|pasture"
            r"|meadow|clover|alfalfa|\bhay\b|\bley\b|klaver|luzerne"
        ),
    ),
)
_ROOT_FIRST = re.compile(r"rodfrugt|rotfrukt")
_NO_FIELD = re.compile(
    r"landschapselement|landscape element|landskabselement|landskapselement|\bsloot|\bpoel\b"
    r"|\bheg\b|hedge|læhegn|drivhus|veksthus|greenhouse|lukket system|containerplads|potteplanter"
    r"|hønsegård|minivådområde|solcelle"
)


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


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name).lower().replace("_", " ")


def _group(name: str) -> str:
    if not name or _ROOT_FIRST.search(name):
        return "root" if name else ""
    return next((group for group, pattern in _PATTERNS if re.search(pattern, name)), "other")
