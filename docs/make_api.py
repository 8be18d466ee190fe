"""Write `api.md` from the docstrings of the public names. `make docs` runs this."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

import pfgmap

PAGE = Path(__file__).with_name("api.md")
_SECTION = re.compile(r"(?m)^(\w[\w ]*)\n-{3,}\n")
_LISTS = {"Parameters", "Attributes", "Returns", "Raises"}
_INTRODUCTION = """# API reference

Made from the docstrings by `make docs`. [Python](python.md) has worked examples.
"""


def api_page() -> str:
    """Give the page's text."""
    parts = (part for package in (pfgmap, pfgmap.flyway) for part in _package(package))
    return "\n".join([_INTRODUCTION, *parts])


def _package(package: ModuleType) -> Iterator[str]:
    yield f"## {package.__name__}\n"
    things = {name: getattr(package, name) for name in package.__all__}
    for is_kind in (inspect.isfunction, inspect.isclass):
        for name in sorted(name for name, thing in things.items() if is_kind(thing)):
            yield f"### {name}\n"
            if inspect.isfunction(things[name]):
                yield f"`{name}{_call(things[name])}`\n"
            yield from _docstring(inspect.getdoc(things[name]) or "")


def _call(function: object) -> str:
    """Give the parameters without their types, which `help()` has."""
    signature = inspect.signature(function)
    plain = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    text = str(signature.replace(parameters=plain, return_annotation=signature.empty))
    return re.sub(r"<function (\w+) at \w+>", r"\1", text)


def _docstring(text: str) -> Iterator[str]:
    summary, *sections = _SECTION.split(text)
    yield f"{summary.strip()}\n"
    for title, body in zip(sections[::2], map(str.strip, sections[1::2]), strict=True):
        if title in _LISTS:
            entries = (entry.partition("\n") for entry in re.split(r"\n(?=\S)", body))
            rows = [f"| `{name}` | {_cell(words)} |" for name, _, words in entries]
            yield "\n".join([f"| {title} | |", "|---|---|", *rows, ""])
        elif title == "Examples":
            yield f"```python\n{body}\n```\n"
        else:
            yield f"{title}: {body}\n"


def _cell(words: str) -> str:
    return " ".join(words.split()).replace("|", "\\|")


if __name__ == "__main__":
    PAGE.write_text(api_page(), encoding="utf-8", newline="\n")
