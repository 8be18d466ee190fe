"""The columns of each log, and which of its rows are used."""

import pandas as pd

from pfgmap._messages import Message
from pfgmap._tables._cells import is_blank
from pfgmap._tables._headings import find_heading, fold, spellings
from pfgmap.layers._mixed_bags import one_row_a_hunt
from pfgmap.layers._sheet import Sheet, some, to_text
from pfgmap.layers.vocabulary._species import GREYLAG, PINK_FOOTED, is_species, scientific_name

_ABOUT = r"(?i)^(?:ca\.?|cirka|c\.|about|approx\.?|omkring|omtrent|~|≈) *(\d)"
# eBird's X, and counts that are only a bound or a range.
_UNCOUNTED = r"(?i)x|(?:>|min\.?|minst|mindst|over) *\d+|\d+ *\+|[1-9]\d* *[-–] *\d+"


def read_records(sheet: Sheet) -> pd.DataFrame:
    """Give `row`, `date`, the log's own columns, and `kind`: its frame in `Logs`, or ""."""
    cells = pd.DataFrame({"row": sheet.cells.index, "kind": sheet.layer}, index=sheet.cells.index)
    readers = {"observations": _observations, "hunts": _hunts, "grain": _grain}
    cells = readers.get(sheet.layer, _neckbands)(sheet, cells.assign(date=sheet.dates("date")))
    is_undated = is_blank(sheet.text("date")) & (cells["kind"] != "") & ("date" in sheet.columns)
    _warn_of_zone(sheet)
    if sheet.layer == "hunts":
        remedy = "Give every hunt its date, so that its bag counts in the right season."
        sheet.refuse(is_undated, "date", "is not a date.", remedy)
    elif is_undated.any():
        sheet.warnings.append(
            Message(
                "layers.no_date",
                "{file}: rows with no date were left out ({count:,} in all: row {rows}).",
                **sheet.about(is_undated),
            )
        )
    return cells.assign(kind=cells["kind"].mask(cells["date"].isna(), ""))


def _warn_of_zone(sheet: Sheet) -> None:
    """Late evening in UTC is already tomorrow east of Greenwich, and is local midnight in a GIS."""
    if sheet.settings.area.country or sheet.settings.area.timezone:
        return
    is_late = sheet.text("date").str.contains(r"[T ]2[23]:\d\d[\d:.]* ?(?:Z|UTC|\+00:?0*)$")
    if is_late.any():
        sheet.warnings.append(
            Message(
                "layers.no_timezone",
                "{file}: times late in the day in UTC may belong to the next local day "
                "({count:,} in all: row {rows}). Set country or timezone under [area] in "
                "pfgmap.toml.",
                **sheet.about(is_late),
            )
        )


def _observations(sheet: Sheet, cells: pd.DataFrame) -> pd.DataFrame:
    options, names = sheet.settings.layers.observations, sheet.words("species")
    wanted = scientific_name(options.species or PINK_FOOTED)
    kind = cells["kind"].where(is_species(names, wanted) | (names == ""), "")
    kind = kind.mask((kind == "") & is_species(names, GREYLAG), "greylags")
    if (kind == "").any() or not (kind == "observations").any():
        is_other = kind == "" if (kind == "observations").any() else kind != "observations"
        counts = names[is_other].value_counts()
        sheet.warnings.append(
            Message(
                "layers.other_species",
                "{file}: the maps are of {species}, and rows of other species are not used for "
                "them ({count:,}): {names}.",
                file=sheet.file.name,
                species=wanted,
                count=int(counts.sum()),
                names=some(f"{name} ({count})" for name, count in counts.items()),
            )
        )
    casual = sheet.flags("presence_only", options.presence_only)
    return cells.assign(kind=kind, count=_counts(sheet), presence_only=casual)


def _counts(sheet: Sheet) -> pd.Series:
    if "count" in sheet.columns:
        text = sheet.text("count")
        if not text.str.fullmatch("[0-9]*").all():
            text = text.str.replace(_ABOUT, r"\1", regex=True)
        is_vague = text.str.fullmatch(_UNCOUNTED)
        sheet.cells = sheet.cells.assign(**{sheet.columns["count"]: text.mask(is_vague, "")})
        if is_vague.any():
            sheet.notes.append(
                Message(
                    "layers.uncounted",
                    "{file}: counts like X, >100 or 50-100 were read as seen but not counted "
                    "({count:,} in all: row {rows}).",
                    **sheet.about(is_vague),
                )
            )
    elif "count" not in sheet.options.columns and (rivals := _possible_counts(sheet)):
        sheet.warnings.append(
            Message(
                "layers.no_count",
                "{file} has no count column, so every row means that geese were seen. If the count "
                "is under {columns}, name that column in pfgmap.toml.",
                file=sheet.file.name,
                columns=some(rivals),
            )
        )
    return sheet.numbers("count", whole=True)


def _possible_counts(sheet: Sheet) -> list[str]:
    """List the unused columns that could be counts."""
    unused = [heading for heading in sheet.cells if heading not in sheet.columns.values()]
    return [h for h in unused if to_text(sheet.cells[h]).str.fullmatch(r"\d{1,5}").mean() > 0.5]


def _hunts(sheet: Sheet, cells: pd.DataFrame) -> pd.DataFrame:
    _settle_felt(sheet)
    bag = sheet.numbers("bag", whole=True)
    if "bag" not in sheet.columns:
        sheet.warnings.append(
            Message(
                "layers.no_bag",
                "{file} has no bag column, so its hunts take nothing from the quota.",
                file=sheet.file.name,
            )
        )
    elif (is_open := is_blank(sheet.text("bag"))).any():
        sheet.notes.append(
            Message(
                "layers.blank_bag",
                "{file}: hunts with no bag take nothing from the quota "
                "({count:,} in all: row {rows}).",
                **sheet.about(is_open),
            )
        )
    shots = sheet.numbers("shots", whole=True)
    return one_row_a_hunt(sheet, cells.assign(team=sheet.words("team"), bag=bag, shots=shots))


def _settle_felt(sheet: Sheet) -> None:
    """Refuse to guess whether *Felt* is the bag or the field, where both would make sense."""
    felt = find_heading(sheet.cells.columns, "felt")
    if not felt or {"bag", "field_id"} & set(sheet.options.columns):
        return
    has_position = sheet.shapes is not None or bool({"lon", "x", "wkt"} & set(sheet.columns))
    is_lone = sheet.columns.get("bag") == felt and "field_id" not in sheet.columns
    has_rival = sheet.columns.get("field_id") == felt
    has_rival &= fold(sheet.columns.get("bag", "bag")) not in spellings("bag")
    if (is_lone and not has_position) or (has_rival and has_position):
        choice = f'columns = {{ bag = "{felt}" }} or columns = {{ field_id = "{felt}" }}'
        cause = f"The heading {felt!r} can mean geese shot or the field."
        sheet.fault(cause, f"Set {choice} {sheet.section}.")


def _grain(sheet: Sheet, cells: pd.DataFrame) -> pd.DataFrame:
    grains = sheet.numbers("grains_per_m2")
    return _without_blanks(sheet, cells.assign(grains_per_m2=grains), "grains_per_m2")


def _neckbands(sheet: Sheet, cells: pd.DataFrame) -> pd.DataFrame:
    codes = sheet.text("neckband").str.upper()
    return _without_blanks(sheet, cells.assign(neckband=codes), "neckband")


def _without_blanks(sheet: Sheet, cells: pd.DataFrame, name: str) -> pd.DataFrame:
    is_empty = is_blank(sheet.text(name))
    if is_empty.any() and name in sheet.columns:
        sheet.warnings.append(
            Message(
                "layers.no_value",
                "{file}: rows with nothing under {column} were left out "
                "({count:,} in all: row {rows}).",
                column=sheet.columns[name],
                **sheet.about(is_empty),
            )
        )
    return cells.assign(kind=cells["kind"].mask(is_empty, ""))
