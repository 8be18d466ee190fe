"""The other fields that a planned hunt could move to."""

import numpy as np
import pandas as pd

from pfgmap.schedule.plan import ALTERNATIVES, APART_M, Alternative
from pfgmap.schedule.planning.week import Week
from pfgmap.schedule.solver.partial_plan import PartialPlan
from pfgmap.schedule.solver.problem import Choice


def alternatives(
    week: Week, choice: Choice, limits: pd.Series, later: pd.DataFrame
) -> list[tuple[Alternative, ...]]:
    """Give the best for each hunt of a week. `later` are the plan's hunts in the weeks after."""
    problem, partial_plan = week.problem, PartialPlan(week.problem)
    for rule in problem.rules:
        partial_plan.close(rule.blocked(problem.candidates.positions, week.days, later))
    hunts = list(zip(choice.candidate.tolist(), choice.slot.tolist(), strict=True))
    for hunt in hunts:
        partial_plan.put(*hunt)
    found = []
    for hunt, limit in zip(hunts, limits, strict=True):
        partial_plan.take(*hunt)
        found.append(_instead_of(week, partial_plan, *hunt, limit=int(limit)))
        partial_plan.put(*hunt)
    return found


def _instead_of(
    week: Week, partial_plan: PartialPlan, candidate: int, slot: int, *, limit: int
) -> tuple[Alternative, ...]:
    """Give the best open fields that lie apart from the hunt and from each other."""
    slots, positions = week.problem.slots, week.problem.candidates.positions
    team, day = slots.team[slot], int(slots.day[slot])
    zones = np.flatnonzero(week.fields[2][:, team]).tolist()
    left = np.concatenate(
        [np.zeros(0, int), *(partial_plan.open_candidates(z, day) for z in zones)]
    )
    left, found = left[positions.field[left] != positions.field[candidate]], []
    for _ in range(ALTERNATIVES):
        left = left[
            np.linalg.norm(positions.xyz[left] - positions.xyz[candidate], axis=1) >= APART_M
        ]
        best, bags = partial_plan.best_among(left, day, count=1)
        if not len(best):
            break
        candidate = int(best[0])
        found.append(
            Alternative(
                field_id=week.area.field_ids[positions.field[candidate]],
                lon=float(positions.lon[candidate]),
                lat=float(positions.lat[candidate]),
                expected_bag=round(float(week.model.within(bags[0], limit)), 2),
            )
        )
    return tuple(found)
