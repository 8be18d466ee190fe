"""The classes, colours and legend words of the four measures, the same on every map.

Each ramp runs from light to dark, so that it reads without colour vision and in grey print.
The breaks are fixed (our choice), so that a colour means the same in every area and week.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pfgmap.core import Message
from pfgmap.habitat import Habitat

MEASURES = ("suitability", "sensitivity", "occurrence", "return_days")

BACKDROP = {
    "land": "#f7f6f1",
    "water": "#cfe2ee",
    "shore": "#a5c4d8",
    "forest": "#e1e5dc",
    "building": "#9a958c",
    "small_road": "#c9c4b9",
    "big_road": "#9d968a",
    "border": "#8d8499",
    "closed": "#c4c2c0",
    "not_known": "#e0e0e4",
    "roost": "#17518a",
    "refuge": "#17518a",
    "ground": "#5b4a6e",
    "flock": "#ffd23f",
    "hunt": "#b8350f",
    "ink": "#1d2a28",
}
"""All that is not a measure. `closed` is a field that may not be hunted, on the suitability map."""

GREENS = ("#efe7b4", "#b9d480", "#76b875", "#35916c", "#0e5c52")

CLOSED = Message("legend.closed", "Closed to hunting")
NOT_KNOWN = Message("legend.not_known", "Not known")

_LOW_TO_HIGH = (
    Message("legend.very_low", "Very low"),
    Message("legend.low", "Low"),
    Message("legend.medium", "Medium"),
    Message("legend.high", "High"),
    Message("legend.very_high", "Very high"),
)


@dataclass(frozen=True)
class Scale:
    """How one measure is shown. A value on a break belongs to the class above it.

    After the classes of the ramp comes one for fields that are not known, if the area has any.
    """

    measure: str
    title: Message
    explanation: Message
    unit: Message
    breaks: tuple[float, ...]
    colours: tuple[str, ...]
    words: tuple[Message, ...]
    percent: bool = False
    has_not_known: bool = False

    def classify(self, values: ArrayLike) -> NDArray[np.intp]:
        """Give each value's class, as an index into `colours`, `words` and `ranges`."""
        return np.digitize(np.asarray(values, dtype=float), self.breaks)

    def classes(self, fields: pd.DataFrame) -> NDArray[np.intp]:
        """Give each field's class, as an index into `all_colours` and `all_words`."""
        return np.where(fields["not_known"], len(self.colours), self.classify(fields[self.measure]))

    @property
    def all_colours(self) -> tuple[str, ...]:
        """The ramp, and the colour of a field that is not known."""
        return (*self.colours, *[BACKDROP["not_known"]] * self.has_not_known)

    @property
    def all_words(self) -> tuple[Message, ...]:
        """The words for `all_colours`."""
        return (*self.words, *[NOT_KNOWN] * self.has_not_known)

    @property
    def ranges(self) -> tuple[Message, ...]:
        """Each class's span in `unit`, such as "4–7"."""
        marks = [round(mark * 100) if self.percent else mark for mark in self.breaks]
        return (
            Message("legend.under", "under {high:g}", high=marks[0]),
            *(
                Message("legend.between", "{low:g}–{high:g}", low=low, high=high)
                for low, high in pairwise(marks)
            ),
            Message("legend.from", "{low:g}+", low=marks[-1]),
        )


def scales(habitat: Habitat) -> dict[str, Scale]:
    """Give the scale of each of the `MEASURES`, worded for the kind of model behind it."""
    relative = habitat.occurrence.relative
    found = (_suitability(), _sensitivity(relative=relative), _occurrence(relative=relative))
    any_far = bool(habitat.fields["not_known"].any())
    return {one.measure: replace(one, has_not_known=any_far) for one in (*found, _return_days())}


def _suitability() -> Scale:
    return Scale(
        "suitability",
        Message("legend.suitability", "Where to hunt"),
        Message(
            "legend.suitability_means",
            "The darker the green, the better for hunting: geese come often and are soon back.",
        ),
        Message("legend.suitability_unit", "Suitability, from 0 to 1"),
        breaks=(0.05, 0.15, 0.3, 0.6),
        colours=GREENS,
        words=(
            Message("legend.very_poor", "Very poor"),
            Message("legend.poor", "Poor"),
            Message("legend.fair", "Fair"),
            Message("legend.good", "Good"),
            Message("legend.very_good", "Very good"),
        ),
    )


def _sensitivity(*, relative: bool) -> Scale:
    return Scale(
        "sensitivity",
        Message("legend.sensitivity", "Sensitivity"),
        Message(
            "legend.sensitivity_means",
            "The darker the field, the more goose use one hunt costs, so rest it well afterwards.",
        ),
        Message("legend.sensitivity_relative_unit", "Relative occurrence × days away")
        if relative
        else Message("legend.sensitivity_unit", "Days of goose use lost (chance × days away)"),
        breaks=(0.5, 1, 2, 4),
        colours=("#f9e2b8", "#f7c07c", "#f09a4d", "#c9621f", "#7d3410"),
        words=_LOW_TO_HIGH,
    )


def _occurrence(*, relative: bool) -> Scale:
    if relative:
        means = Message(
            "legend.relative_means",
            "The darker the field, the more geese use it compared with the other fields.",
        )
        unit = Message("legend.relative_unit", "Relative occurrence, from 0 to 1")
    else:
        means = Message(
            "legend.occurrence_means",
            "The darker the field, the more likely geese are to use it at some point.",
        )
        unit = Message("legend.occurrence_unit", "Chance of geese, %")
    return Scale(
        "occurrence",
        Message("legend.occurrence", "Occurrence"),
        means,
        unit,
        breaks=(0.1, 0.25, 0.5, 0.75),
        colours=("#e4d9ee", "#c8b6df", "#a68fca", "#7a59ab", "#45217a"),
        words=_LOW_TO_HIGH,
        percent=not relative,
    )


def _return_days() -> Scale:
    return Scale(
        "return_days",
        Message("legend.return_days", "Return time"),
        Message(
            "legend.return_days_means",
            "The darker the field, the longer geese stay away from it after a hunt.",
        ),
        Message("legend.return_days_unit", "Days until geese are back"),
        breaks=(4, 7, 10, 15),
        colours=("#f9dccf", "#f6b2ac", "#ec839a", "#bf4484", "#6e1562"),
        words=(
            Message("legend.very_short", "Very short"),
            Message("legend.short", "Short"),
            Message("legend.middling", "Medium"),
            Message("legend.long", "Long"),
            Message("legend.very_long", "Very long"),
        ),
    )
