"""Hold a plan, or the log, against the rules.

Each check takes all hunts, and reports the breaches that involve a `judged` one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import filterfalse
from typing import Any

import numpy as np
import pandas as pd

from pfgmap.core import Flags, Message, as_date, fold_name, week_of
from pfgmap.schedule.area import Area, days_off, on_map, outside_field
from pfgmap.schedule.hunts import joined, same_hunts
from pfgmap.schedule.ledger import Ledger
from pfgmap.schedule.positions import Positions, distances_m, to_lon_lat
from pfgmap.schedule.quiet import quiet_days
from pfgmap.schedule.rules import PLACE_RULES, TITLES, PairRule


@dataclass(frozen=True)
class AuditedHunt:
    """A hunt, and where it is written. `source` is plan, log, lock or neighbour."""

    date: date
    team: str
    field_id: str
    source: str
    file: str
    row: int

    def __str__(self) -> str:
        what = [str(self.date), self.team, f"field {self.field_id}" if self.field_id else ""]
        where = "locked hunt" if self.source == "lock" else "row"
        return f"{', '.join(filter(None, what))} ({self.file}, {where} {self.row})"


@dataclass(frozen=True)
class Breach:
    """One broken rule.

    Attributes
    ----------
    rule
        Its name in docs/planning.md, such as `spacing`.
    text
        What is wrong, in English.
    hunts
        The hunts involved, each with its date, team, field, file and row.
    distance_m, days_apart
        Given where the rule is one between two hunts.
    """

    rule: str
    text: str
    hunts: tuple[AuditedHunt, ...] = ()
    distance_m: float | None = None
    days_apart: int | None = None

    def __str__(self) -> str:
        return f"{self.text} {'; '.join(map(str, self.hunts))}".strip()

    def to_dict(self) -> dict[str, Any]:
        """Give the breach as plain JSON types."""
        hunts = [vars(hunt) | {"date": hunt.date.isoformat()} for hunt in self.hunts]
        return vars(self) | {"hunts": hunts}


def breaches(area: Area, judged: pd.DataFrame, known: pd.DataFrame) -> list[Breach]:
    """List what some hunts break among themselves and against the known ones, but for the quota."""
    return [breach for breach in _objections(area, judged, known) if not _is_excused(area, breach)]


def _is_excused(area: Area, breach: Breach) -> bool:
    """Tell whether a breach is only a remark. A lock is one also in a file or as a booking."""
    if not (
        excuses := next((rule.excuses for rule in PLACE_RULES if rule.name == breach.rule), ())
    ):
        return False
    (hunt,), locks = breach.hunts, area.settings.plan.locked
    same = [
        k.field_id
        for k in locks
        if (k.date, fold_name(k.team)) == (hunt.date, fold_name(hunt.team))
    ]
    fields = area.field_ids[area.fields_named(pd.Series(same, dtype=str))["field"]] if same else ()
    return hunt.source in excuses or ("lock" in excuses and hunt.field_id in fields)


def _objections(area: Area, judged: pd.DataFrame, known: pd.DataFrame) -> list[Breach]:
    if judged.empty:
        return []
    reach = area.reach_days
    near = known[known["day"].between(judged["day"].min() - reach, judged["day"].max() + reach)]
    hunts = joined(near.assign(judged=False), judged.assign(judged=True))
    found = [breach for check in CHECKS for breach in check(area, hunts)]
    return sorted(found, key=lambda breach: max(hunt.date for hunt in breach.hunts))


@dataclass(frozen=True)
class Audit:
    """How some hunts stand against the rules.

    Attributes
    ----------
    hunts
        How many were checked.
    breaches
        Each broken rule.
    remarks
        What is worth knowing, but breaks none.
    warnings
        What could not be checked.
    """

    hunts: int
    breaches: tuple[Breach, ...]
    remarks: tuple[Breach, ...] = ()
    warnings: tuple[Message, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether every rule is kept."""
        return not self.breaches

    def to_dict(self) -> dict[str, Any]:
        """Give the audit as plain JSON types, as `--json` prints it."""
        return {
            "ok": self.ok,
            "hunts": self.hunts,
            "breaches": [breach.to_dict() for breach in self.breaches],
            "remarks": [remark.to_dict() for remark in self.remarks],
            "warnings": [str(warning) for warning in self.warnings],
        }


def audited(hunts: pd.DataFrame) -> tuple[AuditedHunt, ...]:
    """Describe each hunt of a table."""
    columns = (hunts[name].tolist() for name in ("team", "field_id", "source", "file", "row"))
    return tuple(map(AuditedHunt, map(as_date, hunts["day"]), *columns))


def audit_plan(
    area: Area, plan: pd.DataFrame, known: pd.DataFrame, *, remaining: int | None
) -> Audit:
    """Audit a plan. Those of its hunts that have been held and logged count once, as logged."""
    held = same_hunts(plan, known[known["source"] == "log"])
    done = [Breach("logged", "The hunt is in the log already.", (h,)) for h in audited(plan[held])]
    coming = plan[~held]
    text = "The hunt has no bag limit, and counts as 1 towards the quota."
    blank = [Breach("bag_limit", text, (h,)) for h in audited(coming[coming["bag_limit"].isna()])]
    found, is_remark = _objections(area, coming, known), partial(_is_excused, area)
    broken = (*filterfalse(is_remark, found), *_over_quota(coming, remaining))
    return Audit(len(plan), broken, (*done, *blank, *filter(is_remark, found)))


def audit_log(
    area: Area, judged: pd.DataFrame, others: pd.DataFrame, ledger: Ledger | None = None
) -> Audit:
    """Audit logged hunts. Return times are predictions, which change, so they give only remarks."""
    predicted = {rule.name for rule in area.pair_rules if rule.is_predicted}
    found = _objections(area, judged, others)
    if ledger and ledger.quota is not None and ledger.bag > ledger.quota:
        text = f"The bag of {ledger.season} is {ledger.bag:,}, and the quota {ledger.quota:,}."
        found.append(Breach("quota", text))

    def is_remark(breach: Breach) -> bool:
        return breach.rule in predicted or _is_excused(area, breach)

    return Audit(
        len(judged),
        tuple(filterfalse(is_remark, found)),
        tuple(map(_as_remark, filter(is_remark, found))),
        tuple(_unchecked(area, judged)),
    )


def _over_quota(plan: pd.DataFrame, remaining: int | None) -> Iterator[Breach]:
    limits = plan["bag_limit"].fillna(1).clip(lower=1).sum()
    if remaining is not None and limits > remaining:
        text = f"The bag limits add up to {limits:,.0f}, and the quota has {remaining:,} left."
        yield Breach("quota", text)


def _as_remark(breach: Breach) -> Breach:
    return replace(breach, text=breach.text.replace("must be", "would by today's model be"))


def _unchecked(area: Area, log: pd.DataFrame) -> Iterator[Message]:
    if unplaced := int(log["lon"].isna().sum()):
        yield Message(
            "audit.unplaced",
            "{count:One hunt has|# hunts have} no known place, so the rules on places could not "
            "be checked for {count:it|them}.",
            count=unplaced,
        )
    if strangers := int((~log["team"].isin(area.team_names)).sum()):
        yield Message(
            "audit.no_team",
            "{count:One hunt is by no team of the settings, and was|# hunts are by no team of the "
            "settings, and were} not held to the team rules.",
            count=strangers,
        )


def _check_pairs(area: Area, hunts: pd.DataFrame) -> Iterator[Breach]:
    """Check spacing, rest and return."""
    judged = hunts["judged"].to_numpy()
    positions = Positions.of(hunts)
    day = hunts["day"].to_numpy()
    named, is_logged = audited(hunts), (hunts["source"] == "log").to_numpy()
    doubt_m = np.nan_to_num(distances_m(positions, _likely_positions(area, hunts)))
    for rule in area.pair_rules:
        pairs = np.array(rule.clashes(hunts))
        early, late = pairs = pairs[:, judged[pairs].any(axis=0)]
        at_most_m = distances_m(positions[early], positions[late]) + doubt_m[pairs].sum(axis=0)
        is_sure = (at_most_m < rule.radius_m) | (positions.field[early] == positions.field[late])
        is_sure |= ~is_logged[pairs].all(axis=0) | ~doubt_m[pairs].any(axis=0)
        early, late = pairs[:, is_sure]
        # Rounded down, so that a distance just short of the rule never shows as enough.
        metres = np.floor(distances_m(positions[early], positions[late]) * 10) / 10
        days, needed = day[late] - day[early], rule.days_on(positions.field[late])
        for a, b, m, d, n in zip(early, late, metres.tolist(), days.tolist(), needed, strict=True):
            yield Breach(rule.name, _pair_text(rule, m, d, n), (named[a], named[b]), m, d)


def _likely_positions(area: Area, hunts: pd.DataFrame) -> Positions:
    """Put a hunt that was logged by its field alone where a plan would have put it.

    The log has it at the centre, and must not be faulted for the difference.
    """
    stated, field = Positions.of(hunts), hunts["field"].to_numpy()
    x, y = (area.column(axis)[field] for axis in "xy")
    is_doubtful = (hunts["source"] == "log").to_numpy() & (field >= 0)
    is_doubtful &= (x != area.xy[0][field]) | (y != area.xy[1][field])
    if not is_doubtful.any():
        return stated
    lon, lat = to_lon_lat(x, y, area.landscape.crs)
    is_doubtful &= (lon == stated.lon) & (lat == stated.lat)
    lon = np.where(is_doubtful, area.stands.lon[field], stated.lon)
    return Positions(field, lon, np.where(is_doubtful, area.stands.lat[field], stated.lat))


def _check_teams(area: Area, hunts: pd.DataFrame) -> Iterator[Breach]:
    """Check that a team hunts once a day, on days it is free, and within its weekly limit."""
    team = area.team_names.get_indexer(hunts["team"])
    strangers = hunts[hunts["judged"] & (team < 0) & (hunts["source"] != "log")]
    yield from _each(strangers, "team", "The team is not in the settings.")
    ours, team = hunts[team >= 0], team[team >= 0]
    off = days_off(area, ours["day"].to_numpy())[team, np.arange(len(ours))]
    yield from _each(ours[off & ours["judged"]], "day_off", "The team is unavailable that day.")
    for _, day in ours[ours.duplicated(["team", "day"], keep=False)].groupby(["day", "team"]):
        if day["judged"].any():
            yield Breach("one_a_day", "The team hunts more than once that day.", audited(day))
    week = week_of(ours["day"].to_numpy())
    most = np.array([team.max_days_per_week for team in area.settings.teams], dtype=int)[team]
    over = ours["day"].groupby([team, week]).transform("nunique").to_numpy() > most
    for (_, _, limit), group in ours[over].groupby([week[over], team[over], most[over]]):
        if group["judged"].any():
            text = f"Hunting days that week: {group['day'].nunique()}. The team's limit is {limit}."
            yield Breach("weekly_limit", text, audited(group))


def _check_places(area: Area, hunts: pd.DataFrame) -> Iterator[Breach]:
    """Check that a hunt is in its field, on its team's ground, and not where hunting is closed."""
    hunts = hunts[hunts["judged"]]
    planned, placed = hunts["source"] != "log", hunts["lon"].notna()
    yield from _each(
        hunts[planned & (hunts["field"] < 0)], "field", "It names no field of the map, or several."
    )
    hunts, planned = hunts[placed], planned[placed]
    positions = _likely_positions(area, hunts)
    text = "The position is not in the field. Empty lon and lat to use the field's own."
    yield from _each(hunts[planned & outside_field(area, positions)], "position", text)
    x, y = on_map(area, positions)
    for name, closed in area.closed_at(x, y, positions.field).items():
        yield from _each(hunts[closed], name, f"The place is closed by {TITLES[name]}.")
    teams, astray = hunts["team"].to_numpy(), np.zeros(len(hunts), dtype=bool)
    for team, ground in area.grounds_at(x, y, positions.field).items():
        astray |= (teams == team) & ~np.isin(np.arange(len(hunts)), ground)
    yield from _each(hunts[astray], "ground", "The place is not on the team's ground.")


def _check_dates(area: Area, hunts: pd.DataFrame) -> Iterator[Breach]:
    """Check the open season and the field's available dates."""
    hunts = hunts[hunts["judged"]]
    yield from _each(
        hunts[area.out_of_season(hunts["day"].to_numpy())],
        "season",
        "The season is closed that day.",
    )
    field, day = hunts["field"].to_numpy(), hunts["day"].to_numpy()
    closures = area.closed_on(field, day)
    for local, inside in area.local_seasons.items():
        yield from _each(hunts[closures["local_season"] & inside[field]], "season", str(local.rule))
    yield from _each(
        hunts[closures["closure"]], "closure", "The owner has closed the field that day."
    )
    closed = hunts[closures["unavailable"]]
    text = "The field is not available that day."
    yield from _each(
        closed[(closed["source"] != "log") | _dates_apply(area, closed)], "unavailable", text
    )


def _check_bag_limits(area: Area, hunts: pd.DataFrame) -> Iterator[Breach]:
    """Check each bag limit, and each logged bag, against the highest limit."""
    hunts, most = hunts[hunts["judged"]], area.settings.rules.max_bag_per_hunt
    limit = hunts["bag_limit"]
    wrong = limit.notna() & ((limit % 1 != 0) | ~limit.between(1, most))
    text = f"The bag limit must be a whole number from 1 to {most}."
    yield from _each(hunts[wrong], "bag_limit", text)
    yield from _each(
        hunts[hunts["bag"] > most], "bag_limit", f"The bag is over the highest limit, {most}."
    )


def _check_quiet(area: Area, hunts: pd.DataFrame) -> Iterator[Breach]:
    """Check the least quiet habitat, where the settings make it binding."""
    if least := area.settings.rules.min_quiet_km2:
        for day in quiet_days(area, np.unique(hunts["day"][hunts["judged"]]), hunts):
            if day.area_km2 is not None and day.area_km2 < least - 1e-6:
                text = f"Only {day.area_km2:.2f} km² of goose habitat is quiet, not {least:g} km²."
                yield Breach("quiet", text, audited(hunts[hunts["day"] == day.date.toordinal()]))


CHECKS = (_check_pairs, _check_teams, _check_places, _check_dates, _check_bag_limits, _check_quiet)


def _each(hunts: pd.DataFrame, rule: str, text: str) -> Iterator[Breach]:
    return (Breach(rule, text, (hunt,)) for hunt in (audited(hunts) if len(hunts) else ()))


def _pair_text(rule: PairRule, metres: float, days: int, needed: int) -> str:
    when = {0: "on the same day", 1: "1 day apart"}.get(days, f"{days} days apart")
    near = f"within {rule.radius_m:,g} m" if metres < rule.radius_m else "on one field"
    demand = "on different days" if needed == 1 else f"at least {needed} days apart"
    return f"{math.floor(metres):,} m and {when}. Hunts {near} must be {demand}."


def _dates_apply(area: Area, hunts: pd.DataFrame) -> Flags:
    """Tell which hunts are of the season that their field's harvest and ploughing dates are of."""
    year_of, fields = area.settings.season.year_of, area.landscape.fields
    spans = fields[["available_from", "available_to"]].iloc[hunts["field"]].to_numpy(object)
    same = [
        year_of(as_date(day)) in {year_of(end.date()) for end in span if pd.notna(end)}
        for day, span in zip(hunts["day"], spans, strict=True)
    ]
    return np.array(same, dtype=bool)
