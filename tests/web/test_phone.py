"""A phone in Chromium: with no signal, and behind nginx as the manual sets it up."""

import os
import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

import pandas as pd
import pytest
from playwright.sync_api import expect

from pfgmap.project import Desk, Holder
from tests.conftest import ROOT
from tests.publish.pages.browser import PHONE
from tests.web.conftest import TODAY, serving


@pytest.fixture
def phone(chromium):
    context = chromium.new_context(viewport=PHONE, has_touch=True)
    context.set_default_timeout(60_000)
    expect.set_options(timeout=60_000)
    yield context.new_page()
    context.close()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(is_done):
    deadline = time.monotonic() + 120
    while not is_done():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_a_report_made_with_no_signal_arrives_once(booked, phone):
    with serving(booked, upkeep=False) as server:
        link = server.site.link(Holder("team", "Nord"))
        phone.goto(f"{link}?lang=en")
        wait_until(lambda: phone.evaluate("caches.match('team/flock').then(Boolean)"))

    phone.goto(link)
    expect(phone.get_by_text("No signal.")).to_be_visible()
    phone.get_by_role("article").get_by_role("link", name="Report").tap()
    for _ in range(3):
        phone.get_by_role("button", name="More").first.tap()
    phone.get_by_role("button", name="Send the report").tap()
    expect(phone.get_by_text("Kept on this phone")).to_be_visible()
    waiting = phone.evaluate("JSON.stringify(localStorage)")
    phone.goto("about:blank")

    with serving(booked, port=server.port, upkeep=False) as server:
        for _ in range(2):  # the second time as if the phone never heard the answer
            phone.goto(link)
            expect(phone.locator("body > .done")).to_contain_text("3 geese")
            assert phone.evaluate("localStorage.length") == 0
            phone.evaluate("kept => Object.assign(localStorage, JSON.parse(kept))", waiting)
        server.site.desk.flush_reports()
    assert pd.read_csv(booked / "data/layers/hunts.csv")["bag"].tolist() == [9, 3]


@contextmanager
def nginx(folder, port, app_port):
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("This test needs nginx.")
    manual = (ROOT / "docs" / "hosting.md").read_text("utf-8")
    site = re.search(r"(?s)```nginx\n(.*?)```", manual)[1].replace("8765", str(app_port))
    site = site.replace("listen 80", f"listen 127.0.0.1:{port}")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    folder.mkdir()
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; error_log {folder}/error.log info;"
        f"events {{}} http {{ access_log {folder}/access.log; {scratch} {site} }}"
    )
    with subprocess.Popen([program, "-e", "stderr", "-c", folder / "nginx.conf"]) as process:
        try:
            wait_until(lambda: (folder / "pid").exists() or process.poll() is not None)
            yield
        finally:
            process.terminate()


def test_behind_nginx_under_a_sub_path(booked, phone, tmp_path):
    port, errors, asked = free_port(), [], []
    phone.on("pageerror", lambda error: errors.append(str(error)))
    phone.on("console", lambda line: line.type == "error" and errors.append(line.text))
    phone.on("request", lambda request: asked.append((request.url, request.headers.get("referer"))))
    public = f"http://localhost:{port}/geese"
    with serving(booked, public_url=public) as server, nginx(tmp_path / "n", port, server.port):
        link = server.site.link(Holder("team", "Nord"))
        phone.goto(f"{link}?lang=en")
        phone.get_by_role("link", name="Move").tap()
        phone.locator("#map[data-ready]").wait_for()
        spot = phone.evaluate("fieldMap.leaflet.latLngToContainerPoint(fieldMap.field('5').centre)")
        phone.locator("#map").tap(position={"x": spot["x"], "y": spot["y"]})
        phone.locator("#card").get_by_role("button", name="Move here").tap()
        expect(phone.get_by_text("You have field 5")).to_be_visible()
        assert phone.evaluate("document.documentElement.scrollWidth") == PHONE["width"]

        # With nobody asking, the move reaches the plan's files and the map.
        wait_until((booked / "outputs" / "index.html").exists)
        wait_until(lambda: ",Nord,5," in (booked / "outputs" / "plan.csv").read_text("utf-8"))
        phone.goto(server.site.link(Holder("map")))
        phone.locator("html.map-ready").wait_for()

    assert Desk(booked, TODAY).state().bookings[0].field_id == "5"
    assert errors == []
    assert [url for url, _ in asked if not url.startswith((f"{public}/", "data:"))] == []
    key = link.split("/")[-2]
    assert [url for url, referrer in asked if key in (referrer or "")] == []
    written = [*(tmp_path / "n").glob("*.log"), *(booked / "outputs").rglob("*.*")]
    assert [path for path in written if path.is_file() and key.encode() in path.read_bytes()] == []
