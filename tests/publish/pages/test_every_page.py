"""What holds for all pages: local forms, colours, banners, and the same bytes each time."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
import pytest
from PIL import ImageColor

from pfgmap import Message
from pfgmap.publish.caveats import banners
from pfgmap.publish.colours import MEASURES, scales
from pfgmap.publish.language import translate
from pfgmap.publish.plan import write_plan_page
from pfgmap.publish.webmap.page import write_map
from tests.publish.pages.planted import DEFAULT, FITTED, RETURNS, parish
from tests.publish.pages.reading import text_of

DAY = date(2020, 10, 5)
SCALES = scales(parish().habitat)
# Linear RGB as seen without red, green or blue cones: Machado, Oliveira and Fernandes (2009).
EYES = {
    "usual": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


@pytest.mark.parametrize(
    ("value", "spec", "nb", "da", "en"),
    [
        (68400, ",", "68 400", "68.400", "68,400"),
        (2020, "", "2020", "2020", "2020"),
        (np.float64(1234.56), ",.1f", "1 234,6", "1.234,6", "1,234.6"),
        (0.456, ".0%", "46 %", "46 %", "46%"),
        (DAY, "", "5. okt. 2020", "5. okt. 2020", "5 Oct 2020"),
        (DAY, "%A %d %B", "mandag 5. oktober", "mandag 5. oktober", "Monday 5 October"),
        ("1,5.2 {x}", "", "1,5.2 {x}", "1,5.2 {x}", "1,5.2 {x}"),
    ],
)
def test_numbers_and_dates_are_local(value, spec, nb, da, en):
    shown = [translate(value, language, spec=spec) for language in ("nb", "da", "en")]
    assert [text.replace("\xa0", " ") for text in shown] == [nb, da, en]


def test_a_message_inside_a_message_is_translated_too():
    part = Message("map.part", "Part {number}", number=2)
    assert translate(Message("map.online", "{name} (online)", name=part), "nb") == "Del 2 (på nett)"


def test_a_short_month_and_a_full_stop_make_one_full_stop():
    assert translate(Message("test.day", "{day:%d %b}. Ja.", day=DAY), "nb") == "5. okt. Ja."


def lightness(colour, eye):
    rgb = np.array(ImageColor.getrgb(colour)) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    return 116 * np.cbrt(np.dot(EYES[eye], linear).clip(0, 1) @ (0.2126, 0.7152, 0.0722)) - 16


@pytest.mark.parametrize("eye", EYES)
@pytest.mark.parametrize("measure", MEASURES)
def test_each_class_is_clearly_darker_than_the_last_to_every_eye(measure, eye):
    steps = pairwise(lightness(colour, eye) for colour in SCALES[measure].colours)
    assert min(lighter - darker for lighter, darker in steps) > 7


def test_classes_agree_with_the_legend():
    scale = SCALES["occurrence"]
    assert list(map(str, scale.ranges)) == ["under 10", "10–25", "25–50", "50–75", "75+"]
    assert scale.classify([0, 0.099, 0.1, 0.5, 1]).tolist() == [0, 0, 1, 3, 4]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"settings": {"area": {"made_up": True}}}, "Made-up data."),
        ({"models": (DEFAULT, DEFAULT)}, "Default model. A rule of thumb"),
        ({"models": (FITTED, DEFAULT)}, "Return times are only a rule of thumb."),
        ({"models": (replace(FITTED, relative=True), RETURNS)}, "Relative occurrence."),
        ({"models": (replace(FITTED, no_skill=True), RETURNS)}, "no skill. In tests it found"),
        ({"models": (FITTED, replace(RETURNS, no_skill=True))}, "no skill. In tests it told"),
        ({"models": (replace(FITTED, fitted_in="Nesset"), RETURNS)}, "Fitted in Nesset."),
    ],
)
def test_each_caveat_has_its_banner(options, words):
    (banner,) = banners(parish(**options))
    assert words in f"{banner.lead} {banner.text}"


def test_every_page_shows_the_banners(visit, tmp_path):
    results = parish(models=(replace(FITTED, no_skill=True), DEFAULT))
    write_map(results, tmp_path)
    write_map(results, tmp_path, owner="Owner 1")
    write_plan_page(results, tmp_path)
    page = visit(tmp_path / "index.html", java_script_enabled=False).page
    for name in ("index.html", "plan.html", "owners/Owner 1.html"):
        page.goto((tmp_path / name).as_uri())
        assert "The model has no skill." in text_of(page, ".banners")
        assert "Default model." in text_of(page, ".banners")


@pytest.mark.parametrize(
    ("country", "title"), [("NO", "Jaktplan"), ("DK", "Jagtplan"), (None, "Hunting plan")]
)
def test_the_country_sets_the_language(visit, tmp_path, country, title):
    write_plan_page(parish(settings={"area": {"country": country}, "pages": {}}), tmp_path)
    assert text_of(visit(tmp_path / "plan.html").page, "h1") == title


def test_the_same_results_give_the_same_bytes(pages, tmp_path):
    write_map(parish(), tmp_path)
    write_plan_page(parish(), tmp_path)
    for name in ("index.html", "plan.html"):
        assert (tmp_path / name).read_bytes() == (pages / name).read_bytes()
