"""Sentences for people, kept apart from their values so that the pages can translate them."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Real
from typing import TypeAlias

Value: TypeAlias = "str | int | float | date | Message"

Progress: TypeAlias = Callable[[str], None]
"""Called with a few words each time a long job starts a new step."""

MOST_LISTED = 5

_PLURAL = re.compile(r"\{(\w+):([^{}|]*)\|([^{}|]*)\}")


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
        The sentence, with `{name}` for each value. `{name:one|many}` gives the words that suit
        a number, and in them `#` is the number.
    **values
        Text, numbers, dates or other messages.

    Examples
    --------
    >>> str(Message("example.fields", "{count:,} fields in {name}", count=3700, name="{Nesset}"))
    '3,700 fields in {Nesset}'
    >>> str(Message("example.hunts", "{count:One hunt is|# hunts are} late.", count=1200))
    '1,200 hunts are late.'
    """

    key: str
    english: str
    values: Mapping[str, Value]

    def __init__(self, key: str, english: str, /, **values: Value) -> None:
        object.__setattr__(self, "key", key)
        object.__setattr__(self, "english", with_plurals(english, values, lambda n: n == 1))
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


def with_plurals(text: str, values: Mapping[str, Value], is_one: Callable[[float], bool]) -> str:
    """Choose between the forms in each `{name:one|many}`. Our three languages have no others."""

    def form(found: re.Match[str]) -> str:
        number = values.get(found[1])
        if not isinstance(number, Real):
            return found[0]
        return found[2 if is_one(float(number)) else 3].replace("#", f"{{{found[1]}:,}}")

    return _PLURAL.sub(form, text) if "|" in text else text
