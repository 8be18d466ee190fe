"""Build a wheel, install it far from the checkout, and run the example as a new user would.

Every dependency is held at the oldest version that `pyproject.toml` allows, so that those bounds
are tested. The folder's name is not ASCII, and the locale is.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
import urllib.request
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROJECT = "Gås på Nesset"
ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def _oldest(work: Path) -> Path:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    bounds = [*project["dependencies"], *project["optional-dependencies"]["ipm"]]
    (work / "oldest.txt").write_text("\n".join(bounds).replace(">=", "=="), encoding="utf-8")
    return work / "oldest.txt"


def _build(work: Path) -> Path:
    pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps"]
    subprocess.run([*pip, "--wheel-dir", work, ROOT], check=True)
    (wheel,) = work.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = {name.split("/")[0] for name in archive.namelist() if ".dist-info/" not in name}
    if names != {"pfgmap", "pfgmap_cli"}:
        sys.exit(f"The wheel claims these top-level names: {sorted(names)}")
    return wheel


def _try_app(program: Path, folder: Path) -> None:
    """Open each kind of link, with the styles and scripts that its page names."""
    serve = [program, "serve", folder, "--port", "0", "--no-browser", "--today", "2020-10-12"]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(serve, env=os.environ | ASCII_LOCALE, stdout=subprocess.PIPE) as server:
        try:
            server.stdout.readline()
            links = json.loads(subprocess.check_output([program, "links", folder, "--json"]))
            named = (next(iter(links[kind].values())) for kind in ("teams", "owners"))
            for link in (links["coordinator"], links["map"], *named):
                page = opener.open(link, timeout=300).read().decode()
                for path in re.findall(r'"(/static/[^"]+)"', page):
                    opener.open(link.rsplit("/", 2)[0] + path, timeout=300).read()
        finally:
            server.terminate()


def _main(work: Path, *, tests: bool) -> None:
    venv.create(work / "env", with_pip=True)
    scripts = work / "env" / ("Scripts" if os.name == "nt" else "bin")
    wanted = f"{_build(work)}{'[ipm,test]' if tests else ''}"
    pip = [scripts / "python", "-m", "pip", "install", "--quiet", "--no-compile"]
    subprocess.run([*pip, "--constraint", _oldest(work), wanted], check=True)
    commands = ([name, PROJECT] for name in ("run", "confirm", "export"))
    for arguments in (["init", PROJECT, "--example"], *commands):
        command = [scripts / "pfgmap", *arguments]
        subprocess.run(command, cwd=work, env=os.environ | ASCII_LOCALE, check=True)
    if not (work / PROJECT / "outputs" / "index.html").is_file():
        sys.exit("The run wrote no map.")
    _try_app(scripts / "pfgmap", work / PROJECT)
    if tests:
        pytest = [scripts / "python", "-m", "pytest", "-n", "auto", "--dist", "loadfile"]
        subprocess.run(pytest, cwd=ROOT, check=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        _main(Path(folder), tests="--tests" in sys.argv)
