"""What a model is fitted to: the logs' records, the fields or connected fields, and the choices."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pfgmap.core import Floats, Rows, Season
from pfgmap.habitat.connected_fields import UNIT
from pfgmap.habitat.model import Kind, Model, logistic
from pfgmap.habitat.predictors import CROP, CROP_GROUPS, PREDICTORS, ROADS, Columns
from pfgmap.layers import Logs

_EPOCH = date(1970, 1, 1).toordinal()

SEED = 2014
# Scores and side checks refit many times, and gain nothing from more fields than this.
MOST_FIELDS_FOR_CHECKS = 20_000


def dated(log: pd.DataFrame | None, season: Season, *numbers: str) -> pd.DataFrame:
    """Give a log's `field`, `x`, `y` and `numbers`, with `day` as an ordinal and its `season`.

    A missing log gives no rows, so that callers need only one test for having no data.
    """
    kinds = {"field": np.intp, "x": float, "y": float} | dict.fromkeys(numbers, float)
    if log is None:
        return pd.DataFrame(columns=[*kinds, "day", "season"]).astype(
            kinds | {"day": np.int64, "season": np.int64}
        )
    day = log["date"].to_numpy().astype("datetime64[D]").astype(np.int64) + _EPOCH
    codes, days = pd.factorize(day)
    years = np.array([season.year_of(date.fromordinal(int(one))) for one in days], dtype=np.int64)
    return log[list(kinds)].astype(kinds).assign(day=day, season=years[codes])


def sightings(logs: Logs, season: Season) -> pd.DataFrame:
    """Give the observations, with `seen` (there were geese) and `casual` (no count of an area)."""
    table = dated(logs.observations, season, "count")
    counted = only_counts(logs.observations, presence_only=logs.presence_only)
    return table.assign(seen=table["count"] != 0, casual=~counted)


def only_counts(log: pd.DataFrame | None, *, presence_only: bool) -> NDArray[np.bool_]:
    """Tell which rows come from systematic counts. A row's own word goes before the log's."""
    if log is not None and "presence_only" in log:
        return np.asarray(~log["presence_only"].to_numpy(dtype=bool, na_value=presence_only))
    return np.full(0 if log is None else len(log), not presence_only)


@dataclass(frozen=True)
class Units:
    """Each field's unit, and each unit's `x`, `y`, crop and the predictors that most units have."""

    of_field: Rows
    columns: Columns

    def __len__(self) -> int:
        return len(self.columns["x"])

    @property
    def predictors(self) -> tuple[str, ...]:
        """The predictors that can be measured here."""
        return tuple(name for name in PREDICTORS if name in self.columns)

    @property
    def sparse_roads(self) -> dict[str, float]:
        """The road distances that mostly lie beyond the study's range, with the share that does."""
        roads = [name for name in ROADS if name in self.columns]
        beyond = {
            name: float((self.columns[name] > PREDICTORS[name].high).mean()) for name in roads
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
        table = {name: predictors[f"{UNIT}_{name}"].iloc[first] for name in (*PREDICTORS, "x", "y")}
    else:
        of_field = np.arange(len(fields))
        table = {name: predictors[name] for name in PREDICTORS} | {c: fields[c] for c in "xy"}
    kept = {name: v for name, v in table.items() if name in {"x", "y"} or v.notna().mean() >= 0.5}
    columns = {name: values.to_numpy(dtype=float) for name, values in kept.items()}
    return Units(of_field, columns | _crops(fields, of_field))


def _crops(fields: pd.DataFrame, of_field: Rows) -> dict[str, Floats]:
    """Give each unit the crop group of its largest parcel that has one, if any unit has."""
    codes = pd.Index(CROP_GROUPS).get_indexer(fields["crop_group"])
    known = np.flatnonzero(codes >= 0)
    if not len(known):
        return {}
    known = known[np.argsort(-fields["area_m2"].to_numpy(dtype=float)[known], kind="stable")]
    units, largest = np.unique(of_field[known], return_index=True)
    crops = np.full(of_field.max() + 1, np.nan)
    crops[units] = codes[known[largest]]
    return {CROP: crops}


@dataclass(frozen=True)
class Sample:
    """A row for each field that tells something: its predictors and what was seen there.

    `response` is 1 or 0 for occurrence, and the mean of the seen returns for return time. The
    correlation screen looks at `amount`: the highest count, or those days again. `effort` has a
    column for each measure of how well a field was watched, 0 at the level that the map stands
    for, and fields in one of the `strata` were watched about equally. `spells` has a row for each
    hunt: `unit`, `days`, and whether the geese were `seen` again then or watching stopped.
    """

    kind: Kind
    units: Rows
    columns: Columns
    response: Floats
    amount: Floats
    effort: Floats
    strata: Rows
    relative: bool = False
    spells: pd.DataFrame | None = None
    offset: float = 0.0

    def __len__(self) -> int:
        return len(self.units)

    def take(self, rows: Rows) -> "Sample":
        """Give some of the rows."""
        spells = self.spells
        return replace(
            self,
            units=self.units[rows],
            columns={name: values[rows] for name, values in self.columns.items()},
            response=self.response[rows],
            amount=self.amount[rows],
            effort=self.effort[rows],
            strata=self.strata[rows],
            spells=None if spells is None else spells[spells["unit"].isin(self.units[rows])],
        )

    def known(self) -> "Sample":
        """Leave out the fields where no return was ever seen."""
        unknown = np.isnan(self.response)
        return self.take(np.flatnonzero(~unknown)) if unknown.any() else self

    def thinned(self, most: int = MOST_FIELDS_FOR_CHECKS) -> "Sample":
        """Give a seeded subsample that spares a rare class; `offset` undoes the changed odds."""
        if len(self) <= most:
            return self
        if self.kind == "return_time":
            return self.take(np.sort(np.random.default_rng(SEED).permutation(len(self))[:most]))
        rows, offset = spare_rare_class(self.response == 1, most)
        return replace(self.take(rows), offset=offset)

    def expected(self, model: Model) -> Floats:
        """Give what a model expects to have been recorded, with the effort as it really was."""
        if self.kind == "return_time":
            return model.predict(self.columns)
        watched = self.effort @ np.array(model.effort) if model.effort else 0
        return logistic(model.linear(self.columns) + watched + self.offset)


def spare_rare_class(
    is_used: NDArray[np.bool_], most: int = MOST_FIELDS_FOR_CHECKS
) -> tuple[Rows, float]:
    """Pick at most `most` rows, half of each class, and give the change in log-odds."""
    if len(is_used) <= most:
        return np.arange(len(is_used)), 0.0
    order = np.random.default_rng(SEED).permutation(len(is_used))
    used, empty = order[is_used[order]], order[~is_used[order]]
    from_used, from_empty = used[: most // 2], empty[: most // 2]
    offset = np.log(len(from_used) / len(used) * len(empty) / len(from_empty))
    return np.sort(np.r_[from_used, from_empty]), float(offset)


@dataclass(frozen=True)
class ModelSpec:
    """Everything but the data, so that each split can repeat the whole fit, selection included.

    `default` is what the coefficients are shrunk towards. With `screen`, at most five of the
    `candidates` are kept.
    """

    default: Model
    candidates: tuple[str, ...]
    screen: bool = False
    censored: bool = False
