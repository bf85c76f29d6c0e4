"""Short names for the array types in use, and the entries of other libraries' arrays of expressions."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Bits = NDArray[np.uint64]
Indices = NDArray[np.uint32]
"""They have no sign, so compiled code need not test whether they count from the end."""


@dataclass(frozen=True, eq=False)
class ArrayEntry:
    """One entry of a linopy variable or expression. To select each with linopy itself would take milliseconds."""

    array: Any
    place: tuple[int, ...]


def indexed_entries(candidate: Any) -> dict[Any, Any] | None:
    """The entries of an indexed Pyomo component, a slice of one, or a linopy array, by their labels, or else None."""
    if type(candidate).__name__ == "IndexedComponent_slice":  # It claims to have every attribute.
        return dict(candidate.wildcard_items())
    if hasattr(candidate, "is_indexed"):
        return dict(candidate.items()) if candidate.is_indexed() else None
    if not (hasattr(candidate, "isnull") and (dimensions := getattr(candidate, "coord_dims", None))):
        return None
    is_absent = candidate.isnull().transpose(*dimensions)
    labels = itertools.product(*(is_absent.get_index(dimension).tolist() for dimension in dimensions))
    return {
        label if len(label) > 1 else label[0]: ArrayEntry(candidate, place)
        for label, (place, is_masked) in zip(labels, np.ndenumerate(is_absent.values), strict=True)
        if not is_masked
    }


def dot(first: Floats, second: Floats) -> float:
    """The dot product, without BLAS. On long vectors that starts threads, which then keep a core busy for a while."""
    return float((first * second).sum())
