"""What a team's pages in the app show of a hunt, and of the fields that it could take."""

from collections.abc import Mapping

import numpy as np

from pfgmap.core import Message
from pfgmap.layers import Landscape
from pfgmap.publish.colours import GREENS
from pfgmap.schedule import Booking, legal_hours_at, refuge_warnings, sunrise_at
from pfgmap.settings import Settings


def hours_of(booking: Booking, settings: Settings) -> list[tuple[Message, str]]:
    """Give the times of a hunt's day, each with its label."""
    sunrise = sunrise_at(booking.lon, booking.lat, booking.date, settings.timezone)
    zone = " UTC" * (settings.timezone.key == "UTC")
    times = [(Message("week.sunrise", "Sunrise"), f"{sunrise:%H:%M}{zone}" if sunrise else "–")]
    if legal := legal_hours_at(booking.lon, booking.lat, booking.date, settings):
        label = Message("week.legal", "Legal hours")
        times.append((label, f"{legal[0]:%H:%M}–{legal[1]:%H:%M}"))
    return times


def cautions_on(landscape: Landscape, field: int) -> tuple[Message, ...]:
    """Give what a team must keep in mind on the field in some row."""
    return refuge_warnings(landscape, field)


def shade_by_bag(bags: Mapping[str, float]) -> dict[str, list[str]]:
    """Sort fields into the map's greens, by which fifth of the best expected bag they reach.

    >>> [ids for ids in shade_by_bag({"a": 10, "b": 7, "c": 0}).values()]
    [['c'], [], [], ['b'], ['a']]
    """
    values, ids = np.fromiter(bags.values(), float), np.array(list(bags), dtype=object)
    steps = np.linspace(0, values.max(initial=0) or 1, len(GREENS) + 1)[1:-1]
    classes = np.digitize(values, steps)
    return {colour: ids[classes == n].tolist() for n, colour in enumerate(GREENS)}
