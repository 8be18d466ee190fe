"""Give every field an id of its own, and find fields again by the ids that people write."""

import numpy as np
import pandas as pd

from pfgmap._messages import Message
from pfgmap._tables._cells import as_text
from pfgmap._tables._ids import clean_ids, find_ids, is_among
from pfgmap.layers._sheet import Sheet, some


def unique_ids(sheet: Sheet) -> pd.DataFrame:
    """Give `field_id`, and `shared_id`: the id in the file where several fields have it, else "".

    No twin keeps the shared id, so that a plan or a log that names one is never in doubt.
    """
    given = clean_ids(sheet.words("field_id"))
    if "field_id" not in sheet.columns:
        given = as_text(pd.Series(np.arange(1, len(given) + 1), index=given.index))
    is_blank = given == ""
    is_twin = given.duplicated(keep=False) & ~is_blank
    numbers = given[is_twin].groupby(given[is_twin]).cumcount() + 1
    ids = given.copy()
    ids[is_twin] = given[is_twin] + "_" + as_text(numbers)
    ids[is_blank] = "row_" + as_text(given.index.to_series()[is_blank])
    is_new = is_twin | is_blank
    while is_new.any() and (is_taken := is_new & (ids.duplicated() | is_among(ids, given))).any():
        ids[is_taken] += "b"
    _explain(sheet, given, ids, is_twin)
    return pd.DataFrame({"field_id": ids, "shared_id": given.where(is_twin, "")})


def find_fields(ids: pd.Series, fields: pd.DataFrame) -> pd.DataFrame:
    """Pair each id's position `at` with the row of each `field` that it can mean.

    An unknown id has no pair. An id that several fields had in the file has one for each of them.
    """
    own = fields["field_id"].reset_index(drop=True)
    shared = fields.get("shared_id", pd.Series("", index=fields.index)).reset_index(drop=True)
    twins = shared[shared != ""]
    names = pd.concat([own, twins.drop_duplicates()], ignore_index=True)
    found = find_ids(ids, names)
    at = np.flatnonzero(found >= 0)
    pairs = pd.DataFrame({"at": at, "field": found[at]})
    is_shared = pairs["field"] >= len(own)
    if not is_shared.any():
        return pairs
    asked = pairs[is_shared].assign(name=names[pairs["field"][is_shared]].to_numpy())
    offered = pd.DataFrame({"name": twins.to_numpy(), "field": twins.index})
    several = asked.drop(columns="field").merge(offered, on="name").drop(columns="name")
    return pd.concat([pairs[~is_shared], several]).sort_values(["at", "field"], ignore_index=True)


def _explain(sheet: Sheet, given: pd.Series, ids: pd.Series, is_twin: pd.Series) -> None:
    if "field_id" not in sheet.columns:
        sheet.warnings.append(
            Message(
                "layers.no_ids",
                "{file} has no field_id column, so the fields are numbered 1, 2, 3 in the file's "
                "order. If it has ids, name their column in pfgmap.toml.",
                file=sheet.file.name,
            )
        )
    if is_twin.any():
        sheet.warnings.append(
            Message(
                "layers.repeated_ids",
                "{file}: {count:,} fields have a repeated id ({ids}). Each was given a unique one, "
                "such as {example}.",
                file=sheet.file.name,
                count=int(is_twin.sum()),
                ids=some(given[is_twin].unique()),
                example=str(ids[is_twin].iloc[0]),
            )
        )
    if (given == "").any():
        sheet.warnings.append(
            Message(
                "layers.blank_ids",
                "{file}: fields with a blank id were named after their row, such as {example} "
                "({count:,} in all: row {rows}).",
                example=str(ids[given == ""].iloc[0]),
                **sheet.about(given == ""),
            )
        )
