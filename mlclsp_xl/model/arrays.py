"""Names for the array shapes that the whole package passes around."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]  # items (or resources) × periods
Indices: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
# As an index it spares compiled code the test for counting from the end.
Unsigned: TypeAlias = NDArray[np.uint32]
