"""The names of what passes between the layers."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# A result of the extension module, by name.
Fields: TypeAlias = dict[str, Any]
Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Matrix: TypeAlias = NDArray[np.float64] | NDArray[np.float32]
