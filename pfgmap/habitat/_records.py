"""The logs as the analyses need them: with day numbers, seasons, and counts told from sightings."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pfgmap._seasons import Season
from pfgmap.layers._landscape import Logs

_EPOCH = date(1970, 1, 1).toordinal()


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
