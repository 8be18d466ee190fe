"""How much we accept. Each limit is far above real use, and past it we refuse at once."""

from pathlib import Path

from pfgmap.core.errors import Fault, InputError

# A whole country's land-use map is a few gigabytes. Map files are streamed; tables are held whole.
MAX_FILE_BYTES = 16 * 10**9
MAX_TABLE_BYTES = 2 * 10**9
MAX_UNPACKED_BYTES = 16 * 10**9
MAX_ARCHIVE_MEMBERS = 10_000
# Real tables and maps shrink 3 to 100 times when packed; a file of one repeated byte, 1,000 times.
MAX_PACKING_RATIO = 300
ALWAYS_UNPACKED_BYTES = 100 * 10**6

MAX_ROWS = 10_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 500_000_000
MAX_CELL_CHARACTERS = 10_000_000

# Width times height of one raster, empty pixels included. Denmark at 10 m is 1.6 billion.
MAX_RASTER_PIXELS = 4_000_000_000
MAX_PLAN_DAYS = 366


def refuse_over(
    amount: int, limit: int, *, what: str, remedy: str, file: Path | str | None = None
) -> None:
    """Raise an `InputError` that gives the amount and the limit, if the amount is over it.

    >>> refuse_over(400, MAX_PLAN_DAYS, what="days in the plan", remedy="Plan fewer.")
    Traceback (most recent call last):
    pfgmap.core.errors.InputError: There are 400 days in the plan, and the limit is 366. Plan fewer.
    """
    if amount > limit:
        cause = f"There are {amount:,} {what}, and the limit is {limit:,}."
        raise InputError(Fault(cause, remedy, file))
