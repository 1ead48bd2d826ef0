"""Array type names shared by the whole library."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# A number or an array of numbers: whatever takes part in NumPy broadcasting.
Real: TypeAlias = Any
