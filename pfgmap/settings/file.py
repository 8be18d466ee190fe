"""The file `pfgmap.toml`: read it, and explain every fault."""

import codecs
import difflib
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from pydantic import BaseModel, ValidationError

from pfgmap.core import Fault, InputError
from pfgmap.settings.area import Settings
from pfgmap.tables import mended

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails


SETTINGS_FILE = "pfgmap.toml"
LAYERS_FOLDER = Path("data", "layers")
_Location = tuple[int | str, ...]

_LARGEST_FILE_BYTES = 16 * 2**20
# What comes with text pasted from a web page or an e-mail: no-break, thin and unseen spaces.
_PASTED_SPACES = str.maketrans("\u00a0\u2007\u2009\u202f", "    ", "\u200b\u2060\ufeff")


def load_settings(folder: Path | str = ".") -> Settings:
    """Read a project's `pfgmap.toml`. A folder with layers and no such file gets the defaults.

    Parameters
    ----------
    folder
        The project's folder.

    Returns
    -------
    Settings
        With defaults for all that the file leaves out. Its faults are raised together.
    """
    path = Path(folder) / SETTINGS_FILE
    if not path.is_file():
        if (Path(folder) / "data" / "layers").is_dir() and not _misnamed(Path(folder)):
            return Settings()
        raise InputError(_no_project(Path(folder)))
    return parse_settings(_parse(path), source=path)


def parse_settings(values: Mapping[str, Any], *, source: Path | str) -> Settings:
    """Check values in the shape of `pfgmap.toml`. Faults name `source` as their file."""
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        raise InputError(*(_fault(source, detail) for detail in error.errors())) from None


def _misnamed(folder: Path) -> bool:
    """Notepad adds `.txt` to a name, and Windows hides it."""
    return (folder / f"{SETTINGS_FILE}.txt").is_file()


def _no_project(folder: Path) -> Fault:
    if _misnamed(folder):
        cause = f"The settings were saved as {SETTINGS_FILE}.txt."
        return Fault(cause, f"Rename the file to {SETTINGS_FILE}.", folder)
    cause = f"There is no {SETTINGS_FILE} here." if folder.is_dir() else "There is no such folder."
    remedy = "Name a project's folder, or start one with `pfgmap init DIR`."
    return Fault(cause, remedy, folder.absolute())


def _parse(path: Path) -> dict[str, Any]:
    text = read_typed_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).partition(" (at ")
        number = re.search(r"line (\d+)", place)
        line = text.split("\n")[int(number[1]) - 1] if number else ""
        fault = Fault(f"{cause}.", _syntax_remedy(line), path, place.rstrip(")"))
        raise InputError(fault) from None


def _syntax_remedy(line: str) -> str:
    if "\\" in line:
        return "Write a Windows path with / or in single quotes: path = 'C:\\kart\\jorder.shp'."
    if re.search("[“”‘’«»]", line):
        return 'Use straight quotes: name = "Nesset".'
    if re.search(r"=\s*\d+,\d", line):
        return "Write numbers with a decimal point and no commas: 0.25, 68400."
    return 'Write each setting once, as in name = "Nesset", days = 7 or start = 2020-09-28.'


def _fault(path: Path | str, detail: "ErrorDetails") -> Fault:
    location, value = detail["loc"], detail["input"]
    place = _place(location)
    if detail["type"] == "extra_forbidden":
        return Fault(f"{location[-1]!r} is not a setting.", _suggestion(location), path, place)
    if detail["type"] == "missing":
        return Fault("This setting is missing.", f"Add a line {location[-1]} = …", path, place)
    if detail["type"] == "value_error":
        shown = "This" if isinstance(value, dict | list) else repr(value)
        return Fault(f"{shown} cannot be used.", str(detail["ctx"]["error"]), path, place)
    return Fault(f"{value!r} cannot be used.", _remedy(detail), path, place)


def _remedy(detail: "ErrorDetails") -> str:
    kind = detail["type"]
    if kind.startswith("date"):
        return "Write a date as year-month-day: 2020-09-28."
    if kind == "tuple_type" and detail["loc"] == ("teams",):
        return "Start each team with a line [[teams]], in double brackets."
    if kind == "tuple_type":
        return 'Write a list in square brackets, such as [2020-09-30] or ["12", "13"].'
    if kind in {"model_type", "dict_type"}:
        return f"This is a section: put its settings under [{'.'.join(map(str, detail['loc']))}]."
    return detail["msg"].replace("Input should", "It must") + "."


def _place(location: _Location) -> str:
    """Spell a location as the user wrote it: `[[teams]] number 2, name` or `[rules] rest_days`."""
    if len(location) > 1 and isinstance(location[1], int):
        keys = [part for part in location[2:] if isinstance(part, str)]
        return ", ".join([f"[[{location[0]}]] number {location[1] + 1}", *keys])
    *section, key = [part for part in location if isinstance(part, str)] or ["settings"]
    return f"[{'.'.join(section)}] {key}" if section else key


def _suggestion(location: _Location) -> str:
    key = str(location[-1])
    section = tuple(part for part in location[:-1] if isinstance(part, str))
    known = _keys(Settings)
    elsewhere = [name for name, keys in known.items() if key in keys and name != section]
    near = difflib.get_close_matches(key.lower(), known.get(section, []), n=1, cutoff=0.5)
    if len(elsewhere) == 1 and elsewhere[0]:
        return f"It belongs under [{'.'.join(elsewhere[0])}]."
    if near:
        return f"Did you mean {near[0]!r}?"
    return f"The settings here are: {', '.join(known.get(section, []))}."


def _keys(model: type[BaseModel], at: tuple[str, ...] = ()) -> dict[tuple[str, ...], list[str]]:
    """List the known keys of every section."""
    found = {at: [field.alias or name for name, field in model.model_fields.items()]}
    for name, field in model.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                found |= _keys(kind, (*at, field.alias or name))
    return found


def read_typed_text(path: Path) -> str:
    """Decode a small text file from any of the encodings in Notepad's save dialog."""
    if path.stat().st_size > _LARGEST_FILE_BYTES:
        raise InputError(Fault("The file is over 16 MB.", "Check that it is the right file.", path))
    data = path.read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    else:  # byte by byte, so that one letter from another program leaves the rest as it is
        text = mended(data.removeprefix(codecs.BOM_UTF8))
    broken = re.search("^[^#\n]*\ufffd", text, re.MULTILINE)
    if broken and "\ufffd".encode() not in data:
        place = f"line {text.count(chr(10), 0, broken.end()) + 1}"
        remedy = "Type the line again, and save the file as UTF-8."
        raise InputError(Fault("A letter here cannot be read.", remedy, path, place))
    text = text.translate(_PASTED_SPACES)
    return re.sub(r"\r\n?", "\n", text)
