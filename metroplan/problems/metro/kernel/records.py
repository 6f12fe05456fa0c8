"""The structured arrays that Python and compiled code share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = Any
"""A structured array, or one element of it. Compiled code reads the fields as attributes."""

Int32s = NDArray[np.int32]


def record(lanes: int = 1, /, **fields: str) -> np.dtype[Any]:
    """A structured type from `f8="a b"` and the like. Those in `by_day` have `lanes` floats each."""
    kinds = {kind: ("f8", (lanes,)) if kind == "by_day" else kind for kind in fields}
    return np.dtype([(name, kinds[kind]) for kind in fields for name in fields[kind].split()], align=True)
