"""Names for NumPy's arrays in annotations. The solvers import only public names from the core."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
