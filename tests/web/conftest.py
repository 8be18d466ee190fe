"""The app on a small project: through Flask's test client, or on a loopback port."""

import threading
from contextlib import contextmanager
from datetime import date

import pytest

from pfgmap.project import Holder
from pfgmap.web import Server, create_app
from tests.project.conftest import small  # noqa: F401
from tests.publish.pages.browser import chromium  # noqa: F401

TODAY = date(2020, 9, 28)


class Visitor:
    """Someone with a link, who reads English. Paths are given from the link on."""

    def __init__(self, app, role, name=""):
        self.site = app.extensions["site"]
        self.root = f"/{self.site.keyring().key(Holder(role, name))}/"
        self.client = app.test_client()
        self.client.set_cookie("pfgmap-language", "en")

    def get(self, path="", **options):
        return self.client.get(self.root + path, **options)

    def post(self, path, *, headers=None, follow=True, **form):
        address = self.root + path
        return self.client.post(address, data=form, headers=headers, follow_redirects=follow)


@contextmanager
def serving(folder, *, today=TODAY, **options):
    """Run the real server. `server.site.link(Holder("team", "Nord"))` gives an address."""
    server = Server(folder, port=0, today=today, **options)
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        yield server
    finally:
        server.stop()
        thread.join(30)


@pytest.fixture
def app(small):  # noqa: F811
    return create_app(small, today=TODAY)
