"""The fields that a model is fitted to, and the choices that turn them into a model."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pfgmap.habitat.fitting._candidates import Columns, Floats, Rows
from pfgmap.habitat.fitting._model import Kind, Model, logistic

SEED = 2014
# Scores and side checks refit many times, and gain nothing from more fields than this.
MOST_FIELDS_FOR_CHECKS = 20_000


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
        order = np.random.default_rng(SEED).permutation(len(self))
        if self.kind == "return_time":
            return self.take(np.sort(order[:most]))
        used, empty = order[self.response[order] == 1], order[self.response[order] == 0]
        from_used, from_empty = used[: most // 2], empty[: most // 2]
        offset = np.log(len(from_used) / len(used) * len(empty) / len(from_empty))
        return replace(self.take(np.sort(np.r_[from_used, from_empty])), offset=float(offset))

    def expected(self, model: Model) -> Floats:
        """Give what a model expects to have been recorded, with the effort as it really was."""
        if self.kind == "return_time":
            return model.predict(self.columns)
        watched = self.effort @ np.array(model.effort) if model.effort else 0
        return logistic(model.linear(self.columns) + watched + self.offset)


@dataclass(frozen=True)
class Recipe:
    """Everything but the data, so that each split can repeat the whole fit, selection included.

    `default` is what the coefficients are shrunk towards. With `screen`, at most five of the
    `candidates` are kept.
    """

    default: Model
    candidates: tuple[str, ...]
    screen: bool = False
    censored: bool = False
