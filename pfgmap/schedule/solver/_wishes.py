"""What goes before the bag: agreed hunts, then a hunt for every team, then the days sent out."""

import numpy as np
import pandas as pd

from pfgmap.schedule._area import Area
from pfgmap.schedule._arrays import Flags, Ints
from pfgmap.schedule._days import as_date, week_of
from pfgmap.schedule._hunts import in_season
from pfgmap.schedule._teams import hunts_by_team
from pfgmap.schedule.solver._problem import Seats, Wishes


def ranked_wishes(
    area: Area,
    days: Ints,
    seats: Seats,
    known: pd.DataFrame,
    pinned: pd.DataFrame,
    moved: pd.DataFrame,
) -> tuple[Wishes, ...]:
    """List the wishes, the highest rank first. The last seats are those of the `pinned` hunts."""
    source = np.append(np.full(len(seats.team) - len(pinned), ""), pinned["source"].to_numpy(str))
    each_seat, team_day = np.arange(len(source)), seats.team * len(days) + seats.day
    sent_out = area.team_names.get_indexer(moved["team"]) * len(days) + moved["day"] - days[0]
    this_week = known[week_of(known["day"].to_numpy()) == week_of(days[:1])]
    has_hunted = hunts_by_team(area, this_week)[seats.team] > 0
    turns = _turns(area, days, known)
    ranks = (
        _wishes(each_seat, source == "lock"),
        _wishes(each_seat, source == "kept"),
        _wishes(seats.team, ~has_hunted, turns),
        _wishes(seats.team, has_hunted, turns),
        _wishes(team_day, np.isin(team_day, sent_out)),
    )
    return tuple(wishes for wishes in ranks if len(wishes.weights))


def _turns(area: Area, days: Ints, known: pd.DataFrame) -> Ints:
    """Weigh the teams so that serving more always wins, and next, those with fewest hunts."""
    year = area.settings.season.year_of(as_date(days[0]))
    hunts = hunts_by_team(area, in_season(known, area.settings, year))
    behind = np.unique(-hunts, return_inverse=True)[1]
    weights: Ints = behind.sum() + 1 + behind
    return weights


def _wishes(subject: Ints, wanted: Flags, weights: Ints | None = None) -> Wishes:
    """Make one wish for each subject of the wanted seats."""
    subjects, wish = np.unique(subject[wanted], return_inverse=True)
    of_seat = np.full(len(subject), -1)
    of_seat[wanted] = wish
    return Wishes(of_seat, np.ones_like(subjects) if weights is None else weights[subjects])
