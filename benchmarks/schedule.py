"""The solver's week beside a greedy plan and a first-come plan under the same rules.

    python -m benchmarks.schedule [PROJECT ...]

Runs the example, made-up areas of 14 and 60 teams, and any project folders that are named.
"""

import argparse
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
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
from pfgmap.schedule.bag_limits import WeekLimits
from pfgmap.schedule.expected_bag import bag_model
from pfgmap.schedule.hunts import hunt_table, joined, logged_hunts, possible_hunts
from pfgmap.schedule.planner import make_plan
from pfgmap.schedule.solver.partial_plan import PartialPlan, greedy, make_room
from pfgmap.schedule.solver.problem import Choice, WeekProblem
from pfgmap.schedule.week import Week

START = date(2020, 10, 12)
ROW = "{:<52}{:>6}{:>9}{:>8}{:>7}{:>16}{:>16}"


@dataclass(frozen=True)
class Case:
    """A week to plan."""

    name: str
    area: Area
    logs: Logs
    start: date = START
    remaining: int | None = None


def from_project(name: str, folder: Path) -> Iterator[Case]:
    project = Project(folder)
    area = Area(project.landscape, project.fit(), project.settings)
    yield (
        case := Case(name, area, project.logs, project.start, project.find_quota().quota.remaining)
    )
    if case.remaining is not None:
        yield replace(case, name=f"{name}, no quota", remaining=None)


def made_up(fields: int, teams: int, *, side_km: int, own_grounds: bool) -> Case:
    """Scatter fields of about 4 ha over a square, with a roost for every 60 km²."""
    rng = np.random.default_rng(fields)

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
    chosen = {"area": {"country": "NO"}, "plan": {"pace_quota": False}}
    settings = Settings.model_validate(chosen | {"teams": [{"name": name} for name in names]})
    land = make_landscape(settings, **layers)
    habitat = fit_habitat(land, Logs(), measure_predictors(land, settings), settings, folder=Path())
    name = f"{teams} teams {'on' if own_grounds else 'share'} {fields:,} fields, {side_km**2:,} km²"
    return Case(name, Area(land, habitat, settings), Logs())


def cases(folders: list[Path]) -> Iterator[Case]:
    yield from from_project("example", Path(__file__).parent.parent)
    for folder in folders:
        yield from from_project(folder.name, folder)
    shared = made_up(2_000, 14, side_km=16, own_grounds=False)
    for quota in (60, 250, 5_000):
        yield replace(shared, name=f"{shared.name}, quota {quota:,}", remaining=quota)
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


def baseline(problem: WeekProblem, method: Callable[[WeekProblem], Choice]) -> str:
    began = time.process_time()
    choice = make_room(problem, method(problem))
    return f"{problem.total(choice):.1f} {time.process_time() - began:5.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("projects", nargs="*", type=Path)
    parser.add_argument("--only", default="", help="run the cases whose name matches this pattern")
    asked = parser.parse_args()
    print(
        ROW.format(
            "Expected bag, and CPU time", "hunts", "pfgmap", "gap", "s", "greedy", "first come"
        )
    )
    for case in (case for case in cases(asked.projects) if re.search(asked.only, case.name)):
        area, began = case.area, time.process_time()
        inputs = area.landscape, case.logs, area.habitat, area.settings
        plan = make_plan(*inputs, start=case.start, remaining=case.remaining)
        ours = f"{plan.expected_bag:.1f}", f"{plan.gap:.2%}", f"{time.process_time() - began:.1f}"
        others = (baseline(problem_of(case), method) for method in (greedy, first_come))
        print(ROW.format(case.name, len(plan.hunts), *ours, *others), flush=True)


if __name__ == "__main__":
    main()
