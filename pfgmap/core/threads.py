"""Use a second core. Threads are enough, since GEOS, GDAL, zlib and NumPy let go of Python's lock.

They also start at once, share memory, and work alike on Windows, in a notebook and in the app.
Shapely and pandas mark the arrays that they are working on, so no two threads are given the same
array or frame. They may share the shapes in them, so long as neither prepares any.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import NDArray

_PART_ROWS = 8_192


@contextmanager
def side_thread() -> Iterator[Executor]:
    """Do what is submitted, in turn, beside the caller. A failure waits only for work under way."""
    pool = ThreadPoolExecutor(1)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def in_parts(work: Callable[..., "NDArray[Any]"], *arrays: "NDArray[Any]") -> "NDArray[Any]":
    """Give `work(*arrays)` from every core, for work that treats each row by itself."""
    import numpy as np

    def part(first: int) -> "NDArray[Any]":
        return work(*(array[first : first + _PART_ROWS].copy() for array in arrays))

    if len(arrays[0]) <= _PART_ROWS:
        return part(0)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return np.concatenate(list(pool.map(part, range(0, len(arrays[0]), _PART_ROWS))))
