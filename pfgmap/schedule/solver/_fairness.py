"""Settle what goes before the bag, and what a very tight quota is spent on."""

import numpy as np

from pfgmap.schedule._arrays import Flags, Ints
from pfgmap.schedule.solver._board import Board
from pfgmap.schedule.solver._greedy import make_room
from pfgmap.schedule.solver._problem import Choice, Problem, Wishes
from pfgmap.schedule.solver._program import Program
from pfgmap.schedule.solver._search import Search

_FEW_OPTIONS = 1_000
_WORK, _ZONES_TRIED = 3.0, 15
# Ours: the share of their bags that the limits should leave the hunts.
_THINNEST = 0.5


def meet_wishes(problem: Problem, start: Choice) -> tuple[Choice, tuple[int, ...]]:
    """Give a plan that scores as high as can be found in each rank of wishes, and its scores."""
    best, floors = make_room(problem, start), tuple[int, ...]()
    for wishes in problem.wishes:
        if (missed := _missed_seats(problem, wishes, best)).any():
            best = _meet_more(Program(problem, floors), best, np.flatnonzero(missed))
        floors += (wishes.score(best.seat),)
    return best, floors


def without_needless_hunts(problem: Problem, choice: Choice) -> Choice:
    """Spare the geese the hunts that only thin out the others' limits, once those get very low."""
    total = problem.total(choice)
    for site, seat in np.array(choice).T[np.argsort(problem.bags(choice), kind="stable")]:
        if total >= _THINNEST * problem.bags(choice).sum():
            break
        others = (choice.site != site) | (choice.seat != seat)
        fewer = Choice(choice.site[others], choice.seat[others])
        if (
            problem.scores(fewer.seat) == problem.scores(choice.seat)
            and problem.total(fewer) >= total - 1e-9
        ):
            choice = fewer
    return choice


def _missed_seats(problem: Problem, wishes: Wishes, choice: Choice) -> Flags:
    """Tell which seats would meet one more wish, and have a site that no known hunt closes."""
    missed, board = wishes.unmet(choice.seat), Board(problem)
    for seat in np.flatnonzero(missed):
        missed[seat] = len(board.open_sites(problem.seats.zone[seat], problem.seats.day[seat])) > 0
    return missed


def _meet_more(program: Program, start: Choice, missed: Ints) -> Choice:
    """Search all options if they are few, and else around the zone of each missed seat."""
    problem, search = program.problem, Search(program, start)
    sites = problem.sites
    if sites.is_open.sum() <= _FEW_OPTIONS:
        search.among(program.catalogue.among(sites.is_open), tolerance=0.5, work=_WORK)
        return search.best
    for zone in np.unique(problem.seats.zone[missed])[:_ZONES_TRIED]:
        site = int((problem.zone_starts[zone] + problem.zone_starts[zone + 1]) // 2)
        search.around(site, _near_and_mixed(program, site))
    return search.best


def _near_and_mixed(program: Program, site: int) -> Ints:
    """Give the options of the nearest sites, in an order that mixes sites and days evenly."""
    sites = program.problem.sites
    away = np.linalg.norm(sites.spots.xyz - sites.spots.xyz[site], axis=1)
    wanted = np.zeros(sites.is_open.shape, dtype=bool)
    wanted[np.argsort(away, kind="stable")[: _FEW_OPTIONS // 2]] = True
    numbers = program.catalogue.among(wanted)
    golden = (np.sqrt(5) - 1) / 2
    return numbers[np.argsort(np.arange(len(numbers)) * golden % 1, kind="stable")]
