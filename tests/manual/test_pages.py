"""The manual's Python runs, its settings load, and its links and pictures are there."""

import doctest
import re
import tomllib

import pytest
import tomlkit

from pfgmap import load_settings
from tests.conftest import ROOT
from tests.manual.pages import PAGES, WRITTEN, Page


def each_of(pages):
    return pytest.mark.parametrize("page", list(pages), ids=lambda page: page.name)


@each_of(PAGES)
def test_each_block_says_what_it_is_so_that_none_escapes_its_test(page):
    assert page.languages() <= {"sh", "python", "toml", "ini", "nginx", "mermaid", "text"}


@each_of(page for page in WRITTEN if page.blocks("python"))
def test_the_python_gives_what_the_page_says(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = page.blocks("python")
    assert all(block.startswith(">>> ") for block in blocks)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page.name, page.name, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


@each_of(page for page in WRITTEN if page.blocks("toml"))
def test_the_settings_load_beside_the_examples(page, tmp_path):
    example = tomllib.loads((ROOT / "pfgmap.toml").read_text("utf-8"))
    for block in page.blocks("toml"):
        both = tomlkit.dumps(example | tomllib.loads(block))
        (tmp_path / "pfgmap.toml").write_text(both, "utf-8")
        assert load_settings(tmp_path) != load_settings(ROOT)


def target_of(page, link):
    name, _, anchor = link.partition("#")
    return ((page.path.parent / name).resolve() if name else page.path), anchor


@each_of(PAGES)
def test_links_lead_somewhere(page):
    for link in page.links():
        path, anchor = target_of(page, link)
        assert path.exists(), link
        assert not anchor or anchor in Page(path).anchors(), link


def test_the_readme_leads_to_every_page_and_every_picture_is_shown():
    assert set(ROOT.glob("docs/*.md")) <= {target_of(PAGES[0], x)[0] for x in PAGES[0].links()}
    shown = {target_of(page, link)[0] for page in PAGES for link in page.links()}
    assert set(ROOT.glob("docs/**/*.png")) <= shown


def test_the_pages_that_the_code_names_exist():
    sources = (path for part in ("pfgmap", "cli") for path in (ROOT / part).rglob("*.py"))
    named = {n for path in sources for n in re.findall(r"docs/[\w-]+\.md", path.read_text("utf-8"))}
    assert named
    assert named <= {page.name for page in PAGES}
