"""Make a draft from the app, change it hunt by hunt, or throw it away."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np

from pfgmap import schedule
from pfgmap.core import Message, Progress, Refusal, no_progress
from pfgmap.project.delivery import republish
from pfgmap.project.desk import Options
from pfgmap.project.names import named_field, named_team
from pfgmap.project.project import Project
from pfgmap.project.written_plan import read_draft
from pfgmap.schedule import Draft, Opening, Standing, joined, keys_of, without


def make_draft(
    folder: Path,
    *,
    start: date,
    days: int,
    afresh: bool,
    today: date,
    progress: Progress = no_progress,
) -> tuple[Message, ...]:
    """Draft some days, and give the planner's own warnings."""
    from pfgmap.project.run import write_draft

    project = Project(folder, progress=progress, start=start, today=today)
    return write_draft(project, days=days, keep=None, afresh=afresh).plan.warnings


def discard_draft(folder: Path, today: date) -> None:
    """Write the plan again with only the bookings in it."""
    republish(Project(folder, today=today), edit=lambda *_: Draft(), pages=False)


@dataclass(frozen=True)
class DraftedDay:
    """A team's day in the draft. Its hunt is that of `moving_from`, or else of the day itself."""

    project: Project
    day: date
    team: str
    moving_from: date | None = None

    def options(self) -> Options:
        """Rank the fields that are open beside the bookings and the draft's other hunts."""
        most = self.project.settings.rules.max_bag_per_hunt
        standing, draft = self.project.standing, self._draft
        own = _limit_of(standing, draft, self._origin)
        limit = own or schedule.usual_limit(standing, self.day, self._opening.known) or most
        return Options(self._opening.ranked(limit=limit), limit, self._opening.refusals)

    def why_closed(self, field_id: str) -> tuple[Message, ...]:
        """Say what keeps the team from a field."""
        row = np.array([named_field(self.project, field_id)])
        return self._opening.why_closed(self.project.area.stands[row])

    def put_on(self, field_id: str, limit: int | None = None) -> None:
        """Put the hunt on a field, with the limit that it had unless another is given."""
        key = self.day, self._origin[1]

        def edited(project: Project, draft: Draft) -> Draft:
            standing, row = project.standing, named_field(project, field_id)
            kept = limit or _limit_of(standing, draft, self._origin)
            if self._origin != key:
                if reasons := replace(self, project=project).why_closed(field_id):
                    raise Refusal(*reasons)
                draft = schedule.edited_draft(standing, draft, self._origin, None)
            draft = schedule.edited_draft(standing, draft, key, row)
            is_own = np.array([each == key for each in keys_of(draft.hunts)], dtype=bool)
            limits = draft.hunts["bag_limit"].mask(is_own, kept or np.nan)
            return replace(draft, hunts=draft.hunts.assign(bag_limit=limits))

        fresh = Project(self.project.folder, today=self.project.today)
        republish(fresh, edit=edited, pages=False)

    @cached_property
    def _origin(self) -> schedule.Key:
        return self.moving_from or self.day, named_team(self.project, self.team)

    @cached_property
    def _draft(self) -> Draft:
        return read_draft(self.project)[1]

    @cached_property
    def _opening(self) -> Opening:
        standing = self.project.standing
        hunts = without(self._draft.all_hunts(standing), {self._origin})
        known = joined(standing.conditions.others, hunts)
        return Opening(standing.conditions, self._origin[1], self.day, known)


def _limit_of(standing: Standing, draft: Draft, key: schedule.Key) -> int | None:
    hunts = draft.all_hunts(standing)
    limit = dict(zip(keys_of(hunts), hunts["bag_limit"], strict=True)).get(key, np.nan)
    return None if np.isnan(limit) else int(limit)
