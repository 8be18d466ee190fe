"""The app on a small project: through Flask's test client, or on a loopback port."""

import html
import re
import shutil
import threading
from contextlib import contextmanager
from datetime import date

import geopandas as gpd
import pytest

from pfgmap.project import Desk, Holder
from pfgmap.web import Server, create_app
from tests.project.conftest import small, write_small_project  # noqa: F401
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


class Coordinator(Visitor):
    def __init__(self, folder):
        super().__init__(create_app(folder, today=TODAY), "coordinator")
        self.home, self.root = self.root, f"{self.root}coordinator/"

    def hunts(self, kind):
        found = self.site.desk.draft() if kind == "draft" else self.site.desk.state().bookings
        return {(b.date.day, b.team): b for b in found if b.state == kind}

    def value(self, name, page="week"):
        return html.unescape(re.search(rf'name="{name}" value="([^"]*)"', self.get(page).text)[1])


@contextmanager
def serving(folder, *, today=TODAY, port=0, upkeep=True, **options):
    """Run the real server. `server.site.link(Holder("team", "Nord"))` gives an address."""
    server = Server(folder, port=port, today=today, **options)
    if not upkeep:  # which spares the test a process that publishes
        server.site.upkeep.start = server.site.upkeep.stop = lambda: None
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        yield server
    finally:
        server.stop()
        thread.join(30)


def write_booked_project(folder):
    """The small project with two owners. Nord has field 3 today, and Sør field 10 tomorrow."""
    fields = write_small_project(folder) / "data" / "layers" / "fields.gpkg"
    gpd.read_file(fields).assign(owner=["Kari Vik"] * 6 + ["Per Moe"] * 6).to_file(fields)
    settings = (folder / "pfgmap.toml").read_text("utf-8")
    (folder / "pfgmap.toml").write_text(
        settings.replace("[area]", '[area]\nname = "Nesset"'), "utf-8"
    )
    desk = Desk(folder, TODAY)
    desk.book(TODAY, "Nord", "3", who="test")
    desk.book("2020-09-29", "Sør", "10", who="test")
    return folder


@pytest.fixture(scope="session")
def booked_once(tmp_path_factory):
    return write_booked_project(tmp_path_factory.mktemp("booked") / "Gås")


@pytest.fixture
def booked(booked_once, tmp_path):
    return shutil.copytree(booked_once, tmp_path / "Gås")


@pytest.fixture
def nord(booked):
    return Visitor(create_app(booked, today=TODAY), "team", "Nord")


@pytest.fixture
def desk(booked):
    return Coordinator(booked)
