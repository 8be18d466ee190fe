"""What stands in for the fields on a large area's first page: squares, and an index of words."""

import unicodedata
import zlib

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pfgmap.publish._colours import scales
from pfgmap.publish._language import LANGUAGES, translate
from pfgmap.publish._results import Results
from pfgmap.publish.webmap._packing import (
    Grid,
    Packed,
    pack_integers,
    pack_numbers,
    pack_positions,
)
from pfgmap.publish.webmap._sheets import Sheet

_SQUARES_ACROSS = 200
_FIELDS_PER_SQUARE = 6
_MAX_INDEX_BYTES = 5_000_000


def pack_overview(results: Results, sheets: list[Sheet], grid: Grid) -> Packed:
    """Pack the pages of an area, the mean of each measure in squares, and the index."""
    fields = results.habitat.fields
    pixels = grid.pixels(fields["x"], fields["y"])
    return {
        "sheets": [_sheet(sheet, pixels[sheet.rows]) for sheet in sheets],
        "squares": _squares(results, sheets, pixels),
        "index": _index(fields, sheets, with_owners=results.settings.pages.show_owners),
    }


def _sheet(sheet: Sheet, pixels: NDArray[np.int64]) -> Packed:
    return {
        "names": {language: translate(sheet.name, language) for language in LANGUAGES},
        "file": f"maps/{sheet.stem}.html",
        "centre": np.median(pixels, axis=0).tolist(),
        "box": [*pixels.min(axis=0).tolist(), *pixels.max(axis=0).tolist()],
    }


def _squares(results: Results, sheets: list[Sheet], pixels: NDArray[np.int64]) -> Packed:
    across = min(_SQUARES_ACROSS, np.sqrt(len(pixels) / _FIELDS_PER_SQUARE))
    side = max(1, int(np.ptp(pixels, axis=0).max() / across))
    keys, square = np.unique((pixels // side) @ (2**32, 1), return_inverse=True)
    measures = scales(results.habitat)
    values = pd.DataFrame(results.habitat.fields[list(measures)])
    values.loc[results.status["closed"].to_numpy() != "", "suitability"] = np.nan
    means = values.groupby(square).mean()
    return {
        "side": side,
        "corners": pack_positions(np.column_stack(np.divmod(keys, 2**32))),
        "classes": {name: pack_integers(s.classify(means[name])) for name, s in measures.items()},
        "closed": pack_numbers(means["suitability"].isna()),
        "bySheet": [_pack_set(square[sheet.rows]) for sheet in sheets],
    }


def _index(fields: gpd.GeoDataFrame, sheets: list[Sheet], *, with_owners: bool) -> Packed:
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
