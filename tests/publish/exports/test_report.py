import math
import re
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from pfgmap import Finding, Ledger, Message, Quota
from pfgmap.core.findings import Chart, FindingTable, Series
from pfgmap.layers.landscape import LayerReport
from pfgmap.project.drafting import plan_for
from pfgmap.project.project import Project
from pfgmap.project.results import flyway_findings, gather_results, site_findings
from pfgmap.publish.report import write_report
from tests.conftest import copy_example
from tests.publish.exports.made import DEFAULT, FITTED, box, made_results
from tests.publish.pages.browser import DESKTOP, PHONE

AWKWARD = "`${x}` {{7*7}} \\ </script><b id=x>&amp;\"'"
GEESE = Message("report.geese", "Geese")
TWO = [box(0, 0, 100), box(500, 0, 200)]

# The words of each chart that collide or leave the page.
CROWDED = """() => [...document.querySelectorAll(".across, .up")].flatMap((axis) => {
  const boxes = [...axis.children].map((label) => label.getBoundingClientRect());
  const meet = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom - 1 && b.top < a.bottom - 1;
  const bad = (box, n) => box.left < 0 || box.right > innerWidth || (n && meet(box, boxes[n - 1]));
  return boxes.some(bad) ? [axis.innerText] : [];
})"""


def report(results, folder):
    assert write_report(results, folder) == ()
    return folder / "report.html"


def text_of(page, selector="body"):
    return " ".join(page.inner_text(selector).split())


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = copy_example(tmp_path_factory.mktemp("report") / "example")
    project = Project(folder)
    findings = (*site_findings(project), *flyway_findings(project))
    results = gather_results(project, plan=plan_for(project), findings=findings)
    return results, report(results, folder)


def test_every_finding_is_shown_with_its_charts(example, visit):
    results, path = example
    page = visit(path).page
    page.click("[for=language-en]")
    assert {finding.topic for finding in results.findings} == {
        "models",
        "hunting",
        "food",
        "flyway",
    }
    for finding in results.findings:
        card = f"#topic-{finding.topic} #finding-{finding.key}"
        assert str(finding.title) in text_of(page, card)
        assert page.locator(f"{card} .chart").count() == len(finding.charts)
        assert page.locator(f"{card} table").count() == sum(bool(t.rows) for t in finding.tables)
    assert "Do the rules fit here?" in text_of(page, "#summary")
    links = page.eval_on_selector_all("main a", "links => links.map((link) => link.hash)")
    assert [link for link in links if page.locator(link).count() != 1] == []
    assert not re.search(r"\b(nan|inf|None)\b|[{}]", text_of(page))


@pytest.mark.parametrize("scripts", [True, False])
def test_language_and_numbers_switch_also_in_the_charts(example, visit, scripts):
    results, path = example
    page = visit(path, java_script_enabled=scripts).page
    fields = f"{len(results.habitat.fields):,}"
    assert "Kort fortalt" in text_of(page, "#summary h2")
    for code, geese, separator in (("da", "Gæs", "."), ("en", "Geese", ","), ("nb", "Gjess", " ")):
        page.click(f"[for=language-{code}]")
        assert text_of(page, "#summary .figures dd") == fields.replace(",", separator)
        assert text_of(page, "#bag .axis-name") == geese
        assert f"60{separator}000" in text_of(page, "#finding-flyway_population .up")
    assert page.locator("#maps img:visible").count() == 4


@pytest.mark.parametrize("viewport", [PHONE, DESKTOP])
def test_nothing_sticks_out_or_collides(example, visit, viewport):
    page = visit(example[1], viewport=viewport).page
    for code in ("nb", "da", "en"):
        page.click(f"[for=language-{code}]")
        assert page.evaluate("document.documentElement.scrollWidth") == viewport["width"]
        assert page.evaluate(CROWDED) == []


def test_on_a4_every_table_is_whole(example, visit):
    page = visit(example[1], viewport={"width": 703, "height": 1000}).page
    page.emulate_media(media="print")
    cut = (
        "boxes => boxes.filter((box) => box.scrollWidth > box.clientWidth).map((b) => b.innerText)"
    )
    assert page.eval_on_selector_all(".scroll", cut) == []
    assert page.locator("table:visible").count() == page.locator("table").count()


def test_owners_stay_out_and_the_bytes_repeat(example, tmp_path):
    results, path = example
    owners = set(results.habitat.fields["owner"]) - {""}
    page = path.read_text(encoding="utf-8")
    assert owners
    assert not [owner for owner in owners if owner in page]
    assert report(results, tmp_path).read_bytes() == path.read_bytes()


def test_ticks_fit_beside_long_names_on_a_phone(tmp_path, visit):
    tops = (0.007, 0.6, 59, 600, 2400, 5900, 29_000, 240_000)
    rows = [Series("bars", ["A municipality with a long name"], [top]) for top in tops]
    finding = Finding(
        "rows", "food", GEESE, charts=[Chart(GEESE, GEESE, GEESE, (s,)) for s in rows]
    )
    page = visit(
        report(replace(made_results(TWO), findings=(finding,)), tmp_path), viewport=PHONE
    ).page
    assert page.locator(".chart.rows").count() == len(tops)
    assert page.evaluate(CROWDED) == []


def test_a_bar_is_drawn_to_its_value(tmp_path, visit):
    bars = Chart(GEESE, GEESE, GEESE, (Series("bars", ["a"], [3]),), y_range=(0, 4))
    finding = Finding("bars", "food", GEESE, charts=(bars,))
    page = visit(report(replace(made_results(TWO), findings=(finding,)), tmp_path)).page
    bar = page.locator("#finding-bars path.bars").bounding_box()
    ticks = [tick.bounding_box() for tick in page.locator("#finding-bars .across > span").all()]
    middles = [tick["x"] + tick["width"] / 2 for tick in ticks]
    assert text_of(page, "#finding-bars .across") == "0 1 2 3 4"
    assert [bar["x"], bar["x"] + bar["width"]] == pytest.approx(middles[::3], abs=1)


def test_the_quota_the_bag_and_the_sums(tmp_path, visit):
    sums = pd.DataFrame(
        {
            "municipality": ["Thy", ""],
            "fields": [2, 0],
            "area_ha": [5.0, math.nan],
            "occurrence_mean": [0.3, math.nan],
            "return_days_mean": [6.0, math.nan],
            "goose_habitat_ha": [1.8, math.nan],
            "hunts_logged": [3, 1],
            "bag": [1200, 34],
            "hunts_planned": [0, 0],
            "expected_bag": [0.0, 0.0],
        }
    )
    settings = {"area": {"country": "DK"}, "pages": {"language": "en"}}
    results = replace(
        made_results(TWO, settings=settings, occurrence=[0.2, 0.4], return_days=[5.0, 7.0]),
        quota=Quota(2020, 68_400, 18, 22_000, 6_600, 15_400, 1_540, 306),
        ledger=Ledger(2020, 4, 1234, {"Nord": 1200, "": 34}, {date(2020, 10, 1): 1234}, 1540, 306),
        municipalities=sums,
    )
    page = visit(report(results, tmp_path)).page
    steps = page.locator(".steps b").all_inner_texts()
    assert steps == ["68,400", "22,000", "15,400", "1,540", "306"]
    assert "1,234 geese shot in 2020, which leaves 306 of the area's quota of 1,540" in text_of(
        page, "#summary"
    )
    assert text_of(page, "#municipalities tbody") == (
        "Thy 2 5 2 30 6 3 1,200 0 0 "
        "Outside or unknown 0 – – – – 1 34 0 0 "
        "Whole area 2 5 2 30 6 4 1,234 0 0"
    )


@pytest.mark.parametrize(
    ("model", "said", "unsaid"),
    [
        (DEFAULT, "rule of thumb", "AUC"),
        (FITTED, "75 times in 100", "no skill"),
        (replace(FITTED, blocked_score=0.9), "80 times in 100", "rule of thumb"),
        (replace(FITTED, score=0.52, no_skill=True), "has no skill", "times in 100"),
        (replace(FITTED, relative=True), "where geese were seen", "Chance of geese"),
        (replace(FITTED, score=None, blocked_score=None), "too few fields to test", "AUC"),
        (replace(FITTED, score=None, fitted_in="Nesset"), "from Nesset, and is not tested", "AUC"),
    ],
)
def test_the_summary_says_how_far_to_trust_the_maps(tmp_path, visit, model, said, unsaid):
    page = visit(report(made_results(TWO, model=model), tmp_path)).page
    assert said in text_of(page, "#summary")
    assert unsaid not in text_of(page)


def test_what_was_left_out_is_told_and_users_text_stays_text(tmp_path, visit):
    theirs = Message("report.credits", "Data: {credits}", credits=AWKWARD)
    bars = Chart(theirs, theirs, theirs, (Series("bars", [AWKWARD], [1], AWKWARD),))
    table = FindingTable((AWKWARD, GEESE), ((AWKWARD, math.nan), (theirs, None)))
    layer = LayerReport(
        "fields", r"C:\Users\Someone\f.shp", 1009, 2, "polygons", None, {}, (theirs,)
    )
    results = made_results(TWO, settings={"area": {"name": AWKWARD}})
    results = replace(
        results,
        landscape=replace(results.landscape, reports=(layer,)),
        ledger=Ledger(2020, 1, 5, {AWKWARD: 5}, {date(2020, 10, 1): 5}, 0, 0),
        findings=(
            Finding("done", "food", theirs, (theirs,), (bars,), (table,)),
            Finding("lacking", "food", GEESE, needs=theirs),
        ),
    )
    page = visit(report(results, tmp_path), viewport=PHONE).page
    assert page.locator("#x").count() == 0
    assert text_of(page, "#finding-done").count(AWKWARD) == 9
    for part in ("h1", "#bag", ".lacking"):
        assert AWKWARD in text_of(page, part)
    assert text_of(page, ".layers tbody") == f"Fields f.shp 1,009 2 1,007 Data: {AWKWARD}"
    assert "Refuges. The plan cannot keep out of refuges." in text_of(page, "#data")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
