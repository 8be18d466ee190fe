"""Change `pfgmap.toml`, and keep its comments, its order and its line ends."""

import difflib
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from pfgmap.core import Fault, InputError
from pfgmap.settings.file import parse_settings, read_typed_text

_Place = tuple[str | int, ...]

SettingChanges = Mapping[_Place, object]
"""New values by their place, such as `("teams", 0, "name")`. None takes a setting away.

A number just past the end of a list adds to it.
"""

_COMMENT = re.compile(r"""(?:[^#"']|"(?:[^"\\]|\\.)*"|'[^']*')*(#.*)""")


def with_settings(path: Path, changes: SettingChanges) -> bytes:
    """Give the settings file with the changes made. Settings that would not load are refused."""
    text = read_typed_text(path) if path.is_file() else ""
    wanted = tomllib.loads(text)
    for place, value in changes.items():
        if not _put(wanted, place, value):
            continue
        edited = next((edit for edit in _edits(text, place, value) if _says(edit, wanted)), None)
        if edited is None:
            section = ".".join(part for part in place[:-1] if isinstance(part, str)) or place[0]
            remedy = f"Put its settings under a line [{section}], and try again."
            raise InputError(Fault(f"We cannot set {place[-1]} for {section} here.", remedy, path))
        text = edited
    parse_settings(wanted, source=path)
    has_windows_lines = path.is_file() and b"\r" in path.read_bytes()
    return text.replace("\n", "\r\n" if has_windows_lines else "\n").encode()


def with_layer_settings(path: Path, changes: Mapping[str, Mapping[str, str | bool]]) -> bytes:
    """Give the settings file with the given keys set under `[layers.<name>]`."""
    return with_settings(
        path,
        {("layers", layer, key): v for layer, keys in changes.items() for key, v in keys.items()},
    )


def _put(content: Any, place: _Place, value: object) -> bool:  # noqa: ANN401
    """Change plain values or a tomlkit document in place, and tell whether that made a change."""
    key, rest = place[0], place[1:]
    is_there = key < len(content) if isinstance(key, int) else key in content
    if value is None and not is_there:
        return False
    if rest:
        if not is_there:
            content[key] = [] if isinstance(rest[0], int) else {}
        return _put(content[key], rest, value)
    if is_there and content[key] == value:
        return False
    if value is None:
        del content[key]
    elif isinstance(key, int) and not is_there:
        content.append(value)
    else:
        content[key] = value
    return True


def _edits(text: str, place: _Place, value: object) -> Iterator[str]:
    """Give ways to write a change, the tidiest first. Some may say something else."""
    if value is not None:
        yield _with_lines(text, place, value)
    document = tomlkit.parse(text)
    with suppress(ValueError, TypeError, tomlkit.exceptions.TOMLKitError):
        _put(document, place, value)
        yield _with_comments(text, edited := tomlkit.dumps(document))
        yield edited


def _with_lines(text: str, place: _Place, value: object) -> str:
    """Put a new block last, and a new setting right under its section's heading.

    At the section's end it could follow a heading that is commented out, and so move to another
    section on the day that the user takes the # away. A section that is there only as a comment is
    taken into use, since the user could not have it twice.
    """
    *section, key = place
    name = ".".join(part for part in section if isinstance(part, str))
    if isinstance(key, int):
        block = tomlkit.dumps(value) if isinstance(value, Mapping) else ""
        return f"{text.rstrip()}\n\n[[{name}]]\n{block}".lstrip()
    line = tomlkit.dumps({key: value})
    if section and isinstance(number := section[-1], int):
        headings = list(re.finditer(rf"^[ \t]*\[\[{name}\]\].*\n.*\n", text, re.MULTILINE))
        end = headings[number].end() if number < len(headings) else 0
        return text[:end] + line + text[end:]
    heading = rf"^[ \t]*(#?)[ \t]*(\[{re.escape(name)}\].*)$\n?"
    if found := sorted(re.finditer(heading, text, re.MULTILINE), key=lambda match: match[1]):
        return f"{text[: found[0].start()]}{found[0][2]}\n{line}{text[found[0].end() :]}"
    return f"{text.rstrip()}\n\n[{name}]\n{line}".lstrip()


def _with_comments(before: str, after: str) -> str:
    """Put back the comments that tomlkit took away with a setting or a block."""
    old, new = before.split("\n"), after.split("\n")
    lost = Counter(_comments(old)) - Counter(_comments(new))
    lines: list[str] = []
    for kind, first, last, start, end in difflib.SequenceMatcher(None, old, new).get_opcodes():
        if kind != "equal":
            lines += [comment for comment in _comments(old[first:last]) if lost[comment]]
        lines += new[start:end]
    return "\n".join(lines)


def _comments(lines: list[str]) -> list[str]:
    return [found[1] for line in lines if (found := _COMMENT.match(line))]


def _says(text: str, wanted: Mapping[str, Any]) -> bool:
    try:
        return _filled(tomllib.loads(text)) == _filled(wanted)
    except tomllib.TOMLDecodeError:
        return False


def _filled(content: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out empty sections and an empty list of teams, which TOML may spell or not."""
    parts = {k: _filled(v) if isinstance(v, Mapping) else v for k, v in content.items()}
    return {k: v for k, v in parts.items() if v != {} and (k, v) != ("teams", [])}
