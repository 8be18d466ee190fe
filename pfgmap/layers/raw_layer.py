"""A layer as its file or frame has it: its cells, and the faults and notes found so far."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS

from pfgmap.core import MOST_LISTED, Fault, Flags, Message, Shapes, first_few
from pfgmap.layers.catalogue import (
    layer_settings,
)
from pfgmap.settings import LayerSettings, Settings
from pfgmap.tables import (
    TEXT,
    Parsed,
    Table,
    TableLayout,
    as_text,
    is_blank,
    is_impossible,
    parse_degrees,
    row_faults,
)

_TRUE = ("true", "yes", "y", "t", "1", "1.0", "x", "ja", "j", "sann", "sand")
_FALSE = ("false", "no", "n", "f", "0", "0.0", "nei", "nej", "usann", "falsk")


@dataclass
class RawLayer:
    """`cells` has the file's headings and row numbers; `columns` maps our names to the headings.

    Reading a column never raises. It adds to `faults`, so that the user gets them all at once.
    `notes` tell what was understood, and `warnings` are those that the user must hear about.
    """

    layer: str
    file: Path
    settings: Settings
    cells: pd.DataFrame
    columns: dict[str, str]
    headings: tuple[str, ...]
    layout: TableLayout | None = None
    shapes: Shapes | None = None
    crs: CRS | None = None
    faults: list[Fault] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    @property
    def options(self) -> LayerSettings:
        """The layer's own settings."""
        return layer_settings(self.settings, self.layer)

    @property
    def section(self) -> str:
        """Where the layer's settings go, in words for a remedy."""
        return f"under [layers.{self.layer}] in pfgmap.toml"

    @property
    def listed_headings(self) -> str:
        """The file's headings, in words for a remedy."""
        return f"The headings are: {', '.join(self.headings[:40])}."

    def text(self, name: str) -> pd.Series:
        """Give one of our columns as text, which is "" throughout if the file lacks it."""
        if name not in self.columns:
            return pd.Series("", index=self.cells.index, dtype=TEXT)
        cells = self.cells[self.columns[name]]
        return cells if self.layout and self.layout.kind == "text" else to_text(cells)

    def words(self, name: str) -> pd.Series:
        """Give a column of names, with "" for `NA` and the like."""
        text = self.text(name)
        return text.mask(text.isin(("NA", "NULL", "#N/A", "#I/T", "-")), "")

    def numbers(self, name: str, *, whole: bool = False) -> pd.Series:
        """Give a column of amounts as floats, NaN where empty."""
        if name not in self.columns:
            return pd.Series(np.nan, index=self.cells.index)
        table, decimal = self._table(name), self.options.decimal
        values = self._taken(table.numbers(self.columns[name], whole=whole, decimal=decimal))
        self.refuse(values < 0, name, "is below zero.", "Correct it or leave it empty.")
        return values

    def coordinates(self, name: str, *, degrees: bool) -> pd.Series:
        """Give a column of coordinates as floats, NaN where empty."""
        if degrees:
            return self._taken(parse_degrees(self.text(name).rename(self.columns[name])))
        table, decimal = self._table(name), self.options.decimal
        return self._taken(table.numbers(self.columns[name], decimal=decimal))

    def dates(self, name: str) -> pd.Series:
        """Give a column as local days, NaT where empty."""
        if name not in self.columns:
            return pd.Series(pd.NaT, index=self.cells.index, dtype="datetime64[ns]")
        area = self.settings.area
        parsed = self._table(name).dates(
            self.columns[name],
            order=self.options.date_order,
            timezone=self.settings.timezone if area.country or area.timezone else None,
            nordic=area.country is not None,
        )
        if name == "date" and (is_untrue := is_impossible(parsed.values)).any():
            self.warnings.append(
                Message(
                    "layers.impossible_date",
                    "{file}: the date in row {rows} cannot be true, as it lies in the future or is "
                    "what a clock shows before it is set. Correct it.",
                    file=self.file.name,
                    rows=self.about(is_untrue)["rows"],
                )
            )
        return self._taken(parsed)

    def flags(self, name: str, default: "pd.Series | bool") -> pd.Series:
        """Give a column of yes and no, with `default` where empty."""
        text = self.text(name).str.lower()
        is_true, is_open = text.isin(_TRUE), is_blank(text)
        is_bad = ~(is_true | is_open | text.isin(_FALSE))
        self.refuse(is_bad, name, "is neither yes nor no.", "Write yes or no, or leave it empty.")
        return is_true | (is_open & default)

    def refuse(self, rows: "pd.Series | Flags", name: str, cause: str, remedy: str) -> None:
        """Add a fault for each marked row. The cause goes on from the text of its cell."""
        if rows.any():
            cells, heading = self.text(name)[np.asarray(rows)], self.columns.get(name, "")
            self.faults += row_faults(cells, cause, remedy, self.file, heading)

    def fault(self, cause: str, remedy: str) -> None:
        """Add a fault of the file as a whole."""
        self.faults.append(Fault(cause, remedy, self.file))

    def about(self, rows: "pd.Series | Flags") -> dict[str, str | int]:
        """Give the values for a message about the marked rows: `file`, `count` and `rows`."""
        found = self.cells.index[np.asarray(rows)]
        return {
            "file": self.file.name,
            "count": len(found),
            "rows": first_few(found[: MOST_LISTED + 1]),
        }

    def _taken(self, parsed: Parsed) -> pd.Series:
        self.faults += parsed.faults(self.file, section=f"layers.{self.layer}")
        return parsed.values

    def _table(self, name: str) -> Table:
        """Treat a map's columns as a workbook's, where numbers too have been given our point."""
        cells = self.text(name).to_frame(self.columns[name])
        return Table(self.file, cells, self.layout or TableLayout(kind="xlsx"))


def to_text(column: pd.Series) -> pd.Series:
    """Give a column of any type as text, where 12.0 is `12` and a date is in ISO form."""
    if column.dtype == object:
        column = column.map(_cell_text, na_action="ignore")
    text = as_text(column)
    if pd.api.types.is_float_dtype(column):
        return text.str.removesuffix(".0")
    # A Mac may write å as a and a ring, which looks the same and compares as different.
    return text.str.normalize("NFC") if text.str.contains("[\u0300-\u036f]").any() else text


def _cell_text(cell: object) -> str:
    if isinstance(cell, date):
        return cell.isoformat()
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
