"""Defines channels, and the blocks that programs hand on through them."""

import contextlib
import operator
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _native
from ._errors import ArgumentError, RefusedError, Status
from ._forks import PerProcess

# A wait without end is made of waits of this many seconds.
_LONGEST_WAIT = 86400.0

_SomeBlock = TypeVar("_SomeBlock", bound="_Block")


def _size_within(size: int, most: int) -> int:
    if not 0 <= operator.index(size) <= most:
        raise ArgumentError(f"the size must be 0 to {most} bytes, and not "
                            f"{size}", Status.BAD_ARGUMENT)
    return operator.index(size)


class _Block:
    """What the two kinds of block share."""

    def __init__(self, native: _native.Block) -> None:
        self._native = native
        #: The number of bytes in `data`.
        self.size = native.size()

    @property
    def data(self) -> memoryview:
        """The block's bytes. On `shm:` they are not copied.

        A view that is still alive when the block is handed on becomes a copy
        of its own. It keeps its bytes, and no longer reaches the block.
        """
        return self._native.view()

    def array(self, dtype: DTypeLike = np.uint8) -> NDArray[Any]:
        """Returns `data` as a flat array. Its items must fill the block."""
        return np.frombuffer(self.data, dtype)

    def drop(self) -> None:
        """Gives the block back, unless it has already been handed on."""
        self._native.drop()

    def _hand_on(self) -> None:
        raise NotImplementedError

    def __enter__(self: _SomeBlock) -> _SomeBlock:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None and self._native.is_held():
                self._hand_on()
        finally:
            self.drop()


class OutgoingBlock(_Block):
    """A block to fill, which may hold an earlier block's bytes.

    The end of a `with` block sends it. After an exception, or after drop(),
    nobody receives it.
    """

    def send(self, size: int | None = None, *,
             is_repeat: bool = False) -> None:
        """Sends the first `size` bytes now, or else all of them.

        Give `is_repeat` if the same bytes may have been sent before. After an
        error for the size, you still hold the block. After any other it was
        not sent, unless the status is UNCERTAIN.
        """
        self._native.send(
            self.size if size is None else _size_within(size, self.size),
            bool(is_repeat))

    def _hand_on(self) -> None:
        self.send()


class IncomingBlock(_Block):
    """A block that has been received. Its bytes are read-only.

    The end of a `with` block finishes it. After an exception, or after drop(),
    it is received again as a repeat, until three receivers have failed to
    finish it.
    """

    def __init__(self, native: _native.Block) -> None:
        super().__init__(native)
        #: Whether a receiver may have had these bytes before.
        self.is_repeat = native.is_repeat()

    def finish(self) -> None:
        """Removes the block from the channel for good.

        If this raises, the block may come again as a repeat.
        """
        self._native.finish()

    def _hand_on(self) -> None:
        self.finish()


class Channel:
    """A named, bounded queue of blocks of bytes. Mpm.channel makes one.

    Each block goes to one receiver, and the blocks of one thread are received
    in the order in which it sent them. Any number of threads may use a
    Channel, and others run while a call waits. Ctrl-C ends any wait.

    A `timeout` is in seconds, and None waits without end.
    """

    def __init__(self, mpm: _native.Mpm, name: str) -> None:
        self._mpm = mpm
        self._threads = PerProcess(threading.local)
        #: The channel's name, as the database spells it.
        self.name = name
        with self._handle():
            self.name = name.rstrip(" ").upper()

    def __repr__(self) -> str:
        return f"<cesr.Channel {self.name!r}>"

    @contextlib.contextmanager
    def _handle(self) -> Iterator[_native.Channel]:
        """Lends a handle of this thread's, as each serves one call at a time.

        A signal handler that interrupts a call gets a second handle.
        """
        idle = vars(self._threads.get()).setdefault("idle", [])
        native = idle.pop() if idle else self._mpm.channel(self.name)
        try:
            yield native
        finally:
            idle.append(native)

    def _wait(self, take: Callable[[_native.Channel, float],
                                   _native.Block | None],
              timeout: float | None) -> _native.Block | None:
        with self._handle() as native:
            if timeout is not None:
                return take(native, timeout)
            while (block := take(native, _LONGEST_WAIT)) is None:
                pass
            return block

    @property
    def block_size(self) -> int:
        """The most bytes that a block holds."""
        with self._handle() as native:
            return native.block_size()

    def send(self, data: bytes | bytearray | memoryview | NDArray[Any], *,
             is_repeat: bool = False) -> None:
        """Copies `data` into a block, and sends that.

        Raises RefusedError if the channel stays full for the Mpm's timeout,
        and ArgumentError if the bytes do not fit.
        """
        if isinstance(data, np.ndarray) and (
                data.dtype.hasobject or isinstance(data, np.ma.MaskedArray)):
            raise ArgumentError("an array of objects, or with a mask, is more "
                                "than its bytes", Status.BAD_ARGUMENT)
        view = memoryview(data)  # type: ignore[arg-type]
        with self._handle() as native:
            native.send(view if view.c_contiguous else view.tobytes(),
                        bool(is_repeat))

    def borrow(self, size: int | None = None, *,
               timeout: float | None = None) -> OutgoingBlock:
        """Returns a block of `size` bytes to fill, or else of `block_size`.

        Raises RefusedError if the channel stays full for `timeout`.
        """
        wanted = None if size is None else _size_within(size, 2**31 - 1)
        block = self._wait(lambda native, seconds:
                           native.borrow(wanted, seconds), timeout)
        if block is None:
            raise RefusedError(f"{self.name!r} stayed full for {timeout} s",
                               Status.BUSY)
        return OutgoingBlock(block)

    def receive(self, timeout: float | None = None) -> IncomingBlock | None:
        """Returns the next block, or None if none comes within `timeout`."""
        block = self._wait(_native.Channel.receive, timeout)
        return None if block is None else IncomingBlock(block)

    def __iter__(self) -> Iterator[IncomingBlock]:
        """Gives the result of each receive(), without end."""
        while block := self.receive():
            yield block
