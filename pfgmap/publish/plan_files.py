"""The plan as `plan.csv` and `plan.gpx`, and the words that they share with calendars."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree import ElementTree as ET

import pandas as pd

from pfgmap.core import Message
from pfgmap.publish.caveats import caveat_sentences
from pfgmap.publish.language import translate
from pfgmap.publish.results import FittedArea, Results
from pfgmap.schedule import Hunt, Plan
from pfgmap.tables import write_csv

_COLUMNS = ("date", "team", "field_id", "lon", "lat", "expected_bag", "bag_limit")

_GPX = {"xmlns": "http://www.topografix.com/GPX/1/1", "version": "1.1", "creator": "pfgmap"}

# Neither XML nor iCalendar has any way to write these.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f\ufffe\uffff]")


def plan_table(plan: Plan, *, language: str, caveats: Iterable[Message]) -> pd.DataFrame:
    """Give the rows of `plan.csv`."""
    hunts = plan.hunts
    columns = {name: [getattr(hunt, name) for hunt in hunts] for name in _COLUMNS}
    words = {
        "sunrise": [sunrise_time(hunt) for hunt in hunts],
        "reason": [_in_language(language, hunt.reasons) for hunt in hunts],
        "alternatives": [" | ".join(other.field_id for other in h.alternatives) for h in hunts],
        "note": [_in_language(language, caveats)] * len(hunts),
        "state": [hunt.state for hunt in hunts],
        "revision": [plan.revision] * len(hunts),
    }
    return pd.DataFrame(columns | words)


def write_plan_table(results: Results, folder: Path) -> tuple[Message, ...]:
    """Write a row for each hunt."""
    language = results.settings.language
    caveats = caveat_sentences(results.settings, results.habitat)
    write_csv(plan_table(results.plan, language=language, caveats=caveats), folder / "plan.csv")
    return ()


def write_gpx(results: Results, folder: Path) -> tuple[Message, ...]:
    """Write GPX 1.1. Names start with the date, since small screens cut them short."""
    root = ET.Element("gpx", _GPX)
    about = worded(results, caveat_sentences(results.settings, results.habitat))
    _add(ET.SubElement(root, "metadata"), name=plan_title(results), desc=about)
    for hunt in results.plan.hunts:
        point = ET.SubElement(root, "wpt", lat=f"{hunt.lat:.8f}", lon=f"{hunt.lon:.8f}")
        name = worded(results, [hunt.date.isoformat(), hunt.team, hunt.field_id])
        _add(point, name=name, desc=worded(results, details(results, hunt)), sym="Flag, Red")
    ET.indent(root)
    (folder / "plan.gpx").write_bytes(ET.tostring(root, encoding="UTF-8", xml_declaration=True))
    return ()


def _add(parent: ET.Element, **children: str) -> None:
    for tag, text in children.items():
        if text:
            ET.SubElement(parent, tag).text = text


def worded(area: FittedArea, parts: Iterable[Message | str], *, between: str = " ") -> str:
    """Put sentences into the area's language, one after another."""
    return _in_language(area.settings.language, parts, between)


def _in_language(language: str, parts: Iterable[Message | str], between: str = " ") -> str:
    return _CONTROLS.sub(" ", between.join(translate(part, language) for part in parts))


def plan_title(area: FittedArea, *, team: str = "") -> str:
    """Name the plan, or one team's part of it."""
    names = filter(None, (area.settings.area.name, team))
    return worded(area, [Message("calendar.title", "Goose hunting"), *names], between=" – ")


def details(area: FittedArea, hunt: Hunt) -> Iterator[Message]:
    """Give all that a team needs to know of a hunt, the most important first."""
    yield Message("calendar.limit", "Bag limit: {limit:,}.", limit=hunt.bag_limit)
    if hunt.sunrise:
        yield Message("calendar.sunrise", "Sunrise: {time}.", time=sunrise_time(hunt))
    yield from caveat_sentences(area.settings, area.habitat)
    yield Message("calendar.expected", "Expected bag: {bag:.1f}.", bag=hunt.expected_bag)
    yield from hunt.reasons
    for other in hunt.alternatives:
        yield Message(
            "calendar.alternative",
            "Alternative: field {field} ({position}).",
            field=other.field_id,
            position=f"{other.lat:.5f}, {other.lon:.5f}",
        )
    if hunt.alternatives:
        yield Message("calendar.ask", "Ask the coordinator before you change field.")
    yield Message("calendar.regulations", "Check the current hunting regulations.")


def sunrise_time(hunt: Hunt) -> str:
    """Give the time of day, marked UTC where the area's own time zone is not known."""
    if hunt.sunrise is None:
        return ""
    return f"{hunt.sunrise:%H:%M}{' UTC' if hunt.sunrise.tzname() == 'UTC' else ''}"
