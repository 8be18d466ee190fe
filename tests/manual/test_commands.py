"""Every command in the manual runs as written, or is listed in `not_run.py` and checked."""

import argparse
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
import webbrowser
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatchcase
from http.client import HTTPConnection
from urllib.parse import urlsplit

import geopandas as gpd
import pytest
import typer

from pfgmap import init_project
from pfgmap.project import Holder
from pfgmap.web import Server
from pfgmap_cli.app import app
from tests.conftest import ROOT
from tests.importing.downloads import FIXTURES, marker
from tests.manual.not_run import NOT_COMMANDS, NOT_RUN, OTHER_PROGRAMS_FLAGS
from tests.manual.pages import WRITTEN
from tests.project.conftest import write_small_project
from tests.region.areas import write_area

PFGMAP = typer.main.get_command(app)
PATTERNS = [pattern for patterns in NOT_RUN.values() for pattern in patterns]
PLACEHOLDERS = {"DIR": "."}


def is_listed(line):
    return any(fnmatchcase(line, pattern) for pattern in PATTERNS)


def subcommand(words):
    """Give the command that the first words name, and the rest of them."""
    found = PFGMAP
    while words and words[0] in getattr(found, "commands", ()):
        found, words = found.commands[words[0]], words[1:]
    return found, words


def all_subcommands(group):
    yield group
    for each in getattr(group, "commands", {}).values():
        yield from all_subcommands(each)


SUBCOMMANDS = list(all_subcommands(PFGMAP))
NAMES = {name for each in SUBCOMMANDS for name in getattr(each, "commands", ())}


def commands_of(page):
    """A span such as `plan --afresh` only names a command and a flag, and has a test of its own."""
    lines = (line for line in page.commands() if line not in NOT_COMMANDS)
    return [line for line in lines if line.split()[0] not in NAMES]


def to_run(page):
    return [line for line in commands_of(page) if not is_listed(line)]


# What a page takes its reader to have. Any other page starts in a small project.


def the_example(folder):
    init_project(folder / "demo", example=True)


def downloads(folder):
    marker(folder).rename(folder / "Marker_2026.zip")
    for name in ("map.osm", "dofbasen.csv"):
        shutil.copy(FIXTURES / name, folder)


def a_project_with_nordstranda(folder):
    towns = write_small_project(folder) / "data" / "layers" / "municipalities.gpkg"
    gpd.read_file(towns).assign(name=["Nordstranda", "Sørstranda"]).to_file(towns)


def three_areas(folder):
    for number, name in enumerate(("north", "middle", "south")):
        write_area(folder / name, 10 * number, fields=4)


def temperatures_and_a_fit(folder):
    stations = ("Svalbard Lufthavn,SN99840", "Ny-Ålesund,SN99910")
    rows = [f"{station},{day},5,2021,{day - 20}" for station in stations for day in range(1, 32)]
    table = "\n".join(["name,station,day,month,year,mean_temp", *rows])
    (folder / "temperatures.csv").write_text(table, "utf-8")
    (folder / "models").mkdir()
    shutil.copy(ROOT / "tests/flyway/stored/format_1.json", folder / "models" / "flyway.json")


def nothing(folder):
    pass


STARTS = {
    "README.md": nothing,
    "docs/first-week.md": nothing,
    "docs/week.md": nothing,
    "docs/quota.md": nothing,
    "docs/landowners.md": the_example,
    "docs/importing.md": downloads,
    "docs/exports.md": a_project_with_nordstranda,
    "docs/region.md": three_areas,
    "docs/flyway.md": temperatures_and_a_fit,
}


@pytest.fixture
def brief_server(monkeypatch):
    """Let `serve` answer its coordinator's first request, and stop."""
    run = Server.run

    def answer_once(server):
        def visit():
            try:
                connection = HTTPConnection("127.0.0.1", server.port, timeout=120)
                connection.request("GET", urlsplit(server.site.link(Holder("coordinator"))).path)
                with connection.getresponse() as response:
                    return response.status
            finally:
                server.stop()

        with ThreadPoolExecutor() as pool:
            status = pool.submit(visit)
            run(server)
        assert status.result() in {200, 302}

    monkeypatch.setattr(Server, "run", answer_once)
    monkeypatch.setattr(webbrowser, "open", lambda link: True)
    monkeypatch.setattr("signal.signal", lambda *_: None)


@pytest.mark.usefixtures("brief_server")
@pytest.mark.parametrize("page", list(filter(to_run, WRITTEN)), ids=lambda page: page.name)
def test_a_pages_commands_run_in_their_order(page, command, tmp_path, monkeypatch):
    STARTS.get(page.name, write_small_project)(tmp_path)
    monkeypatch.chdir(tmp_path)
    for line in to_run(page):
        program, *words = (PLACEHOLDERS.get(word, word) for word in shlex.split(line))
        assert program == "pfgmap", f"Give `{line}` and its reason in tests/manual/not_run.py."
        any_free_port = ["--port", "0"] if words[0] == "serve" else []
        done = command(*words, *any_free_port)
        assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"


def check_pfgmap(words):
    found, rest = subcommand(words)
    _, left_over, _ = found.make_parser(typer.Context(found)).parse_args(rest)
    assert left_over == []


def check_module(name, words, monkeypatch):
    """Let a script read its options, and stop it there."""
    source = (ROOT / f"{name.replace('.', '/')}.py").read_text("utf-8")
    if "parse_args" not in source:
        assert [word for word in words if word.startswith("-")] == []
        assert not words or "sys.argv" in source
        return
    parse = argparse.ArgumentParser.parse_args

    def parse_and_stop(parser):
        parse(parser, words)
        sys.exit("parsed")

    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", parse_and_stop)
    monkeypatch.delitem(sys.modules, name, raising=False)
    with pytest.raises(SystemExit, match="parsed"):
        runpy.run_module(name, run_name="__main__")


def check_selection(folder, selection):
    tests = "".join(path.read_text("utf-8") for path in (ROOT / folder).glob("test_*.py"))
    assert all(re.search(rf"def test_\w*{word}", tests) for word in selection.split(" or "))


LISTED = sorted({line for page in WRITTEN for line in commands_of(page) if is_listed(line)})


@pytest.mark.parametrize("line", LISTED, ids=lambda line: line.partition("\n")[0])
def test_a_command_that_cannot_run_here_is_well_formed(line, monkeypatch):
    if shutil.which("sh"):
        subprocess.run(["sh", "-n"], input=line, text=True, check=True)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for extras in re.findall(r'"\.\[(.*)\]"', line):
        assert set(extras.split(",")) <= set(project["optional-dependencies"])
    if own := re.search(r"(?:^|/bin/)pfgmap (.*)", line):
        check_pfgmap(shlex.split(own[1]))
    match shlex.split(re.sub(r"[][]|\.\.\.", "", line)):
        case ["make", target]:
            assert f"\n{target}:" in (ROOT / "Makefile").read_text("utf-8")
        case ["python", "-m", name, *words]:
            check_module(name, words, monkeypatch)
        case ["pytest", folder, *_, "-k", selection]:
            check_selection(folder, selection)
        case [".ci/run"]:
            assert (ROOT / line).is_file()


def test_all_that_is_listed_is_still_in_the_manual():
    assert [p for p in PATTERNS if not any(fnmatchcase(line, p) for line in LISTED)] == []


def flags_of(commands):
    options = (option for each in commands for option in each.params)
    return {flag for option in options for flag in (*option.opts, *option.secondary_opts)}


@pytest.mark.parametrize("page", WRITTEN, ids=lambda page: page.name)
def test_the_flags_that_are_named_exist(page):
    scripts = "".join(path.read_text("utf-8") for path in ROOT.glob("benchmarks/*.py"))
    others = {"--help", *OTHER_PROGRAMS_FLAGS, *re.findall(r'"(--[\w-]+)"', scripts)}
    for span in page.spans():
        first, flags = span.split()[0], set(re.findall(r"(?<!\S)--[\w-]+", span))
        if first in NAMES:
            named = [each for each in SUBCOMMANDS if each.name == first]
            assert flags <= flags_of(c for each in named for c in all_subcommands(each)), span
        elif first in flags:
            assert flags <= flags_of(SUBCOMMANDS) | others, span


def test_every_command_is_in_the_manual():
    named = {word for page in WRITTEN for text in page.commands() for word in text.split()}
    assert NAMES - named - {span for page in WRITTEN for span in page.spans()} == set()
