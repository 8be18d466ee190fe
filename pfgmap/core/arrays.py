"""Names for the kinds of array that every package works in."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Flags: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]

Rows: TypeAlias = NDArray[np.intp]

Shapes: TypeAlias = NDArray[np.object_]
