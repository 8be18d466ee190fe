"""A table as it was found: its cells as text, and how the file is laid out."""

from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Literal

import pandas as pd

from pfgmap._tables._cells import Parsed
from pfgmap._tables._dates import parse_dates
from pfgmap._tables._numbers import parse_numbers

_OURS = r"-?\d+(?:\.\d+)?(?:e[+-]\d+)?"


@dataclass(frozen=True)
class Layout:
    """What it takes to add a row that looks like the others.

    `encoding` never writes a byte-order mark; `has_mark` tells whether the file starts with one.
    `headings` has an entry for each of the file's columns, in order, with "" for one that has no
    heading. Rows are numbered from 1, as a spreadsheet shows them. `decimal` is None if unknown.
    """

    kind: Literal["text", "xlsx"] = "text"
    packing: Literal["gzip", "zip"] | None = None
    encoding: str = "utf-8"
    has_mark: bool = False
    delimiter: str = ","
    line_end: str = "\n"
    sheet: str | None = None
    header_row: int = 1
    headings: tuple[str, ...] = ()
    decimal: str | None = None


@dataclass(frozen=True)
class Table:
    """A file's rows. `cells` is trimmed text, "" if empty, indexed by the file's row numbers.

    A heading that is there twice is called `Heading (2)` the second time.
    """

    path: Path
    cells: pd.DataFrame
    layout: Layout

    def numbers(
        self, heading: str, *, whole: bool = False, grouped: bool = True, decimal: str | None = None
    ) -> Parsed:
        """Read a column as floats, with the help of the rest of the file. See `parse_numbers`."""
        cells, likely = self.cells[heading], self.layout.decimal
        if self.layout.kind == "text":
            return parse_numbers(
                cells, decimal=decimal, likely=likely, whole=whole, grouped=grouped
            )
        # A workbook's numbers were given our own point, which says nothing about its typed text.
        is_ours = cells.str.fullmatch(_OURS)
        if self.layout.sheet:  # we write no zeros at the end, so `1.000` was typed
            is_ours &= ~cells.str.fullmatch(r".*\.\d\d0")
        plain = parse_numbers(cells.where(is_ours, ""), decimal=".", whole=whole)
        cells = cells.where(plain.values.isna(), "")
        typed = parse_numbers(cells, decimal=decimal, whole=whole, grouped=grouped)
        return replace(typed, values=plain.values.fillna(typed.values))

    def dates(
        self,
        heading: str,
        *,
        order: str | None = None,
        timezone: tzinfo | None = UTC,
        nordic: bool = False,
    ) -> Parsed:
        """Read a column as local days. Its times are in UTC if the heading says so."""
        return parse_dates(
            self.cells[heading],
            order=order,
            timezone=timezone,
            assume_utc="utc" in heading.lower() or "gmt" in heading.lower(),
            nordic=nordic or self.layout.delimiter == ";",
        )
