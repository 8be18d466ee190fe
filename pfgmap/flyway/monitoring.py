"""The yearly monitoring table: the published one, or a user's own in the same columns."""

import csv
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pfgmap.core import Fault, InputError, write_whole
from pfgmap.flyway.monitoring_columns import COLUMNS

Yearly: TypeAlias = dict[str, NDArray[np.float64]]
"""Columns of numbers with a row for each `year`, in order. An empty cell is NaN."""

# The flyway's agreed quotas, as far as DCE Report 40 and EGMP Report 16 state them. That of 2015
# was cut after a low count, to a figure that neither gives.
OFFICIAL_QUOTAS = {2013: 15_000, 2014: 15_000, 2019: 22_000, 2020: 22_000}


def load_monitoring(
    path: Path | str | None, *, predictors: Sequence[str] = (), published: str | None = None
) -> tuple[Yearly, tuple[str, ...]]:
    """Give a table with every known column and every year, and warnings about how it was read."""
    warnings: tuple[str, ...] = ()
    if path is None:
        data = published_years(published) if published else published_years()
        if lacking := [name for name in predictors if name not in data]:
            cause = f"The built-in table has no column {lacking[0]!r}."
            raise InputError(Fault(cause, "Give a table that has it, with --data FILE."))
    else:
        from pfgmap.flyway.monitoring_file import read_monitoring  # which needs pandas

        data, warnings = read_monitoring(Path(path), predictors)
    empty = {name: np.full(len(data["year"]), np.nan) for name in COLUMNS if name not in data}
    return data | empty, warnings


def up_to(data: Yearly, year: int | None) -> Yearly:
    """Leave out the years after one."""
    return data if year is None else {k: v[data["year"] <= year] for k, v in data.items()}


def with_autumn_counts(data: Yearly) -> Yearly:
    """Fill `population` and `young`, where they are empty, from the November count and ageing."""
    total = np.where(np.isnan(data["population"]), data["nov_count"], data["population"])
    young = np.where(np.isnan(data["young"]), total * aged_share(data), data["young"])
    return data | {"population": total, "young": young}


def aged_share(data: Yearly) -> np.ndarray:
    """Give the share of young among the birds aged each autumn."""
    return np.asarray(
        data["young_aged"] / np.where(data["birds_aged"] > 0, data["birds_aged"], np.nan)
    )


def require_years(found: int, fewest: int, what: str, path: Path | str | None) -> None:
    """Refuse a table that has too few usable years for an analysis."""
    if found < fewest:
        cause = f"This needs at least {fewest} years with {what}, and there are {found}."
        remedy = "Use more years. `pfgmap flyway table FILE` writes the published ones to add to."
        raise InputError(Fault(cause, remedy, path))


def write_published_table(path: Path | str) -> Path:
    """Write the monitoring of 1991–2020 to a new CSV file, to which later years can be added.

    Parameters
    ----------
    path
        A name that ends in `.csv`, and is not in use.

    Returns
    -------
    Path
        That file.
    """
    path = Path(path)
    if path.exists() or path.suffix.lower() != ".csv":
        cause = "This file exists." if path.exists() else "The table is written as CSV."
        raise InputError(Fault(cause, "Give a new name that ends in .csv.", path))
    write_whole(path, (files("pfgmap.flyway") / "data" / "monitoring_1991_2020.csv").read_bytes())
    return path


def published_rows(name: str) -> list[dict[str, str]]:
    """Read one of the tables as text."""
    text = (files("pfgmap.flyway") / "data" / f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def published_years(name: str = "monitoring_1991_2020") -> Yearly:
    """Read one of the tables that have a row for each year."""
    return as_years(published_rows(name))


def as_years(rows: Sequence[dict[str, str]]) -> Yearly:
    """Turn rows of text into columns of numbers."""
    return {key: np.array([float(row[key] or "nan") for row in rows]) for key in rows[0]}
