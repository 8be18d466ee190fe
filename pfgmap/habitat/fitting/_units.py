"""The units that the models work on: the fields themselves, or connected fields."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pfgmap.habitat.fitting._candidates import CANDIDATES, ROADS, Columns, Rows

UNIT = "unit"


@dataclass(frozen=True)
class Units:
    """Each field's unit, and each unit's `x`, `y` and those predictors that most units have."""

    of_field: Rows
    columns: Columns

    def __len__(self) -> int:
        return len(self.columns["x"])

    @property
    def predictors(self) -> tuple[str, ...]:
        """The predictors that can be measured here."""
        return tuple(name for name in CANDIDATES if name in self.columns)

    @property
    def sparse_roads(self) -> dict[str, float]:
        """The road distances that mostly lie beyond the study's range, with the share that does."""
        roads = [name for name in ROADS if name in self.columns]
        beyond = {
            name: float((self.columns[name] > CANDIDATES[name].high).mean()) for name in roads
        }
        return {name: share for name, share in beyond.items() if share > 0.5}

    @property
    def trusted(self) -> set[str]:
        """The predictors that a model from elsewhere may be given: not roads that are missing."""
        return set(self.predictors) - set(self.sparse_roads)

    def at(self, rows: Rows) -> Columns:
        """Give the columns for some of the units."""
        return {name: values[rows] for name, values in self.columns.items()}


def make_units(fields: pd.DataFrame, predictors: pd.DataFrame) -> Units:
    """Read the units from what `measure_predictors` gave."""
    if UNIT in predictors:
        _, first, of_field = np.unique(predictors[UNIT], return_index=True, return_inverse=True)
        table = {name: predictors[f"{UNIT}_{name}"].iloc[first] for name in (*CANDIDATES, "x", "y")}
    else:
        of_field = np.arange(len(fields))
        table = {name: predictors[name] for name in CANDIDATES} | {c: fields[c] for c in "xy"}
    kept = {name: v for name, v in table.items() if name in {"x", "y"} or v.notna().mean() >= 0.5}
    return Units(of_field, {name: values.to_numpy(dtype=float) for name, values in kept.items()})
