import pytest

from pfgmap.publish.plan._page import write_plan_page
from pfgmap.publish.webmap._page import write_map
from tests.pages.browser import chromium, visit  # noqa: F401
from tests.pages.planted import parish


@pytest.fixture(scope="session")
def pages(tmp_path_factory):
    """The folder of the planted parish's pages."""
    folder, results = tmp_path_factory.mktemp("pages"), parish()
    write_map(results, folder)
    write_plan_page(results, folder)
    return folder
