"""Delimited text: find the separator, and split the rows."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from pfgmap.core import Fault, InputError, limits
from pfgmap.tables.cells import unguard
from pfgmap.tables.encoding import to_utf8
from pfgmap.tables.numbers import shown_decimal_mark
from pfgmap.tables.table import (
    SAMPLE_ROWS,
    Table,
    TableLayout,
    assemble,
    check_size,
    collect_rows,
    find_header,
    kept_columns,
    name_columns,
)

_DELIMITERS = (",", ";", "\t", "|", " ")
_DECLARED = re.compile(rb'"?sep=([,;\t| ])"?[,;\t ]*(?:\r|\n|$)', re.IGNORECASE)
_SAMPLE_BYTES = 2**18
_USUAL_DECIMAL = {",": ".", ";": ","}


def read_text(
    data: bytes,
    path: Path,
    *,
    known: Collection[str],
    keep: Collection[str] | None,
    encoding: str | None,
    max_rows: int | None,
) -> Table:
    """Read the bytes of a text table."""
    data, encoding, has_mark = to_utf8(data, path, encoding=encoding)
    _check(data, lines := _count_lines(data), path)
    if b"\xcc" in data:  # a Mac may write å as a and a ring, which compares as different
        data = unicodedata.normalize("NFC", data.decode()).encode()
    declared = _DECLARED.match(data)
    options = (declared[1].decode(),) if declared else _DELIMITERS
    delimiter = max(options, key=lambda option: _merit(data, option, known))
    rows = _rows(data, delimiter, path)
    top = _sample(data, delimiter)
    at, _ = find_header([[], *top[1:]] if declared else top, known)
    header = next(islice(rows, at, None), [])
    check_size(lines - at - 2, min(len(header), limits.MAX_COLUMNS), path)
    cells = None if max_rows is not None else _plain_cells(data, delimiter, header, at, keep, path)
    if cells is None:
        body = islice(rows, max_rows)
        cells = collect_rows(body, header, path, first_row=at + 2, keep=keep, is_strict=True)
    line_end = re.search(rb"\r\n|\n|\r", data)
    layout = TableLayout(
        encoding=encoding,
        has_mark=has_mark,
        delimiter=delimiter,
        line_end=line_end[0].decode() if line_end else "\n",
        header_row=at + 1,
        headings=name_columns(header),
        decimal=_decimal(cells, delimiter),
    )
    return Table(path, cells.apply(unguard) if b"'" in data or b"=" in data else cells, layout)


def _plain_cells(
    data: bytes,
    delimiter: str,
    header: list[str],
    at: int,
    keep: Collection[str] | None,
    path: Path,
) -> pd.DataFrame | None:
    kept = kept_columns(header, keep, path)
    if not kept or delimiter == " " or (b'"' in data and not _is_bare(data, delimiter)):
        return None
    columns = _split_lines(data, delimiter, skip=at + 1, width=len(header), wanted=kept)
    if columns is None:
        return None
    return assemble({kept[n]: cells for n, cells in columns.items()}, header, first_row=at + 2)


def _check(data: bytes, lines: int, path: Path) -> None:
    if b"\0" in data:
        cause = "This is not a table of text, or it is damaged."
        raise InputError(Fault(cause, "Save it as CSV or xlsx.", path))
    check_size(lines - 1, 1, path)
    # The csv module has no setting for one reader, and an outline in WKT outgrows its default.
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_CELL_CHARACTERS))
    most, remedy = limits.MAX_CELL_CHARACTERS, "Save the table as CSV, with a line for each row."
    # A line that is too long fills at least one stretch of half that length.
    half = most // 2
    if any(data.find(b"\n", at - half, at) < 0 for at in range(half, len(data) + 1, half)):
        longest = max(map(len, _lines(data)))
        limits.refuse_over(longest, most, what="characters in one line", remedy=remedy, file=path)


def _count_lines(data: bytes) -> int:
    return max((data.count(end) for end in (b"\n", b"\r") if end in data), default=0)


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors="replace", newline="")


def _sample(data: bytes, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):
        reader = csv.reader(
            _lines(data[:_SAMPLE_BYTES]), delimiter=delimiter, skipinitialspace=True
        )
        rows.extend(islice(reader, SAMPLE_ROWS))
    return rows


def _merit(data: bytes, delimiter: str, known: Collection[str]) -> tuple[float, ...]:
    """Rank a separator by the headings that it reveals, then by how regular the rows become."""
    rows = _sample(data, delimiter)
    at, hits = find_header(rows, known)
    widths = [len(row) for row in rows[at:] if row] or [0]
    alike = widths.count(widths[0])
    if delimiter == " " and (
        hits < 2 or alike < len(widths) or re.search("[,;\t|]", "".join(rows[at]))
    ):
        return (-1,)
    # Commas also stand in numbers and titles, so they lose a tie.
    is_split, regular = widths[0] > 1, alike / max(1, sum(map(bool, rows)))
    return (hits if hits > 1 else 0, is_split, round(regular, 1), is_split and delimiter != ",")


def _rows(data: bytes, delimiter: str, path: Path) -> Iterator[list[str]]:
    if b'"' in data and _is_bare(data, delimiter):
        yield from ([*map(_unquoted, line.rstrip("\r\n").split("\t"))] for line in _lines(data))
        return
    if b'" ' in data:  # stray spaces after a closing quote
        data = re.sub(rb'(?<=[^"])" +(?=[%b\r\n]|$)' % delimiter.strip(" ").encode(), b'"', data)
    reader = csv.reader(_lines(data), delimiter=delimiter, skipinitialspace=True, strict=True)
    count = 0
    try:
        for row in reader:
            count += 1
            yield row
    except csv.Error:
        cause = 'A cell starts with a quotation mark (") and does not end with one.'
        remedy = "Remove the mark, or save the file again from a spreadsheet."
        raise InputError(Fault(cause, remedy, path, f"row {count + 1}")) from None


def _is_bare(data: bytes, delimiter: str) -> bool:
    """Tell whether each line is a whole row. GBIF and eBird leave their quotation marks bare."""
    return (
        delimiter == "\t" and len({line.count("\t") for line in _lines(data) if line.strip()}) == 1
    )


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    is_quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"') if is_quoted else cell


def _decimal(cells: pd.DataFrame, delimiter: str) -> str | None:
    """Take the mark that the numbers show, else the one that goes with the separator.

    Numbers like `1,234` that hold the other mark leave the matter open.
    """
    sample = cells.iloc[:: max(1, len(cells) // 2000)]
    if shown := shown_decimal_mark(sample):
        return shown
    usual = _USUAL_DECIMAL.get(delimiter)
    other = rf"-?\d{{1,3}}[{'.' if usual == ',' else ','}]\d{{3}}"
    return None if any(cells[name].str.fullmatch(other).any() for name in cells) else usual


def _split_lines(
    data: bytes, delimiter: str, *, skip: int, width: int, wanted: Iterable[int]
) -> dict[int, pa.ChunkedArray] | None:
    """Give the wanted columns by position, or None unless every line has `width` cells."""
    names = [str(at) for at in wanted]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(
                use_threads=False, skip_rows=skip, column_names=[*map(str, range(width))]
            ),
            arrow_csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), include_columns=names
            ),
        )
    except pa.ArrowInvalid:
        return None
    has_quotes = b'"' in data
    return {
        int(name): _without_quotes(table[name]) if has_quotes else table[name] for name in names
    }


def _without_quotes(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    inner = pc.utf8_slice_codeunits(pc.utf8_trim_whitespace(cells), 1, -1)
    is_quoted = pc.match_substring_regex(cells, r'^\s*".*"\s*$')
    return pc.if_else(is_quoted, pc.replace_substring(inner, '""', '"'), cells)
