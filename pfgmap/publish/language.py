"""Messages, numbers and dates in the reader's language."""

import tomllib
from datetime import date
from functools import cache, lru_cache, partial
from importlib.resources import files
from numbers import Real
from string import Formatter

from babel import Locale
from babel.dates import format_date
from babel.numbers import get_decimal_symbol, get_group_symbol

from pfgmap.core import Message, Value, with_plurals

LANGUAGES = {"nb": "Norsk", "da": "Dansk", "en": "English"}
"""Each language's code, and its name for itself."""

LOCALES = {"nb": "nb-NO", "da": "da-DK", "en": "en-GB"}

_NO_BREAK = "\N{NO-BREAK SPACE}"


def translate(value: Value, language: str, *, spec: str = "") -> str:
    """Put a message, a number or a date into a language. Users' own text stays as it is.

    >>> translate(1234.5, "da", spec=",.1f"), translate(date(2020, 10, 5), "nb")
    ('1.234,5', '5. okt. 2020')
    """
    if isinstance(value, Message):
        return _fill(wording(value, language), value, language)
    if isinstance(value, date):
        return _local_date(value, language, spec)
    if isinstance(value, Real):
        return _local_number(format(value, spec), language)
    return format(value, spec)


def wording(message: Message, language: str) -> str:
    """Give a message's text with its placeholders unfilled, in English if there is no other."""
    topic, _, name = message.key.partition(".")
    return _texts(language, topic).get(name, message.english)


@cache
def _texts(language: str, topic: str) -> dict[str, str]:
    file = files(__package__) / "texts" / language / f"{topic}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8")) if file.is_file() else {}


def _fill(text: str, message: Message, language: str) -> str:
    parts: list[str] = []
    text = with_plurals(text, message.values, partial(_is_one, language))
    for literal, name, spec, conversion in Formatter().parse(text):
        # A short month brings its own full stop, which then also ends the sentence.
        parts.append(literal.removeprefix(".") if parts and parts[-1].endswith(".") else literal)
        if name is not None:
            value = message.values[name]
            shown = repr(value) if conversion == "r" else value
            parts.append(translate(shown, language, spec=spec or ""))
    return "".join(parts)


def _is_one(language: str, number: float) -> bool:
    return _locale(language).plural_form(int(number) if number.is_integer() else number) == "one"


def _local_number(english: str, language: str) -> str:
    return english.translate(_number_symbols(language))


@cache
def _number_symbols(language: str) -> dict[int, str]:
    locale = _locale(language)
    return {
        ord(","): get_group_symbol(locale),
        ord("."): get_decimal_symbol(locale),
        ord("%"): "%" if language == "en" else f"{_NO_BREAK}%",
    }


@lru_cache(maxsize=4096)
def _local_date(day: date, language: str, spec: str) -> str:
    """Take from a `strftime` spec which parts to show; their order and form are the language's."""
    spec = spec.replace("%-", "%") or "%d %b %Y"
    parts = {
        "EEEE": "%A" in spec,
        "EEE": "%a" in spec,
        "d" if language == "en" else "d.": "%d" in spec or "%e" in spec,
        "MMMM": "%B" in spec,
        "MMM": "%b" in spec or "%m" in spec,
        "y": "%Y" in spec,
    }
    pattern = " ".join(part for part, wanted in parts.items() if wanted)
    return format_date(day, pattern, locale=_locale(language))


@cache
def _locale(language: str) -> Locale:
    return Locale.parse(LOCALES[language], sep="-")
