"""Reads and writes the structures of instruments, as arrays of raw words."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _native
from ._errors import ArgumentError, Status
from ._outcomes import Attempt
from ._values import Words, number_of

_WORD_BYTES = 4


def _checked(dtype: DTypeLike) -> np.dtype[Any]:
    """Returns the type, unless its items are anything but whole words."""
    found = np.dtype(dtype)
    is_record = found.base.names is not None or found.base.kind == "S"
    size = found.base.itemsize
    if found.hasobject or not found.base.isnative or not (
            size == _WORD_BYTES or is_record and size > 0
            and size % _WORD_BYTES == 0):
        raise ArgumentError(
            f"{found} is no type of 32-bit words in this computer's byte "
            "order; use int32, uint32, float32, or a structured type",
            Status.BAD_ARGUMENT)
    return found


def _raw_words_of(values: NDArray[Any] | np.generic | Sequence[int]) -> Words:
    """Returns a copy, which no other thread can change during the call."""
    if isinstance(values, np.ma.MaskedArray):
        raise ArgumentError("a structure cannot have masked words",
                            Status.BAD_ARGUMENT)
    if isinstance(values, (np.ndarray, np.generic)):
        _checked(values.dtype)
        return np.frombuffer(bytearray(np.asarray(values).tobytes()), np.int32)
    if isinstance(values, (bytes, bytearray, memoryview)):
        raise TypeError("give the bytes as np.frombuffer(bytes, np.int32)")
    # A float could mean a single or a whole number, so it needs an array.
    numbers = [operator.index(value) for value in values]
    if not all(-2**31 <= number < 2**32 for number in numbers):
        raise ArgumentError("a word does not fit in 32 bits; nothing was "
                            "written", Status.BAD_ARGUMENT)
    return np.array(numbers, np.int64).astype(np.int32)


class StructureCalls:
    """The methods of Node for a packet node, whose elements are instruments.

    `element` is an instrument's number or label, and `tag` names a structure
    in its memory. Nothing is scaled or checked against limits.
    """

    _native: _native.Node

    def _number(self, element: Any, what: str) -> int:
        raise NotImplementedError

    def structure_size(self, element: int | str, tag: int) -> int:
        """Returns the number of 32-bit words in an instrument's structure."""
        return self._native.structure_size(self._number(element, "element"),
                                           number_of(tag, "tag"))

    def get_structure(self, element: int | str, tag: int,
                      dtype: DTypeLike = np.int32) -> NDArray[Any]:
        """Reads a whole structure from an instrument, such as a waveform.

        The words' bits are kept as they are, and are seen as items of `dtype`.
        That is a 32-bit type or a structured one, whose items must fill the
        structure.
        """
        item = _checked(dtype)
        number = self._number(element, "element")
        words = np.zeros(self.structure_size(number, tag), np.int32)
        if words.nbytes % item.itemsize != 0:
            raise ArgumentError(
                f"structure {tag} has {len(words)} words, which items of "
                f"{item.itemsize // _WORD_BYTES} words do not fill",
                Status.BAD_ARGUMENT)
        self._native.get_structure(number, number_of(tag, "tag"), words)
        return np.frombuffer(words, item)

    def put_structure(self, element: int | str, tag: int,
                      words: NDArray[Any] | np.generic | Sequence[int]
                      ) -> None:
        """Writes a whole structure to an instrument, in ascending order.

        `words` is an array as get_structure returns it, whose bits are kept,
        or a list of signed or unsigned integers. Raises ArgumentError, and
        writes nothing, unless it has the structure's size.
        """
        raw = _raw_words_of(words)
        attempt = Attempt(self._number(element, "element"), 1, [])
        try:
            self._native.put_structure(attempt.first, number_of(tag, "tag"),
                                       raw, attempt.ending)
        except BaseException as raised:
            raised.__dict__["_cesr_write"] = attempt
            # An instrument that has half a structure is not unwritten.
            if attempt.ending and attempt.ending[0][0] == Status.PARTIAL:
                attempt.ending[0] = (Status.UNCERTAIN, (attempt.first,))
            raise
