"""Share a large area's fields among pages: one a municipality, cut into tiles where too large."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pfgmap._messages import Message
from pfgmap.publish._file_names import file_stems
from pfgmap.publish._outlines import Rows

MAX_FIELDS = 20_000
"""A phone still draws this many without a pause, and the page stays well under 10 MB."""

_MAX_TEXT_BYTES = 2_000_000
_TEXTS = ("field_id", "name", "owner", "crop")


@dataclass(frozen=True)
class Sheet:
    """One page of a large area. `stem` names its file."""

    name: Message | str
    stem: str
    rows: Rows


def share_out(fields: gpd.GeoDataFrame) -> list[Sheet]:
    """Give the pages of an area, or none if it fits on one. Every field is on exactly one."""
    loads = page_loads(fields)
    if loads.sum() <= 1 + 1e-9:
        return []
    centres = fields[["x", "y"]].to_numpy()
    groups = pd.Series(loads).groupby(fields["municipality"].to_numpy()).indices
    named: dict[str, tuple[Message | str, Rows]] = {}
    for municipality in sorted(groups, key=lambda name: (not name, name.casefold(), name)):
        tiles = _tiles(groups[municipality], centres, loads)
        for number, rows in enumerate(tiles, start=1):
            name, label = _name(municipality, number, is_whole=len(tiles) == 1)
            while label in named:
                label += "x"
            named[label] = name, rows
    stems = file_stems(named)
    return [Sheet(name, stems[label], rows) for label, (name, rows) in named.items()]


def page_loads(fields: gpd.GeoDataFrame) -> NDArray[np.float64]:
    """Give the share of a page that each field fills, counting two bytes to a letter."""
    letters = sum(fields[column].str.len().to_numpy(dtype=float) for column in _TEXTS)
    loads: NDArray[np.float64] = np.maximum(1 / MAX_FIELDS, 2 * letters / _MAX_TEXT_BYTES)
    return loads


def _tiles(rows: Rows, centres: NDArray[np.float64], loads: NDArray[np.float64]) -> list[Rows]:
    """Cut across the longer side until each part fits. North and west come first."""
    pages = int(np.ceil(loads[rows].sum() - 1e-9))
    if pages <= 1 or len(rows) == 1:
        return [np.sort(rows)]
    reading_order = centres[rows] * (1, -1)
    rows = rows[np.argsort(reading_order[:, np.ptp(reading_order, axis=0).argmax()], kind="stable")]
    filled = loads[rows].cumsum()
    cut = int(np.clip(np.searchsorted(filled, filled[-1] * (pages // 2) / pages), 1, len(rows) - 1))
    return [*_tiles(rows[:cut], centres, loads), *_tiles(rows[cut:], centres, loads)]


def _name(municipality: str, number: int, *, is_whole: bool) -> tuple[Message | str, str]:
    if not municipality and is_whole:
        return Message("map.other_fields", "Other fields"), "other"
    if not municipality:
        return Message("map.part", "Part {number}", number=number), f"part-{number}"
    if is_whole:
        return municipality, municipality
    name = Message("map.part_of", "{name}, part {number}", name=municipality, number=number)
    return name, f"{municipality}-{number}"
