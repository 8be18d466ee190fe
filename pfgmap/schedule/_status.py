"""How each field stands on one day: when it was hunted, when it is free, and what closes it."""

from datetime import date

import numpy as np
import pandas as pd

from pfgmap._settings._whole import Settings
from pfgmap.habitat._habitat import Habitat
from pfgmap.layers._landscape import Landscape, Logs
from pfgmap.schedule._area import Area
from pfgmap.schedule._arrays import Ints
from pfgmap.schedule._days import as_timestamps
from pfgmap.schedule._hunts import joined, logged_hunts, possible_hunts
from pfgmap.schedule._spots import Spots


def field_status(
    landscape: Landscape, logs: Logs, habitat: Habitat, settings: Settings, *, on: date
) -> pd.DataFrame:
    """Give `last_hunted`, `free_from` and `closed` for each field, from hunts logged up to `on`.

    `free_from` is the first day that the rules between hunts allow, and NaT if that is `on`.
    """
    area, today = Area(landscape, habitat, settings), on.toordinal()
    hunts = joined(*(read(landscape, logs, settings) for read in (logged_hunts, possible_hunts)))
    hunts = hunts[hunts["lon"].notna() & (hunts["day"] <= today)]
    on_field = hunts[hunts["field"] >= 0]
    last = np.zeros(len(landscape.fields), dtype=np.int64)
    np.maximum.at(last, on_field["field"].to_numpy(), on_field["day"].to_numpy())
    free = _free_from(area, hunts, today)
    closed = area.closed | {"unavailable": area.unavailable(area.centres.field, np.array(today))}
    return pd.DataFrame(
        {
            "last_hunted": as_timestamps(last),
            "free_from": as_timestamps(np.where(free > today, free, 0)),
            "closed": np.select(list(closed.values()), list(closed), ""),
        }
    )


def _free_from(area: Area, hunts: pd.DataFrame, today: int) -> Ints:
    free = np.zeros(len(area.centres), dtype=np.int64)
    for rule in area.pair_rules:
        binding = hunts["needs_rest"] | (not rule.is_rest)
        recent = hunts[binding & (hunts["day"] > today - np.max(rule.days))]
        field, hunt = rule.near_pairs(area.centres, Spots.of(recent))
        np.maximum.at(free, field, recent["day"].to_numpy()[hunt] + rule.days_on(field))
    return free
