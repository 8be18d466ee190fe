"""Read a user's monitoring table, and report all of its faults at once."""

import difflib
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from pfgmap.core import Fault, Floats, InputError
from pfgmap.flyway.monitoring_columns import ANY_NUMBER, COLUMNS, PAIRS, PARTS, Column
from pfgmap.tables import Table, find_heading, fold, read_table, row_faults

_TEMPLATE = "`pfgmap flyway table FILE` writes a table to start from."


def read_monitoring(
    path: Path, predictors: Sequence[str]
) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """Give the known columns and the `predictors`, with an empty row for each year left out."""
    columns = dict.fromkeys(predictors, ANY_NUMBER) | COLUMNS
    table = read_table(path, expect=columns)
    headings = _headings(table, columns, required=("year", *predictors))
    frame, faults = pd.DataFrame(index=table.cells.index), []
    for name, heading in headings.items():
        frame[name], found = _column(table, heading, columns[name])
        faults += found
    if faults := faults or list(_row_faults(frame.reindex(columns=list(columns)), table, headings)):
        raise InputError(*faults)
    years = range(int(frame["year"].min()), int(frame["year"].max()) + 1)
    whole = frame.set_index(frame["year"].astype(int)).reindex(years).assign(year=years)
    gaps = sorted(set(years) - set(frame["year"]))
    warnings = [f"{path.name} has no row for {', '.join(map(str, gaps))}."] if gaps else []
    warnings += [_unused(h, path) for h in table.cells.columns if h not in headings.values()]
    return {name: whole[name].to_numpy(dtype=float) for name in whole}, tuple(warnings)


def _headings(table: Table, columns: dict[str, Column], required: Sequence[str]) -> dict[str, str]:
    found = {
        name: heading
        for name, column in columns.items()
        if (heading := find_heading(table.cells.columns, name, *column.also))
    }
    if lacking := [name for name in required if name not in found]:
        raise InputError(Fault(f"There is no column {lacking[0]!r}.", _TEMPLATE, table.path))
    if table.cells.empty:
        raise InputError(Fault("The table has no rows.", _TEMPLATE, table.path))
    return found


def _column(table: Table, heading: str, column: Column) -> tuple[pd.Series, list[Fault]]:
    parsed = table.numbers(heading, whole=column.whole)
    outside = table.cells[heading][(parsed.values < column.low) | (parsed.values > column.high)]
    cause = f"is not from {column.low:,.0f} to {column.high:,.0f}."
    remedy = f"Give {column.unit}, or leave the cell empty if it is not known."
    faults = row_faults(outside, cause, remedy, table.path, heading)
    return parsed.values, parsed.faults(table.path) + faults


def _row_faults(frame: pd.DataFrame, table: Table, headings: dict[str, str]) -> Iterator[Fault]:
    def faults(name: str, rows: pd.Series, cause: str, remedy: str) -> list[Fault]:
        if not rows.any():
            return []
        cells = table.cells[headings[name]][rows]
        return row_faults(cells, cause, remedy, table.path, headings[name])

    year = frame["year"]
    yield from faults("year", year.isna(), "is no year.", "Give the year, or delete the row.")
    twice = year.duplicated() & year.notna()
    yield from faults("year", twice, "is there twice.", "Keep one row for each year.")
    for part, whole in PARTS.items():
        yield from faults(part, frame[part] > frame[whole], f"is over {whole}.", "Check both.")
    for pair in PAIRS:
        for one, other in (pair, pair[::-1]):
            alone = frame[one].notna() & frame[other].isna()
            yield from faults(one, alone, f"has no {other} beside it.", "Give both, or neither.")


def _unused(heading: str, path: Path) -> str:
    known = {fold(name): name for name in COLUMNS}
    near = difflib.get_close_matches(fold(heading), known, n=1)
    hint = f" Did you mean {known[near[0]]!r}?" if near else ""
    return f"The column {heading!r} of {path.name} is not used.{hint}"
