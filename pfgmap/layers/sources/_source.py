"""The few words in which a source is described."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pfgmap._tables._headings import fold


@dataclass(frozen=True)
class Rule:
    """Rows whose columns all match their patterns, in full and in any case, and what they become.

    A rule either sends them to a `layer`, or leaves them out for a `reason` of `_harvest.REASONS`.
    """

    when: Mapping[str, str]
    layer: str | None = None
    reason: str | None = None
    values: Mapping[str, str] = field(default_factory=dict)

    def matches(self, rows: pd.DataFrame) -> NDArray[np.bool_]:
        """Mark the rows that the rule is about. Each distinct text is tried once."""
        found = np.ones(len(rows), dtype=bool)
        for role, pattern in self.when.items():
            codes, texts = pd.factorize(rows[role])
            fits = [bool(re.fullmatch(pattern, text, re.IGNORECASE | re.DOTALL)) for text in texts]
            found &= np.array(fits, dtype=bool)[codes]
        return found


def take(layer: str, values: Mapping[str, str] | None = None, /, **when: str) -> Rule:
    """Send rows to a layer, with fixed `values` for those of its columns that they leave empty."""
    return Rule(when, layer=layer, values=values or {})


def leave(reason: str, /, **when: str) -> Rule:
    """Leave out, and count, rows that no earlier rule has taken."""
    return Rule(when, reason=reason)


@dataclass(frozen=True, kw_only=True)
class Source:
    """One portal's download.

    `columns` gives each role the headings that may hold it, and a row takes the first that is not
    empty. No other column is ever read, which is how people's names and numbers stay out. A file is
    this source's if it has all the roles of any one of the `signs`. `rules` apply in order. `crs`
    is for a file that states none.
    """

    name: str
    credit: str
    columns: Mapping[str, str]
    signs: tuple[str, ...]
    rules: tuple[Rule, ...] = ()
    crs: str | None = None

    def headings(self, found: Iterable[str] | None = None) -> dict[str, list[str]]:
        """Give each role's headings: those that are among `found`, or else all that we know."""
        known = {role: names.split(", ") for role, names in self.columns.items()}
        if found is None:
            return known
        found = {fold(heading): heading for heading in reversed(list(found))}
        return {
            role: [found[key] for key in map(fold, names) if key in found]
            for role, names in known.items()
        }

    def recognises(self, headings: Iterable[str]) -> bool:
        """Tell whether a table or a map layer with these headings is this source's."""
        found = self.headings(headings)
        return any(all(found[role] for role in sign.split()) for sign in self.signs)

    def roles(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Turn a table of text into one with a column for each role, "" where the file has none."""
        nothing = pd.Series("", index=cells.index, dtype="str")
        return pd.DataFrame(
            {
                role: reduce(lambda a, b: a.where(a != "", b), (cells[h] for h in found), nothing)
                for role, found in self.headings(cells.columns).items()
            }
        )


@dataclass(frozen=True, kw_only=True)
class MapSource(Source):
    """A source of shapes. The roles `name`, `crop` and `class` go into the layers.

    The role `kind` is the layer's name in a file that has a layer for each kind, as GML does.
    `ids` are patterns of roles for `field_id`, and the first whose roles are filled is used.
    The role `tags` holds further keys and values. Layers that match `skips` are not even read.
    """

    ids: tuple[str, ...] = ()
    skips: str = ""


@dataclass(frozen=True, kw_only=True)
class GooseSource(Source):
    """A table of sightings, with the roles `species`, `date`, `x` and `y`.

    It may have `local_name`, `count`, `record` (an id), `precision` (in units of `precision_m`)
    and, if it `is_tracking`, `bird` and `speed` (m/s). The times of tracks are in UTC.
    """

    precision_m: float = 1
    is_tracking: bool = False
