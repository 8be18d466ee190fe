"""Share a large area's fields among pages, and sum them up as squares on the first page."""

import unicodedata
import zlib
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pfgmap.core import Message, Rows, file_stems
from pfgmap.publish.colours import scales
from pfgmap.publish.language import LANGUAGES, translate
from pfgmap.publish.results import Results
from pfgmap.publish.webmap.packing import (
    Packed,
    WebPixels,
    pack_integers,
    pack_numbers,
    pack_positions,
)

MAX_FIELDS = 20_000
"""A phone still draws this many without a pause, and the page stays well under 10 MB."""

_MAX_TEXT_BYTES = 2_000_000
_TEXTS = ("field_id", "name", "owner", "crop")

_SQUARES_ACROSS = 200
_FIELDS_PER_SQUARE = 6
_MAX_INDEX_BYTES = 5_000_000


@dataclass(frozen=True)
class MapSheet:
    """One page of a large area. `stem` names its file."""

    name: Message | str
    stem: str
    rows: Rows


def share_out(fields: gpd.GeoDataFrame) -> list[MapSheet]:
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
    return [MapSheet(name, stems[label], rows) for label, (name, rows) in named.items()]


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


def pack_overview(results: Results, sheets: list[MapSheet], grid: WebPixels) -> Packed:
    """Pack the pages of an area, the mean of each measure in squares, and the index."""
    fields = results.habitat.fields
    pixels = grid.pixels(fields["x"], fields["y"])
    return {
        "sheets": [_sheet(sheet, pixels[sheet.rows]) for sheet in sheets],
        "squares": _squares(results, sheets, pixels),
        "index": _index(fields, sheets, with_owners=results.settings.pages.show_owners),
    }


def _sheet(sheet: MapSheet, pixels: NDArray[np.int64]) -> Packed:
    return {
        "names": {language: translate(sheet.name, language) for language in LANGUAGES},
        "file": f"maps/{sheet.stem}.html",
        "centre": np.median(pixels, axis=0).tolist(),
        "box": [*pixels.min(axis=0).tolist(), *pixels.max(axis=0).tolist()],
    }


def _squares(results: Results, sheets: list[MapSheet], pixels: NDArray[np.int64]) -> Packed:
    across = min(_SQUARES_ACROSS, np.sqrt(len(pixels) / _FIELDS_PER_SQUARE))
    side = max(1, int(np.ptp(pixels, axis=0).max() / across))
    keys, square = np.unique((pixels // side) @ (2**32, 1), return_inverse=True)
    measures = scales(results.habitat)
    values = pd.DataFrame(results.habitat.fields[[*measures, "not_known"]])
    values.loc[results.status["closed"].to_numpy() != "", "suitability"] = np.nan
    means = values.groupby(square).mean()
    means["not_known"] = means["not_known"] > 0.5
    return {
        "side": side,
        "corners": pack_positions(np.column_stack(np.divmod(keys, 2**32))),
        "classes": {name: pack_integers(s.classes(means)) for name, s in measures.items()},
        "closed": pack_numbers(means["suitability"].isna()),
        "bySheet": [_pack_set(square[sheet.rows]) for sheet in sheets],
    }


def _index(fields: gpd.GeoDataFrame, sheets: list[MapSheet], *, with_owners: bool) -> Packed:
    """Give each page's words as checksums: about four bytes a word, however long the ids are.

    A search can therefore name a page too many, though rarely, and never misses one.
    """
    columns = ("field_id", "name", *(("owner",) if with_owners else ()))
    sums = [_checksums(fields[list(columns)].iloc[sheet.rows]) for sheet in sheets]
    for dropped_bits in range(0, 32, 4):
        packed = [_pack_set(checksums >> dropped_bits) for checksums in sums]
        if sum(map(len, packed)) <= _MAX_INDEX_BYTES:
            break
    return {"droppedBits": dropped_bits, "bySheet": packed}


def _checksums(texts: pd.DataFrame) -> NDArray[np.int64]:
    """Split and fold as `searchWords` does in `static/map/words.js`."""
    text = " ".join(" ".join(texts[column].tolist()) for column in texts)
    folded = unicodedata.normalize("NFC", text).lower()
    words = set(folded.replace(",", " ").replace("_", " ").split())
    return np.array([zlib.crc32(word.encode("utf-8", "replace")) for word in words], dtype=np.int64)


def _pack_set(numbers: NDArray[np.integer]) -> str:
    return pack_integers(np.diff(np.unique(numbers), prepend=0))
