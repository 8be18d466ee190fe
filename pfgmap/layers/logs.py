"""The logs of hunts, geese and grain: their columns, the rows used, and the field of each."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from pfgmap.core import Flags, Floats, Message, first_few
from pfgmap.layers.catalogue import POINTS, POSITION_COLUMNS
from pfgmap.layers.crs import move
from pfgmap.layers.crs_diagnosis import FieldBounds, has_fix, refuse_far, refuse_unknown
from pfgmap.layers.fields import find_fields
from pfgmap.layers.positions import stated_geometry
from pfgmap.layers.raw_layer import RawLayer, to_text
from pfgmap.layers.shapes import centres, refuse_impossible, refuse_swapped_rows, repair
from pfgmap.layers.vocabulary import (
    GREYLAG,
    KNOWN,
    PINK_FOOTED,
    is_species,
    scientific_name,
    scientific_names,
)
from pfgmap.tables import as_text, find_heading, fold, is_blank, spellings

_ABOUT = r"(?i)^(?:ca\.?|cirka|c\.|about|approx\.?|omkring|omtrent|~|≈) *(\d)"
# eBird's X, and counts that are only a bound or a range.
_UNCOUNTED = r"(?i)x|(?:>|min\.?|minst|mindst|over) *\d+|\d+ *\+|[1-9]\d* *[-–] *\d+"

_CANCELLED = r"(?i)\W*(?:aflyst|avlyst|cancell?ed|called off)\b.*"

_CHUNK = 200_000
# A hide may stand this far outside the field that it is said to be on.
BESIDE_FIELD_M = 300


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
    _account(raw, placed, is_used & (records["kind"] != "cancelled").to_numpy())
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
        listed = f"The headings are: {', '.join(raw.headings[:40])}."
        remedy = f"Add a field_id column, or lon and lat, or set {choice}. {listed}"
        raw.fault("No column says where the rows belong.", remedy)


def _on_each_twin(rows: pd.DataFrame, twins: pd.DataFrame, fields: pd.DataFrame) -> pd.DataFrame:
    on = fields.iloc[twins["field"]]
    places = {name: on[name].array for name in ("field_id", "x", "y")}
    return rows.iloc[twins["at"]].assign(field=twins["field"].to_numpy(), **places)


@dataclass(frozen=True)
class FieldMatches:
    """`rows` has `field`, `field_id`, `x`, `y` and `has_position` for each row of the sheet.

    `twins` pairs the position `at` of a row that names a shared id with each `field` that has it.
    """

    rows: pd.DataFrame
    twins: pd.DataFrame


def _account(raw: RawLayer, placed: FieldMatches, is_used: Flags) -> None:
    ids = raw.text("field_id")
    is_twin = np.isin(np.arange(len(ids)), placed.twins["at"])
    is_off = is_used & (placed.rows["field"] < 0).to_numpy() & ~is_twin
    has_position = placed.rows["has_position"].to_numpy()
    is_unknown = is_off & ~has_position & ~is_blank(ids).to_numpy()
    if is_twin.any():
        raw.warnings.append(
            Message(
                "layers.shared_id",
                "{file}: {count:one row names|# rows name} an id of several fields ({ids}), and "
                "{count:was|were} put on none of them ({count:row|rows} {rows}). Give a position, "
                "or the field's id from the map.",
                ids=first_few(ids[is_twin].unique()),
                **raw.about(is_twin),
            )
        )
    if is_unknown.any():
        raw.warnings.append(
            Message(
                "layers.unknown_id",
                "{file}: {count:one row names|# rows name} an unknown field ({ids}) and could not "
                "be placed ({count:row|rows} {rows}).",
                ids=first_few(ids[is_unknown].unique()),
                **raw.about(is_unknown),
            )
        )
    _account_for_rest(raw, is_off & has_position, is_off & ~has_position & ~is_unknown)
    if raw.layer == "hunts" and (is_lost := is_twin | (is_off & ~has_position)).any():
        raw.warnings.append(
            Message(
                "layers.unplaced_hunts",
                "{file}: {count:one hunt that could not be placed still counts|# hunts that could "
                "not be placed still count} towards the bag.",
                file=raw.file.name,
                count=int(is_lost.sum()),
            )
        )


def _account_for_rest(raw: RawLayer, is_outside: Flags, is_nowhere: Flags) -> None:
    if is_outside.any():
        raw.warnings.append(
            Message(
                "layers.off_fields",
                "{file}: {count:one position is|# positions are} on no field ({count:row|rows} "
                "{rows}).",
                **raw.about(is_outside),
            )
        )
    if is_nowhere.any() and raw.layer != "neckbands":
        raw.warnings.append(
            Message(
                "layers.no_place",
                "{file}: {count:one row|# rows} with neither a field nor a position could not be "
                "placed ({count:row|rows} {rows}).",
                **raw.about(is_nowhere),
            )
        )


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


def stated_positions(raw: RawLayer, area: FieldBounds | None) -> Floats:
    """Give each row's position in the CRS of the fields, or NaN."""
    nowhere = np.full((len(raw.cells), 2), np.nan)
    stated = stated_geometry(raw)
    if stated is None or not stated.is_placed.any():
        return nowhere
    raw.crs = stated.crs
    if stated.crs is None:
        refuse_unknown(raw, stated, area)
    if stated.crs is None or area is None:
        return nowhere
    is_plain = stated.shapes is None or (shapely.get_type_id(stated.shapes) <= 0).all()
    points = stated.xy if is_plain or stated.shapes is None else centres(repair(stated.shapes)[0])
    xy = move(points, stated.crs, area.crs)
    is_far = ~area.is_near(xy)
    # A hunt far away may be just that, and must still count for the bag.
    if is_far.all() and (raw.layer != "hunts" or has_fix(stated, area)):
        refuse_far(raw, stated, area, stated.crs)
        return nowhere
    refuse_swapped_rows(raw, stated, area, is_far)
    xy[refuse_impossible(raw, stated, stated.crs, area.crs)] = np.nan
    return xy


def place(raw: RawLayer, xy: Floats, fields: gpd.GeoDataFrame, is_used: Flags) -> FieldMatches:
    """Place the used rows. A known id decides; among twins, or with no id, the position does.

    So it does where it lies on another field, far from the one named: ids change between years.
    """
    radius_m = raw.settings.layers.fields.match_radius_m
    has_position = np.isfinite(xy[:, 0])
    pairs = find_fields(raw.text("field_id").where(is_used, ""), fields)
    pairs["gap_m"] = _gaps_m(xy[pairs["at"]], fields, pairs["field"].to_numpy())
    is_open = pairs["at"].duplicated(keep=False) & pairs["gap_m"].isna()
    chosen = pairs[~is_open].sort_values("gap_m", kind="stable").drop_duplicates("at")
    field = np.full(len(xy), -1)
    field[chosen["at"]] = chosen["field"]
    far = chosen["at"][chosen["gap_m"] > max(radius_m, BESIDE_FIELD_M)]
    _warn_of_ids(raw, fields, field, far)
    instead = fields_at(xy[far], fields, radius_m=radius_m)
    field[far] = np.where(instead >= 0, instead, field[far])
    is_free = (field < 0) & has_position & is_used
    field[is_free] = fields_at(xy[is_free], fields, radius_m=radius_m)
    centre = np.vstack([fields[["x", "y"]].to_numpy(), [np.nan, np.nan]])[field]
    x, y = np.where(has_position[:, None], xy, centre).T
    ids = as_text(pd.Series(fields["field_id"].array.take(field, allow_fill=True)))
    rows = {"field": field, "field_id": ids.array, "x": x, "y": y, "has_position": has_position}
    return FieldMatches(pd.DataFrame(rows, index=raw.cells.index), pairs[is_open][["at", "field"]])


def fields_at(xy: Floats, fields: gpd.GeoDataFrame, *, radius_m: float) -> NDArray[np.intp]:
    """Give the row of the field that holds each position, else of the nearest point field, or -1.

    Of overlapping fields the smallest wins, and of equally near ones the first.
    """
    found = np.full(len(xy), -1, dtype=np.intp)
    if not len(xy):
        return found
    shapes = np.asarray(fields.geometry.array)
    dots = np.flatnonzero(shapely.get_dimensions(shapes) == POINTS)
    dot_tree, areas = shapely.STRtree(shapes[dots]), fields["area_m2"].to_numpy()
    for start in range(0, len(xy), _CHUNK):
        points, part = shapely.points(xy[start : start + _CHUNK]), found[start : start + _CHUNK]
        if len(dots):
            at, dot = dot_tree.query_nearest(points, max_distance=max(radius_m, 1e-6))
            _assign(part, at, dots[dot], np.zeros(len(at)))
        if len(dots) < len(shapes):
            at, field = fields.sindex.query(points)
            is_held = shapely.intersects_xy(shapes[field], xy[start + at])
            _assign(part, at[is_held], field[is_held], areas[field[is_held]])
    return found


def _assign(
    found: NDArray[np.intp], at: NDArray[np.intp], field: NDArray[np.intp], rank: Floats
) -> None:
    order = np.lexsort((field, rank, at))
    first = order[np.unique(at[order], return_index=True)[1]]
    found[at[first]] = field[first]


def _gaps_m(xy: Floats, fields: gpd.GeoDataFrame, field: NDArray[np.intp]) -> Floats:
    gaps, is_placed = np.full(len(xy), np.nan), np.isfinite(xy).all(axis=1)
    shapes = np.asarray(fields.geometry.array)[field[is_placed]]
    gaps[is_placed] = shapely.distance(shapely.points(xy[is_placed]), shapes)
    return gaps


def _warn_of_ids(
    raw: RawLayer, fields: gpd.GeoDataFrame, field: NDArray[np.intp], apart: pd.Series
) -> None:
    if len(apart):
        raw.warnings.append(
            Message(
                "layers.position_off_field",
                "{file}: {count:one row has|# rows have} a position far from the field named "
                "(row {rows}). The position is used, since ids can change from year to year.",
                **raw.about(np.isin(np.arange(len(field)), apart)),
            )
        )
    written = raw.text("field_id")
    found = pd.Series(fields["field_id"].array.take(field, allow_fill=True), index=written.index)
    is_padded = (field >= 0) & ~is_blank(written)
    is_padded &= found.str.startswith("0", na=False) != written.str.startswith("0")
    if is_padded.any():
        raw.warnings.append(
            Message(
                "layers.leading_zeros",
                "{file}: {count:one row has|# rows have} an id that differs from a field's only "
                "in leading zeros ({ids}), and it was taken to mean that field ({count:row|rows} "
                "{rows}).",
                ids=first_few(written[is_padded].unique()),
                **raw.about(is_padded),
            )
        )
