"""Read what a form or an address gives, and refuse it in the reader's language."""

import math
from collections.abc import Collection
from datetime import date

from flask import abort, request

from pfgmap.core import Message, fold_name
from pfgmap.web.pages import Refused
from pfgmap.web.site import site

_LONGEST_NAME = 80
_YEARS = range(1900, 2201)


def given(name: str) -> str:
    """Give a value of the form, or of the address if nothing was sent, or ""."""
    return (request.form if request.method == "POST" else request.args).get(name, "").strip()


def choice(name: str, options: Collection[str]) -> str:
    """Give a value that our own page offered."""
    if (value := given(name)) not in options:
        abort(400)
    return value


def words(name: str, label: Message) -> str:
    """Give a name of one line."""
    text = " ".join(given(name).split())
    if not 0 < len(text) <= _LONGEST_NAME or not text.isprintable():
        raise Refused(
            Message(
                "form.words", "{label}: write 1 to {most} letters.", label=label, most=_LONGEST_NAME
            )
        )
    return text


def whole(name: str, label: Message, least: int, most: int) -> int:
    """Give a whole number."""
    text = given(name)
    if text.isascii() and text.isdigit() and len(text) < 10 and least <= int(text) <= most:
        return int(text)
    raise Refused(
        Message(
            "form.whole",
            "{label}: give a whole number from {least:,} to {most:,}.",
            label=label,
            least=least,
            most=most,
        )
    )


def number(name: str, label: Message, least: int, most: int) -> float:
    """Give a number, written with a decimal point or a decimal comma."""
    try:
        value = float(given(name).replace(",", "."))
    except ValueError:
        value = math.nan
    if least <= value <= most:
        return value
    raise Refused(
        Message(
            "form.number",
            "{label}: give a number from {least:,} to {most:,}.",
            label=label,
            least=least,
            most=most,
        )
    )


def day(name: str, default: date | None = None) -> date:
    """Give a date, or the `default` if there is one and the value is left out."""
    if default and not given(name):
        return default
    return as_day(given(name))


def optional_day(name: str) -> date | None:
    """Give a date, or None if it is left out."""
    return day(name) if given(name) else None


def coming_days() -> tuple[date, date]:
    """Give the `first` and the `last` of some days that are not over."""
    first, last = day("first"), day("last")
    if last < first:
        raise Refused(Message("owner.backwards", "The last day must not be before the first."))
    if last < site.today():
        raise Refused(Message("owner.past", "Those days are over. Choose today or later."))
    return first, last


def as_day(text: str) -> date:
    """Read a date as a browser sends it."""
    try:
        if (found := date.fromisoformat(text)).year in _YEARS:
            return found
    except ValueError:
        pass
    raise Refused(Message("form.day", "Choose a date, or write it as 2020-09-28."))


def field(name: str) -> str:
    """Give a field's id."""
    return as_field(given(name))


def as_field(typed: str) -> str:
    """Give the id of a field of the area, from that id or from a name that only it has."""
    loaded = site.project()
    if typed in loaded.area.field_ids:
        return typed
    fields, wanted = loaded.landscape.fields, fold_name(typed)
    pairs = zip(fields["field_id"].tolist(), fields["name"].tolist(), strict=True)
    found = [pair[0] for pair in pairs if wanted and wanted in map(fold_name, pair)]
    if len(found) == 1:
        return str(found[0])
    raise Refused(
        Message(
            "app.no_field",
            "“{field}” is not one field’s number or name. Use the number that the map shows.",
            field=typed[:_LONGEST_NAME],
        )
    )
