"""Fixtures for all tests: the command, a copy of the example, and other people's real data."""

import shutil
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parent.parent
REAL = ROOT.parent / "shared" / "real"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def run_command(*arguments, **options):
    """Run `pfgmap` in its own process, as a user would."""
    command = [sys.executable, "-m", "pfgmap_cli", *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", errors="replace", check=False, **options
    )


def copy_example(folder):
    shutil.copytree(ROOT / "data" / "layers", folder / "data" / "layers")
    shutil.copy(ROOT / "pfgmap.toml", folder)
    return folder


def copy_real(name, folder):
    """Copy a real file or project into `folder`, or skip the test where there are none."""
    source, copy = REAL / name, folder / Path(name).name
    if not source.exists():
        pytest.skip("The real data is not part of the repository.")
    (shutil.copytree if source.is_dir() else shutil.copy)(source, copy)
    for path in (copy, *copy.rglob("*")):
        path.chmod(path.stat().st_mode | stat.S_IWUSR)
    return copy


@pytest.fixture
def command(monkeypatch, capsys):
    """Run `pfgmap` in this process, which spares each test the seconds that imports take."""
    from pfgmap_cli import app

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["pfgmap", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            app.run_command()
        return subprocess.CompletedProcess(arguments, stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def example(tmp_path):
    """A fresh copy of the example project."""
    return copy_example(tmp_path / "example")
