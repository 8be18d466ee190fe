"""The yearly monitoring table: the published one, or a user's own in the same columns."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

import numpy as np

from pfgmap._errors import Fault, InputError
from pfgmap._staging import write_whole
from pfgmap.flyway._columns import COLUMNS
from pfgmap.flyway._published import Yearly, published_years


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
        from pfgmap.flyway._monitoring_file import read_monitoring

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
    """Write the monitoring of 1991–2020 to a new CSV file, to which later years can be added."""
    path = Path(path)
    if path.exists() or path.suffix.lower() != ".csv":
        cause = "This file exists." if path.exists() else "The table is written as CSV."
        raise InputError(Fault(cause, "Give a new name that ends in .csv.", path))
    write_whole(path, (files("pfgmap.flyway") / "data" / "monitoring_1991_2020.csv").read_bytes())
    return path
