"""A plan that is built one hunt at a time, and what the rules still leave open."""

import numpy as np

from pfgmap.schedule._arrays import Flags, Floats, Ints
from pfgmap.schedule.solver._problem import Choice, Problem


class Board:
    """Hunts can be put on and taken off. Only open sites and free seats may be put on."""

    def __init__(self, problem: Problem, choice: Choice | None = None) -> None:
        self.problem = problem
        self._hunts: list[tuple[int, int]] = []
        self._clashes = (~problem.sites.is_open).astype(np.int16)
        self._lost_km2 = np.zeros(len(problem.days))
        self._best = np.full((len(problem.zone_starts) - 1, len(problem.days)), -1)
        self._stale = np.ones(len(self._best), dtype=bool)
        for hunt in () if choice is None else np.array(choice).T.tolist():
            self.put(*hunt)

    @property
    def choice(self) -> Choice:
        """The hunts so far."""
        return Choice(*np.array(self._hunts, dtype=np.int64).reshape(-1, 2).T)

    def hunts_by_bag(self) -> list[tuple[int, int]]:
        """List each hunt's site and seat, the poorest first."""
        return [self._hunts[n] for n in np.argsort(self.problem.bags(self.choice), kind="stable")]

    @property
    def clear(self) -> Flags:
        """The sites (rows) and days (columns) that are open and clash with no hunt."""
        clear: Flags = self._clashes == 0
        return clear

    def put(self, site: int, seat: int) -> None:
        """Add a hunt."""
        self._hunts.append((site, seat))
        self._mark(site, int(self.problem.seats.day[seat]), 1)

    def take(self, site: int, seat: int) -> None:
        """Remove a hunt."""
        self._hunts.remove((site, seat))
        self._mark(site, int(self.problem.seats.day[seat]), -1)

    def close(self, closed: Flags) -> None:
        """Close more sites (rows) on some days (columns)."""
        self._clashes += closed
        self._stale[:] = True

    def free_seats(self) -> Flags:
        """Tell which seats belong to a team that can still hunt that day."""
        problem, taken = self.problem, self.choice.seat
        team, day = problem.seats.team, problem.seats.day
        room, busy = problem.room.copy(), np.zeros((len(problem.room), len(problem.days)), bool)
        np.subtract.at(room, (team[taken], problem.week[day[taken]]), 1)
        busy[team[taken], day[taken]] = True
        free: Flags = ~busy[team, day] & (room[team, problem.week[day]] > 0)
        return free

    def open_sites(self, zone: int, day: int) -> Ints:
        """List the sites of a zone where a hunt would break no rule."""
        problem, sites = self.problem, self.problem.sites
        first, last = problem.zone_starts[zone : zone + 2]
        found: Ints = first + np.flatnonzero(self._clashes[first:last, day] == 0)
        if sites.disturbs_km2 is not None and problem.spare_km2 is not None:
            lost_km2 = self._lost_km2[day] + sites.disturbs_km2[found, day]
            found = found[lost_km2 <= problem.spare_km2[day]]
        return found

    def best_sites(self, zone: int, day: int, *, count: int) -> tuple[Ints, Floats]:
        """Give the open sites of a zone with the highest bags after the hunts so far."""
        problem, found = self.problem, self.open_sites(zone, day)
        ceiling = np.minimum(problem.sites.bag[found, day], problem.sites.most[found])
        # Hunts nearby only lower a bag, so a few sites from the top show which others can matter.
        head = found[np.argpartition(-ceiling, count)[:count]] if len(found) > count else found
        found = found[ceiling >= self._bags(head, day).min(initial=np.inf)]
        bags = self._bags(found, day)
        order = np.lexsort((-problem.sites.bag[found, day], -bags))[:count]
        return found[order], bags[order]

    def best_hunt(self, seats: Flags) -> tuple[int, int] | None:
        """Give the site and the seat of the best hunt that can be added on one of some seats."""
        if not seats.any():
            return None
        problem, choice = self.problem, self.choice
        seat = np.flatnonzero(seats & self.free_seats())
        zone, day = problem.seats.zone[seat], problem.seats.day[seat]
        self._refresh(np.unique(zone))
        site = self._best[zone, day]
        spent = problem.sites.least[choice.site].sum() + problem.sites.least[site]
        usable = (site >= 0) & (spent <= (np.inf if problem.budget is None else problem.budget))
        if not usable.any():
            return None
        site, seat, day = site[usable], seat[usable], day[usable]
        bags = problem.bag_after(site, day, problem.waits(site, day, choice))
        had = np.bincount(problem.seats.team[choice.seat], minlength=len(problem.room))
        best = np.lexsort((had[problem.seats.team[seat]], -bags))[0]
        return int(site[best]), int(seat[best])

    def _bags(self, site: Ints, day: int) -> Floats:
        days = np.full(len(site), day)
        return self.problem.bag_after(site, days, self.problem.waits(site, days, self.choice))

    def _refresh(self, zones: Ints) -> None:
        for zone in zones[self._stale[zones]]:
            for day in range(len(self.problem.days)):
                self._best[zone, day] = np.append(self.best_sites(zone, day, count=1)[0], -1)[0]
        self._stale[zones] = False

    def _mark(self, site: int, day: int, change: int) -> None:
        problem, sites = self.problem, self.problem.sites
        apart = abs(np.arange(len(problem.days)) - day)
        for rule in problem.rules:
            near = rule.around(sites.spots, site)
            blocked = apart < rule.days_on(sites.spots.field[near])[:, None]
            self._clashes[near] += blocked * np.int16(change)
            self._stale[sites.zone[near]] = True
        if sites.disturbs_km2 is not None:
            self._lost_km2[day] += change * sites.disturbs_km2[site, day]
            self._stale[:] = True
