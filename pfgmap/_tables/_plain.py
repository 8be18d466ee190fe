"""The quick way through large text tables in which each line is one whole row."""

from collections.abc import Iterable

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv


def split_lines(
    data: bytes, delimiter: str, *, skip: int, width: int, wanted: Iterable[int]
) -> dict[int, pa.ChunkedArray] | None:
    """Give the wanted columns by position, or None unless every line has `width` cells."""
    names = [str(at) for at in wanted]
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(
                use_threads=False, skip_rows=skip, column_names=[*map(str, range(width))]
            ),
            csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), include_columns=names
            ),
        )
    except pa.ArrowInvalid:
        return None
    has_quotes = b'"' in data
    return {int(name): _unquoted(table[name]) if has_quotes else table[name] for name in names}


def _unquoted(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    inner = pc.utf8_slice_codeunits(pc.utf8_trim_whitespace(cells), 1, -1)
    is_quoted = pc.match_substring_regex(cells, r'^\s*".*"\s*$')
    return pc.if_else(is_quoted, pc.replace_substring(inner, '""', '"'), cells)
