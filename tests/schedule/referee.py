"""The rules, the fairness and the expected bag, written again without the library's code."""

import itertools
import math
from collections import Counter
from datetime import timedelta
from types import SimpleNamespace

import pandas as pd
import shapely
from pyproj import Transformer
from scipy.stats import nbinom

from tests.schedule.worlds import GEOD

ROUNDING_M = 0.002


def metres(a, b):
    return GEOD.inv(a.lon, a.lat, b.lon, b.lat)[2]


class Referee:
    """Judges hunts: anything with `date`, `team`, `field_id`, `lon`, `lat` and `bag_limit`."""

    def __init__(self, landscape, logs, habitat, settings):
        self.land, self.settings, self.rules = landscape, settings, settings.rules
        self.fields = {field.field_id: field for field in habitat.fields.itertuples()}
        self.teams = {team.name: team for team in settings.teams}
        self.to_degrees = Transformer.from_crs(landscape.crs, 4326, always_xy=True).transform
        self.log = [] if logs.hunts is None else list(map(self._logged, logs.hunts.itertuples()))

    def _logged(self, row):
        lon, lat = self.to_degrees(row.x, row.y)
        light = self.rules.no_rest_after_few_shots and row.shots <= 10
        return SimpleNamespace(
            date=row.date.date(),
            team=row.team,
            field_id=row.field_id,
            lon=lon,
            lat=lat,
            light=light,
        )

    def at_centre(self, day, team, field_id):
        lon, lat = self.to_degrees(self.fields[field_id].x, self.fields[field_id].y)
        return SimpleNamespace(
            date=day, team=team, field_id=field_id, lon=lon, lat=lat, bag_limit=1
        )

    def broken(self, hunts, remaining=None):
        """Name every rule that a plan breaks."""
        found = [rule for hunt in hunts for rule in self.alone(hunt)]
        found += [rule for pair in itertools.combinations(hunts, 2) for rule in self.pair(*pair)]
        found += self.weekly(hunts)
        limits, most = [hunt.bag_limit for hunt in hunts], self.rules.max_bag_per_hunt
        lowest = most if remaining is None else 1
        if any(n not in range(lowest, most + 1) for n in limits) or sum(limits) > (
            math.inf if remaining is None else remaining
        ):
            found.append("quota")
        return found

    def pair(self, a, b):
        a, b = sorted((a, b), key=lambda hunt: (hunt.date, not getattr(hunt, "light", False)))
        days, apart, same = (b.date - a.date).days, metres(a, b), a.field_id == b.field_id
        if days == 0 and a.team == b.team:
            yield "one a day"
        if days == 0 and apart < self.rules.spacing_m - ROUNDING_M:
            yield "spacing"
        if getattr(a, "light", False):
            return
        if (same or apart < self.rules.rest_radius_m - ROUNDING_M) and days <= self.rules.rest_days:
            yield "rest"
        if same and days < self.fields[a.field_id].return_days:
            yield "return"

    def weekly(self, hunts):
        def week(hunt):
            return hunt.team, hunt.date - timedelta(hunt.date.weekday())

        days = Counter(w for w, _ in {(week(hunt), hunt.date) for hunt in [*self.log, *hunts]})
        return ["weekly" for h in hunts if days[week(h)] > self.teams[h.team].max_days_per_week]

    def alone(self, hunt):
        field, team = self.fields[hunt.field_id], self.teams[hunt.team]
        point = shapely.Point(self.to_degrees(hunt.lon, hunt.lat, direction="INVERSE"))
        day, season = f"{hunt.date:%m-%d}", self.settings.season
        inside = season.opens <= day, day <= season.closes
        grounds = self.land.grounds
        checks = {
            "position": field.geometry.distance(point)
            < (0.01 if field.geometry.area == 0 else 1e-9),
            "day off": hunt.date not in team.unavailable
            and f"{hunt.date:%a}".lower() in team.weekdays,
            "ground": hunt.field_id in team.fields
            if team.fields is not None
            else grounds is None or grounds[grounds["team"] == team.name].contains(point).any(),
            "season": all(inside) if season.opens <= season.closes else any(inside),
            "available": not (
                pd.Timestamp(hunt.date) < field.available_from
                or pd.Timestamp(hunt.date) > field.available_to
            ),
            "crop": field.huntable,
            "building": self._clear_of(
                self.land.buildings, point, hunt, self.rules.building_buffer_m
            ),
            "road": self._clear_of(self.land.roads, point, hunt, self.rules.road_buffer_m),
            "refuge": self._clear_of(self.land.refuges, point, hunt, self.rules.refuge_buffer_m),
            "roost": self._clear_of(self.land.roosts, point, hunt, self.rules.roost_buffer_m),
        }
        yield from (rule for rule, kept in checks.items() if not kept)
        recent = (other for other in self.log if abs((other.date - hunt.date).days) <= 40)
        yield from (rule for other in recent for rule in self.pair(hunt, other))

    def _clear_of(self, layer, point, hunt, buffer_m):
        for shape in [] if layer is None else layer.geometry[layer.distance(point) <= 2 * buffer_m]:
            lon, lat = self.to_degrees(*shapely.shortest_line(shape, point).coords[0])
            away = metres(hunt, SimpleNamespace(lon=lon, lat=lat))
            if shape.intersects(point) or away < buffer_m - ROUNDING_M:
                return False
        return True

    def unfair(self, hunts, around=()):
        """List the teams with no hunt that could have had another team's second day."""
        counts = Counter(hunt.team for hunt in hunts)
        idle = set(self.teams) - set(counts) - {hunt.team for hunt in self.log}
        found = []
        for hunt, team in itertools.product(hunts, sorted(idle)):
            taken = SimpleNamespace(**vars(hunt) | {"team": team})
            clashes = [r for other in around if other not in hunts for r in self.pair(taken, other)]
            is_free = not list(self.alone(taken)) and not self.weekly([taken]) and not clashes
            if counts[hunt.team] > 1 and is_free:
                found.append(team)
        return found

    def bags(self, hunts):
        """Give the documented bags with no limit, for a flat season and the study's scale."""
        best = sorted(field.occurrence for field in self.fields.values())[-30:]
        return [11.2 * len(best) / sum(best) * self._share(hunt, hunts) for hunt in hunts]

    def _share(self, hunt, hunts):
        field = self.fields[hunt.field_id]
        since = [
            (hunt.date - other.date).days
            for other in [*self.log, *hunts]
            if other.date < hunt.date
            and (other.field_id == hunt.field_id or metres(hunt, other) < self.rules.rest_radius_m)
        ]
        return field.occurrence * min(min(since, default=math.inf) / max(field.return_days, 4), 1)

    def best_by_trying_all(self, days):
        """Give the most teams that can be served, and the highest bag that serves so many."""
        every = itertools.product(days, self.teams, self.fields)
        options = [h for h in itertools.starmap(self.at_centre, every) if not list(self.alone(h))]
        return max(
            (len({h.team for h in plan}), sum(self.bags(plan))) for plan in self._plans([], options)
        )

    def _plans(self, chosen, options):
        yield chosen
        for at, hunt in enumerate(options):
            if not self.weekly([*chosen, hunt]):
                later = [other for other in options[at + 1 :] if not list(self.pair(hunt, other))]
                yield from self._plans([*chosen, hunt], later)

    def overused(self, hunts):
        """List the teams and fields with over a third of the team's hunts, and more than one."""
        seasons = Counter(hunt.team for hunt in hunts)
        uses = Counter((hunt.team, hunt.field_id) for hunt in hunts)
        return [pair for pair, count in uses.items() if count > max(seasons[pair[0]] / 3, 1)]


def shot_within(mean, limit, shape=0.7):
    """Add up the chances of at least 1, 2, 3 … geese."""
    return nbinom.sf(range(limit), shape, shape / (shape + mean)).sum()
