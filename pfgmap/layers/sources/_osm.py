"""What OpenStreetMap's files need before GDAL reads them."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

from pfgmap._errors import Fault, InputError
from pfgmap._tables._archives import first_bytes
from pfgmap.layers.formats._datasets import Dataset
from pfgmap.layers.formats._vector import MapFile

# A block's header: its type, any index, and then the size of its data as a varint.
_BLOCK = re.compile(rb"\x0a.OSM(?:Header|Data).*?\x18([\x80-\xff]{0,4}[\0-\x7f])", re.DOTALL)
_LARGEST_HEADER_BYTES = 2**16
_MOST_MEMORY_MB = 100


def with_osm_suffix(dataset: Dataset) -> Dataset:
    """Give a name to the export that the Overpass service calls just `map`."""
    if not dataset.is_table or not re.match(rb"<\?xml[^>]*>\s*<osm\b", first_bytes(dataset.path)):
        return dataset
    return replace(dataset, path=Path(shutil.copyfile(dataset.path, dataset.scratch / "map.osm")))


def prepare_osm(file: MapFile) -> None:
    """Refuse a `.pbf` that stops in mid-block, of which GDAL would read a part and say nothing."""
    size = file.path.stat().st_size
    if file.path.suffix.lower() == ".pbf" and _end_of_blocks(file.path) != size:
        cause = "The file is damaged or incomplete."
        raise InputError(Fault(cause, "Download it again.", file.dataset.shown))
    # GDAL claims this much memory each time that it opens a file, however small.
    file.options["MAX_TMPFILE_SIZE"] = str(min(size // 10**5 + 1, _MOST_MEMORY_MB))


def _end_of_blocks(path: Path) -> int:
    end = 0
    with path.open("rb") as file:
        while 0 < (length := int.from_bytes(file.read(4), "big")) <= _LARGEST_HEADER_BYTES:
            if not (header := _BLOCK.fullmatch(file.read(length))):
                break
            size = sum((byte & 0x7F) << 7 * at for at, byte in enumerate(header[1]))
            end = file.seek(size, 1)
    return end
