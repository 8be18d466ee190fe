"""Notice a broken download or copy, of which GDAL would read a part and say nothing."""

import mmap
import re
import struct
from pathlib import Path
from xml.parsers import expat

from pfgmap._errors import Fault, InputError
from pfgmap._tables._archives import first_bytes


def damaged(how: str, shown: Path, place: str | None = None) -> InputError:
    """Make the error for a file that is not whole."""
    cause = f"The file is damaged or incomplete ({how})."
    return InputError(Fault(cause, "Download, copy or export it again.", shown, place))


def check_xml(path: Path, shown: Path) -> None:
    """Refuse XML that is not well formed to its end. Entities must have been ruled out first."""
    try:
        with path.open("rb") as file:
            parser = expat.ParserCreate()
            while chunk := file.read(2**22):
                parser.Parse(chunk)
            parser.Parse(b"", True)  # noqa: FBT003
    except expat.ExpatError as error:
        raise damaged(expat.ErrorString(error.code), shown, f"line {error.lineno}") from None


def check_shapefile(shp: Path, dbf: Path, shown: Path) -> None:
    """Hold both files against the sizes that their headers state."""
    (words,) = struct.unpack_from(">i", first_bytes(shp).ljust(28), 24)
    rows, header_bytes, row_bytes = struct.unpack_from("<IHH", first_bytes(dbf).ljust(12), 4)
    for path, size in ((shp, 2 * words), (dbf, header_bytes + rows * row_bytes)):
        if path.stat().st_size < size:
            raise damaged(f"its {path.suffix} is cut short", shown)


def count_geojson_features(path: Path) -> int:
    """Count the features by their `geometry` keys. GDAL skips one whose `type` is misspelt."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return sum(1 for _ in re.finditer(rb'"geometry"\s*:\s*\{', data))
