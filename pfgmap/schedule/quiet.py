"""The goose habitat that is left quiet: beyond the rest radius of all of a day's hunts."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pfgmap.core import Fault, Flags, Floats, InputError, Ints, Message, as_date
from pfgmap.schedule.area import Area
from pfgmap.schedule.plan import QuietDay
from pfgmap.schedule.positions import Positions
from pfgmap.settings import SETTINGS_FILE

# The study's results held with more than 2 km² free of hunting next door.
_ENOUGH_KM2 = 2.0
# Ours: a field is goose habitat if its occurrence is at least this share of the best field's.
_HABITAT_SHARE = 0.25
_POSITIONS_AT_ONCE = 20_000


def quiet_days(area: Area, days: Ints, hunts: pd.DataFrame) -> tuple[QuietDay, ...]:
    """Measure each day. Where fields have no areas, the share is one of their number."""
    km2 = _field_km2(area)
    size = np.ones(len(area.stands)) if km2 is None else km2
    found = []
    for day in days:
        habitat = _habitat(area, day)
        whole, left = size[habitat].sum(), size[habitat & ~_disturbed(area, day, hunts)].sum()
        share = float(left / whole) if whole else 1.0
        found.append(QuietDay(as_date(day), round(share, 4), None if km2 is None else float(left)))
    return tuple(found)


def quiet_warnings(quiet: Sequence[QuietDay], hunts: pd.DataFrame) -> Iterator[Message]:
    """Warn of hunting days that leave the geese too little."""
    held = {as_date(day) for day in hunts["day"]}
    km2 = {day.date: day.area_km2 for day in quiet if day.area_km2 is not None}
    if short := {day: left for day, left in km2.items() if day in held and left < _ENOUGH_KM2}:
        yield Message(
            "plan.little_quiet",
            "{count:One hunting day leaves|# hunting days leave} under {enough:g} km² of goose "
            "habitat quiet. On {day} only {left:.2f} km² is left, and the geese may leave the "
            "area.",
            enough=_ENOUGH_KM2,
            count=len(short),
            day=min(short, key=short.__getitem__),
            left=min(short.values()),
        )


def spare_km2(area: Area, days: Ints, known: pd.DataFrame) -> Floats | None:
    """Give the quiet habitat that each day has above the binding minimum, if there is one."""
    least_km2 = area.settings.rules.min_quiet_km2
    if not least_km2:
        return None
    left = np.array([_quiet_km2(area, day, known).sum() for day in days])
    # On a day that is short already, no hunt at all is allowed: see `disturbed_km2`.
    spare: Floats = np.maximum(left - least_km2, 0)
    return spare


def disturbed_km2(
    area: Area, positions: Positions, days: Ints, known: pd.DataFrame
) -> Floats | None:
    """Give the quiet habitat that a hunt would take at each position on each day, if it binds."""
    least_km2 = area.settings.rules.min_quiet_km2
    if not least_km2:
        return None
    from scipy.sparse import csr_array

    quiet = np.column_stack([_quiet_km2(area, day, known) for day in days])
    lost = np.zeros((len(positions), len(days)))
    habitat = area.stands[np.flatnonzero(quiet.any(axis=1))]
    for first in range(0, len(positions), _POSITIONS_AT_ONCE):
        part = np.arange(first, min(first + _POSITIONS_AT_ONCE, len(positions)))
        field, position = area.rest.near_pairs(habitat, positions[part])
        # As flags, a pair that comes twice counts once.
        near = csr_array(
            (np.ones(len(position), bool), (position, field)), (len(part), len(habitat))
        )
        lost[part] = near @ quiet[habitat.field]
    lost += quiet.sum(axis=0) < least_km2
    return lost


def _quiet_km2(area: Area, day: int, hunts: pd.DataFrame) -> Floats:
    km2 = _field_km2(area)
    if km2 is None:
        cause = "The fields are points without an area, so quiet habitat cannot be measured."
        remedy = "Give the fields an area_ha column, or remove this setting."
        raise InputError(Fault(cause, remedy, SETTINGS_FILE, "[rules] min_quiet_km2"))
    return km2 * (_habitat(area, day) & ~_disturbed(area, day, hunts))


def _field_km2(area: Area) -> Floats | None:
    km2 = area.column("area_m2") / 1e6
    return None if np.isnan(km2).all() else np.nan_to_num(km2)


def _habitat(area: Area, day: int) -> Flags:
    occurrence = area.column("occurrence") * ~(area.closed["crop"] | area.closed["ploughed"])
    liked: Flags = (occurrence >= _HABITAT_SHARE * occurrence.max()) & (occurrence > 0)
    return liked & ~area.out_of_use(area.stands.field, np.array(day))


def _disturbed(area: Area, day: int, hunts: pd.DataFrame) -> Flags:
    held = Positions.of(hunts[(hunts["day"] == day) & hunts["lon"].notna()])
    disturbed = np.zeros(len(area.stands), dtype=bool)
    disturbed[area.rest.near_pairs(area.stands, held)[0]] = True
    return disturbed
