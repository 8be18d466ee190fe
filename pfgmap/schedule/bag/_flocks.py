"""Flocks seen in the last day or two, which is where the study advises setting up."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pfgmap.layers._landscape import Logs
from pfgmap.schedule._arrays import Floats, Ints
from pfgmap.schedule._days import day_numbers

# Ours: how much a flock counts on its own day and the next two, and how large one counts in full.
_WEIGHTS = (1.0, 1.0, 0.5)
_FULL_FLOCK = 50
_A_DAY = 2**32


@dataclass(frozen=True)
class Flocks:
    """The largest flock on each field and day, NaN if not counted, under sorted whole keys."""

    sizes: pd.Series

    @classmethod
    def of(cls, logs: Logs) -> "Flocks":
        """Take the flocks that were seen on a field."""
        seen = logs.observations
        if seen is None:
            return cls(pd.Series([], index=np.zeros(0, dtype=np.int64), dtype=float))
        seen = seen[(seen["field"] >= 0) & (seen["count"] != 0)]
        keys = day_numbers(seen["date"]).astype(np.int64) * _A_DAY + seen["field"].to_numpy()
        return cls(seen["count"].groupby(keys).max())

    def weights(self, field: Ints, day: Ints) -> Floats:
        """Give from 0 to 1 how much recent flocks count, for each pair of a field and a day."""
        weights, keys = np.zeros(len(field)), self.sizes.index.to_numpy()
        for age, weight in enumerate(_WEIGHTS if len(keys) else ()):
            wanted = (day - age) * _A_DAY + field
            at = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
            seen = keys[at] == wanted
            fullness = np.fmin(self.sizes.to_numpy()[at[seen]] / _FULL_FLOCK, 1)
            weights[seen] = np.maximum(weights[seen], weight * fullness)
        return weights

    def latest(self, field: int, day: int) -> tuple[int, float] | None:
        """Give the day and size of the last flock that counts for a hunt."""
        for seen in range(day, day - len(_WEIGHTS), -1):
            if (key := seen * _A_DAY + int(field)) in self.sizes.index:
                return seen, float(self.sizes[key])
        return None
