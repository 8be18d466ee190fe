"""Read a file that someone has typed, such as the settings, however Notepad saved it."""

import codecs
import re
from pathlib import Path

from pfgmap._errors import Fault, InputError

_LARGEST_FILE_BYTES = 16 * 2**20


def read_typed_text(path: Path) -> str:
    """Decode a small text file from any of the encodings in Notepad's save dialog."""
    if path.stat().st_size > _LARGEST_FILE_BYTES:
        raise InputError(Fault("The file is over 16 MB.", "Check that it is the right file.", path))
    data = path.read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    return re.sub(r"\r\n?", "\n", text)
