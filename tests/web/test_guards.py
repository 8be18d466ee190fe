"""Hosts, sizes, rates, languages, logs, and the app under a sub-path."""

import http.client
import re

import pytest

from pfgmap import map_project
from pfgmap.core import InputError
from pfgmap.project import Holder, change_settings
from pfgmap.web import Address, create_app, guards
from tests.web.conftest import TODAY, Visitor, serving

PUBLIC = Address.parse("https://example.org/geese")


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("example.org", 200),
        ("EXAMPLE.org:443", 200),
        ("127.0.0.1:8765", 200),
        ("[::1]:8765", 200),
        ("elsewhere.example", 400),
        ("example.org.elsewhere.example", 400),
        ("localhost@elsewhere.example", 400),
    ],
)
def test_only_our_own_hosts_are_answered(tmp_path, host, status):
    visitor = Visitor(create_app(tmp_path, address=PUBLIC), "coordinator")
    assert visitor.get(headers={"Host": host}, follow_redirects=True).status_code == status


@pytest.mark.parametrize(
    "url",
    ["example.org", "ftp://a.org", "https://a.org/?x=1", "https://u:p@a.org", "http://a.org/../b"],
)
def test_a_bad_public_url_is_refused(url):
    with pytest.raises(InputError, match="--public-url"):
        Address.parse(url)


@pytest.mark.parametrize("passed_on", ["/geese", ""])
def test_every_address_on_a_page_is_under_the_sub_path(booked, passed_on):
    team = Visitor(create_app(booked, address=PUBLIC, today=TODAY), "team", "Nord")
    page = team.client.get(passed_on + team.root).text
    paths = re.findall(r'(?:href|src|action)="(/[^"]*)', page)
    assert len(paths) > 10
    assert [path for path in paths if not path.startswith("/geese/")] == []
    assert team.site.link(Holder("calendar", "Nord")).startswith("https://example.org/geese/")
    assert team.client.get(passed_on + team.root[:-1]).location == f"/geese{team.root}"


def test_answers_are_private(nord):
    for response in (nord.get(), nord.get("nowhere")):
        assert response.headers["Referrer-Policy"] == "no-referrer"
        assert response.headers["Cache-Control"] == "no-store"
        assert "script-src 'self';" in response.headers["Content-Security-Policy"]


def test_too_much_is_refused_with_the_limit(nord):
    response = nord.post("team/report", bag="1" * 70_000)
    assert (response.status_code, "0.064 MB" in response.text) == (413, True)


def test_the_server_reads_no_large_request_but_the_coordinators(tmp_path):
    with serving(tmp_path) as server:
        connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=10)
        connection.request("POST", f"/{'a' * 26}/", headers={"Content-Length": "5000000"})
        assert connection.getresponse().status == 413  # though no byte of it was sent
        connection.close()


def test_one_link_cannot_use_up_anothers_rate(nord, monkeypatch):
    monkeypatch.setattr(guards, "MAX_CHANGES", 2)
    *first, last = (nord.post("team/cancel") for _ in range(3))
    assert [response.status_code for response in (*first, last)] == [400, 400, 429]
    assert 0 < int(last.headers["Retry-After"]) <= 60
    assert nord.get().status_code == 200
    assert Visitor(nord.client.application, "team", "Sør").post("team/cancel").status_code == 400


def test_the_language_is_the_areas_until_the_reader_chooses(nord):
    nord.client.delete_cookie("pfgmap-language")
    assert "Neste jakt" in nord.get(headers={"Accept-Language": "da"}).text
    assert "Næste jagt" in nord.get("?lang=da").text
    assert "Den dag er forbi" in nord.post("team/cancel", day="2020-09-01").text
    stranger = nord.client.application.test_client()
    assert "Denne lenken virker ikke" in stranger.get("/", headers={"Accept-Language": "no"}).text


def test_a_fault_in_the_files_is_shown_to_the_coordinator_only(nord):
    (nord.site.folder / "data/layers/hunts.csv").write_text("date,field_id,bag\nsoon,2,1\n")
    response = nord.get()
    assert (response.status_code, "hunts.csv" in response.text) == (503, False)
    coordinator = Visitor(nord.client.application, "coordinator")
    assert "hunts.csv" in coordinator.get("fields.json").text


def test_a_failure_is_logged_without_the_link(nord, monkeypatch, caplog):
    def fail():
        raise RuntimeError(f"at {nord.root}")

    monkeypatch.setitem(nord.client.application.view_functions, "home", fail)
    response = nord.get()
    assert (response.status_code, "RuntimeError" in response.text) == (500, False)
    assert "RuntimeError: at /<link>/" in caplog.text
    assert nord.root.strip("/") not in caplog.text


@pytest.mark.parametrize("name", ["../pfgmap.toml", "..%2Fdata%2Flinks.json", "owners/Kari.html"])
def test_no_address_names_a_file(nord, name):
    (nord.site.folder / "outputs" / "owners").mkdir(parents=True, exist_ok=True)
    (nord.site.folder / "outputs" / "owners" / "Kari.html").write_text("hers")
    assert nord.get(f"map/{name}").status_code == 404
    assert nord.client.get(f"/static/{name}").status_code == 404


def test_a_map_that_names_owners_is_withheld_once_the_settings_forbid_it(nord):
    folder = nord.site.folder
    change_settings(folder, {("pages", "show_owners"): True})
    map_project(folder)
    assert "Per Moe" in nord.get("map/index.html").text
    change_settings(folder, {("pages", "show_owners"): False})
    assert nord.get("map/index.html").status_code == 404
