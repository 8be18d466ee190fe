"""Numbers as people write them: decimal commas, thousands separators, degrees and minutes."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pfgmap.core import Flags, Floats
from pfgmap.tables.cells import Parsed, as_text, is_blank, replaced

_SPACE = "[ \u00a0\u202f\u2009'’]"
_POWER = r"(?:[eE][+-]?[0-9]{1,3})?"
_EITHER = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_SHORT = 300
_OTHER = {".": ",", ",": "."}

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([-nsewøv]?) *{_PART}(?:[°º ] *(?:{_PART}(?:['′’ ] *(?:{_PART} *(?:[\"″”]|'')?)?)?)?)?"
    r" *([nsewøv]?)"
)


def _pattern(decimal: str, group: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{group}][0-9]{{3}})+|(?:{_SPACE}[0-9]{{3}})+)"
    return rf"[+-]?(?:(?:[0-9]+|{grouped})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){_POWER}"


_WITH = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse_numbers(
    cells: pd.Series,
    *,
    decimal: str | None = None,
    likely: str | None = None,
    whole: bool = False,
    grouped: bool = True,
) -> Parsed:
    """Read a column of text as floats.

    Only cells like `1,234` have two readings. They are settled by `decimal` (the user's setting),
    else by the column's other cells, else by `likely` (the decimal mark of the rest of the file),
    else by `whole` (a count has no fraction). Degrees and the like are never `grouped`.

    >>> parse_numbers(pd.Series(["1 234,5", "1.200", "", "−3"])).values.tolist()
    [1234.5, 1200.0, nan, -3.0]
    """
    original = as_text(cells)
    text = replaced(original, "^[−–]", "-")
    fits = {mark: _matches(text, pattern) for mark, pattern in _WITH.items()}
    either = _matches(text, _EITHER)
    shown = {mark for mark in _WITH if (fits[mark] & ~fits[_OTHER[mark]]).any()}
    ambiguous = either & False
    for mark in _WITH if either.any() else ():
        these = either & text.str.contains(mark, regex=False).to_numpy(bool)
        reading = _settle(mark, decimal, shown, likely, whole=whole) if grouped else mark
        ambiguous |= these & (reading is None)
        for other in _WITH.keys() - {reading}:
            fits[other] &= ~these
    values = _floats(text, fits)
    values[~np.isfinite(values)] = np.nan
    values[(values % 1 != 0) & whole] = np.nan
    unread = original[np.isnan(values) & ~ambiguous]
    return Parsed(
        pd.Series(values, index=text.index, name=cells.name),
        bad=unread[~is_blank(unread)] if len(unread) else unread,
        ambiguous=original[ambiguous],
        kind="a whole number" if whole else "a number",
        remedy=f"Write it in plain digits, such as {'1200' if whole else '1200 or 12.5'}.",
        readings="thousands or a decimal fraction",
        settled_by='decimal = "," or decimal = "."',
    )


def shown_decimal_mark(cells: pd.DataFrame) -> str | None:
    """Give the decimal mark that a table's numbers show, or None if they show neither or both."""
    shown = set()
    for column in (cells[name] for name in cells):
        fits = {mark: _matches(column, pattern) for mark, pattern in _WITH.items()}
        marks = {mark for mark in _WITH if (fits[mark] & ~fits[_OTHER[mark]]).any()}
        if marks and is_blank(column[~(fits["."] | fits[","])]).all():
            shown |= marks
    return shown.pop() if len(shown) == 1 else None


def _matches(text: pd.Series, pattern: str) -> Flags:
    """Match a short column in Python, since Arrow compiles a long pattern anew at every call."""
    if len(text) > _SHORT:
        return np.array(text.str.fullmatch(pattern), dtype=bool)
    match = re.compile(pattern).fullmatch
    return np.array([match(cell) is not None for cell in text.tolist()], dtype=bool)


def _settle(
    mark: str, decimal: str | None, shown: set[str], likely: str | None, *, whole: bool
) -> str | None:
    """Choose the decimal mark by which to read the cells like `1,234` that hold `mark`."""
    if decimal:
        return decimal
    if shown:
        return next(iter(shown)) if len(shown) == 1 else None
    return likely or (_OTHER[mark] if whole else None)


def _floats(text: pd.Series, fits: dict[str, Flags]) -> Floats:
    values = np.full(len(text), np.nan)
    for mark, rows in ((".", fits["."]), (",", fits[","] & ~fits["."])):
        if rows.any():
            digits = replaced(text[rows], f"{_SPACE}|[{_OTHER[mark]}]|^[+]", "")
            floats = digits.str.replace(",", ".", regex=False).astype("float64[pyarrow]")
            values[rows] = floats.to_numpy(dtype=float)
    return values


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
