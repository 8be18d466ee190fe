"""What a cell holds: text, a blank, an id, or text that a spreadsheet would run as a formula."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pfgmap.core import Fault, Flags, Rows

TEXT = pd.StringDtype("pyarrow", na_value=float("nan"))
# What people, R, databases and Excel in three languages write for "not known".
BLANKS = ("", "-", "–", "—", "?", ".", "na", "n/a", "nan", "nat", "null", "none", "<na>", "#n/a",
          "#i/t", "ukjent", "ukendt", "unknown")  # fmt: skip
_LISTED_FAULTS = 20

_NEEDLESS_DECIMALS = r"^(\d+)[.,]0+$"

# Text that already starts with apostrophes gets one more, so that undoing it is always right.
_RISKY = r"'*\s*[=+\-@]"


def as_text(cells: pd.Series) -> pd.Series:
    """Give cells as trimmed text, with "" for a missing one."""
    text = cells if cells.dtype == TEXT else cells.astype(TEXT)
    return (text.fillna("") if text.hasnans else text).str.strip()


def replaced(text: pd.Series, pattern: str, new: str) -> pd.Series:
    """Look before replacing, which costs a fraction as much where there is nothing to replace."""
    found = pc.any(pc.match_substring_regex(pa.array(text, pa.large_string()), pattern))
    return text.str.replace(pattern, new, regex=True) if found.as_py() else text


def is_blank(cells: pd.Series) -> pd.Series:
    """Mark the cells of a text column that say nothing."""
    lower = pc.utf8_lower(pa.array(cells, pa.large_string()))
    found = pc.is_in(lower, value_set=pa.array(BLANKS, pa.large_string()))
    return pd.Series(np.array(found), index=cells.index, name=cells.name)


@dataclass(frozen=True)
class Parsed:
    """A column's values, which are NaN or NaT where a cell is blank, `bad` or `ambiguous`.

    `bad` and `ambiguous` hold those cells' text, under the same row numbers as `values`.
    """

    values: pd.Series
    bad: pd.Series
    ambiguous: pd.Series
    kind: str
    remedy: str
    readings: str
    settled_by: str

    def faults(self, file: Path | str | None, *, section: str | None = None) -> list[Fault]:
        """Explain each cell that was not read. `section` is where the file's settings go."""
        column = str(self.values.name or "")
        found = row_faults(self.bad, f"is not {self.kind}.", self.remedy, file, column)
        if len(self.ambiguous):
            setting = f"Set {self.settled_by} under [{section}] in pfgmap.toml."
            cause = f"can be {self.readings}, and nothing in the file settles it."
            remedy = setting if section else self.remedy
            found += row_faults(self.ambiguous.iloc[:1], cause, remedy, file, column)
        return found


def row_faults(
    cells: pd.Series, cause: str, remedy: str, file: Path | str | None, column: str = ""
) -> list[Fault]:
    """Make a fault for each cell, whose text starts the cause. A long list ends in a count."""
    where = f", column {column}" if column else ""
    faults = [
        Fault(f"{_shown(str(text))} {cause}", remedy, file, f"row {row}{where}")
        for row, text in cells.iloc[:_LISTED_FAULTS].items()
    ]
    if len(rest := cells.index[_LISTED_FAULTS:]):
        more = f"The same holds for {len(rest):,} more of these rows."
        faults.append(Fault(more, remedy, file, f"rows {rest[0]} to {rest[-1]}{where}"))
    return faults


def _shown(text: str) -> str:
    return repr(text if len(text) <= 60 else f"{text[:57]}...") if text else "An empty cell"


def clean_ids(cells: pd.Series) -> pd.Series:
    """Give ids as text. `007` stays; `12.0` becomes `12` if the whole column went that way."""
    text = as_text(cells)
    if (text.str.fullmatch(r"\d+[.,]0+") | is_blank(text)).all():
        return _without_decimals(text)
    return text


def find_ids(wanted: pd.Series, known: pd.Series) -> Rows:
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


def is_among(ids: pd.Series, others: pd.Series) -> Flags:
    """Do as `Series.isin`, which goes through a long list of text one item at a time."""
    return np.asarray(pc.is_in(pa.array(as_text(ids)), value_set=pa.array(as_text(others))))


def _without_decimals(ids: pd.Series) -> pd.Series:
    return replaced(ids, _NEEDLESS_DECIMALS, r"\1")


def _loose(ids: pd.Series) -> pd.Series:
    return _without_decimals(ids).str.lower().str.replace(r"^0+(\d+)$", r"\1", regex=True)


def guard_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run.

    >>> guard_text("=1+1"), guard_text("Nord")
    ("'=1+1", 'Nord')
    """
    return f"'{text}" if re.match(_RISKY, text) else text


def guard(cells: pd.Series) -> pd.Series:
    """Do as `guard_text` for a column of text."""
    return replaced(cells, f"^({_RISKY})", r"'\1")


def unguard(cells: pd.Series) -> pd.Series:
    """Give back the original of guarded text, and of `="007"`, by which others keep zeros."""
    return replaced(replaced(cells, r'^="(\d+)"$', r"\1"), f"^'({_RISKY})", r"\1")
