"""Names for the array types that the whole package passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]


def unbroadcast(values: Floats) -> Floats:
    """Without the repeats that broadcasting made, such as all rows but one of a grid's x."""
    return values[tuple(slice(None if stride else 1) for stride in values.strides)]
