"""The manual against the product: it leaves out no setting or public name. See also `manual/`."""

import inspect
import re
import runpy

import pytest

import pfgmap
from pfgmap.settings.file import _keys
from tests.conftest import ROOT


def text_of(name):
    return (ROOT / "docs" / name).read_text("utf-8")


@pytest.mark.parametrize("name", pfgmap.__all__)
def test_each_public_name_loads_and_is_in_the_manual(name):
    assert getattr(pfgmap, name).__doc__
    assert f"`{name}`" in text_of("python.md")


def test_every_setting_is_in_the_manual():
    sections = _keys(pfgmap.Settings)
    keys = {key for section, keys in sections.items() if section for key in keys}
    assert keys - set(re.findall(r"`(\w+)`", text_of("settings.md"))) == set()


PUBLIC = [getattr(package, name) for package in (pfgmap, pfgmap.flyway) for name in package.__all__]


@pytest.mark.parametrize("thing", list(filter(callable, PUBLIC)), ids=lambda thing: thing.__name__)
def test_each_public_docstring_has_every_parameter(thing):
    listed = re.findall(r"(?m)^\**([\w, ]+)\n    \S", inspect.getdoc(thing))
    documented = {name for line in listed for name in line.split(", ")}
    if inspect.isfunction(thing):
        assert set(inspect.signature(thing).parameters) <= documented
    else:
        assert {
            name for name in vars(thing).get("__annotations__", ()) if name[0] != "_"
        } <= documented


@pytest.mark.parametrize("name", ["methods.md", "architecture.md"])
def test_the_modules_that_are_named_exist(name):
    named = re.findall(r"`(?:pfgmap/)?(\w+/[\w/]+\.py)`", text_of(name))
    assert named
    assert [path for path in named if not (ROOT / "pfgmap" / path).exists()] == []


def test_the_api_reference_is_that_of_the_docstrings():
    page = runpy.run_path(str(ROOT / "docs" / "make_api.py"))["api_page"]()
    assert page == text_of("api.md"), "Run `make docs`."
