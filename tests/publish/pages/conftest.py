import pytest

from pfgmap.publish.plan import write_plan_page
from pfgmap.publish.webmap.page import write_map
from tests.publish.pages.browser import chromium, visit  # noqa: F401
from tests.publish.pages.planted import parish


@pytest.fixture(scope="session")
def pages(tmp_path_factory):
    """The folder of the planted parish's pages."""
    folder, results = tmp_path_factory.mktemp("pages"), parish()
    write_map(results, folder)
    write_plan_page(results, folder)
    return folder
