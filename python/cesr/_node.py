"""Defines Node, through which a program reads and writes elements."""

import contextlib
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import ArgumentError, Status, TransferError
from ._holds import HeldRanges, Hold
from ._outcomes import Attempt
from ._readings import (Readings, read_command_states, readings_from,
                        states_between)
from ._structures import StructureCalls
from ._units import Unit, has_text, with_states_replaced
from ._values import (Doubles, Words, doubles_of, number_of, singles_of,
                      words_of)
from ._watch import Watch

# The properties whose names end like this hold unsigned words.
_UNSIGNED = ("_address", "_mask", "_map", "time", "max_age")
# In a real node, those that end like this hold singles with no physical value.
_RAW = ("_raw", "_offset")
# These properties are not words.
_OTHER_CALLS = {"label": "get_labels", "type": "is_real", "unit": "get_units",
                "unit_scale": "get_units", "unit_offset": "get_units",
                "states": "get_units"}

# An element's number or its label. None stands for an end of the node.
Element = int | str | None


class Node(StructureCalls):
    """A named vector of elements, such as the currents of all quadrupoles.

    Mpm.node makes one. It finds its node again by name when another database
    is loaded.

    `first` and `last` are element numbers or labels, and both are included.
    They default to the ends of the node. A write with no `first` must fill the
    whole node.

    The methods with `physical` in their names work on any node, with float64
    values in each element's Unit. The others take whole numbers of 32 bits,
    never round, and refuse the values of a real node.

    A method raises ArgumentError for a bad range or value, or if the node
    lacks a property that it needs. It raises RefusedError if, for example, a
    command is outside its limits. In both cases no element was changed. It
    raises TransferError if the hardware failed for some elements, and MpmError
    if the memory or gateway is absent or unusable.

    Ctrl-C ends any wait. outcome_of() then tells what became of a write.
    """

    def __init__(self, native: _native.Node, holds: HeldRanges) -> None:
        self._native = native
        self._holds = holds
        #: The node's name, as the database spells it.
        self.name = native.info().name

    def __repr__(self) -> str:
        return f"<cesr.Node {self.name!r}>"

    @property
    def elements(self) -> Words:
        """The numbers of the elements, in ascending order."""
        first, last = self._range(None, None)
        return np.arange(first, last + 1, dtype=np.int32)

    @property
    def processors(self) -> list[int]:
        """The ports of the bus processors that serve the node's hardware."""
        return self._native.info().processors

    @property
    def properties(self) -> list[str]:
        """The names of the properties that the node's elements have."""
        return self._native.info().properties

    @property
    def is_real(self) -> bool:
        """Whether the node's `type` is `real`, so that it stores singles."""
        return self._native.is_real()

    def element(self, label: str) -> int:
        """Returns the number of the one element that has `label`.

        Letter case matters only if it tells two labels apart. Raises
        ArgumentError if no element or several have the label, or if it looks
        like a number.
        """
        return self._native.element(label)

    def _number(self, element: Any, what: str) -> int:
        try:
            number = operator.index(element)
        except TypeError:
            if not isinstance(element, str):
                raise
        else:
            return number if -2**31 <= number < 2**31 else \
                number_of(number, what)
        return self._native.element(element)

    def _range(self, first: Element, last: Element) -> tuple[int, int]:
        if first is not None and last is not None:
            first = self._number(first, "first")
            last = self._number(last, "last")
            # The call itself checks the range. Checking it here too costs a
            # round trip to a gateway, which only a huge buffer is worth.
            if 0 <= last - first < 2**16:
                return first, last
        info = self._native.info()
        first = info.first if first is None else self._number(first, "first")
        last = info.last if last is None else self._number(last, "last")
        if not info.first <= first <= last <= info.last:
            raise ArgumentError(
                f"{self.name!r} has elements {info.first} to {info.last}, so "
                f"{first} to {last} is a bad range", Status.BAD_RANGE)
        return first, last

    def _buffer(self, first: Element,
                last: Element) -> tuple[int, Words]:
        first, last = self._range(first, last)
        return first, np.zeros(last - first + 1, np.int32)

    def _doubles(self, first: Element, last: Element) -> tuple[int, Doubles]:
        first, last = self._range(first, last)
        return first, np.zeros(last - first + 1, np.float64)

    def _start(self, first: Element, count: int) -> int:
        """Returns the first element of a write of `count` values."""
        if first is not None:
            return self._number(first, "first")
        first, last = self._range(None, None)
        if count != last - first + 1:
            raise ArgumentError(
                f"{self.name!r} has {last - first + 1} elements, not {count}; "
                "to write some, give first=", Status.BAD_RANGE)
        return first

    def _attempt(self, first: Element, count: int) -> Attempt:
        """Returns what a write must leave in any exception, for outcome_of.

        Each write has its own `try`, since Python 3.10 runs signal handlers
        at the return from any function that they could share.
        """
        return Attempt(self._start(first, count), count, [])

    def get(self, *, first: Element = None,
            last: Element = None) -> Words:
        """Reads the hardware, and returns the scaled readings (vxgetn).

        If some elements fail, the TransferError has the others' `values`.
        """
        start, values = self._buffer(first, last)
        try:
            self._native.get(start, values)
        except TransferError as error:
            error.values = values
            raise
        return values

    def put(self, commands: ArrayLike, *, first: Element = None) -> None:
        """Checks the limits, and writes the hardware (vxputn).

        Each command that is carried out is stored in `cmd`, and the one before
        it in `old`.
        """
        words = words_of(commands)
        attempt = self._attempt(first, len(words))
        try:
            self._native.put(attempt.first, words, attempt.ending)
        except BaseException as raised:
            raised.__dict__["_cesr_write"] = attempt
            raise

    def increment(self, steps: ArrayLike, *, first: Element = None) -> None:
        """Adds to the commands, and writes the sums as put does (vxincn).

        If two programs increment an element at once, both steps count. A step
        from an unknown command starts from what the output's register holds.
        """
        words = words_of(steps)
        attempt = self._attempt(first, len(words))
        try:
            self._native.increment(attempt.first, words, attempt.ending)
        except BaseException as raised:
            raised.__dict__["_cesr_write"] = attempt
            raise

    def get_memory(self, *, first: Element = None,
                   last: Element = None) -> Words:
        """Returns the last readings, however old, from the memory (vmgetn)."""
        return self.get_property("val", first=first, last=last)

    def put_memory(self, values: ArrayLike, *,
                   first: Element = None) -> None:
        """Checks the limits, and stores values in `cmd` and `val` (vmputn).

        The previous commands go to `old`. This moves no hardware, but the next
        increment starts from here.
        """
        words = words_of(values)
        attempt = self._attempt(first, len(words))
        try:
            self._native.put_memory(attempt.first, words, attempt.ending)
        except BaseException as raised:
            raised.__dict__["_cesr_write"] = attempt
            raise

    def get_readings(self, *, first: Element = None,
                     last: Element = None) -> Readings:
        """Returns the last readings with their qualities, from the memory."""
        return self._readings(self._native.get_readings, first, last)

    def _readings(self, read: Callable[[int, int], NDArray[Any]],
                  first: Element, last: Element) -> Readings:
        start, end = self._range(first, last)
        before = read_command_states(self._native, start, end)
        rows = read(start, end - start + 1)
        after = read_command_states(self._native, start, end)
        return readings_from(rows, np.arange(start, end + 1, dtype=np.int32),
                             states_between(before, after))

    def get_property(self, name: str, *, first: Element = None,
                     last: Element = None) -> NDArray[Any]:
        """Returns a property as it is stored, such as "cmd" (vmgprpn).

        Scales are float32, and so are a real node's raw values and offsets.
        Addresses, masks, `read_map`, times in seconds and `max_age` are
        uint32, and all others are int32. "cmd_state" tells whether each "cmd"
        is known: see CommandState.
        """
        lower = name.lower()
        if lower in _OTHER_CALLS:
            raise ArgumentError(f"for {lower}, use {_OTHER_CALLS[lower]}",
                                Status.BAD_ARGUMENT)
        start, words = self._buffer(first, last)
        try:
            self._native.get_property(name, start, words)
        except ArgumentError:
            # Asking for the type first would slow down an integer node's call.
            if not (lower.endswith(_RAW) and self.is_real):
                raise
        else:
            if lower.endswith("_scale"):
                return words.view(np.float32)
            return words.view(np.uint32) if lower.endswith(_UNSIGNED) \
                else words
        singles = words.view(np.float32)
        self._native.get_singles(name, start, singles)
        return singles

    def put_property(self, name: str, values: ArrayLike, *,
                     first: Element = None) -> None:
        """Stores any property that get_property returns (vmpprpn).

        This moves no hardware, and the limits do not apply. The properties
        that are float32 may have fractions.
        """
        lower = name.lower()
        write: Callable[..., None]
        array: NDArray[Any]
        if lower.endswith("_scale") or (lower.endswith(_RAW) and self.is_real):
            write, array = self._native.put_singles, singles_of(values)
        else:
            write = self._native.put_property
            array = words_of(values, lower.endswith(_UNSIGNED))
        attempt = self._attempt(first, len(array))
        try:
            write(name, attempt.first, array, attempt.ending)
        except BaseException as raised:
            raised.__dict__["_cesr_write"] = attempt
            raise

    def get_limits(self, *, first: Element = None,
                   last: Element = None) -> tuple[Words, Words]:
        """Returns the low limits and the high limits (vmglim).

        If the node has only one of them, the other is the extreme int32.
        """
        start, low = self._buffer(first, last)
        high = low.copy()
        self._native.get_limits(start, low, high)
        return low, high

    def get_labels(self, *, first: Element = None,
                   last: Element = None) -> list[str]:
        """Returns each element's label (vstget)."""
        start, end = self._range(first, last)
        return self._native.get_labels(start, end - start + 1)

    def put_labels(self, labels: Sequence[str], *,
                   first: Element = None) -> None:
        """Sets labels of up to 40 bytes, with no control character."""
        texts = [labels] if isinstance(labels, str) else list(labels)
        attempt = self._attempt(first, len(texts))
        try:
            self._native.put_labels(attempt.first, texts, attempt.ending)
        except BaseException as raised:
            raised.__dict__["_cesr_write"] = attempt
            raise

    def watch(self, *, first: Element = None, last: Element = None,
              period: float = 0.1, deadband: int = 0) -> Watch:
        """Returns a Watch that looks at the elements each `period` seconds.

        It ignores a value that has moved by `deadband` or less. However many
        programs watch the elements, the hardware is read once in the shortest
        of their periods.
        """
        start, end = self._range(first, last)
        return Watch(self._native, start, end, period,
                     number_of(deadband, "deadband"))

    def get_units(self, *, first: Element = None,
                  last: Element = None) -> list[Unit]:
        """Returns each element's unit and the names of its states."""
        start, end = self._range(first, last)
        return [Unit(*fields)
                for fields in self._native.get_units(start, end - start + 1)]

    def _physical_commands(self, values: ArrayLike,
                           first: Element) -> tuple[Attempt, Doubles]:
        """Prepares a write whose values may be the names of states."""
        if not has_text(values):
            numbers = doubles_of(values)
            return self._attempt(first, len(numbers)), numbers
        items = np.atleast_1d(np.asarray(values, object)).tolist()
        attempt = self._attempt(first, len(items))
        units = self.get_units(first=attempt.first,
                               last=attempt.first + len(items) - 1)
        return attempt, doubles_of(
            with_states_replaced(items, units, self.name, attempt.first))

    def get_physical(self, *, first: Element = None,
                     last: Element = None) -> Doubles:
        """Works like get, in physical values. A failed element is NaN."""
        start, values = self._doubles(first, last)
        try:
            self._native.get_physical(start, values)
        except TransferError as error:
            error.values = values
            raise
        return values

    def put_physical(self, commands: ArrayLike, *,
                     first: Element = None) -> None:
        """Works like put, in physical values or the names of states.

        A command is rounded to the nearest one that the node can store, and
        is then checked as any other. NaN and infinity are refused.
        """
        attempt, numbers = self._physical_commands(commands, first)
        try:
            self._native.put_physical(attempt.first, numbers, attempt.ending)
        except BaseException as raised:
            raised.__dict__["_cesr_write"] = attempt
            raise

    def increment_physical(self, steps: ArrayLike, *,
                           first: Element = None) -> None:
        """Works like increment. A step that rounds to 0 moves nothing."""
        numbers = doubles_of(steps)
        attempt = self._attempt(first, len(numbers))
        try:
            self._native.increment_physical(attempt.first, numbers,
                                            attempt.ending)
        except BaseException as raised:
            raised.__dict__["_cesr_write"] = attempt
            raise

    def get_memory_physical(self, *, first: Element = None,
                            last: Element = None) -> Doubles:
        """Works like get_memory, in physical values."""
        return self.get_physical_property("val", first=first, last=last)

    def put_memory_physical(self, values: ArrayLike, *,
                            first: Element = None) -> None:
        """Works like put_memory, with values as for put_physical."""
        attempt, numbers = self._physical_commands(values, first)
        try:
            self._native.put_memory_physical(attempt.first, numbers,
                                             attempt.ending)
        except BaseException as raised:
            raised.__dict__["_cesr_write"] = attempt
            raise

    def get_physical_readings(self, *, first: Element = None,
                              last: Element = None) -> Readings:
        """Works like get_readings, with physical values and commands."""
        return self._readings(self._native.get_physical_readings, first, last)

    def get_physical_property(self, name: str, *, first: Element = None,
                              last: Element = None) -> Doubles:
        """Returns the physical value of a property.

        `cmd`, `old`, `val`, `cmd_inc`, `hysteresis`, the limits and the
        warning and alarm levels have one. A limit or level that is not set is
        infinite. With a negative `unit_scale`, each "low" property is
        physically the high one.
        """
        start, values = self._doubles(first, last)
        self._native.get_physical_property(name, start, values)
        return values

    def put_physical_property(self, name: str, values: ArrayLike, *,
                              first: Element = None) -> None:
        """Stores a property that get_physical_property returns.

        This moves no hardware, and the limits do not apply.
        """
        numbers = doubles_of(values)
        attempt = self._attempt(first, len(numbers))
        try:
            self._native.put_physical_property(name, attempt.first, numbers,
                                               attempt.ending)
        except BaseException as raised:
            raised.__dict__["_cesr_write"] = attempt
            raise

    def get_physical_limits(self, *, first: Element = None,
                            last: Element = None) -> tuple[Doubles, Doubles]:
        """Returns the lowest and the highest physical commands.

        That holds whatever the sign of `unit_scale`. A limit that is not set
        is infinite.
        """
        start, low = self._doubles(first, last)
        high = low.copy()
        self._native.get_physical_limits(start, low, high)
        return low, high

    def watch_physical(self, *, first: Element = None, last: Element = None,
                       period: float = 0.1, deadband: float = 0) -> Watch:
        """Works like watch, with physical values and a physical deadband."""
        start, end = self._range(first, last)
        return Watch(self._native, start, end, period, deadband, True)

    @contextlib.contextmanager
    def locked(self, *, first: Element = None,
               last: Element = None) -> Iterator[None]:
        """Holds an advisory lock during a `with` block (vmglock).

        A lock keeps out other lockers, but not writers. Raises RefusedError if
        another Mpm holds any of the elements until the timeout, or at once if
        another block of this Mpm does.
        """
        elements = self._range(first, last)
        with self._holds.holding(Hold(
                Status.LOCKED, self.name, *elements,
                take=lambda: self._native.lock(*elements),
                give_back=lambda: self._native.unlock(*elements))):
            yield

    @contextlib.contextmanager
    def reserved(self, holder: str = "", *, first: Element = None,
                 last: Element = None) -> Iterator[None]:
        """Has exclusive control during a `with` block (vmreserve).

        Every other Mpm's writes are refused with a message that names
        `holder`, or else this program. Raises RefusedError at once if any of
        the elements is already reserved.
        """
        elements = self._range(first, last)
        with self._holds.holding(Hold(
                Status.RESERVED, self.name, *elements,
                take=lambda: self._native.reserve(*elements, holder),
                give_back=lambda: self._native.release(*elements))):
            yield
