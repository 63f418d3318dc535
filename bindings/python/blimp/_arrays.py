"""Buffers as NumPy arrays."""
from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import Error, Samples

_MOST_USUAL_CHANNELS = 64


class Buffer(np.ndarray[Any, np.dtype[np.float64]]):
    """An array of (frames, channels), or of (frames,) for one channel, that knows its rate."""

    __module__ = "blimp"
    _rate: float | None = None
    _samples: Samples | None = None  # if it shows the whole of those

    def __new__(cls, *given: object, **named: object) -> Buffer:
        raise TypeError("make a Buffer by blimp.buffer(data=x, rate=...)")

    def __array_finalize__(self, source: object) -> None:
        self._rate = getattr(source, "_rate", None)

    def __array_wrap__(self, array: Any, *rest: Any) -> Any:
        if array.ndim == 0:
            return array[()]
        operands = rest[0][1] if rest and rest[0] else (self,)
        rates = sorted({one._rate for one in operands if isinstance(one, Buffer) and one._rate})
        if rates[1:]:
            raise Error(f"the buffers are at {rates[0]:g} and {rates[1]:g} Hz: resample() one")
        result: Any = super().__array_wrap__(array, *rest)
        result._rate = rates[0] if rates else None
        return result

    def __getitem__(self, key: Any) -> Any:
        part = super().__getitem__(key)
        frames = _index_of_frames(key, self.ndim)
        if type(frames) is slice and frames.step not in (None, 1, -1) and isinstance(part, Buffer):
            part._rate = None
        return part

    def __reduce__(self) -> Any:
        return _with_rate, (np.asarray(self), self._rate)


def _index_of_frames(key: Any, axes: int) -> Any:
    """The part of an index that falls on the first axis."""
    parts = [part for part in (key if type(key) is tuple else (key,)) if part is not None]
    if parts and parts[0] is Ellipsis and len(parts) > axes:
        return parts[1]
    return parts[0] if parts else None


def _with_rate(array: NDArray[Any], rate: float | None) -> Buffer:
    buffer = array.view(Buffer)
    buffer._rate = rate
    return buffer


def _view(samples: Samples) -> NDArray[np.float64]:
    return np.asarray(samples)


def from_samples(samples: Samples) -> Buffer:
    """With no copy."""
    array = _view(samples)
    buffer = _with_rate(array[:, 0] if array.shape[1] == 1 else array, samples.rate)
    buffer._samples = samples
    return buffer


def unmasked(array: Any, name: str) -> Any:
    """What a masked array holds, if it hides nothing. Importing numpy.ma would be slow."""
    if not hasattr(array, "_mask"):
        return array
    if np.any(array._mask):
        raise Error(f"'{name}' has masked values: say what they are, as by x.filled(0)")
    return array.data


def check_writable(array: NDArray[Any], name: str) -> None:
    if not array.flags.writeable:
        raise Error(f"{name}() changes its array, but this one is read-only: use a copy()")


def _check(array: NDArray[Any], name: str, channels: int | None) -> None:
    if array.dtype.kind in "iub":
        full = 2 ** (8 * array.dtype.itemsize - 1)
        advice = f"x / {full}" if array.dtype.kind == "i" and full < 2**32 else "x / full_scale"
        raise Error(
            f"'{name}' holds {array.dtype}, but samples are floats, with full scale at 1: give "
            f"{advice}, or x.astype(float) to keep the numbers"
        )
    if array.dtype.kind != "f":
        raise Error(f"'{name}' must hold real numbers, not {array.dtype}")
    if array.ndim not in (1, 2):
        raise Error(f"'{name}' must be shaped (frames,) or (frames, channels), not {array.shape}")
    rows, columns = array.shape[0], array.shape[-1]
    is_wide = array.ndim == 2 and 0 < rows < columns != channels
    if is_wide and (rows == channels or columns > _MOST_USUAL_CHANNELS):
        raise Error(
            f"'{name}' is shaped {array.shape}, but a buffer is (frames, channels): give its "
            "transpose, x.T"
        )


def to_samples(array: NDArray[Any], name: str, rate: float, channels: int | None = None) -> Samples:
    """With one copy, or none if it is a buffer's own. `rate` is for an array that has none."""
    array = unmasked(array, name)
    if isinstance(array, Buffer):
        samples = array._samples
        if samples is not None and len(array) * array.itemsize == _view(samples)[:, 0].nbytes:
            return samples
        rate = array._rate or rate
    _check(array, name, channels)
    columns = array[:, None] if array.ndim == 1 else array
    samples = Samples(columns.shape[0], columns.shape[1], rate)
    np.copyto(_view(samples), columns, casting="same_kind")
    return samples
