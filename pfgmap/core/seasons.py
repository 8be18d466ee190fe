"""The open season as a span of the calendar, which may cross New Year."""

import calendar
from dataclasses import dataclass
from datetime import date

# Regulations change, so these are only defaults. Denmark's is the season on land.
NATIONAL_SEASONS = {"NO": ("08-10", "12-23"), "DK": ("09-01", "12-31")}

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

        def days_away(year: int) -> int:
            first, last = self.span(year)
            return max((first - day).days, (day - last).days, 0)

        return min((day.year - 1, day.year, day.year + 1), key=days_away)

    def is_open(self, day: date) -> bool:
        """Tell whether hunting is allowed on a day."""
        first, last = self.span(self.year_of(day))
        return first <= day <= last


def _in_year(month_day: str, year: int) -> date:
    month, day = map(int, month_day.split("-"))
    return date(year, month, min(day, calendar.monthrange(year, month)[1]))
