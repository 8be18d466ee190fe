"""Users' names of teams, places and owners: when two are the same, and as file names."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_LONGEST = 60
_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)[\d¹²³]", re.IGNORECASE)


def file_stem(name: str) -> str:
    """Keep a name that is safe as it is. Any other is cleaned, and marked to stay distinct.

    >>> file_stem("Lag Sør"), file_stem("../Nord"), file_stem("NUL")
    ('Lag Sør', 'Nord-58ef6d', 'NUL-ae6de1')
    """
    name = unicodedata.normalize("NFC", name)
    clean = re.sub(r"[^\w \-]+", "-", name)[:_LONGEST].strip(" -")
    if clean and clean == name and not _RESERVED_ON_WINDOWS.fullmatch(name):
        return name
    return _marked(clean, name)


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """Give stems that differ also on a disk that ignores letter case."""
    stems = {name: file_stem(name) for name in names}
    uses = Counter(stem.casefold() for stem in stems.values())
    return {n: s if uses[s.casefold()] == 1 else _marked(s, n) for n, s in stems.items()}


def _marked(stem: str, name: str) -> str:
    return f"{stem}-{hashlib.sha256(name.encode()).hexdigest()[:6]}".lstrip("-")


def fold_name(name: str) -> str:
    """Give what two spellings of one name share, whatever their case, spacing and accents' form.

    >>> fold_name(" Lag  SØR") == fold_name("lag sør")
    True
    """
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
