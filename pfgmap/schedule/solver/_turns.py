"""Hand the chosen hunts to the teams, so that those who share ground take turns at the best."""

from itertools import combinations, product

import numpy as np

from pfgmap.schedule._arrays import Floats, Ints
from pfgmap.schedule.solver._problem import Choice, Problem

_NOTICEABLE = 1e-9


def take_turns(problem: Problem, choice: Choice, had: Floats) -> Choice:
    """Even out the teams' hunting days, and then their chances over the season.

    `had` is the expected bag of each team's hunts so far. Sites and days stay as they are, and so
    does the plan's bag. Hunts change hands, one or two at a time, for as long as that helps.
    """
    deal = _Deal(problem, choice, had)
    hunts, teams = range(len(choice.site)), range(len(had))
    while True:
        moves = [deal.offer({hunt: team}) for hunt, team in product(hunts, teams)]
        swaps = [deal.offer({a: deal.team[b], b: deal.team[a]}) for a, b in combinations(hunts, 2)]
        if not any(moves + swaps):
            return Choice(choice.site, deal.seats)


class _Deal:
    """Which team has each hunt, and what each team has in all."""

    def __init__(self, problem: Problem, choice: Choice, had: Floats) -> None:
        self.problem, self.seats = problem, choice.seat
        keys = list(zip(*(column.tolist() for column in problem.seats), strict=True))
        self._seat = {key: seat for seat, key in enumerate(keys)}
        self._place = [keys[seat][1:] for seat in choice.seat]
        team, bags = problem.seats.team[choice.seat], problem.bags(choice)
        self.team: list[int] = team.tolist()
        self._bags: list[float] = bags.tolist()
        self._days: list[int] = np.bincount(team, minlength=len(had)).tolist()
        self._chances: list[float] = (had + np.bincount(team, bags, len(had))).tolist()

    def offer(self, new_teams: dict[int, int]) -> bool:
        """Let hunts change hands if that is fairer and allowed, and tell whether they did."""
        wanted = {
            hunt: self._seat.get((team, *self._place[hunt]), -1) for hunt, team in new_teams.items()
        }
        if -1 in wanted.values():
            return False
        days, chances = self._after(new_teams)
        before = self._spread({t: self._days[t] for t in days}, {t: self._chances[t] for t in days})
        if self._spread(days, chances) >= (before[0], before[1] - _NOTICEABLE):
            return False
        seats = self.seats.copy()
        seats[list(wanted)] = list(wanted.values())
        if not self._allowed(seats):
            return False
        self.seats, self.team = seats, self.problem.seats.team[seats].tolist()
        for team in days:
            self._days[team], self._chances[team] = days[team], chances[team]
        return True

    def _after(self, new_teams: dict[int, int]) -> tuple[dict[int, int], dict[int, float]]:
        days: dict[int, int] = {}
        chances: dict[int, float] = {}
        for hunt, new in new_teams.items():
            for team, change in ((self.team[hunt], -1), (new, 1)):
                days[team] = days.get(team, self._days[team]) + change
                chances[team] = chances.get(team, self._chances[team]) + change * self._bags[hunt]
        return days, chances

    @staticmethod
    def _spread(days: dict[int, int], chances: dict[int, float]) -> tuple[int, float]:
        """Give sums of squares, which are least when all have the same."""
        return sum(n * n for n in days.values()), sum(c * c for c in chances.values())

    def _allowed(self, seats: Ints) -> bool:
        problem = self.problem
        team, day = problem.seats.team[seats], problem.seats.day[seats]
        room = problem.room.copy()
        np.subtract.at(room, (team, problem.week[day]), 1)
        once_a_day = len(np.unique(team * len(problem.days) + day)) == len(seats)
        return (
            once_a_day and room.min() >= 0 and problem.scores(seats) >= problem.scores(self.seats)
        )
