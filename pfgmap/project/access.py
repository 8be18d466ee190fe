"""Write the access table for editing in Excel, and change it on the coordinator's behalf."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pfgmap.core import (
    Fault,
    InputError,
    Ints,
    Message,
    Progress,
    Written,
    first_few,
    fold_name,
    no_progress,
    staged,
    write_whole,
)
from pfgmap.layers import (
    RawLayer,
    access_rows,
    fields_of_rows,
    find_fields,
    find_layer,
    lay_over,
    open_layer,
    owner_keys,
)
from pfgmap.project.arguments import as_id
from pfgmap.project.project import Project, booking_alerts
from pfgmap.project.undo import replace_undoably
from pfgmap.settings import LAYERS_FOLDER
from pfgmap.tables import Table, locked, read_table, with_cells, with_rows, write_xlsx

Period: TypeAlias = tuple[date | None, date | None]
"""The first and the last day, both included. None leaves that end open."""

_Row: TypeAlias = dict[str, Any]
_Cells: TypeAlias = dict[tuple[int, str], Any]
_COLUMNS = ("field_id", "name", "owner", "joined", "team", "crop", "closed_from", "closed_to")
_HEADINGS = {
    "nb": ("Jorde", "Navn", "Grunneier", "Med", "Jaktlag", "Vekst", "Stengt fra", "Stengt til"),
    "da": ("Mark", "Navn", "Lodsejer", "Med", "Jagthold", "Afgrøde", "Lukket fra", "Lukket til"),
}
_CLOSED_BY = {"nb": "Stengt av", "da": "Lukket af"}
_NO_AND_YES = {"nb": ("nei", "ja"), "da": ("nej", "ja")}
_FROM_FIELDS = ["field_id", "name", "owner", "crop"]


def write_access(folder: Path | str = ".", *, progress: Progress = no_progress) -> Written:
    """Write `data/layers/access.xlsx`, with a row for each field, for editing in Excel.

    A table that is there already keeps all its rows, and gets one for each field that it lacks.

    Parameters
    ----------
    folder
        The project's folder.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    Written
        The table, or no file if it had every field.
    """
    project = Project(folder, progress=progress)
    fields = pd.DataFrame(project.bare_landscape.fields[_FROM_FIELDS])
    with locked(project.folder / LAYERS_FOLDER / "access"):
        if (path := find_layer(project.folder, project.settings, "access")) is None:
            path = project.folder / LAYERS_FOLDER / "access.xlsx"
            table = fields.reindex(columns=_COLUMNS).rename(columns=_headings(project))
            with staged(path.parent) as stage:
                write_xlsx(table, stage / path.name, sheet="access")
            return Written((path,))

        def lacking(_rows: pd.DataFrame, pairs: pd.DataFrame) -> tuple[_Cells, list[_Row]]:
            new = fields.drop(pairs["field"][~pairs["by_owner"]].unique())
            for name in ("name", "crop"):  # a field's own cell would overrule its owner's row
                new.loc[new.index.isin(pairs["field"][pairs[name].notna()]), name] = ""
            return {}, new.to_dict("records")

        written = _edit(project, path, lacking)
    return Written(written.files, (*booking_alerts(folder), *written.warnings))


def change_access(  # noqa: PLR0913
    folder: Path | str,
    *,
    fields: Sequence[str] = (),
    of_owner: str | None = None,
    name: str | None = None,
    owner: str | None = None,
    team: str | None = None,
    crop: str | None = None,
    joined: bool | None = None,
    close: Period | None = None,
    reopen: Period | None = None,
    by: str | None = None,
    undo_as: Message | None = None,
) -> Written:
    """Change what the access table says of some `fields`, or of all the fields `of_owner`.

    None leaves a value as it is, and "" empties its cell, so that the fields layer's own holds.
    `close` adds closed days, and `reopen` takes days out of those that are closed. With `by`, a new
    closure bears that name, and only those that bear it are reopened. The coordinator's is "".

    The table is made if there is none, its other cells stay, and it is replaced only if it can
    then be read. With words to `undo_as`, the change can be taken back.
    """
    project = Project(folder)
    _check_periods(close, reopen)
    words = _NO_AND_YES.get(project.settings.language, ("no", "yes"))
    said = {"name": name, "owner": owner, "team": team, "crop": crop}
    said["joined"] = None if joined is None else words[joined]
    values = {key: " ".join(text.split()) for key, text in said.items() if text is not None}
    with locked(project.folder / LAYERS_FOLDER / "access"):
        targets = _targets(project, fields, of_owner)
        ids = project.landscape.fields["field_id"].to_numpy()
        # A new owner or none is said of each field, so the owner's own row then moves with them.
        holder = None if owner == "" else of_owner

        def changes(rows: pd.DataFrame, pairs: pd.DataFrame) -> tuple[_Cells, list[_Row]]:
            edit = _Edit(rows, pairs, ids, targets, holder)
            if reopen:
                edit.reopen(reopen, by)
            edit.set(values)
            if close:
                edit.close(close, by or "")
            return edit.cells, edit.added

        path = find_layer(project.folder, project.settings, "access")
        path = path or project.folder / LAYERS_FOLDER / "access.csv"
        return _edit(project, path, changes, undo_as)


class _Edit:
    """The cells to change and the rows to add, for some fields that may be all of one `owner`'s."""

    def __init__(
        self,
        rows: pd.DataFrame,
        pairs: pd.DataFrame,
        ids: np.ndarray,
        fields: Ints,
        owner: str | None,
    ) -> None:
        self.cells: _Cells = {}
        self.added: list[_Row] = []
        self._rows = rows
        self._pairs = pairs
        self._ids = ids
        self._fields = fields
        self._owner = owner
        self._ours = pairs[pairs["field"].isin(fields)]

    def set(self, values: dict[str, str]) -> None:
        """Put values in every row that speaks of just these fields, and add the rows that lack."""
        for name, value in values.items():
            by_field = self._owner is None or name == "owner"
            for key, rows in self._keys(by_field=by_field):
                if value and not rows:
                    self._new_row(key)[name] = value
                self.cells |= {(row, name): value for row in rows[:1]}
            spoken = self._ours[self._ours[name].notna() & ~self._ours["by_owner"]]
            self.cells |= {(row, name): value for row in spoken["row"].tolist()}
            if self._owner is not None:
                self._set_in_owner_rows(name, value)

    def close(self, period: Period, by: str) -> None:
        """Write the days in a row that has none, else in a new one."""
        days = {"closed_from": period[0] or "", "closed_to": period[1] or "", "closed_by": by}
        for key, rows in self._keys(by_field=self._owner is None):
            periods = {
                row: self._period(row) for row in rows if (row, "closed_to") not in self.cells
            }
            if any(held == period and self._is_by(row, by) for row, held in periods.items()):
                continue
            if free := [row for row, held in periods.items() if held == (None, None)]:
                self.cells |= {(free[0], name): day for name, day in days.items()}
            else:
                self._new_row(key).update(days)

    def reopen(self, period: Period, by: str | None) -> None:
        """Empty each closure that has some of the days, and write anew what is left of it."""
        first, last = period[0] or date.min, period[1] or date.max
        for row, group in self._ours.groupby("row"):
            start, end = held = self._period(row)
            if held == (None, None) or (start or date.min) > last or (end or date.max) < first:
                continue
            if by is not None and not self._is_by(row, by):
                continue
            self.cells |= {(row, name): "" for name in ("closed_from", "closed_to", "closed_by")}
            left: list[Period] = []
            left += [(start, first - timedelta(1))] if (start or date.min) < first else []
            left += [(last + timedelta(1), end)] if (end or date.max) > last else []
            others = np.setdiff1d(self._pairs["field"][self._pairs["row"] == row], self._fields)
            keys = [{"field_id": self._ids[field]} for field in group["field"]]
            if group["by_owner"].all() and not len(others):
                keys = [{"owner": self._rows.loc[row, "owner"]}]
            kept = [(key, days) for key in keys for days in left]
            kept += [({"field_id": self._ids[field]}, held) for field in others]
            who = {"closed_by": self._closed_by(row)}
            self.added += [key | {"closed_from": a, "closed_to": b} | who for key, (a, b) in kept]

    def _keys(self, *, by_field: bool) -> Iterator[tuple[_Row, list[int]]]:
        """Give what names each field, or else the owner, and the rows that are about it alone."""
        if not by_field:
            rows = self._ours["row"][self._ours["by_owner"]].unique().tolist()
            yield {"owner": self._owner}, rows
            return
        own = self._pairs[~self._pairs["by_owner"]].drop_duplicates("row", keep=False)
        rows_of = own.groupby("field")["row"].agg(list)
        for field in self._fields:
            yield {"field_id": self._ids[field]}, rows_of.get(field, [])

    def _set_in_owner_rows(self, name: str, value: str) -> None:
        for row in self._ours["row"][self._ours["by_owner"]].unique().tolist():
            if pd.notna(self._rows.loc[row, name]):
                self.cells[row, name] = value
        if name == "owner":
            self.added = [row if "field_id" in row else row | {name: value} for row in self.added]
            self._owner = value

    def _new_row(self, key: _Row) -> _Row:
        for row in self.added:
            is_same = key.items() <= row.items() and ("field_id" in row) == ("field_id" in key)
            if is_same and "closed_to" not in row:
                return row
        self.added.append(dict(key))
        return self.added[-1]

    def _closed_by(self, row: int) -> str:
        return "" if pd.isna(name := self._rows.loc[row, "closed_by"]) else str(name)

    def _is_by(self, row: int, by: str) -> bool:
        return fold_name(self._closed_by(row)) == fold_name(by)

    def _period(self, row: int) -> Period:
        first, last = (self._rows.loc[row, name] for name in ("closed_from", "closed_to"))
        return (None if pd.isna(first) else first.date(), None if pd.isna(last) else last.date())


def _check_periods(close: Period | None, reopen: Period | None) -> None:
    for first, last in filter(None, (close, reopen)):
        if first and last and last < first:
            raise InputError(Fault(f"{last} is before {first}.", "Give the first day first."))
    if close == (None, None):
        remedy = "Give a first or a last day, or say that the field has not joined."
        raise InputError(Fault("The closure has no days.", remedy))


def _targets(project: Project, fields: Sequence[str], of_owner: str | None) -> Ints:
    known = project.landscape.fields
    if bool(len(fields)) == bool(of_owner):
        raise InputError(Fault("It is not clear what to change.", "Give fields or an owner."))
    if of_owner:
        if not len(rows := np.flatnonzero(owner_keys(known["owner"]) == fold_name(of_owner))):
            raise InputError(Fault(f"{of_owner!r} owns no field.", "Check the spelling."))
        return rows
    ids = pd.Series([as_id(one) for one in ([fields] if isinstance(fields, str) else fields)])
    found = find_fields(ids, known)
    if len(unknown := ids.drop(found["at"])):
        cause = f"No field has the id {first_few(map(repr, unknown))}."
        raise InputError(Fault(cause, "Use the ids that the map shows."))
    return np.unique(found["field"])


def _edit(
    project: Project,
    path: Path,
    changes: Callable[[pd.DataFrame, pd.DataFrame], tuple[_Cells, list[_Row]]],
    undo_as: Message | None = None,
) -> Written:
    """Make the changes to a copy, and put it in the table's place if it reads without a fault."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch) / path.name
        copy.write_bytes(before := path.read_bytes() if path.exists() else _empty_table(project))
        raw = _opened(project, copy, path)
        rows = access_rows(raw)
        cells, added = changes(rows, fields_of_rows(raw, rows, project.bare_landscape.fields))
        closed_by = _CLOSED_BY.get(project.settings.language, "closed_by")  # added when first used
        headings = {"closed_by": closed_by} | _headings(project) | raw.columns
        cells = {
            (row, headings[name]): value
            for (row, name), value in cells.items()
            if value or name in raw.columns
        }
        if cells:
            copy.write_bytes(with_cells(copy, _table(raw, copy, path), cells))
        if added:
            new = pd.DataFrame(added).replace("", None).dropna(axis=1, how="all")
            new = new.rename(columns=headings)
            copy.write_bytes(with_rows(copy, _table(raw, copy, path), new))
        raw, after = _opened(project, copy, path), copy.read_bytes()
    lay_over(project.bare_landscape, raw, project.settings)
    if raw.faults:
        raise InputError(*raw.faults)
    is_inside = path.is_relative_to(project.folder) and not path.is_symlink()
    if after != before and undo_as and is_inside:
        replace_undoably(project.folder, path, after, undo_as)
    elif after != before:
        write_whole(path.resolve(), after)
    return Written((path,) if after != before else (), tuple(raw.warnings))


def _opened(project: Project, copy: Path, path: Path) -> RawLayer:
    raw = open_layer(copy, "access", project.settings)
    if raw.layout is None:
        raise InputError(Fault("Only a table can be changed.", "Save it as xlsx or CSV.", path))
    raw.file = path
    return raw


def _table(raw: RawLayer, copy: Path, path: Path) -> Table:
    options = raw.options
    expect = options.columns.values()
    table = read_table(copy, sheet=options.layer, expect=expect, encoding=options.encoding)
    return replace(table, path=path)


def _headings(project: Project) -> dict[str, str]:
    own = dict(zip(_COLUMNS, _HEADINGS.get(project.settings.language, _COLUMNS), strict=True))
    return own | {name: h for name, h in project.settings.layers.access.columns.items() if h}


def _empty_table(project: Project) -> bytes:
    """Give a header that Excel opens rightly in the area's language."""
    separator = ";" if project.settings.language in _HEADINGS else ","
    return f"{separator.join(_headings(project).values())}\r\n".encode("utf-8-sig")
