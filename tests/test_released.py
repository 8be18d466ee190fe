"""A program written against a release keeps working. `released/` has each release's interface."""

import json
from pathlib import Path

import pytest

from tests import interface

RELEASES = sorted((Path(__file__).parent / "released").glob("*.json"))


def released(part):
    described = [json.loads(path.read_text("utf-8")).items() for path in RELEASES]
    found = [(key.partition(": "), value) for items in described for key, value in items]
    pairs = [(name, value) for (kind, _, name), value in found if kind == part]
    assert pairs
    return pairs


def positional(parameters):
    return [name for name, kind, _ in parameters if kind.startswith("POSITIONAL")]


def test_every_name_takes_the_calls_that_it_took():
    now = interface.python_names()
    for name, then in released("python"):
        assert name in now
        assert [one for one in then if one not in now[name]] == [], name
        assert positional(now[name])[: len(positional(then))] == positional(then), name
        assert [one for one in now[name] if one not in then and one[2] == "required"] == [], name


def test_every_command_takes_the_flags_that_it_took():
    now = interface.commands()
    for name, then in released("commands"):
        assert set(then) <= set(now[name]), name
        assert [flag for flag, needed in now[name].items() if needed and not then.get(flag)] == []


def test_every_setting_is_there_with_its_default():
    now = interface.settings()
    assert [name for name, default in released("settings") if now.get(name, ...) != default] == []


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    return interface.outputs(tmp_path_factory.mktemp("released"))


@pytest.mark.parametrize(("name", "then"), released("outputs"), ids=lambda value: str(value)[:16])
def test_every_output_has_what_it_had(outputs, name, then):
    assert [one for one in then if one not in outputs[name]] == []
    if name.endswith(".csv"):  # a spreadsheet's formulas find a column by its place
        assert outputs[name][: len(then)] == then
