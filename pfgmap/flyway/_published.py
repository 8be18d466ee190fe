"""The package's own copy of the published tables. `data/README.md` credits them."""

import csv
from importlib.resources import files
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Yearly: TypeAlias = dict[str, NDArray[np.float64]]
"""Columns of numbers with a row for each `year`, in order. An empty cell is NaN."""

# The flyway's agreed quotas, as far as DCE Report 40 and EGMP Report 16 state them. That of 2015
# was cut after a low count, to a figure that neither gives.
OFFICIAL_QUOTAS = {2013: 15_000, 2014: 15_000, 2019: 22_000, 2020: 22_000}


def published_rows(name: str) -> list[dict[str, str]]:
    """Read one of the tables as text."""
    text = (files("pfgmap.flyway") / "data" / f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def published_years(name: str = "monitoring_1991_2020") -> Yearly:
    """Read one of the tables that have a row for each year."""
    rows = published_rows(name)
    return {key: np.array([float(row[key] or "nan") for row in rows]) for key in rows[0]}
