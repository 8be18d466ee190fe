"""What the parsers of numbers and dates share: blanks, and an account of what they cannot read."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pfgmap._errors import Fault

TEXT = pd.StringDtype("pyarrow", na_value=float("nan"))
# What people, R, databases and Excel in three languages write for "not known".
BLANKS = ("", "-", "–", "—", "?", ".", "na", "n/a", "nan", "nat", "null", "none", "<na>", "#n/a",
          "#i/t", "ukjent", "ukendt", "unknown")  # fmt: skip
_LISTED_FAULTS = 20


def as_text(cells: pd.Series) -> pd.Series:
    """Give cells as trimmed text, with "" for a missing one."""
    return cells.astype(TEXT).fillna("").str.strip()


def is_blank(cells: pd.Series) -> pd.Series:
    """Mark the cells of a text column that say nothing."""
    return cells.str.lower().isin(BLANKS)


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
