"""The published assessments that are built in, each one file in `data/`.

`assessment_<year>.csv` opens with its source and rates, as TOML behind `#`. A row for each year
follows. `data/README.md` lists the columns.
"""

import csv
import math
import re
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from pfgmap.core import Floats
from pfgmap.flyway.monitoring import Yearly, as_years
from pfgmap.flyway.parameters import MayEstimate, Parameters

_DATA = files("pfgmap.flyway") / "data"
_NAME = re.compile(r"assessment_(\d{4})\.csv")
_OPTIONAL = ("harvest_norway", "harvest_denmark", "survival", "young_per_adult")


@dataclass(frozen=True)
class Assessment:
    """One spring's official estimates. They are a model's results, and so no input for a fit."""

    year: int
    source: str
    parameters: Parameters
    years: Yearly
    survival_inferred: bool

    @property
    def harvest(self) -> Floats:
        """Each year's harvest in both countries, in birds."""
        return self.years["harvest_norway"] + self.years["harvest_denmark"]


def first_assessment() -> Assessment:
    """Give that of 2020, the report whose model and strategy we follow."""
    return _assessments()[0]


def newest_assessment() -> Assessment:
    """Give the last one that is built in."""
    return _assessments()[-1]


def assessment_for(season: int | None) -> Assessment:
    """Give the newest assessment for a season after the first's, and otherwise the first."""
    first = first_assessment()
    return first if season is None or season <= first.year else newest_assessment()


@cache
def _assessments() -> tuple[Assessment, ...]:
    named = {int(name[1]): file for file in _DATA.iterdir() if (name := _NAME.fullmatch(file.name))}
    return tuple(_read(year, named[year].read_text(encoding="utf-8-sig")) for year in sorted(named))


def _read(year: int, text: str) -> Assessment:
    lines = text.splitlines()
    rates = tomllib.loads("\n".join(line[1:] for line in lines if line.startswith("#")))
    source, inferred = rates.pop("source"), rates.pop("survival_inferred", False)
    years = as_years(list(csv.DictReader(line for line in lines if not line.startswith("#"))))
    years = dict.fromkeys(_OPTIONAL, np.full(len(years["year"]), np.nan)) | years
    columns = (years[name] for name in ("year", "may", "may_low", "may_high", "thaw_days"))
    may = tuple(
        MayEstimate(
            year=when,
            population=birds,
            low=low,
            high=high,
            thaw_days=None if math.isnan(days) else days,
        )
        for when, birds, low, high, days in zip(*columns, strict=True)
    )
    return Assessment(year, source, Parameters(**rates, year=year, may=may), years, inferred)
