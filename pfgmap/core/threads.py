"""Use a second core. Threads are enough, since GEOS, GDAL, zlib and NumPy let go of Python's lock.

They also start at once, share memory, and work alike on Windows, in a notebook and in the app.
Shapely marks the array that it is working on, so each thread gives it an array of its own. Threads
may share the shapes in those, so long as none prepares any.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from numpy.typing import NDArray

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")

_PART_ROWS = 8_192  # few enough for a part's arrays to stay in the processor's cache
_MOST_THREADS = 4  # each holds its item's memory, and more would mostly wait for Python's lock


@contextmanager
def side_threads() -> Iterator[Executor]:
    """Do what is submitted beside the caller. A failure waits only for work under way."""
    pool = ThreadPoolExecutor(2)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def on_every_core(work: Callable[[_Item], _Answer], items: Sequence[_Item]) -> list[_Answer]:
    """Give `work` of each item, in their order."""
    if len(items) < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        return list(pool.map(work, items))


def in_parts(
    work: Callable[["NDArray[Any]"], "NDArray[Any]"], rows: "NDArray[Any]"
) -> "NDArray[Any]":
    """Give `work(rows)` from every core, for work that treats each row by itself."""
    import numpy as np

    parts = np.array_split(rows, len(rows) // _PART_ROWS + 1)
    return np.concatenate(on_every_core(lambda part: work(part.copy()), parts))
