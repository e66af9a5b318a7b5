"""Large arrays in a policy file: a `shape`, and the numbers as `data`.

Those are little-endian 64-bit floats with the last axis varying fastest, compressed by zlib and
written in base64. No digit is lost, and zlib's checksum shows any damage.
"""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Sequence
from math import prod

import numpy as np
from numpy.typing import ArrayLike
from pydantic import StrictStr

from aggdis.model.values import Count
from aggdis.support.errors import InputError, count_text
from aggdis.support.validation import Record
from aggdis_solvers.arrays import Floats, Ints

NUMBER = np.dtype("<f8")
MAX_NUMBERS = 2**27  # In one file: 1 GB of memory, and more than the planners keep.

Shape = tuple[int | None, ...]  # None stands for any length.


class StoredArray(Record):
    shape: tuple[Count, ...]
    data: StrictStr


class _Counter:
    """Holds the arrays of one file to the limit, before they take any memory."""

    def __init__(self) -> None:
        self._count = 0

    def count(self, shape: Sequence[int]) -> None:
        """Add an array of this shape. Raises InputError if it passes the limit."""
        self._count += prod(shape)
        if self._count > MAX_NUMBERS:
            raise InputError(
                f"too large: the policy has at least {count_text(self._count)} numbers, and the "
                f"limit is {MAX_NUMBERS:,}"
            )


class ArrayWriter(_Counter):
    """Encodes the arrays of one file."""

    def keys(self, rows: Sequence[ArrayLike] | Floats | Ints) -> dict[str, object]:
        """The keys of a `StoredArray`. It takes a row at a time, so that a list needs no copy."""
        shape = (len(rows), *np.shape(rows[0]))
        self.count(shape)
        compressor = zlib.compressobj()
        pieces = [compressor.compress(np.asarray(row, dtype=NUMBER).tobytes()) for row in rows]
        pieces.append(compressor.flush())
        return {"shape": shape, "data": b64encode(b"".join(pieces)).decode()}


class ArrayReader(_Counter):
    """Decodes the arrays of one file. Its methods raise InputError, with the key's `name`."""

    def numbers(self, name: str, stored: StoredArray, shape: Shape) -> Floats:
        """An array of finite numbers with this shape."""
        pairs = zip(stored.shape, shape, strict=False)
        if len(stored.shape) != len(shape) or any(need not in (None, has) for has, need in pairs):
            raise InputError(f"{name} is damaged: its shape does not fit the model")
        self.count(stored.shape)
        size = prod(stored.shape) * NUMBER.itemsize
        decompressor = zlib.decompressobj()
        try:
            data = decompressor.decompress(b64decode(stored.data, validate=True), size + 1)
        except (ValueError, zlib.error):
            data = b""
        if len(data) == size and decompressor.eof:
            numbers = np.frombuffer(data, dtype=NUMBER).astype(float, copy=False)
            if np.isfinite(numbers).all():
                return numbers.reshape(stored.shape)
        raise InputError(f"{name} is damaged: its numbers cannot be read")

    def probabilities(self, name: str, stored: StoredArray, shape: Shape) -> Floats:
        """The same, where each row along the last axis is a distribution."""
        rows = self.numbers(name, stored, shape)
        if (rows < 0).any() or not np.allclose(rows.sum(axis=-1), 1):
            raise InputError(f"{name} is damaged: its rows are not probabilities")
        return rows

    def indices(self, name: str, stored: StoredArray, shape: Shape, below: int) -> Ints:
        """The same, for whole numbers from 0 that are `below` that one."""
        numbers = self.numbers(name, stored, shape)
        if not np.isin(numbers, np.arange(below)).all():
            raise InputError(f"{name} is damaged: it needs whole numbers below {below:,}")
        return numbers.astype(np.intp)
