"""Small tools for NumPy arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NONE = -1  # in place of a position: there is no such row or column


def ranges(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """Lays the ranges [first, first + count) end to end, and gives each element's range and value."""
    owner = np.repeat(np.arange(len(count)), count)
    return owner, first[owner] + np.arange(len(owner)) - (np.cumsum(count) - count)[owner]


def positions_in(known: Iterable[Any], wanted: Iterable[Any]) -> Ints:
    """The position of each wanted name or key among the known ones, or NONE."""
    position = {key: at for at, key in enumerate(known)}.get
    return np.array([position(key, NONE) for key in wanted], dtype=np.int64)


def pick(values: Any, positions: Ints, missing: Any = NONE) -> Any:
    """`values[positions]`, with `missing` where the position is NONE."""
    return np.append(values, missing)[positions]
