"""Sentences for people, kept apart from their values so that the pages can translate them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import TypeAlias

Value: TypeAlias = "str | int | float | date | Message"

Progress: TypeAlias = Callable[[str], None]
"""Called with a few words each time a long job starts a new step."""

MOST_LISTED = 5


def no_progress(_step: str) -> None:
    """Stand in for a progress display where nobody is watching."""


@dataclass(frozen=True, init=False)
class Message:
    """A warning, a reason or a label. `str()` gives it in English.

    The key is `topic.name`; the other languages are in `publish/texts/<language>/<topic>.toml`.
    Write key and English as literals: a test reads them from the source to prove that no
    translation is missing. Users' text goes in the values, where braces mean nothing.

    Parameters
    ----------
    key
        Tells its kind, and stays the same between releases.
    english
        The sentence, with `{name}` for each value.
    **values
        Text, numbers, dates or other messages.

    Examples
    --------
    >>> str(Message("example.fields", "{count:,} fields in {name}", count=3700, name="{Nesset}"))
    '3,700 fields in {Nesset}'
    """

    key: str
    english: str
    values: Mapping[str, Value]

    def __init__(self, key: str, english: str, /, **values: Value) -> None:
        object.__setattr__(self, "key", key)
        object.__setattr__(self, "english", english)
        object.__setattr__(self, "values", values)

    def __str__(self) -> str:
        return self.english.format_map(self.values)

    def __hash__(self) -> int:
        return hash((self.key, str(self)))


def first_few(values: Iterable[object]) -> str:
    """List the first few values.

    >>> first_few(range(9))
    '0, 1, 2, 3, 4, ...'
    """
    found = [str(value)[:60] for value, _ in zip(values, range(MOST_LISTED + 1), strict=False)]
    return ", ".join(found[:MOST_LISTED] + ["..."] * (len(found) > MOST_LISTED))
