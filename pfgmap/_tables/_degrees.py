"""Longitudes and latitudes, also as a handheld GPS shows them."""

import re
from dataclasses import replace

import pandas as pd

from pfgmap._tables._cells import Parsed
from pfgmap._tables._numbers import parse_numbers

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([-nsewøv]?) *{_PART}(?:[°º ] *(?:{_PART}(?:['′’ ] *(?:{_PART} *(?:[\"″”]|'')?)?)?)?)?"
    r" *([nsewøv]?)"
)


def parse_degrees(cells: pd.Series) -> Parsed:
    """Read decimal degrees, or degrees with minutes and seconds. Ø is east and V is west.

    >>> parse_degrees(pd.Series(["63,5", "63° 45.0' N", "6 15 36 W"])).values.tolist()
    [63.5, 63.75, -6.26]
    """
    plain = parse_numbers(cells, grouped=False)
    angles = plain.bad.map({text: _angle(text) for text in plain.bad.unique()}).astype(float)
    return replace(
        plain,
        values=plain.values.fillna(angles),
        bad=plain.bad[angles.isna()],
        kind="a longitude or latitude",
        remedy="Write it in degrees, such as 63.7421.",
    )


def _angle(text: str) -> float | None:
    found = _ANGLE.fullmatch(text.lower())
    if not found or (found[1] and found[5]):
        return None
    parts = [float(part.replace(",", ".")) for part in found.group(2, 3, 4) if part]
    if any(part % 1 for part in parts[:-1]) or any(part >= 60 for part in parts[1:]):
        return None
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if (found[1] or found[5]) in {"-", "s", "w", "v"} else size
