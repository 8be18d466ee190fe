"""From the Arrow batches that map files are read in, to shapes and cells."""

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from numpy.typing import ArrayLike, NDArray

from pfgmap._tables._encoding import mended


def to_shapes(wkb: ArrayLike) -> NDArray[np.object_]:
    """Give flat shapes, with open rings closed. Arcs raise `NotImplementedError`."""
    shapes = shapely.from_wkb(np.asarray(wkb, dtype=object), on_invalid="fix")
    is_deep = shapely.has_z(shapes) | shapely.has_m(shapes)
    shapes[is_deep] = shapely.force_2d(shapes[is_deep])
    return np.asarray(shapes)


def to_cells(table: pa.Table, rows: int) -> pd.DataFrame:
    """Keep whole numbers whole beside empty cells, and mend text that is not valid UTF-8."""
    columns = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        try:
            column.validate(full=True)
            is_whole = pa.types.is_integer(column.type) and column.null_count
            columns[name] = column.to_pandas(types_mapper=pd.ArrowDtype if is_whole else None)
        except pa.ArrowInvalid:
            raw = column.cast(pa.large_binary()).to_pylist()
            columns[name] = pd.Series([cell and mended(cell) for cell in raw])
    return pd.DataFrame(columns, index=pd.RangeIndex(rows))
