"""Who is named on which page."""

import numpy as np
import pytest

from pfgmap import InputError
from pfgmap.publish import pictures
from pfgmap.publish.webmap.page import write_map
from tests.publish.pages.planted import field_grid, parish, results_of
from tests.publish.pages.reading import search, text_of

SHOWN = {"pages": {"show_owners": True, "language": "en"}}


def owners_named(path):
    return [n for n in range(7) if f"Owner {n}" in path.read_text(encoding="utf-8")]


def test_no_owner_is_named_unless_the_setting_asks(visit, pages, tmp_path):
    assert owners_named(pages / "index.html") == owners_named(pages / "plan.html") == []
    assert "owner" not in visit(pages / "index.html").page.evaluate("data.fields.columns")
    write_map(parish(settings=SHOWN), tmp_path)
    page = visit(tmp_path / "index.html").page
    search(page, "owner 3 storåkeren")
    assert "Owner: Owner 3" in text_of(page, "#card-facts")


def test_an_owners_page_is_one_file_that_names_no_other(visit, tmp_path):
    write_map(parish(settings=SHOWN), tmp_path, owner="  owner  5")
    path = tmp_path / "owners" / "Owner 5.html"
    assert list(tmp_path.rglob("*.*")) == [path]
    assert owners_named(path) == [5]
    page = visit(path).page
    listed = page.locator("#own [data-field]").all_inner_texts()
    assert sorted(listed) == sorted(f"F{row}" for row in range(5, 100, 7))
    assert text_of(page, "#own tbody tr:last-child") == "F5 16.0 Closed to hunting"
    page.click("#own [data-field=F12]")
    assert text_of(page, "#card-title") == "Field F12"


def test_an_owners_page_leaves_out_land_that_is_far_away(visit, tmp_path):
    fields = field_grid(30, 1).assign(owner=["Owner 1", *["Owner 2"] * 29])
    write_map(results_of(fields), tmp_path, owner="Owner 1")
    page = visit(tmp_path / "owners" / "Owner 1.html").page
    assert page.evaluate("data.fields.ids") == [f"F{row}" for row in range(4)]


def test_names_that_clean_to_the_same_file_name_get_a_page_each(tmp_path):
    names = ["A/S Gård", "A:S Gård", "../Gård"]
    results = results_of(field_grid(3, 1).assign(owner=names))
    for name in names:
        write_map(results, tmp_path, owner=name)
    assert [path.parent.name for path in tmp_path.rglob("*.html")] == ["owners"] * 3


@pytest.mark.parametrize(
    ("owner", "typed", "words"),
    [
        ("Owner 3", "Ownr 3", "Did you mean 'Owner 3'?"),
        ("Owner 3", "", "No field is owned by ''"),
        ("", "Owner 3", "No field has an owner."),
    ],
)
def test_an_unknown_owner_is_an_input_error(tmp_path, owner, typed, words):
    with pytest.raises(InputError) as error:
        write_map(results_of(field_grid(2, 2).assign(owner=owner)), tmp_path, owner=typed)
    assert words in str(error.value)
    assert list(tmp_path.iterdir()) == []


def test_an_owners_picture_labels_each_field_where_it_lies(monkeypatch, tmp_path):
    written, write = {}, pictures._write

    def note(pen, spot, text, *arguments, **options):
        written[text] = spot
        write(pen, spot, text, *arguments, **options)

    monkeypatch.setattr(pictures, "_write", note)
    write_map(parish(), tmp_path)
    assert not any(text.startswith("F") for text in written)
    write_map(parish(), tmp_path, owner="Owner 5")
    own = parish().habitat.fields.iloc[5::7]
    column, row = np.array([written[field_id] for field_id in own["field_id"]]).T
    assert np.corrcoef(column, own["x"])[0, 1] > 0.99
    assert np.corrcoef(row, own["y"])[0, 1] < -0.99
