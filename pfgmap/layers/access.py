"""The access table: what the coordinator knows of owners, teams, crops and closed days.

It is laid over the fields after they are read, so that a change to it measures no distance again.
"""

import re
from collections.abc import Container
from dataclasses import replace

import numpy as np
import pandas as pd

from pfgmap.core import Message, first_few, fold_name
from pfgmap.layers.fields import find_fields
from pfgmap.layers.landscape import Access, Landscape
from pfgmap.layers.raw_layer import RawLayer
from pfgmap.layers.vocabulary import crop_groups, huntable_crops, ploughed_crops
from pfgmap.settings import Settings
from pfgmap.tables import as_text, is_blank

_WORDS = ("name", "team", "crop")
_DATES = ("available_from", "available_to")
_PERIOD = ["closed_from", "closed_to"]
_CLOSURE = ["field", *_PERIOD, "closed_by"]


def lay_over(landscape: Landscape, raw: RawLayer | None, settings: Settings) -> Landscape:
    """Give the landscape with the table's values. What is wrong with it is added to `raw`."""
    fields, is_assumed = landscape.fields, not settings.layers.access.opt_in
    if raw is None:
        closures = pd.DataFrame(columns=_CLOSURE)
        nobody = Access(np.zeros(len(fields), dtype=bool), {}, closures)
        return landscape if is_assumed else replace(landscape, access=nobody)
    rows = access_rows(raw)
    pairs = fields_of_rows(raw, rows, fields)
    _report_strangers(raw, rows, pairs, landscape)
    stated = {name: _stated(raw, pairs, name, len(fields)) for name in ("owner", *_WORDS, *_DATES)}
    changed = {name: stated[name].fillna(fields[name]) for name in ("name", "owner", *_DATES)}
    closures = pairs.loc[pairs[_PERIOD].notna().any(axis=1), _CLOSURE]
    joined = _joined(raw, pairs, len(fields), is_assumed=is_assumed)
    return replace(
        landscape,
        fields=fields.assign(**changed, **_crops(fields, stated["crop"])),
        access=Access(joined, _teams(raw, stated["team"], settings), closures),
    )


def access_rows(raw: RawLayer) -> pd.DataFrame:
    """Read the cells under our names. A blank is missing, and `joined` is 1 or 0."""
    words = {name: raw.words(name) for name in ("field_id", "owner", "closed_by", *_WORDS)}
    rows = pd.DataFrame({name: cells.mask(cells == "") for name, cells in words.items()})
    joined = raw.flags("joined", default=False).astype(float).mask(is_blank(raw.text("joined")))
    rows = rows.assign(joined=joined, **{name: raw.dates(name) for name in (*_DATES, *_PERIOD)})
    if not {"field_id", "owner"} & set(raw.columns):
        listed = ", ".join(raw.headings[:40])
        raw.fault("There is no field_id or owner column.", f"Add one. The headings are: {listed}.")
        return rows.iloc[:0]
    is_nameless = rows[["field_id", "owner"]].isna().all(axis=1) & rows.notna().any(axis=1)
    column = "field_id" if "field_id" in raw.columns else "owner"
    raw.refuse(is_nameless, column, "names no field.", "Give the row a field or an owner.")
    is_backwards = rows["closed_to"] < rows["closed_from"]
    raw.refuse(is_backwards, "closed_to", "is before the first closed day.", "Correct the dates.")
    return rows


def fields_of_rows(raw: RawLayer, rows: pd.DataFrame, fields: pd.DataFrame) -> pd.DataFrame:
    """Repeat each row for each `field` that it holds for, with its number as `row`."""
    rows = rows.rename_axis("row").reset_index()
    found = find_fields(as_text(rows["field_id"]), fields)
    own = rows.iloc[found["at"]].assign(field=found["field"].to_numpy(), by_owner=False)
    owners = _stated(raw, own, "owner", len(fields)).fillna(fields["owner"])
    held = pd.DataFrame({"key": owner_keys(owners), "field": np.arange(len(fields))})
    general = rows[rows["field_id"].isna() & rows["owner"].notna()]
    shared = general.assign(key=owner_keys(general["owner"])).merge(held, on="key")
    shared = shared.drop(columns="key").assign(by_owner=True, owner=general["owner"].iloc[:0])
    return pd.concat([own, shared], ignore_index=True)


def owner_keys(owners: pd.Series) -> pd.Series:
    """Give what the spellings of each owner's name share."""
    names = as_text(owners)
    return as_text(names.map({name: fold_name(name) for name in names.unique()}))


def _stated(raw: RawLayer, pairs: pd.DataFrame, name: str, count: int) -> pd.Series:
    """Give each field's value: from its own row, else from its owner's, else none."""
    given = pairs[pairs[name].notna()].sort_values(["by_owner", "row"])
    key = given[name] if name in _DATES else owner_keys(given[name])
    differs = key != key.groupby([given["field"], given["by_owner"]]).transform("first")
    cause = "differs from what an earlier row says of the same field."
    known = len(raw.faults)
    raw.refuse(raw.cells.index.isin(given["row"][differs]), name, cause, "Keep one of them.")
    raw.faults[known:] = [fault for fault in raw.faults[known:] if fault not in raw.faults[:known]]
    return given.drop_duplicates("field").set_index("field")[name].reindex(range(count))


def _joined(raw: RawLayer, pairs: pd.DataFrame, count: int, *, is_assumed: bool) -> np.ndarray:
    """Let a no outweigh a yes, since nobody may be sent where the owner has refused."""
    least = pairs.groupby("field")["joined"].transform("min")
    if len(overruled := pairs["row"][(pairs["joined"] > least) & ~pairs["by_owner"]]):
        raw.warnings.append(
            Message(
                "access.yes_and_no",
                "{file}: {count:one row says|# rows say} yes for a field that another row says no "
                "for (row {rows}). The no holds.",
                **raw.about(raw.cells.index.isin(overruled)),
            )
        )
    said = least.groupby(pairs["field"]).first().reindex(range(count))
    return np.asarray(said.fillna(float(is_assumed)) == 1)


def _crops(fields: pd.DataFrame, stated: pd.Series) -> dict[str, pd.Series]:
    """Judge a new crop by its name. A ploughed field keeps the group that the geese knew."""
    crop = as_text(stated.fillna(fields["crop"]))
    is_new = (crop != fields["crop"]) & ~ploughed_crops(crop)
    is_barred = ~fields["huntable"] & huntable_crops(fields["crop"])  # by a column of its own
    return {
        "crop": crop,
        "crop_group": fields["crop_group"].mask(is_new, crop_groups(crop)),
        "huntable": fields["huntable"].mask(is_new, huntable_crops(crop) & ~is_barred),
    }


def teams_in(cell: str, known: Container[str]) -> list[str]:
    """Part a cell's list of teams, unless all of it is one of the `known` folded names."""
    return [cell] if fold_name(cell) in known else re.split(r"\s*[,;]\s*", cell)


def _teams(raw: RawLayer, stated: pd.Series, settings: Settings) -> dict[str, np.ndarray]:
    known = {fold_name(team.name): team.name for team in settings.teams}
    given: dict[str, list[int]] = {}
    for cell, fields in stated.groupby(stated).groups.items():
        for name in filter(None, teams_in(cell, known)):
            given.setdefault(known.get(fold_name(name), name), []).extend(fields)
    if known and (unknown := sorted(set(given) - set(known.values()))):
        raw.warnings.append(
            Message(
                "access.unknown_teams",
                "{file} gives fields to teams that are not in pfgmap.toml: {names}. No other team "
                "is sent there, so check the spelling.",
                file=raw.file.name,
                names=first_few(unknown),
            )
        )
    return {name: np.unique(fields) for name, fields in given.items()}


def _report_strangers(
    raw: RawLayer, rows: pd.DataFrame, pairs: pd.DataFrame, landscape: Landscape
) -> None:
    """Refuse a row that closes land which cannot be found, for that land would be hunted."""
    is_lost = ~rows.index.isin(pairs["row"]) & rows[["field_id", "owner"]].notna().any(axis=1)
    if (shapeless := landscape.shapeless_fields) is not None:
        is_lost &= ~rows["field_id"].isin(shapeless["field_id"])
    closes = (rows["joined"] == 0) | rows[[*_PERIOD, *_DATES]].notna().any(axis=1)
    closes |= ploughed_crops(rows["crop"])
    for name, is_named, cause in (
        ("field_id", rows["field_id"].notna(), "is the id of no field"),
        ("owner", rows["field_id"].isna(), "owns no field"),
    ):
        marked = raw.cells.index.isin(rows.index[is_lost & closes & is_named])
        cause += ", so what the row closes cannot be kept clear of."  # noqa: PLW2901
        raw.refuse(marked, name, cause, "Correct it, or remove the row.")
    if (is_idle := is_lost & ~closes).any():
        raw.warnings.append(
            Message(
                "access.unknown_rows",
                "{file}: {count:one row names|# rows name} a field or an owner that is not on the "
                "map, to no effect (row {rows}).",
                **raw.about(is_idle),
            )
        )
