"""A table as it was found: its header, its cells as text, and how the file is laid out."""

import re
import statistics
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from itertools import islice
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pfgmap.core import InputError, limits
from pfgmap.tables.archives import SMALLER
from pfgmap.tables.cells import TEXT, Parsed, row_faults
from pfgmap.tables.dates import parse_dates
from pfgmap.tables.headings import fold
from pfgmap.tables.numbers import parse_numbers

_OURS = r"-?\d+(?:\.\d+)?(?:e[+-]\d+)?"

SAMPLE_ROWS = 200
_TITLE_ROWS = 40
_WIDEST = 300
_BATCH_CELLS = 200_000
_PADDING = " \t\r\n\u00a0\u202f\u2009\u200b\ufeff\x1a"
_NUMERIC = re.compile(r"[-+]?\d[-+\d.,:/ TZ]*")


@dataclass(frozen=True)
class TableLayout:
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
    layout: TableLayout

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


def find_header(rows: Sequence[Sequence[str]], known: Collection[str]) -> tuple[int, int]:
    """Give the position of the header among a file's first rows, and how many headings we know."""
    filled = {at: cells for at, row in enumerate(rows) if (cells := _filled(row[:_WIDEST]))}
    if not filled:
        return 0, 0
    top = list(filled)[:_TITLE_ROWS]
    hits = {at: len({fold(c[:80]) for c in filled[at]}.intersection(known)) for at in top}
    best = max(top, key=hits.__getitem__)
    if hits[best] < 2:
        usual = statistics.median_high(map(len, filled.values()))
        wide = [at for at in top if len(filled[at]) >= min(usual, max(2, usual / 2))] or top
        best = next((at for at in wide if _is_wordy(filled[at])), wide[0])
        best = top[0] if hits[top[0]] and not hits[best] else best
    return best, hits[best]


def name_columns(header: Sequence[str]) -> tuple[str, ...]:
    """Tidy the headings, and number those that are repeated."""
    seen: Counter[str] = Counter()
    names: list[str] = []
    for cell in header:
        heading = name = " ".join(cell.strip(_PADDING).split())
        while name and name in names:
            seen[heading] += 1
            name = f"{heading} ({seen[heading] + 1})"
        names.append(name)
    return tuple(names)


def collect_rows(
    rows: Iterator[list[str]],
    header: Sequence[str],
    path: Path,
    *,
    first_row: int,
    keep: Collection[str] | None,
    is_strict: bool,
) -> pd.DataFrame:
    """Collect the rows under a header. If `is_strict`, a cell past the last heading is a fault."""
    width, kept = len(header), kept_columns(header, keep, path)
    chunks: dict[int, list[pa.Array]] = {at: [] for at in kept}
    surplus: dict[int, str] = {}
    count = 0
    while batch := list(islice(rows, _BATCH_CELLS // max(width, 20))):
        surplus |= _even_out(batch, width, first_row + count)
        count += len(batch)
        check_size(count, width, path)
        columns = list(zip(*batch, strict=True))
        for at, parts in chunks.items():
            parts.append(pa.array(columns[at], pa.large_string()))
    if surplus and is_strict:
        remedy = "Put quotes round a cell that holds the separator, or give the column a heading."
        cause = "stands beyond the last heading."
        raise InputError(*row_faults(pd.Series(surplus), cause, remedy, path))
    joined = {kept[at]: pa.chunked_array(parts, pa.large_string()) for at, parts in chunks.items()}
    return assemble(joined, header, first_row=first_row)


def kept_columns(header: Sequence[str], keep: Collection[str] | None, path: Path) -> dict[int, str]:
    """Give the position and the name of each column to read. `keep` holds folded headings."""
    limits.refuse_over(len(header), limits.MAX_COLUMNS, what="columns", remedy=SMALLER, file=path)
    names = {at: name or f"column {at + 1}" for at, name in enumerate(name_columns(header))}
    return {at: name for at, name in names.items() if keep is None or fold(name) in keep}


def assemble(
    columns: Mapping[str, pa.ChunkedArray], header: Sequence[str], *, first_row: int
) -> pd.DataFrame:
    """Trim the cells and number the rows.

    Left out are empty rows, empty columns with no heading, and the header where it is repeated.
    """
    count, names = max(map(len, columns.values()), default=0), name_columns(header)
    is_filled, is_header, kept = np.zeros(count, dtype=bool), np.ones(count, dtype=bool), {}
    for name, cells in columns.items():
        trimmed = pc.utf8_trim(cells, _PADDING)
        has_text = np.asarray(pc.binary_length(trimmed)) > 0
        if name in names or has_text.any():
            kept[name] = pd.array(trimmed, dtype=TEXT)
            is_filled |= has_text
            if is_header.any():
                is_header &= np.asarray(pc.equal(trimmed, name), dtype=bool)
    table = pd.DataFrame(kept, index=pd.RangeIndex(first_row, first_row + count))
    is_kept = is_filled & ~(is_header & (len(kept) > 1))
    return table if is_kept.all() else table[is_kept]


def check_size(rows: int, width: int, path: Path) -> None:
    """Refuse a table with too many rows or cells."""
    for amount, limit, what in (
        (rows, limits.MAX_ROWS, "rows or more"),
        (rows * width, limits.MAX_CELLS, "cells or more"),
    ):
        limits.refuse_over(amount, limit, what=what, remedy=SMALLER, file=path)


def _filled(row: Iterable[str]) -> list[str]:
    return [text for cell in row if (text := cell.strip(_PADDING))]


def _is_wordy(cells: Sequence[str]) -> bool:
    return sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells) * 2 < len(cells)


def _even_out(batch: list[list[str]], width: int, first_row: int) -> dict[int, str]:
    """Pad or cut each row to the header's width, and give the first cell that was cut from it."""
    surplus = {}
    for at in np.flatnonzero(np.fromiter(map(len, batch), int, len(batch)) != width).tolist():
        row = batch[at]
        if beyond := _filled(row[width:]):
            surplus[first_row + at] = beyond[0]
        batch[at] = row[:width] + [""] * (width - len(row))
    return surplus
