"""Results as JSON and back. A project folder is shared, so nothing in it is ever unpickled."""

import json
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from pfgmap.core import Chart, Finding, FindingTable, Guide, Message, Series

FINDING_PARTS = (Finding, Chart, Series, Guide, FindingTable)


def encode(value: object) -> str:
    """Spell dataclasses, messages, tuples, dictionaries and dates as JSON."""
    return json.dumps(_tagged(value))


def decode(text: str, classes: Iterable[type]) -> Any:  # noqa: ANN401
    """Undo `encode`. A class that is not among `classes` is a KeyError."""
    builders: dict[str, Any] = {
        "tuple": tuple,
        "dict": dict,
        "date": date.fromisoformat,
        "datetime": _moment,
        "Message": lambda parts: Message(parts[0], parts[1], **parts[2]),
    }
    builders |= {kind.__name__: lambda parts, kind=kind: kind(**parts) for kind in classes}
    return json.loads(text, object_hook=lambda tagged: builders[tagged["is"]](tagged["of"]))


def _tagged(value: object) -> object:
    match value:
        case Message():
            parts = [value.key, value.english, _tagged(dict(value.values))]
            return {"is": "Message", "of": parts}
        case datetime():
            return {"is": "datetime", "of": [value.isoformat(), getattr(value.tzinfo, "key", None)]}
        case date():
            return {"is": "date", "of": value.isoformat()}
        case tuple():
            return {"is": "tuple", "of": [_tagged(item) for item in value]}
        case list():
            return [_tagged(item) for item in value]
        case dict():
            return {"is": "dict", "of": [[_tagged(k), _tagged(v)] for k, v in value.items()]}
        case _ if is_dataclass(value):
            named = {field.name: getattr(value, field.name) for field in fields(value)}
            return {"is": type(value).__name__, "of": _tagged(named)}
    return _tagged(value.tolist()) if hasattr(value, "tolist") else value  # NumPy and pandas


def _moment(parts: list[str]) -> datetime:
    moment, zone = datetime.fromisoformat(parts[0]), parts[1]
    return moment.astimezone(ZoneInfo(zone)) if zone else moment
