"""The hunt log as the bookings complete it: waiting reports, doubled lines and limits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pfgmap.core import Message, first_few, fold_name
from pfgmap.layers import Landscape, Logs, fields_at
from pfgmap.schedule.bookings.record import Key, Record, Report
from pfgmap.schedule.bookings.standing import Standing
from pfgmap.schedule.positions import to_map
from pfgmap.settings import Settings


def with_record(logs: Logs, record: Record, landscape: Landscape, settings: Settings) -> Logs:
    """Count the reports that wait for the log, and a booked hunt once however often it is typed."""
    hunts = logs.hunts
    if record.reports:
        hunts = _with_reports(hunts, record.reports, landscape, settings)
    if hunts is None or not record.revision:
        return logs
    limits = {(day, fold_name(team)): e.bag_limit for (day, team), e in record.entries.items()}
    hunts = hunts.assign(bag_limit=[float(limits.get(key, np.nan)) for key in _keys(hunts)])
    lines = hunts.assign(team=hunts["team"].map(fold_name))
    is_booked = hunts["bag_limit"].notna()
    is_copy = is_booked & lines.duplicated(["date", "team", "field", "bag"])
    is_second = (is_booked & ~is_copy) & lines.duplicated(["date", "team"])
    warnings = _warnings(hunts["row"][is_copy], hunts["row"][is_second], len(record.reports))
    hunts = hunts[~is_copy].reset_index(drop=True)
    return replace(logs, hunts=hunts, warnings=(*logs.warnings, *warnings))


def with_held(logs: Logs, standing: Standing, *, before: date) -> Logs:
    """Add the open bookings before a day to the hunt log, as if they had been reported."""
    held = [b for b in standing.bookings.values() if b.state == "booked" and b.date < before]
    reports = [Report("", b.date, b.team, b.field_id, b.lon, b.lat, 0, None) for b in held]
    if not reports:
        return logs
    area = standing.area
    return replace(logs, hunts=_with_reports(logs.hunts, reports, area.landscape, area.settings))


def _keys(hunts: pd.DataFrame) -> list[Key]:
    return list(zip(hunts["date"].dt.date, map(fold_name, hunts["team"]), strict=True))


def _with_reports(
    hunts: pd.DataFrame | None, reports: Sequence[Report], land: Landscape, settings: Settings
) -> pd.DataFrame:
    given = pd.DataFrame(reports)
    x, y = to_map(given["lon"], given["lat"], land.crs)
    radius_m, ids = settings.layers.fields.match_radius_m, land.fields["field_id"]
    field = pd.Index(ids).get_indexer(given["field_id"])
    if (is_lost := field < 0).any():
        field[is_lost] = fields_at(np.column_stack([x, y])[is_lost], land.fields, radius_m=radius_m)
    new = given[["team", "bag", "shots"]].astype({"bag": float, "shots": float})
    new = new.assign(row=0, date=pd.to_datetime(given["date"]), x=x, y=y, has_position=True)
    new = new.assign(field=field, field_id=np.where(field < 0, "", ids.to_numpy()[field]))
    if hunts is None:
        return new
    # A report corrects the last line of its day and team.
    last = dict(zip(_keys(hunts), hunts.index, strict=True))
    corrected = [last[key] for key in _keys(new) if key in last]
    new = new.reindex(columns=hunts.columns).astype(hunts.dtypes)
    return pd.concat([hunts.drop(corrected), new], ignore_index=True)


def _warnings(copies: pd.Series, seconds: pd.Series, waiting: int) -> Iterator[Message]:
    if len(copies):
        yield Message(
            "log.copies",
            "The hunt log repeats {count:a booked hunt|# booked hunts} (row {rows}). Each is "
            "counted once.",
            count=len(copies),
            rows=first_few(copies),
        )
    if len(seconds):
        yield Message(
            "log.seconds",
            "The hunt log has two different lines for one booked hunt (row {rows}). Both are "
            "counted. If one corrects the other, delete the wrong one.",
            rows=first_few(seconds),
        )
    if waiting:
        yield Message(
            "log.waiting",
            "{count:One report from the app is|# reports from the app are} counted, but not yet in "
            "the hunt log. Close the log if it is open in Excel.",
            count=waiting,
        )
