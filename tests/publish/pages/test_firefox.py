"""The main tests of the map and the plan page, as they stand, in Firefox."""

from tests.publish.pages.browser import PHONE
from tests.publish.pages.firefox import firefox, visit  # noqa: F401
from tests.publish.pages.reading import choose_language, overflows, search, text_of
from tests.publish.pages.test_map import (  # noqa: F401
    test_a_closed_field_is_never_shown_as_a_place_to_hunt,
    test_a_tap_tells_all_about_the_field,
    test_each_day_has_its_hunts_and_quiet_zones,
    test_it_opens_on_where_to_hunt_and_switches_measure,
    test_it_prints_on_one_sheet_and_comes_back,
    test_search_finds_ids_names_and_places,
)
from tests.publish.pages.test_plan_page import (  # noqa: F401
    test_a_long_plan_for_many_teams_fits_a_phone,
    test_a_team_sees_all_it_needs_without_scripts,
    test_one_teams_week_prints_on_one_sheet,
    test_the_glance_puts_each_hunt_under_its_day,
    test_the_sketch_has_the_field_to_scale_with_north_up,
)


def test_the_map_fits_a_phone_in_every_language(visit, pages):  # noqa: F811
    page = visit(pages / "index.html", viewport=PHONE).page
    search(page, "F3")
    for code, size in {"nb": "21,5 ha", "da": "21,5 ha", "en": "21.5 ha"}.items():
        choose_language(page, code)
        assert size in text_of(page, "#card-facts")
        assert not overflows(page)
