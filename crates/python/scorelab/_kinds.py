"""Other libraries' arrays, told apart without importing those libraries."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray


def _is(value: object, module: str, *classes: str) -> bool:
    if type(value) is np.ndarray or (loaded := sys.modules.get(module)) is None:
        return False
    return isinstance(value, tuple(getattr(loaded, name) for name in classes))


def is_xarray(value: object) -> bool:
    return _is(value, "xarray", "DataArray", "Dataset")


def is_dataset(value: object) -> bool:
    return _is(value, "xarray", "Dataset")


def is_pandas(value: object) -> bool:
    return _is(value, "pandas", "Series", "DataFrame")


def is_frame(value: object) -> bool:
    return _is(value, "pandas", "DataFrame") or _is(value, "polars", "DataFrame")


def is_dask(value: object) -> bool:
    return _is(value, "dask.array", "Array")


def as_array(value: Any) -> Any:
    """A NumPy or Dask array of numbers, without a copy where it can be."""
    if is_pandas(value) and (array := value.to_numpy()).dtype == object:
        array = value.to_numpy(dtype=float, na_value=np.nan)
    else:
        array = value if is_dask(value) else np.asanyarray(value)
    if type(array) is not np.ndarray and isinstance(array, np.ndarray):
        array = array if np.ma.isMaskedArray(array) else np.asarray(array)
    if array.dtype == object and not is_dask(array):
        try:
            return array.astype(float)
        except (TypeError, ValueError) as error:
            raise TypeError(f"scores need real numbers: {error}") from None
    if array.dtype.kind not in "fiub":
        raise TypeError(f"scores need real numbers, not {array.dtype}")
    return array


def as_floats(array: Any) -> NDArray[np.float64]:
    """With NaN where it is masked."""
    floats: NDArray[np.float64] = np.ma.filled(array.astype(np.float64), np.nan)
    return floats
