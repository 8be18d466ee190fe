"""The solver's week beside a greedy plan and a first-come plan under the same rules.

    python -m benchmarks.schedule [PROJECT ...]

Runs the example, made-up areas of 6, 14 and 60 teams, and any project folders that are named. Bags
are those with no limit. `--long` adds a search that is ten times as long.
"""

import argparse
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from pfgmap import Settings
from pfgmap.habitat.fit import fit_habitat
from pfgmap.habitat.predictors import measure_predictors
from pfgmap.layers.landscape import Logs
from pfgmap.layers.load import make_landscape
from pfgmap.project.project import Project
from pfgmap.schedule.area import Area
from pfgmap.schedule.bags.expected import bag_model
from pfgmap.schedule.bags.limits import WeekLimits
from pfgmap.schedule.hunts import hunt_table, joined, logged_hunts, possible_hunts
from pfgmap.schedule.planning.week import Week
from pfgmap.schedule.solver.partial_plan import PartialPlan, greedy, make_room
from pfgmap.schedule.solver.problem import Choice, WeekProblem
from pfgmap.schedule.solver.solve import choose_hunts

START = date(2020, 10, 12)
ROW = "{:<50}{:>20}{:>8}{:>20}{:>20}{:>20}"


@dataclass(frozen=True)
class Case:
    """A week to plan."""

    name: str
    area: Area
    logs: Logs
    start: date = START


def from_project(name: str, folder: Path) -> Case:
    project = Project(folder)
    return Case(name, project.area, project.logs, project.start)


def made_up(fields: int, teams: int, *, side_km: int, own_grounds: bool, seed: int = 0) -> Case:
    """Scatter fields of about 4 ha over a square, with a roost for every 60 km²."""
    rng = np.random.default_rng(fields + seed)

    def points(count: int) -> np.ndarray:
        return shapely.points(rng.random((count, 2)) * side_km * 1000 + (520_000, 6_230_000))

    def layer(shapes: np.ndarray, **columns: object) -> gpd.GeoDataFrame:
        return gpd.GeoDataFrame(columns, geometry=shapes, crs=25832)

    names = [f"Team {n + 1}" for n in range(teams)]
    layers = {
        "fields": layer(points(fields), area_ha=rng.lognormal(1.3, 0.7, fields)),
        "roosts": layer(points(max(side_km**2 // 60, 1))),
    }
    if own_grounds:
        cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(points(teams))))
        layers["grounds"] = layer(cells, team=names)
    chosen = {"area": {"country": "NO"}}
    settings = Settings.model_validate(chosen | {"teams": [{"name": name} for name in names]})
    land = make_landscape(settings, **layers)
    habitat = fit_habitat(land, Logs(), measure_predictors(land, settings), settings, folder=Path())
    name = f"{teams} teams {'on' if own_grounds else 'share'} {fields:,} fields, {side_km**2:,} km²"
    return Case(f"{name}, draw {seed + 1}" if seed else name, Area(land, habitat, settings), Logs())


def cases(folders: list[Path]) -> Iterator[Case]:
    yield from_project("example", Path(__file__).parent.parent)
    for folder in folders:
        yield from_project(folder.name, folder)
    for seed in range(3):
        for own_grounds in (True, False):
            yield made_up(450, 6, side_km=6, own_grounds=own_grounds, seed=seed)
    yield made_up(2_000, 14, side_km=16, own_grounds=False)
    for side_km in (40, 28, 20, 15):
        yield made_up(3_000, 60, side_km=side_km, own_grounds=True)
    for side_km in (40, 20):
        yield made_up(3_000, 60, side_km=side_km, own_grounds=False)


def problem_of(case: Case) -> WeekProblem:
    area, days, none = case.area, np.arange(7) + case.start.toordinal(), hunt_table()
    sources = area.landscape, case.logs, area.settings
    log, year = logged_hunts(*sources), area.settings.season.year_of(case.start)
    model = bag_model(area, case.logs, log, year=year)
    limits = WeekLimits(np.full(7, area.settings.rules.max_bag_per_hunt))
    return Week(model, days, joined(log, possible_hunts(*sources)), none, none, limits).problem


def first_come(problem: WeekProblem) -> Choice:
    """Let the teams book in turn, each its best free field and day, until none can."""
    partial_plan, booked = PartialPlan(problem), True
    while booked:
        booked = False
        for team in range(len(problem.room)):
            if hunt := partial_plan.best_hunt(problem.slots.team == team):
                partial_plan.put(*hunt)
                booked = True
    return partial_plan.choice


def timed(case: Case, method: Callable[[WeekProblem], tuple[Choice, float]]) -> tuple[str, str]:
    """Give the bag, the teams that get a hunt and the CPU time; and then the gap."""
    began, problem = time.process_time(), problem_of(case)
    choice, bound = method(problem)
    bag, served = problem.total(choice), len(np.unique(problem.slots.team[choice.slot]))
    gap = max(bound / bag - 1, 0) if bag else 0
    return f"{bag:.1f} {served:3} {time.process_time() - began:5.1f} s", f"{gap:.2%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("projects", nargs="*", type=Path)
    parser.add_argument("--only", default="", help="run the cases whose name matches this pattern")
    parser.add_argument("--long", action="store_true", help="also search ten times as long")
    asked = parser.parse_args()
    headings = "pfgmap", "gap", "greedy", "first come", "long search" * asked.long
    print(ROW.format("Bag, teams served and CPU time", *headings))
    for case in (case for case in cases(asked.projects) if re.search(asked.only, case.name)):
        ours = timed(case, choose_hunts)
        others = [
            timed(case, lambda p, simple=simple: (make_room(p, simple(p)), 0))[0]
            for simple in (greedy, first_come)
        ]
        longer = timed(case, partial(choose_hunts, effort=10))[0] if asked.long else ""
        print(ROW.format(case.name, *ours, *others, longer), flush=True)


if __name__ == "__main__":
    main()
