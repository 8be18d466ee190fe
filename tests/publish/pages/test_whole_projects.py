"""The pages of the example and of real landscapes, from their files."""

import pytest

from pfgmap.project.drafting import plan_for
from pfgmap.project.project import Project
from pfgmap.project.results import gather_results
from pfgmap.publish.plan import write_plan_page
from pfgmap.publish.webmap.page import write_map
from tests.conftest import copy_example, copy_real
from tests.publish.pages.browser import PHONE
from tests.publish.pages.reading import choose_language, look_at, overflows, tap, text_of


@pytest.mark.parametrize("name", ["example", "vejlerne", "trondelag"])
def test_a_planned_hunt_leads_to_its_field(visit, tmp_path, name):
    folder = copy_example(tmp_path) if name == "example" else copy_real(name, tmp_path)
    project = Project(folder)
    results = gather_results(project, plan=plan_for(project))
    write_map(results, tmp_path)
    write_plan_page(results, tmp_path)
    assert (tmp_path / "index.html").stat().st_size < 5_000_000

    page = visit(tmp_path / "plan.html", viewport=PHONE).page
    choose_language(page, "en")
    assert page.locator(".hunt .chosen").count() == len(results.plan.hunts) > 0
    assert not overflows(page)

    hunt = results.plan.hunts[0]
    field = results.habitat.fields.set_index("field_id").loc[hunt.field_id]
    page = visit(tmp_path / "index.html").page
    choose_language(page, "en")
    page.uncheck("#show-hunts")
    look_at(page, (hunt.lon, hunt.lat), 16)
    tap(page, (hunt.lon, hunt.lat))
    assert f"{hunt.team} is to hunt here on {hunt.date:%A}" in text_of(page, "#card")
    assert f"stay away for about {field['return_days']:.0f} day" in text_of(page, "#card")
