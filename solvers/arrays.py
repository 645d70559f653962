"""The array types that the whole package uses."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
# Row numbers, or a mask of rows
Indices = NDArray[Any]
