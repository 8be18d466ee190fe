"""Ids are text, but spreadsheets treat them as numbers."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pfgmap._tables._cells import as_text, is_blank

_NEEDLESS_DECIMALS = r"^(\d+)[.,]0+$"


def clean_ids(cells: pd.Series) -> pd.Series:
    """Give ids as text. `007` stays; `12.0` becomes `12` if the whole column went that way."""
    text = as_text(cells)
    if (text.str.fullmatch(r"\d+[.,]0+") | is_blank(text)).all():
        return text.str.replace(_NEEDLESS_DECIMALS, r"\1", regex=True)
    return text


def find_ids(wanted: pd.Series, known: pd.Series) -> NDArray[np.intp]:
    """Give the position in `known` of each wanted id, or -1.

    An id that is not there as written may have gained decimals, changed case or lost its leading
    zeros in a spreadsheet. It is then found if only one known id can be meant.

    >>> find_ids(pd.Series(["12.0", "007", "7", "a1", ""]), pd.Series(["7", "007", "12", "A1"]))
    array([ 2,  1,  0,  3, -1])
    """
    codes, distinct = pd.factorize(as_text(wanted))
    asked, known = pd.Series(distinct), as_text(known).reset_index(drop=True)
    found = np.full(len(asked), -1, dtype=np.intp)
    is_open = (asked != "").to_numpy(copy=True)
    for key in (as_text, _without_decimals, _loose):
        if not is_open.any():
            break
        keys = key(known)
        keys = keys[is_among(keys, key(asked[is_open]))].drop_duplicates(keep=False)
        at = pd.Index(keys).get_indexer(key(asked[is_open]))
        found[is_open] = np.append(keys.index.to_numpy(), -1)[at]
        is_open &= (found < 0) & ~is_blank(asked).to_numpy()
    return found[np.asarray(codes, dtype=np.intp)]


def is_among(ids: pd.Series, others: pd.Series) -> NDArray[np.bool_]:
    """Do as `Series.isin`, which goes through a long list of text one item at a time."""
    return np.asarray(pc.is_in(pa.array(as_text(ids)), value_set=pa.array(as_text(others))))


def _without_decimals(ids: pd.Series) -> pd.Series:
    return ids.str.replace(_NEEDLESS_DECIMALS, r"\1", regex=True)


def _loose(ids: pd.Series) -> pd.Series:
    return _without_decimals(ids).str.lower().str.replace(r"^0+(\d+)$", r"\1", regex=True)
