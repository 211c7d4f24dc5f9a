import dataclasses
import enum
import math
import threading
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from . import _native


class Quality(enum.IntEnum):
    """Of several that hold, the last counts."""
    OK = 0
    WARNING = 1
    ALARM = 2
    STALE = 3
    FAILED = 4


@dataclasses.dataclass(frozen=True, eq=False)
class Readings:
    """Arrays of one length. `elements` has the number of each place."""
    elements: NDArray[np.int32]
    values: NDArray[np.int32]
    commands: NDArray[np.int32]
    #: Compare them with the members of Quality.
    qualities: NDArray[np.int8]
    #: When the hardware was read, in UTC. NaT if it never was.
    times: NDArray[np.datetime64]


def readings_from(rows: NDArray[np.int64],
                  elements: NDArray[np.int32]) -> Readings:
    times = rows[3].astype("datetime64[ms]")
    times[rows[3] == 0] = np.datetime64("NaT")
    return Readings(elements, rows[0].astype(np.int32),
                    rows[1].astype(np.int32), rows[2].astype(np.int8), times)


class Watch:
    """Follows some elements; see Node.watch. Iterate to get each change."""

    def __init__(self, native: _native.Watch, first: int) -> None:
        self._native = native
        self._first = first
        self._mutex = threading.Lock()

    def wait(self, timeout: float | None = None) -> Readings | None:
        """The elements that have changed, or None after `timeout` seconds.

        The first call gives them all.
        """
        end = math.inf if timeout is None else time.monotonic() + timeout
        while True:
            # In slices, so that Ctrl-C is heard.
            with self._mutex:
                if self._native.wait(min(end - time.monotonic(), 0.1)):
                    changed = np.array(self._native.changed(), np.int32)
                    rows = self._native.readings()[:, changed - self._first]
                    return readings_from(rows, changed)
            if time.monotonic() >= end:
                return None

    def __iter__(self) -> Iterator[Readings]:
        return iter(self.wait, None)
