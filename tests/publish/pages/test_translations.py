"""No text is missing in any language. The messages are read from the source, not from a run."""

import ast
import re
import tomllib
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from string import Formatter

import pytest
from jinja2 import Environment, nodes

from pfgmap.core import Message
from pfgmap.habitat import PREDICTORS
from pfgmap.publish.language import LANGUAGES, translate
from pfgmap.publish.webmap.words import SCRIPT_WORDS
from pfgmap.schedule import PLACE_RULES
from tests.conftest import ROOT

PUBLISH = ROOT / "pfgmap" / "publish"
# It rebuilds stored messages, which were all written elsewhere.
CACHE_READER = ROOT / "pfgmap" / "project" / "cache" / "encoding.py"
OTHERS = [language for language in LANGUAGES if language != "en"]


@dataclass(frozen=True)
class Use:
    """One `Message(...)` in the source. What is not a literal there is None."""

    place: str
    key: str | None
    english: str | None
    values: frozenset[str] | None


def uses_in_python(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] == "Message":
            words = [a.value if isinstance(a, ast.Constant) else None for a in node.args]
            names = frozenset(keyword.arg for keyword in node.keywords)
            place = f"{path.name}:{node.lineno}"
            yield Use(place, *[*words, None, None][:2], None if None in names else names)


def uses_in_template(path):
    for node in Environment().parse(path.read_text(encoding="utf-8")).find_all(nodes.Call):
        if isinstance(node.node, nodes.Name) and node.node.name == "Message":
            words = [a.value if isinstance(a, nodes.Const) else None for a in node.args]
            names = None if node.dyn_kwargs else frozenset(keyword.key for keyword in node.kwargs)
            yield Use(f"{path.name}:{node.lineno}", *[*words, None, None][:2], names)


@cache
def uses():
    python = {*(ROOT / "pfgmap").rglob("*.py"), *(ROOT / "cli").rglob("*.py")} - {CACHE_READER}
    found = [use for path in python for use in uses_in_python(path)]
    templates = (ROOT / "pfgmap").rglob("*.jinja")
    return found + [use for path in templates for use in uses_in_template(path)]


def english():
    return {use.key: use.english for use in uses() if use.key and use.english}


def texts(language):
    return {
        f"{path.stem}.{name}": text
        for path in (PUBLISH / "texts" / language).glob("*.toml")
        for name, text in tomllib.loads(path.read_text(encoding="utf-8")).items()
    }


def placeholders(text):
    """Give the values that a text shows. A plural form is as good as the number itself."""
    found = {parts[1:] for parts in Formatter().parse(text) if parts[1] is not None}
    return {(name, "," if "|" in spec else spec, conversion) for name, spec, conversion in found}


def test_every_message_can_be_read_from_the_source():
    assert {"legend.closed", "week.title"} <= set(english())  # one in Python, one in a template
    assert [use.place for use in uses() if not (use.key and use.english)] == []


def test_a_key_has_one_english_text():
    wordings = defaultdict(set)
    for use in uses():
        wordings[use.key].add(use.english)
    assert {key: found for key, found in wordings.items() if len(found) > 1} == {}


def test_every_placeholder_is_given_a_value():
    filled_in_python = [use for use in uses() if use.key not in {m.key for m in SCRIPT_WORDS}]
    assert [
        use.place
        for use in filled_in_python
        if use.english and use.values is not None
        if not {name for name, *_ in placeholders(use.english)} <= use.values
    ] == []


@pytest.mark.parametrize("language", OTHERS)
def test_no_text_is_missing(language):
    assert sorted(set(english()) - {key for key, text in texts(language).items() if text}) == []


@pytest.mark.parametrize("language", OTHERS)
def test_no_text_is_unused(language):
    assert sorted(set(texts(language)) - set(english())) == []


@pytest.mark.parametrize("language", OTHERS)
def test_placeholders_are_the_same_as_in_english(language):
    originals = english()
    assert [
        key
        for key, text in texts(language).items()
        if key in originals and placeholders(text) != placeholders(originals[key])
    ] == []


def test_the_script_is_given_just_the_sentences_it_uses():
    scripts = "".join(path.read_text("utf-8") for path in (PUBLISH / "static" / "map").glob("*.js"))
    named = set(re.findall(r'"((?:map|field)\.\w+)"', scripts))
    given = {message.key for message in SCRIPT_WORDS}
    declared = {key for key in given if key.startswith(("habitat.", "rule.closed_"))}
    assert named == given - declared  # the script finds those by the predictor's or rule's name
    assert {f"habitat.{name}" for name in PREDICTORS} <= declared
    assert {f"rule.closed_{rule.name}" for rule in PLACE_RULES} <= declared


@pytest.mark.parametrize(
    ("language", "count", "said"),
    [
        ("en", 1, "One hunt"),
        ("en", 0, "0 hunts"),
        ("nb", 1, "Én jakt"),
        ("nb", 1200, "1\xa0200 jakter"),
    ],
)
def test_a_number_chooses_its_words(monkeypatch, language, count, said):
    norwegian = {"hunts": "{count:Én jakt|# jakter}"}
    monkeypatch.setattr(
        "pfgmap.publish.language._texts", lambda code, _: norwegian if code == "nb" else {}
    )
    assert (
        translate(Message("test.hunts", "{count:One hunt|# hunts}", count=count), language) == said
    )
