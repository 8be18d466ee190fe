"""The words about a hunt that the table, the calendar and the GPS file share."""

import re
from collections.abc import Iterable, Iterator

from pfgmap._messages import Message
from pfgmap.publish._banners import banners
from pfgmap.publish._language import translate
from pfgmap.publish._results import Results
from pfgmap.schedule._plan import Hunt

# Neither XML nor iCalendar has any way to write these.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f\ufffe\uffff]")


def worded(results: Results, parts: Iterable[Message | str], *, between: str = " ") -> str:
    """Put sentences into the area's language, one after another."""
    text = between.join(translate(part, results.settings.language) for part in parts)
    return _CONTROLS.sub(" ", text)


def plan_title(results: Results, *, team: str = "") -> str:
    """Name the plan, or one team's part of it."""
    names = filter(None, (results.settings.area.name, team))
    return worded(results, [Message("calendar.title", "Goose hunting"), *names], between=" – ")


def caveats(results: Results) -> list[Message]:
    """Say if the plan rests on made-up data or on a default model."""
    return [part for banner in banners(results) for part in (banner.lead, banner.text)]


def details(results: Results, hunt: Hunt) -> Iterator[Message]:
    """Give all that a team needs to know of a hunt, the most important first."""
    yield Message("calendar.limit", "Bag limit: {limit:,}.", limit=hunt.bag_limit)
    if hunt.sunrise:
        yield Message("calendar.sunrise", "Sunrise: {time}.", time=sunrise_time(hunt))
    yield from caveats(results)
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
