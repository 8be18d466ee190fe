"""Describe all that a program can rely on, so that a release's description can be kept and held.

`python -m tests.interface FOLDER` prints that of the installed version, working in FOLDER.
"""

import dataclasses
import inspect
import json
import sys
from pathlib import Path

import pandas as pd
import pyogrio
import typer.main
from pydantic import BaseModel

import pfgmap
import pfgmap.flyway
import pfgmap_cli


def python_names():
    found = {}
    for package in (pfgmap, pfgmap.flyway):
        for name in package.__all__:
            found |= _members(f"{package.__name__}.{name}", getattr(package, name))
    return found


def _members(name, thing):
    if not inspect.isclass(thing):
        return {name: _parameters(thing) if callable(thing) else []}
    if issubclass(thing, BaseModel | BaseException):
        own = [member for member in vars(thing) if not member.startswith(("_", "model_"))]
        return {name: []} | {f"{name}.{member}": [] for member in own}
    found = {name: _parameters(thing)}
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    for member in {*dir(thing), *(field.name for field in fields)}:
        if not member.startswith("_"):
            value = getattr(thing, member, None)
            found[f"{name}.{member}"] = _parameters(value) if inspect.isfunction(value) else []
    return found


def _parameters(function):
    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return value.__name__ if inspect.isfunction(value) else repr(value)

    parameters = inspect.signature(function).parameters.values()
    return [[one.name, one.kind.name, default(one.default)] for one in parameters]


def commands(command=None, name="pfgmap"):
    command = command or typer.main.get_command(sys.modules[pfgmap_cli.main.__module__].app)
    flags = {
        flag if flag.startswith("-") else f"argument {at}": one.required
        for at, one in enumerate(sorted(command.params, key=lambda one: one.opts[0][0] == "-"))
        for flag in (*one.opts, *one.secondary_opts)
    }
    found = {name: flags}
    for word, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{name} {word}")
    return found


def settings():
    """Give every setting with its default, by the section's path in pfgmap.toml."""
    schema = pfgmap.Settings.model_json_schema()

    def walk(node, path):
        node = node.get("items", node) if node.get("type") == "array" else node
        node = schema["$defs"][node["$ref"].split("/")[-1]] if "$ref" in node else node
        for key, inner in node.get("properties", {}).items():
            below = dict(walk(inner, f"{path}{key}."))
            yield from below.items() if below else [(path + key, inner.get("default"))]

    return dict(walk(schema, ""))


def outputs(folder):
    """Run the example in a folder, and list its files, its tables' columns and its JSON's keys."""
    pfgmap.init_project(folder, example=True)
    run = pfgmap.run_project(folder)
    pfgmap.export_project(folder, formats=("csv",))
    out = Path(folder, "outputs")
    written = [path.relative_to(folder).as_posix() for path in run.files]
    results = {
        "run": run,
        "check": pfgmap.check_project(folder),
        "audit": pfgmap.audit_project(folder),
        "quota": pfgmap.project_quota(folder),
        "log hunt": pfgmap.log_hunt(folder, bag=1, day=run.plan.start, field_id="1874"),
    }
    return {
        "files": written,
        "plan.csv": list(pd.read_csv(out / "plan.csv")),
        "fields.csv": list(pd.read_csv(out / "fields.csv", encoding="utf-8-sig")),
        "fields.gpkg": pyogrio.read_info(out / "fields.gpkg")["fields"].tolist(),
        "RunResult.fields": list(run.fields),
        "RunResult.hunts": list(run.hunts),
        "summary.json": _keys(json.loads((out / "summary.json").read_text("utf-8"))),
        **{f"{name} --json": _keys(result.to_dict()) for name, result in results.items()},
    }


def _keys(value, depth=3):
    if isinstance(value, list):
        return sorted({key for item in value for key in _keys(item, depth)})
    if not isinstance(value, dict) or not depth:
        return []
    below = (f"{key}.{inner}" for key, item in value.items() for inner in _keys(item, depth - 1))
    return sorted({*value, *below})


if __name__ == "__main__":
    parts = {"python": python_names(), "commands": commands(), "settings": settings()}
    parts["outputs"] = outputs(sys.argv[1])
    lines = (
        f"{json.dumps(f'{part}: {key}')}: {json.dumps(found[key])}"
        for part, found in parts.items()
        for key in sorted(found)
    )
    sys.stdout.write("{\n" + ",\n".join(lines) + "\n}\n")
