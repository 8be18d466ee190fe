"""Other fields that a team could take on the same day, with every other hunt left as it is."""

import numpy as np
import pandas as pd

from pfgmap.schedule._plan import Alternative
from pfgmap.schedule._week import Week
from pfgmap.schedule.solver._board import Board
from pfgmap.schedule.solver._problem import Choice

_OFFERED = 2


def alternatives(week: Week, choice: Choice, later: pd.DataFrame) -> list[tuple[Alternative, ...]]:
    """Give the best for each hunt of a week. `later` are the plan's hunts in the weeks after."""
    problem, board = week.problem, Board(week.problem)
    for rule in problem.rules:
        board.close(rule.blocked(problem.sites.spots, week.days, later))
    hunts = list(zip(choice.site.tolist(), choice.seat.tolist(), strict=True))
    for hunt in hunts:
        board.put(*hunt)
    found = []
    for hunt, limit in zip(hunts, problem.limits(choice), strict=True):
        board.take(*hunt)
        found.append(_instead_of(week, board, *hunt, limit=int(limit)))
        board.put(*hunt)
    return found


def _instead_of(
    week: Week, board: Board, site: int, seat: int, *, limit: int
) -> tuple[Alternative, ...]:
    seats, spots = week.problem.seats, week.problem.sites.spots
    team, day = seats.team[seat], int(seats.day[seat])
    best = [
        board.best_sites(zone, day, count=_OFFERED + 1)
        for zone in np.flatnonzero(week.fields[2][:, team]).tolist()
    ]
    ranked = sorted(
        (-bag, other) for sites, bags in best for other, bag in zip(sites, bags, strict=True)
    )
    return tuple(
        Alternative(
            field_id=week.area.field_ids[spots.field[other]],
            lon=float(spots.lon[other]),
            lat=float(spots.lat[other]),
            expected_bag=round(float(min(-minus_bag, limit)), 2),
        )
        for minus_bag, other in ranked
        if spots.field[other] != spots.field[site]
    )[:_OFFERED]
