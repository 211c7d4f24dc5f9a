import enum
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


class Status(enum.IntEnum):
    """How a call ended. docs/calls.md says what each means."""
    OK = 1
    BAD_RANGE = -1
    UNKNOWN_NODE = -2
    MISSING_PROPERTY = -3
    BAD_ARGUMENT = -4
    OUT_OF_LIMITS = -5
    DOES_NOT_FIT = -6
    BUS_ERROR = -7
    NO_PROCESSOR = -8
    TIMEOUT = -9
    UNCERTAIN = -10
    LOCKED = -11
    BUSY = -12
    DENIED = -13
    NO_MEMORY = -14
    WRONG_VERSION = -15
    NOT_LOADED = -16
    TRUNCATED = -17
    DAMAGED = -18
    SYSTEM_ERROR = -19
    PARTIAL = -20
    CRATE_ERROR = -21
    RESERVED = -22
    HALTED = -23


class Error(Exception):
    """Every failure. The message names the node, element and cause."""

    def __init__(self, message: str, status: int = Status.SYSTEM_ERROR,
                 elements: Sequence[int] = ()) -> None:
        super().__init__(message)
        self.status = Status(status)
        #: The numbers of the elements that failed, if only some did.
        self.elements = list(elements)


class ArgumentError(Error, ValueError):
    """The call asked for what is not there. Nothing was changed."""


class RefusedError(Error):
    """The call was understood and turned down. Nothing was changed."""


class MpmError(Error):
    """The multi-port memory is absent or unusable."""


class TransferError(Error):
    """The hardware call failed for `elements`, and worked for the rest."""

    #: After a get, what was read, with 0 for the elements that failed.
    values: NDArray[np.int32] | None = None
