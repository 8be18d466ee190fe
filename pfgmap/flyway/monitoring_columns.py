"""The columns of the monitoring table: their ranges, other headings, and ties to each other."""

from typing import NamedTuple

# Each part must be no larger than its whole.
PARTS = {"young_aged": "birds_aged", "wings_before_15_nov": "wings_total", "young": "population"}
# One of each pair is of no use without the other.
PAIRS = (
    ("young_aged", "birds_aged"),
    ("wings_before_15_nov", "wings_total"),
    ("cmr_may", "cmr_may_se"),
)


class Column(NamedTuple):
    """A column's range, and its other headings."""

    low: float
    high: float
    whole: bool
    unit: str
    also: tuple[str, ...] = ()


def _flock(*also: str) -> Column:
    # The lower end catches a table kept in thousands, and a 0 written for "not counted".
    return Column(1000, 1e6, whole=True, unit="birds, not thousands", also=also)


def _count(*also: str) -> Column:
    return Column(0, 1e6, whole=True, unit="a number of birds", also=also)


_SHARE = Column(0, 1, whole=False, unit="a share, not per cent")
ANY_NUMBER = Column(-1e9, 1e9, whole=False, unit="a number")

COLUMNS = {
    "year": Column(1900, 2200, whole=True, unit="the year in which the season opens", also=("år",)),
    "may_count": _flock("maitelling", "majtælling"),
    "cmr_may": _flock(),
    "cmr_may_se": Column(50, 1e6, whole=True, unit="birds, not thousands"),
    "thaw_days": Column(0, 31, whole=False, unit="days in May", also=("tinedager", "tødage")),
    "birds_aged": _count(),
    "young_aged": _count(),
    "wings_total": _count(),
    "wings_before_15_nov": _count(),
    "nov_count": _flock("november_count", "novembertelling", "novembertælling"),
    "harvest_denmark": _count("utbytte Danmark", "udbytte Danmark"),
    "harvest_norway": _count("utbytte Norge", "udbytte Norge"),
    "quota": _count("kvote"),
    "population": _flock("bestand"),
    "young": _count("ungfugler", "ungfugle"),
    "denmark_share_before_november": _SHARE,
    "young_share_bag_norway": _SHARE,
    "young_share_bag_denmark": _SHARE,
    "young_share_flocks_norway": _SHARE,
    "temperature_sum": ANY_NUMBER,
    "winter_nao": ANY_NUMBER,
    "snow_cover": ANY_NUMBER,
}
