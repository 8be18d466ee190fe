"""Tell how a text file is encoded."""

import codecs
import re
from pathlib import Path

from pfgmap.core import Fault, InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Excel also offers "CSV (MS-DOS)" and "CSV (Macintosh)". Their ø and å are signs in Windows-1252
# that never stand beside a letter.
_OLD_CODE_PAGES = {"cp850": rb"[\x9b\x86\x9d\x8f]", "mac_roman": rb"[\xbf\x8c\xbe\xaf\x81]"}
_NORDIC_IN_WINDOWS = re.compile(rb"[\xe6\xf8\xe5\xc6\xd8\xc5]")
_LETTER_IN_UTF8 = re.compile(rb"\xc3[\x80-\xbf]")
_STRAY_BYTES = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}


def to_utf8(data: bytes, path: Path, *, encoding: str | None = None) -> tuple[bytes, str, bool]:
    """Give a file's text as UTF-8, the encoding that it had, and whether it began with a mark."""
    mark, marked = next(((m, name) for m, name in _MARKS if data.startswith(m)), (b"", None))
    data = data[len(mark) :]
    stated = marked or encoding or _wide(data[:4096])
    try:
        if stated not in {None, "utf-8"}:
            return data.decode(str(stated)).encode(), str(stated), bool(mark)
        if is_utf8(data):
            return data, "utf-8", bool(mark)
        if mark or _LETTER_IN_UTF8.search(data):  # two programs have each added to it
            return mended(data).encode(), "utf-8", bool(mark)
        page = code_page(data)
        return data.decode(page, errors="replace").encode(), page, False
    except (UnicodeError, LookupError):
        cause = f"The file is not text in {stated or 'any encoding that we know'}."
        raise InputError(Fault(cause, "Save it again as CSV UTF-8 or xlsx.", path)) from None


def is_utf8(data: bytes) -> bool:
    """Tell whether bytes are valid UTF-8, which text in another encoding almost never is."""
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def mended(data: bytes) -> str:
    """Decode UTF-8, and read each byte that does not fit as Windows-1252."""
    return data.decode(errors="surrogateescape").translate(_STRAY_BYTES)


def code_page(data: bytes) -> str:
    """Name the one-byte encoding of text that is not UTF-8."""
    if not _NORDIC_IN_WINDOWS.search(data):
        for page, letter in _OLD_CODE_PAGES.items():
            if re.search(letter + rb"(?:[a-z]|(?<=[a-z].))", data):
                return page
    return "cp1252"


def _wide(start: bytes) -> str | None:
    """Recognise UTF-16 with no mark by its zero in every other byte."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) * 3 > len(start) and min(even, odd) * 20 < len(start):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
