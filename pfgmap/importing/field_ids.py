"""Give each imported field an id: the source's own where it has one, or else one from its place."""

import string
from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pfgmap.layers import WGS84

# No vowels, so no words; and no 0, 1 or L, which are misread.
_SIGNS = np.array(list("23456789BCDFGHJKMNPQRSTVWXYZ"))
_CODE_LENGTH = 7
_CELL_DEGREES = 1e-4
_CELLS_A_SIDE = 100_000


def source_ids(rows: pd.DataFrame, patterns: Sequence[str]) -> pd.Series:
    """Fill in the first pattern, such as `{block}/{field}`, whose roles a row has. Else give ""."""
    ids = blank = pd.Series("", index=rows.index, dtype="str")
    for pattern in patterns:
        text, is_open = blank, ids == ""
        for literal, role, *_ in string.Formatter().parse(pattern):
            text = text + literal + (rows[role] if role else "")
            is_open &= rows[role] != "" if role else True
        ids = ids.where(~is_open, text)
    return ids


def settle_ids(fields: gpd.GeoDataFrame, used: pd.Series) -> pd.Series:
    """Keep each `field_id` that is the only one of its name, and settle the others by position.

    An id never depends on the order of the rows, so a log still names the same fields after the
    layer has been deleted and imported again.
    """
    ids = fields["field_id"].copy()
    blank = ids == ""
    ids[blank] = "F" + _place_codes(fields.geometry[blank])
    clash = _clashes(ids, used, keep=False) & ~blank
    ids[clash] += "~" + _place_codes(fields.geometry[clash])
    while (clash := _clashes(ids, used, keep="first")).any():  # two fields at the very same place
        ids[clash] += "+"
    return ids


def numbered_ids(count: int, used: pd.Series) -> pd.Series:
    """Go on from the highest id, for a layer whose column of ids can hold only numbers."""
    highest = pd.to_numeric(used, errors="coerce").max()
    return pd.Series(np.arange(count) + (0 if pd.isna(highest) else int(highest)) + 1)


def _clashes(ids: pd.Series, used: pd.Series, *, keep: str | bool) -> pd.Series:
    """Ignore case, as a log's ids are found in any case."""
    lower, taken = ids.str.lower(), pd.Index(used.str.lower().unique())
    return lower.duplicated(keep=keep) | (taken.get_indexer(lower) >= 0)


def _place_codes(shapes: gpd.GeoSeries) -> pd.Series:
    """Name the cell of some ten metres that each shape lies on. Codes repeat every ten degrees."""
    degrees = shapely.get_coordinates(shapes.representative_point().to_crs(WGS84).array)
    column, row = (np.floor(degrees / _CELL_DEGREES).astype(np.int64) % _CELLS_A_SIDE).T
    powers = len(_SIGNS) ** np.arange(_CODE_LENGTH, dtype=np.int64)[::-1]
    signs = _SIGNS[(row * _CELLS_A_SIDE + column)[:, None] // powers % len(_SIGNS)]
    return pd.Series(signs.view(f"U{_CODE_LENGTH}").ravel(), index=shapes.index, dtype="str")
