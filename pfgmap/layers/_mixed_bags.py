"""A hunt log with a species column: the quota is of one species, but any shot disturbs."""

import pandas as pd

from pfgmap._messages import Message
from pfgmap.layers._catalogue import POSITION_COLUMNS
from pfgmap.layers._sheet import Sheet, some
from pfgmap.layers.vocabulary._species import KNOWN, PINK_FOOTED, scientific_name, scientific_names


def one_row_a_hunt(sheet: Sheet, hunts: pd.DataFrame) -> pd.DataFrame:
    """Keep only the chosen species in `bag`, and join the rows that list one hunt by species."""
    if "species" not in sheet.columns:
        return hunts
    species = scientific_names(sheet.words("species"))
    return _joined(sheet, hunts.assign(bag=_own_bag(sheet, hunts["bag"], species)), species)


def _own_bag(sheet: Sheet, bag: pd.Series, species: pd.Series) -> pd.Series:
    wanted = scientific_name(sheet.settings.layers.observations.species or PINK_FOOTED)
    is_other = species.isin(KNOWN - {wanted})
    if is_other.any():
        sheet.warnings.append(
            Message(
                "layers.other_bag",
                "{file}: geese other than {species} take nothing from the quota, though their "
                "hunts are rested ({count:,} in all: row {rows}).",
                species=wanted,
                **sheet.about(is_other),
            )
        )
    # A misspelt name must not let the quota be overshot, so an unknown one counts.
    if (is_unknown := ~species.isin({*KNOWN, wanted, ""})).any():
        sheet.warnings.append(
            Message(
                "layers.unknown_bag",
                "{file}: species that are not known here ({names}) count towards the quota "
                "({count:,} in all: row {rows}). Set their bag to 0 if they should not.",
                names=some(species[is_unknown].unique()),
                **sheet.about(is_unknown),
            )
        )
    return bag.mask(is_other, 0)


def _joined(sheet: Sheet, hunts: pd.DataFrame, species: pd.Series) -> pd.DataFrame:
    """Rows of one day, team and place are one hunt if each names another species."""
    places = [sheet.text(name) for name in ("field_id", *POSITION_COLUMNS) if name in sheet.columns]
    if sheet.shapes is not None:
        places.append(pd.Series(sheet.shapes, index=hunts.index).astype(str))
    keys = [hunts["date"], hunts["team"], species != "", *places]
    names = species.groupby(keys, dropna=False)
    is_part = (names.transform("nunique") == names.transform("size")) & (species != "")
    is_later = is_part & (names.cumcount() > 0)
    if not is_later.any():
        return hunts
    sheet.notes.append(
        Message(
            "layers.joined_bags",
            "{file}: rows that add another species to the hunt of an earlier row were joined "
            "with it ({count:,} in all: row {rows}).",
            **sheet.about(is_later),
        )
    )
    sums = hunts[["bag", "shots"]].groupby(keys, dropna=False).transform("sum", min_count=1)
    joined = {name: hunts[name].mask(is_part, sums[name]) for name in sums}
    return hunts.assign(**joined, kind=hunts["kind"].mask(is_later, ""))
