import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import ArgumentError, Status, TransferError
from ._holds import Holds, giving_back
from ._readings import Readings, Watch, readings_from
from ._values import Words, number_of, words_of, words_of_scales

_UNSIGNED = ("_address", "_mask", "_map", "time", "max_age")


class Node:
    """A named vector of elements. It follows the node through reloads.

    `first` and `last` are element numbers, and both are included. Left out,
    they are the node's own. A write with no `first` must fill the whole node.
    """

    def __init__(self, native: _native.Node, holds: Holds) -> None:
        self._native = native
        self._holds = holds
        self.name = native.info().name

    def __repr__(self) -> str:
        return f"<cesr.Node {self.name!r}>"

    @property
    def elements(self) -> Words:
        """The number of each element."""
        first, last = self._range(None, None)
        return np.arange(first, last + 1, dtype=np.int32)

    @property
    def processors(self) -> list[int]:
        return self._native.info().processors

    @property
    def properties(self) -> list[str]:
        return self._native.info().properties

    def _range(self, first: int | None, last: int | None) -> tuple[int, int]:
        info = self._native.info()
        first = info.first if first is None else number_of(first, "first")
        last = info.last if last is None else number_of(last, "last")
        if not info.first <= first <= last <= info.last:
            raise ArgumentError(
                f"{self.name!r} has elements {info.first} to {info.last}, so "
                f"{first} to {last} is a bad range", Status.BAD_RANGE)
        return first, last

    def _buffer(self, first: int | None,
                last: int | None) -> tuple[int, Words]:
        first, last = self._range(first, last)
        return first, np.zeros(last - first + 1, np.int32)

    def _start(self, first: int | None, count: int) -> int:
        if first is not None:
            return number_of(first, "first")
        first, last = self._range(None, None)
        if count != last - first + 1:
            raise ArgumentError(
                f"{self.name!r} has {last - first + 1} elements, not {count}; "
                "to write some, give first=", Status.BAD_RANGE)
        return first

    def get(self, *, first: int | None = None,
            last: int | None = None) -> Words:
        """Reads the hardware (vxgetn)."""
        start, values = self._buffer(first, last)
        try:
            self._native.get(start, values)
        except TransferError as error:
            error.values = values
            raise
        return values

    def put(self, commands: ArrayLike, *, first: int | None = None) -> None:
        """Writes the hardware (vxputn)."""
        words = words_of(commands)
        self._native.put(self._start(first, len(words)), words)

    def increment(self, steps: ArrayLike, *, first: int | None = None) -> None:
        """Adds to the commands and writes the hardware (vxincn)."""
        words = words_of(steps)
        self._native.increment(self._start(first, len(words)), words)

    def get_memory(self, *, first: int | None = None,
                   last: int | None = None) -> Words:
        """Reads `val` from the memory, however old it is (vmgetn)."""
        return self.get_property("val", first=first, last=last)

    def put_memory(self, values: ArrayLike, *,
                   first: int | None = None) -> None:
        """Sets `cmd` and `val`, and moves no hardware (vmputn)."""
        words = words_of(values)
        self._native.put_memory(self._start(first, len(words)), words)

    def get_readings(self, *, first: int | None = None,
                     last: int | None = None) -> Readings:
        """Reads `val` from the memory, with its quality and time."""
        start, end = self._range(first, last)
        return readings_from(self._native.get_readings(start, end - start + 1),
                             np.arange(start, end + 1, dtype=np.int32))

    def get_property(self, name: str, *, first: int | None = None,
                     last: int | None = None) -> NDArray[Any]:
        """Scales are float32; addresses, masks and times are uint32."""
        if name.lower() == "label":
            raise ArgumentError("a label is text: use get_labels",
                                Status.BAD_ARGUMENT)
        start, words = self._buffer(first, last)
        self._native.get_property(name, start, words)
        if name.lower().endswith("_scale"):
            return words.view(np.float32)
        return words.view(np.uint32) if name.lower().endswith(_UNSIGNED) \
            else words

    def put_property(self, name: str, values: ArrayLike, *,
                     first: int | None = None) -> None:
        words = words_of_scales(values) if name.lower().endswith("_scale") \
            else words_of(values, name.lower().endswith(_UNSIGNED))
        self._native.put_property(name, self._start(first, len(words)), words)

    def get_limits(self, *, first: int | None = None,
                   last: int | None = None) -> tuple[Words, Words]:
        start, low = self._buffer(first, last)
        high = low.copy()
        self._native.get_limits(start, low, high)
        return low, high

    def get_labels(self, *, first: int | None = None,
                   last: int | None = None) -> list[str]:
        start, end = self._range(first, last)
        return self._native.get_labels(start, end - start + 1)

    def put_labels(self, labels: Sequence[str], *,
                   first: int | None = None) -> None:
        texts = [labels] if isinstance(labels, str) else list(labels)
        self._native.put_labels(self._start(first, len(texts)), texts)

    def watch(self, *, first: int | None = None, last: int | None = None,
              period: float = 0.1, deadband: int = 0) -> Watch:
        """The hardware is read once a period, for all who watch it."""
        start, end = self._range(first, last)
        return Watch(self._native.watch(
            start, end, period, number_of(deadband, "deadband")), start)

    @contextlib.contextmanager
    def locked(self, *, first: int | None = None,
               last: int | None = None) -> Iterator[None]:
        """Keeps other lockers out, during a `with` block."""
        elements = self._range(first, last)
        with self._holds.holding(Status.LOCKED, self.name, *elements):
            self._native.lock(*elements)
            with giving_back(lambda: self._native.unlock(*elements)):
                yield

    @contextlib.contextmanager
    def reserved(self, holder: str = "", *, first: int | None = None,
                 last: int | None = None) -> Iterator[None]:
        """Keeps other writers out, during a `with` block."""
        elements = self._range(first, last)
        with self._holds.holding(Status.RESERVED, self.name, *elements):
            self._native.reserve(*elements, holder)
            with giving_back(lambda: self._native.release(*elements)):
                yield


class Mpm:
    """An attachment to a multi-port memory, for any number of threads.

    The default address is $CESR_MPM, and the default timeout $CESR_TIMEOUT
    or 2 seconds. Other threads run while a call waits.
    """

    def __init__(self, address: str = "", *, timeout: float | None = None,
                 read_only: bool = False) -> None:
        self._native = _native.Mpm(address, read_only, timeout)
        self._holds = Holds()

    def node(self, name: str) -> Node:
        return Node(self._native.node(name), self._holds)

    def nodes(self) -> list[Node]:
        """In the order of the database's source."""
        return [self.node(info.name) for info in self._native.nodes()]
