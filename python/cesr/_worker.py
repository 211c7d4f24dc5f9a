"""Has the three calls of a worker, which turns blocks into other blocks."""

import threading
from typing import Any

from numpy.typing import NDArray

from . import _native


class Worker:
    """A worker program's link to its input, its output and its controller.

        worker = cesr.Worker()
        while worker.obey():
            if (block := worker.take()) is not None:
                worker.give(work_on(block))

    The controller connects a farm's workers to their channels. Anywhere else,
    $CESR_INPUT and $CESR_OUTPUT name files of blocks, and no memory is needed.
    """

    def __init__(self) -> None:
        self._worker = _native.make_worker()
        self._turn = threading.Lock()

    def obey(self) -> bool:
        """Finishes the last block, and waits while the worker is halted.

        Returns False if the program must end, or its input file is over.
        """
        with self._turn:
            return self._worker.obey()

    def take(self) -> bytes | None:
        """Returns a copy of the next block, or None if none comes in 0.1 s."""
        with self._turn:
            return self._worker.take()

    def give(self,
             block: bytes | bytearray | memoryview | NDArray[Any]) -> None:
        """Sends a block, and waits for as long as the channel is full."""
        copy = memoryview(block).tobytes()  # type: ignore[arg-type]
        with self._turn:
            self._worker.give(copy)

    @property
    def is_repeat(self) -> bool:
        """Whether a worker may have had the block in hand before."""
        with self._turn:
            return self._worker.is_repeat()
