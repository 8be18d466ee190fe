"""The open season as a span of the calendar, which may cross New Year."""

import calendar
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from pfgmap.core.messages import Message

# Regulations change, so these are only defaults. Denmark's is the season on land.
NATIONAL_SEASONS = {"NO": ("08-10", "12-23"), "DK": ("09-01", "12-31")}

# How long before sunrise, and after sunset, geese may be hunted. Denmark's is from BEK 470 of 2024.
LEGAL_MINUTES = {"DK": 90}

# Where no season is known, a hunting year runs from summer to summer.
WHOLE_YEAR = ("07-01", "06-30")


@dataclass(frozen=True)
class Season:
    """The first and last open day, as `MM-DD`. A season is named by the year in which it opens.

    >>> winter = Season("11-01", "04-30")
    >>> winter.year_of(date(2021, 1, 15)), winter.is_open(date(2021, 5, 1))
    (2020, False)
    """

    opens: str
    closes: str

    def span(self, year: int) -> tuple[date, date]:
        """Give the first and the last open day of the season that opens in `year`."""
        return _in_year(self.opens, year), _in_year(self.closes, year + (self.closes < self.opens))

    def year_of(self, day: date) -> int:
        """Name the season that a day belongs to. A closed day belongs to the nearer one."""
        return _year_of(self, day)

    def is_open(self, day: date) -> bool:
        """Tell whether hunting is allowed on a day."""
        first, last = self.span(self.year_of(day))
        return first <= day <= last


@dataclass(frozen=True)
class LocalSeason:
    """A part of the map with its own season, or with none. `outline` is in degrees, east first."""

    rule: Message
    season: Season | None
    outline: tuple[tuple[float, float], ...]

    def is_closed(self, day: date) -> bool:
        """Tell whether hunting is forbidden there on a day."""
        return self.season is None or not self.season.is_open(day)


# The first that holds a position counts. We drew the outlines roughly, and along a border they may
# be some kilometres out.
LOCAL_SEASONS = (
    LocalSeason(
        Message(
            "season.finnmark",
            "In Finnmark the pink-footed goose is protected all year (FOR-2017-01-25-106).",
        ),
        None,
        ((20.2, 71.6), (21.0, 70.33), (21.25, 70.225), (21.55, 70.18), (22.0, 70.17), (22.2, 70.12),
         (22.2, 70.0), (22.5, 69.9), (22.8, 69.6), (22.4, 69.2), (22.0, 68.6), (25.0, 68.4),
         (31.8, 68.9), (31.8, 71.6)),
    ),
    LocalSeason(
        Message(
            "season.north",
            "In Troms, and in Nordland north of Rana and Rødøy, the season opens on 21 August "
            "(FOR-2017-01-25-106).",
        ),
        Season("08-21", "12-23"),
        ((11.0, 66.9), (12.9, 66.76), (13.3, 66.71), (13.7, 66.68), (14.6, 66.72), (15.3, 66.56),
         (15.7, 66.5), (18.5, 68.0), (23.0, 68.5), (23.0, 71.6), (11.0, 71.6)),
    ),
    LocalSeason(
        Message(
            "season.low_countries",
            "In the Netherlands and Belgium the pink-footed goose is protected all year.",
        ),
        None,
        ((2.54, 51.09), (2.65, 50.8), (3.15, 50.76), (3.3, 50.52), (4.1, 50.28), (4.15, 49.97),
         (4.9, 49.8), (5.5, 49.5), (5.85, 49.55), (5.75, 49.9), (6.0, 50.18), (6.38, 50.33),
         (6.02, 50.75), (5.95, 51.03), (6.22, 51.45), (5.96, 51.82), (6.75, 51.9), (7.06, 52.25),
         (7.0, 52.45), (6.7, 52.49), (6.75, 52.64), (7.06, 52.64), (7.22, 53.2), (6.6, 53.6),
         (4.6, 53.5)),
    ),
)  # fmt: skip


@lru_cache(maxsize=4096)
def _year_of(season: Season, day: date) -> int:
    def days_away(year: int) -> int:
        first, last = season.span(year)
        return max((first - day).days, (day - last).days, 0)

    return min((day.year - 1, day.year, day.year + 1), key=days_away)


def _in_year(month_day: str, year: int) -> date:
    month, day = map(int, month_day.split("-"))
    return date(year, month, min(day, calendar.monthrange(year, month)[1]))
