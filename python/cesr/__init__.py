"""Reads and sets hardware through the CESR control system.

    quads = cesr.Mpm().node("CSR QUAD CUR")
    quads.put([100, 200], first=49)
    print(quads.get(first=49, last=50))
    quads.put_physical(1.2, first="Q49W")

A node is a named vector of elements. The elements have the numbers that the
database gives them, normally from 1, and a range includes both ends. To keep a
range from being taken for a slice, it is always given as `first=` and `last=`,
and a node cannot be indexed. The arrays count from 0, as all arrays do.
"""

from ._channels import Channel, IncomingBlock, OutgoingBlock
from ._driver import NotSent, serve
from ._errors import (ArgumentError, Error, MpmError, RefusedError, Status,
                      TransferError)
from ._mpm import Mpm
from ._node import Node
from ._outcomes import WriteOutcome, outcome_of
from ._readings import CommandState, Quality, Readings
from ._units import Unit
from ._watch import Watch
from ._worker import Worker

__all__ = ["ArgumentError", "Channel", "CommandState", "Error",
           "IncomingBlock", "Mpm", "MpmError", "Node", "NotSent",
           "OutgoingBlock", "Quality", "Readings", "RefusedError", "Status",
           "TransferError", "Unit", "Watch", "Worker", "WriteOutcome",
           "outcome_of", "serve"]
