"""Save a matplotlib figure so that the same figure gives the same bytes."""

import io
from contextlib import nullcontext
from typing import TYPE_CHECKING

from pfgmap._errors import Fault, InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": "pfgmap"},
    "pdf": {"Creator": "pfgmap", "CreationDate": None},
    "svg": {"Creator": "pfgmap", "Date": None},
}


def figure_bytes(figure: "Figure", file_format: str, *, dpi: int) -> bytes:
    """Give a figure as a PNG, PDF or SVG file."""
    from matplotlib import rc_context

    if file_format not in _METADATA:
        cause = f"A picture cannot be written as {file_format!r}."
        raise InputError(Fault(cause, "End the file's name in .png, .pdf or .svg."))
    file = io.BytesIO()
    # Only SVG needs the setting, which is global: without a salt its ids are random.
    with rc_context({"svg.hashsalt": "pfgmap"}) if file_format == "svg" else nullcontext():
        figure.savefig(file, format=file_format, dpi=dpi, metadata=_METADATA[file_format])
    return file.getvalue()
