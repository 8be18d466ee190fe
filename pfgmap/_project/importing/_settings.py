"""Write what an import has learnt into pfgmap.toml, keeping the user's comments and layout."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from pfgmap._errors import Fault, InputError
from pfgmap._settings._notepad import read_typed_text

Changes = Mapping[str, Mapping[str, str | bool]]


def with_layer_settings(path: Path, changes: Changes) -> bytes:
    """Give the settings file with the given keys set under `[layers.<name>]`."""
    text = read_typed_text(path) if path.is_file() else ""
    wanted = tomllib.loads(text)
    for layer, values in changes.items():
        for key, value in values.items():
            section = wanted.setdefault("layers", {}).setdefault(layer, {})
            is_new, section[key] = key not in section, value
            tries = [_with_line, _with_value] if is_new else [_with_value]
            edits = (edit(text, layer, key, value) for edit in tries)
            text = next((edit for edit in edits if _says(edit, wanted)), "")
            if not text:
                remedy = f"Put its settings under a line [layers.{layer}], and import again."
                raise InputError(Fault(f"We cannot set {key} for {layer} here.", remedy, path))
    has_windows_lines = path.is_file() and b"\r" in path.read_bytes()
    return text.replace("\n", "\r\n" if has_windows_lines else "\n").encode()


def _with_line(text: str, layer: str, key: str, value: str | bool) -> str:  # noqa: FBT001
    """Put a line right under the section's heading.

    At the section's end it could follow a heading that is commented out, and so move to another
    section on the day that the user takes the # away. A section that is there only as a comment is
    taken into use, since the user could not have it twice.
    """
    line = tomlkit.dumps({key: value})
    heading = rf"^[ \t]*(#?)[ \t]*(\[layers\.{layer}\].*)$\n?"
    found = sorted(re.finditer(heading, text, re.MULTILINE), key=lambda match: match[1])
    if found:
        return f"{text[: found[0].start()]}{found[0][2]}\n{line}{text[found[0].end() :]}"
    return f"{text.rstrip()}\n\n[layers.{layer}]\n{line}".lstrip()


def _with_value(text: str, layer: str, key: str, value: str | bool) -> str:  # noqa: FBT001
    document: Any = tomlkit.parse(text)
    try:
        layers = document.setdefault("layers", tomlkit.table(is_super_table=True))
        layers.setdefault(layer, {})[key] = value
    except (ValueError, tomlkit.exceptions.TOMLKitError):
        return text
    return tomlkit.dumps(document)


def _says(text: str, wanted: Mapping[str, Any]) -> bool:
    try:
        return tomllib.loads(text) == wanted
    except tomllib.TOMLDecodeError:
        return False
