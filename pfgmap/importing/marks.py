"""The marks by which a portal says that a record is no flock on the ground that we may show.

The portals pass records on to each other with their columns, and users rearrange exports. So one
list is held against every table of sightings, whichever source it is taken for.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from pfgmap.tables import fold, is_blank, parse_times

_YES = "ja|j|x|y|true|sann|sand|waar|yes|1([.,]0*)?"
_NO = "nei|nej|nee|no|n|false|usann|falsk|onwaar|0([.,]0*)?"
_ACTIVITY = "Aktivitet, Adfærd, Adfbeskrivelse, behavior, behaviour, activity, activiteit, gedrag"
_IN_FLIGHT = (
    r"over ?fly\w*|[io]nn?fly\w*|fly(ing|over|gende|vende|r)?|flight|migrating|moving|forflytning"
    r"|\w*tr(e|æ|ae)kkende?|tr(e|æ|ae)kk?fors\w*|\w*vliegend|en vol|survol\w*|\w*fliegend|ziehend"
)
_DEAD = (
    r"d(ø|oe)d(e|t|funn\w*|fund\w*)?|dead|\w*drept|dræbt|dood|\w*slachtoffer|road ?kill|mort"
    r"|totfund"
)
_STATUS = "Valideringsstatus, Kvalitet, validation status, identificationVerificationStatus"
_REJECTED = (
    r"underkjent|underkendt|ikke godk\w+|avvist|forkastet|usikker|tvilsom|rejected|not accepted"
    r"|doubtful|uncertain|implausible|incorrect|invalid|afgekeurd|onzeker"
)
_HIDDEN_PLACE = r".*(coordinat|koordinat|locat|localit|position|sensitiv|obscur|skjerm|secret).*"
_HIDDEN_UNTIL = "Skjul funn til dato, Skjul til, Skjult til, Skjult til dato, embargo date, embargo"
_DAYS = ("startDayOfYear", "endDayOfYear", "year", "day")


@dataclass(frozen=True)
class Mark:
    """A cell under any of the `headings` that matches `pattern`, in full and in any case."""

    reason: str
    headings: str
    pattern: str


def _word(words: str) -> str:
    return rf"(.*\W)?(?<!not )(?<!ikke )({words})(\W.*)?"


# A row is counted under the first that it has.
_MARKS = (
    Mark("absent", "Ikke funnet, Ikke gjenfunnet, Ikke gjennfunnet", _YES),
    Mark("absent", "occurrenceStatus", "absent|not ?detected"),
    Mark("absent", "organismQuantity", "0([.,]0*)?"),
    Mark("flying", _ACTIVITY, _word(_IN_FLIGHT)),
    # Passing over, migrating, or migrating towards a point of the compass.
    Mark("flying", "Adfkode", "(OF|T[FIU]?|[NSØV]{1,3})( .*)?"),
    Mark("flying", "BEHAVIOR CODE, BREEDING CODE", "F( .*)?"),
    Mark("not_wild", f"{_ACTIVITY}, Adfkode, vitality", _word(_DEAD)),
    Mark("not_wild", "basisOfRecord", ".*specimen"),
    Mark("not_wild", "Ikke spontan, is escape", _YES),
    Mark("not_wild", "EXOTIC CODE", "X"),
    Mark("not_wild", "degreeOfEstablishment", "captive"),
    Mark("doubtful", "Usikker artsbestemming, Usikker artsbestemmelse, Usikker", _YES),
    Mark("doubtful", "is certain, APPROVED, visible", _NO),
    Mark("doubtful", "manually-marked-outlier, algorithm-marked-outlier", _YES),
    Mark("doubtful", "import-marked-outlier", _YES),
    Mark("doubtful", _STATUS, _word(_REJECTED)),
    Mark("doubtful", "validation status", "N"),
    Mark("doubtful", "identificationQualifier", r"(cf|aff)\b.*|.*\?.*|uncertain"),
    Mark("secret", "Skjermet funn, Skjermet, Skjult, Sensitiv, Hemmelig", _YES),
    Mark("secret", "obscurity", f"(?!({_NO}|none|open|public|geen|not obscured|NA|-)$).+"),
    Mark("secret", "informationWithheld, dataGeneralizations", _HIDDEN_PLACE),
)

HEADINGS = frozenset(
    ", ".join([*(mark.headings for mark in _MARKS), _HIDDEN_UNTIL, *_DAYS]).split(", ")
)


def marked_reasons(cells: pd.DataFrame) -> pd.Series:
    """Give the reason for which each row's own marks leave it out, or ""."""
    reasons = pd.Series("", index=cells.index, dtype="str")
    for reason, is_marked in _marked(cells):
        reasons[is_marked & (reasons == "")] = reason
    return reasons


def marked_in_text(text: pd.Series) -> pd.Series:
    """Do the same for what somebody wrote of a waypoint."""
    words = {
        "flying": _word(_IN_FLIGHT.replace("moving|", "")),
        "not_wild": _word(_DEAD),
        "doubtful": _word(r"usikker\w*|uncertain|doubtful"),
        "secret": _word(r"hemmelig\w*|skjermet|secret"),
    }
    reasons = pd.Series("", index=text.index, dtype="str")
    for reason, pattern in words.items():
        reasons[_matches(text, pattern) & (reasons == "")] = reason
    return reasons


def _marked(cells: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    for mark in _MARKS:
        for column in _columns(cells, mark.headings):
            yield mark.reason, _matches(column, mark.pattern)
    for column in _columns(cells, _HIDDEN_UNTIL):
        has_passed = parse_times(column).values < pd.Timestamp.now().normalize()
        yield "secret", ~(has_passed | is_blank(column) | _matches(column, _NO))
    # Darwin Core can state a span, or only a month, beside an `eventDate` that looks like one day.
    first, last, year, day = (next(_columns(cells, heading), None) for heading in _DAYS)
    if first is not None and last is not None:
        yield "no_date", (first != last) & (first != "") & (last != "")
    if year is not None and day is not None:
        yield "no_date", (year != "") & (day == "")


def _columns(cells: pd.DataFrame, headings: str) -> Iterator[pd.Series]:
    wanted = set(map(fold, headings.split(", ")))
    return (cells[heading] for heading in cells.columns if fold(heading) in wanted)


def _matches(column: pd.Series, pattern: str) -> pd.Series:
    fits = re.compile(pattern, re.IGNORECASE | re.DOTALL).fullmatch
    return column.isin([text for text in column.unique() if fits(text)])
