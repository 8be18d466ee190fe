"""Every route, with every kind of link and with none, against a table of who may do what."""

import re
from collections import defaultdict

import pytest

from pfgmap.project import Holder, revoke_link
from pfgmap.web import create_app
from tests.project.conftest import snapshot
from tests.web.conftest import TODAY, Visitor, write_booked_project

PEOPLE = {"coordinator", "team", "owner"}
# By the start of the address. The first that fits holds, and a route that none fits is an error.
TABLE = [
    (r"GET /static/", {*PEOPLE, "map", "calendar", "none", "revoked"}),
    (r"GET /<key:key>/$", {*PEOPLE, "map"}),
    (r"GET /<key:key>/map/", {*PEOPLE, "map"}),
    (r"GET /<key:key>/fields\.json$", PEOPLE),
    (r"GET /<key:key>/calendar\.ics$", {"calendar"}),
    (r"(GET|POST) /<key:key>/coordinator/", {"coordinator"}),
    (r"(GET|POST) /<key:key>/team/", {"team"}),
    (r"(GET|POST) /<key:key>/owner/", {"owner"}),
]
HOLDERS = {
    "coordinator": Holder("coordinator"),
    "team": Holder("team", "Nord"),
    "calendar": Holder("calendar", "Nord"),
    "owner": Holder("owner", "Kari Vik"),
    "map": Holder("map"),
}
SECRETS = ("Nesset", "Nord", "Sør", "Kari", "Per Moe")


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = write_booked_project(tmp_path_factory.mktemp("access") / "Gås")
    app = create_app(folder, today=TODAY)
    keyring = app.extensions["site"].keyring
    revoked = keyring().key(Holder("team", "Sør"))
    revoke_link(folder, Holder("team", "Sør"))
    keys = {kind: keyring().key(holder) for kind, holder in HOLDERS.items()}
    return app, keys | {"none": "a" * 26, "revoked": revoked}


def routes(app):
    for rule in app.url_map.iter_rules():
        for method in sorted(rule.methods - {"HEAD"}):
            yield method, rule


def address(rule, key):
    path = rule.rule.replace("<key:key>", key)
    name = "app.css" if rule.endpoint == "asset" else "index.html"
    path = re.sub(r"<any\((\w+)[^>]*>", r"\1", path)
    return re.sub(r"<int:\w+>", "1", re.sub(r"<(?!int:)[^>]+>", name, path))


def test_who_may_do_what(served, monkeypatch):
    app, keys = served
    reached = []
    for endpoint in app.view_functions:  # a stand-in tells whether a view is reached
        monkeypatch.setitem(app.view_functions, endpoint, lambda **_: reached.append(1) or "done")
    found, wanted = defaultdict(set), {}
    for method, rule in routes(app):
        route = f"{method} {rule.rule}"
        (wanted[route], *_) = (kinds for pattern, kinds in TABLE if re.match(pattern, route))
        for kind, key in keys.items():
            reached.clear()
            response = app.test_client().open(address(rule, key), method=method)
            if reached:
                found[route].add(kind)
            elif kind in ("none", "revoked"):
                assert response.status_code == 404
                assert [word for word in SECRETS if word in response.text] == []
            else:
                assert response.status_code == 403
    assert found == wanted
    assert len(wanted) > 15


def test_no_route_answers_without_a_key(served):
    app, _ = served
    for method, rule in routes(app):
        if rule.endpoint != "asset":
            response = app.test_client().open(address(rule, "")[1:], method=method)
            assert (response.status_code, "Nesset" in response.text) == (404, False), rule


def test_opening_changes_nothing_and_an_empty_form_breaks_nothing(served):
    app, keys = served
    site = app.extensions["site"]
    before = snapshot(site.folder)
    for method, rule in routes(app):
        for kind in HOLDERS:
            if method == "GET" or kind != "coordinator":  # some of whose buttons need no values
                with app.test_client().open(address(rule, keys[kind]), method=method) as response:
                    assert response.status_code < 500, (kind, rule)
    assert snapshot(site.folder) == before


def test_no_change_is_taken_from_another_site(served):
    app, keys = served
    foreign = [
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://localhost:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site", "Origin": "http://localhost"},
    ]
    for method, rule in routes(app):
        for headers in foreign * (method == "POST"):
            path = address(rule, keys[rule.endpoint.partition(".")[0]])
            response = app.test_client().post(path, headers=headers)
            assert (response.status_code, "another site" in response.text) == (403, True)


def test_a_link_shows_no_other_link_and_no_other_owner(served):
    app, keys = served
    pages = {
        "team": ["", "team/where?field=9", "team/field?field=9", "team/report", "fields.json"],
        "owner": ["", "owner/field?field=3", "fields.json"],
    }
    for kind, paths in pages.items():
        visitor = Visitor(app, kind, HOLDERS[kind].name)
        responses = [visitor.get(path) for path in paths]
        assert {response.status_code for response in responses} == {200}
        text = "".join(response.text for response in responses)
        own = {kind, "calendar"} if kind == "team" else {kind}
        assert {name for name, key in keys.items() if key in text} == own
        assert "Per Moe" not in text
        assert ("Kari Vik" in text) == (kind == "owner")
