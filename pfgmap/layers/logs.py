"""The logs of hunts, geese and grain: their columns, and which rows are used."""

import geopandas as gpd
import pandas as pd

from pfgmap.core import Message, first_few
from pfgmap.layers.catalogue import POSITION_COLUMNS
from pfgmap.layers.crs_diagnosis import FieldBounds
from pfgmap.layers.placing import place, stated_positions, warn_of_unplaced
from pfgmap.layers.raw_layer import RawLayer, to_text
from pfgmap.layers.vocabulary import (
    GREYLAG,
    KNOWN,
    PINK_FOOTED,
    is_species,
    scientific_name,
    scientific_names,
)
from pfgmap.tables import find_heading, fold, is_blank, spellings

_ABOUT = r"(?i)^(?:ca\.?|cirka|c\.|about|approx\.?|omkring|omtrent|~|≈) *(\d)"
# eBird's X, and counts that are only a bound or a range.
_UNCOUNTED = r"(?i)x|(?:>|min\.?|minst|mindst|over) *\d+|\d+ *\+|[1-9]\d* *[-–] *\d+"

_CANCELLED = r"(?i)\W*(?:aflyst|avlyst|cancell?ed|called off)\b.*"


def clean_log(
    raw: RawLayer, fields: gpd.GeoDataFrame | None, area: FieldBounds | None
) -> dict[str, pd.DataFrame]:
    """Give the frames of `Logs` that a file fills. With no fields, only look for faults."""
    records = read_records(raw)
    xy = stated_positions(raw, area)
    _need_place(raw)
    if fields is None or raw.faults:
        return {}
    is_used = (records["kind"] != "").to_numpy()
    placed = place(raw, xy, fields, is_used)
    warn_of_unplaced(raw, placed, is_used & (records["kind"] != "cancelled").to_numpy())
    rows = pd.concat([records[["row", "date"]], placed.rows, records.iloc[:, 3:]], axis=1)
    frames = {kind: rows[records["kind"] == kind] for kind in records["kind"].unique() if kind}
    if raw.layer == "hunts" and len(placed.twins):
        twins = _on_each_twin(rows, placed.twins, fields)
        frames["possible_hunts"] = twins[
            records["kind"].iloc[placed.twins["at"]].ne("cancelled").array
        ]
    return {kind: frame.reset_index(drop=True) for kind, frame in frames.items()}


def _need_place(raw: RawLayer) -> None:
    has_place = raw.shapes is not None or {"field_id", "lon", "x", "wkt"} & set(raw.columns)
    if not has_place and not raw.faults and raw.layer in {"observations", "grain"}:
        choice = f'columns = {{ field_id = "its heading" }} {raw.section}'
        remedy = f"Add a field_id column, or lon and lat, or set {choice}. {raw.listed_headings}"
        raw.fault("No column says where the rows belong.", remedy)


def _on_each_twin(rows: pd.DataFrame, twins: pd.DataFrame, fields: pd.DataFrame) -> pd.DataFrame:
    on = fields.iloc[twins["field"]]
    places = {name: on[name].array for name in ("field_id", "x", "y")}
    return rows.iloc[twins["at"]].assign(field=twins["field"].to_numpy(), **places)


def read_records(raw: RawLayer) -> pd.DataFrame:
    """Give `row`, `date`, the log's own columns, and `kind`: its frame in `Logs`, or ""."""
    cells = pd.DataFrame({"row": raw.cells.index, "kind": raw.layer}, index=raw.cells.index)
    readers = {"observations": _observations, "hunts": _hunts, "grain": _grain}
    cells = readers.get(raw.layer, _neckbands)(raw, cells.assign(date=raw.dates("date")))
    is_undated = is_blank(raw.text("date")) & (cells["kind"] != "") & ("date" in raw.columns)
    _warn_of_zone(raw)
    if raw.layer == "hunts":
        remedy = "Give every hunt its date, so that its bag counts in the right season."
        raw.refuse(is_undated, "date", "is not a date.", remedy)
    elif is_undated.any():
        raw.warnings.append(
            Message(
                "layers.no_date",
                "{file}: {count:one row with no date was|# rows with no date were} left out "
                "({count:row|rows} {rows}).",
                **raw.about(is_undated),
            )
        )
    return cells.assign(kind=cells["kind"].mask(cells["date"].isna(), ""))


def _warn_of_zone(raw: RawLayer) -> None:
    """Late evening in UTC is already tomorrow east of Greenwich, and is local midnight in a GIS."""
    if raw.settings.area.country or raw.settings.area.timezone:
        return
    is_late = raw.text("date").str.contains(r"[T ]2[23]:\d\d[\d:.]* ?(?:Z|UTC|\+00:?0*)$")
    if is_late.any():
        raw.warnings.append(
            Message(
                "layers.no_timezone",
                "{file}: {count:one time|# times} late in the day in UTC may belong to the next "
                "local day ({count:row|rows} {rows}). Set country or timezone under [area] in "
                "pfgmap.toml.",
                **raw.about(is_late),
            )
        )


def _observations(raw: RawLayer, cells: pd.DataFrame) -> pd.DataFrame:
    options, names = raw.settings.layers.observations, raw.words("species")
    wanted = scientific_name(options.species or PINK_FOOTED)
    kind = cells["kind"].where(is_species(names, wanted) | (names == ""), "")
    kind = kind.mask((kind == "") & is_species(names, GREYLAG), "greylags")
    if (kind == "").any() or not (kind == "observations").any():
        is_other = kind == "" if (kind == "observations").any() else kind != "observations"
        counts = names[is_other].value_counts()
        raw.warnings.append(
            Message(
                "layers.other_species",
                "{file}: the maps are of {species}, so {count:one row of another species is|# "
                "rows of other species are} not used for them ({names}).",
                file=raw.file.name,
                species=wanted,
                count=int(counts.sum()),
                names=first_few(f"{name} ({count})" for name, count in counts.items()),
            )
        )
    casual = raw.flags("presence_only", options.presence_only)
    return cells.assign(kind=kind, count=_counts(raw), presence_only=casual)


def _counts(raw: RawLayer) -> pd.Series:
    if "count" in raw.columns:
        text = raw.text("count")
        if not text.str.fullmatch("[0-9]*").all():
            text = text.str.replace(_ABOUT, r"\1", regex=True)
        is_vague = text.str.fullmatch(_UNCOUNTED)
        raw.cells = raw.cells.assign(**{raw.columns["count"]: text.mask(is_vague, "")})
        if is_vague.any():
            raw.notes.append(
                Message(
                    "layers.uncounted",
                    "{file}: {count:one count like X, >100 or 50-100 was|# counts like X, >100 or "
                    "50-100 were} read as seen but not counted ({count:row|rows} {rows}).",
                    **raw.about(is_vague),
                )
            )
    elif "count" not in raw.options.columns and (rivals := _possible_counts(raw)):
        raw.warnings.append(
            Message(
                "layers.no_count",
                "{file} has no count column, so every row means that geese were seen. If the count "
                "is under {columns}, name that column in pfgmap.toml.",
                file=raw.file.name,
                columns=first_few(rivals),
            )
        )
    return raw.numbers("count", whole=True)


def _possible_counts(raw: RawLayer) -> list[str]:
    """List the unused columns that could be counts."""
    unused = [heading for heading in raw.cells if heading not in raw.columns.values()]
    return [h for h in unused if to_text(raw.cells[h]).str.fullmatch(r"\d{1,5}").mean() > 0.5]


def _hunts(raw: RawLayer, cells: pd.DataFrame) -> pd.DataFrame:
    _settle_felt(raw)
    is_cancelled = raw.text("bag").str.fullmatch(_CANCELLED)
    if is_cancelled.any():
        raw.cells = raw.cells.assign(**{raw.columns["bag"]: raw.text("bag").mask(is_cancelled, "")})
        cells = cells.assign(kind=cells["kind"].mask(is_cancelled, "cancelled"))
    bag = raw.numbers("bag", whole=True)
    if "bag" not in raw.columns:
        raw.warnings.append(
            Message(
                "layers.no_bag",
                "{file} has no bag column, so its hunts take nothing from the quota.",
                file=raw.file.name,
            )
        )
    elif (is_open := is_blank(raw.text("bag")) & ~is_cancelled).any():
        raw.notes.append(
            Message(
                "layers.blank_bag",
                "{file}: {count:one hunt has no bag, and so takes|# hunts have no bag, and so "
                "take} nothing from the quota ({count:row|rows} {rows}).",
                **raw.about(is_open),
            )
        )
    shots = raw.numbers("shots", whole=True)
    return one_row_a_hunt(raw, cells.assign(team=raw.words("team"), bag=bag, shots=shots))


def _settle_felt(raw: RawLayer) -> None:
    """Refuse to guess whether *Felt* is the bag or the field, where both would make sense."""
    felt = find_heading(raw.cells.columns, "felt")
    if not felt or {"bag", "field_id"} & set(raw.options.columns):
        return
    has_position = raw.shapes is not None or bool({"lon", "x", "wkt"} & set(raw.columns))
    is_lone = raw.columns.get("bag") == felt and "field_id" not in raw.columns
    has_rival = raw.columns.get("field_id") == felt
    has_rival &= fold(raw.columns.get("bag", "bag")) not in spellings("bag")
    if (is_lone and not has_position) or (has_rival and has_position):
        choice = f'columns = {{ bag = "{felt}" }} or columns = {{ field_id = "{felt}" }}'
        cause = f"The heading {felt!r} can mean geese shot or the field."
        raw.fault(cause, f"Set {choice} {raw.section}.")


def _grain(raw: RawLayer, cells: pd.DataFrame) -> pd.DataFrame:
    grains = raw.numbers("grains_per_m2")
    return _without_blanks(raw, cells.assign(grains_per_m2=grains), "grains_per_m2")


def _neckbands(raw: RawLayer, cells: pd.DataFrame) -> pd.DataFrame:
    codes = raw.text("neckband").str.upper()
    return _without_blanks(raw, cells.assign(neckband=codes), "neckband")


def _without_blanks(raw: RawLayer, cells: pd.DataFrame, name: str) -> pd.DataFrame:
    is_empty = is_blank(raw.text(name))
    if is_empty.any() and name in raw.columns:
        raw.warnings.append(
            Message(
                "layers.no_value",
                "{file}: {count:one row|# rows} with nothing under {column} {count:was|were} left "
                "out ({count:row|rows} {rows}).",
                column=raw.columns[name],
                **raw.about(is_empty),
            )
        )
    return cells.assign(kind=cells["kind"].mask(is_empty, ""))


def one_row_a_hunt(raw: RawLayer, hunts: pd.DataFrame) -> pd.DataFrame:
    """Keep only pink-footed geese in `bag`, and join the rows that list one hunt by species."""
    if "species" not in raw.columns:
        return hunts
    species = scientific_names(raw.words("species"))
    return _joined(raw, hunts.assign(bag=_own_bag(raw, hunts["bag"], species)), species)


def _own_bag(raw: RawLayer, bag: pd.Series, species: pd.Series) -> pd.Series:
    wanted = PINK_FOOTED  # the quota is theirs, whichever species the maps are of
    is_other = species.isin(KNOWN - {wanted})
    if is_other.any():
        raw.warnings.append(
            Message(
                "layers.other_bag",
                "{file}: {count:one row is|# rows are} of geese other than {species} "
                "({count:row|rows} {rows}). Those take nothing from the quota, though their hunts "
                "are rested.",
                species=wanted,
                **raw.about(is_other),
            )
        )
    # A misspelt name must not let the quota be overshot, so an unknown one counts.
    if (is_unknown := ~species.isin({*KNOWN, wanted, ""})).any():
        raw.warnings.append(
            Message(
                "layers.unknown_bag",
                "{file}: {count:one row has|# rows have} a species that is not known here "
                "({names}), which counts towards the quota ({count:row|rows} {rows}). Set the bag "
                "to 0 if it should not.",
                names=first_few(species[is_unknown].unique()),
                **raw.about(is_unknown),
            )
        )
    return bag.mask(is_other, 0)


def _joined(raw: RawLayer, hunts: pd.DataFrame, species: pd.Series) -> pd.DataFrame:
    """Rows of one day, team and place are one hunt if each names another species.

    A row that names none is of pink-footed geese.
    """
    ids, species = raw.text("field_id"), species.replace("", PINK_FOOTED)
    places = [raw.text(name) for name in POSITION_COLUMNS if name in raw.columns]
    if raw.shapes is not None:
        places.append(pd.Series(raw.shapes, index=hunts.index).astype(str))
    places = [ids, *(place.where(is_blank(ids), "") for place in places)]
    keys = [hunts["date"], hunts["team"], hunts["kind"], *places]
    names = species.groupby(keys, dropna=False)
    is_part = names.transform("nunique") == names.transform("size")
    is_later = is_part & (names.cumcount() > 0)
    if not is_later.any():
        return hunts
    raw.notes.append(
        Message(
            "layers.joined_bags",
            "{file}: {count:one row that adds another species to an earlier hunt was|# rows that "
            "add another species to an earlier hunt were} joined with that hunt ({count:row|rows} "
            "{rows}).",
            **raw.about(is_later),
        )
    )
    sums = hunts[["bag", "shots"]].groupby(keys, dropna=False).transform("sum", min_count=1)
    joined = {name: hunts[name].mask(is_part, sums[name]) for name in sums}
    return hunts.assign(**joined, kind=hunts["kind"].mask(is_later, ""))
