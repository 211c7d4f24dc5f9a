"""Defines Mpm, through which a program finds nodes and channels."""

from collections.abc import Iterable
from typing import Any

from numpy.typing import NDArray

from . import _native
from ._channels import Channel
from ._errors import Error
from ._holds import HeldRanges
from ._node import Element, Node

# A whole node, or a node with its first and last element.
Choice = Node | str | tuple[Node | str, Element, Element]


def _by_name(choice: Choice) -> object:
    if isinstance(choice, tuple) and choice and isinstance(choice[0], Node):
        return (choice[0].name, *choice[1:])
    return choice.name if isinstance(choice, Node) else choice


class Mpm:
    """An attachment to a multi-port memory, which holds the nodes.

    `address` is like "shm:ring", "vme:0" or "tango://west:10001", and defaults
    to $CESR_MPM. `timeout` is the longest that a call may take, in seconds,
    and defaults to $CESR_TIMEOUT or else 2. With `read_only`, only the calls
    that read the memory alone are allowed, and so not even Node.get. Raises
    MpmError if the memory is absent or has no usable database.

    Any number of threads may use an Mpm, and others run while a call waits.
    """

    def __init__(self, address: str = "", *, timeout: float | None = None,
                 read_only: bool = False) -> None:
        self._native = _native.open(address, read_only, timeout)
        self._holds = HeldRanges()

    def node(self, name: str) -> Node:
        """Returns the node called `name`, or raises ArgumentError.

        Letter case and trailing blanks do not matter.
        """
        return Node(self._native.node(name), self._holds)

    def nodes(self) -> list[Node]:
        """Returns every node, in the order of the database's source."""
        return [self.node(info.name) for info in self._native.nodes()]

    def channel(self, name: str) -> Channel:
        """Returns the channel called `name`, or raises ArgumentError."""
        return Channel(self._native, name)

    def get_many(self, nodes: Iterable[Choice], *,
                 physical: bool = False) -> list[NDArray[Any] | Error]:
        """Reads the hardware of many nodes at once (vxget_many_c).

        Each of `nodes` is a Node, a name, or a tuple (node, first, last) whose
        ends are both included. The result has, for each in turn, the array
        that Node.get would return or the Error that it would raise. With
        `physical`, it has what Node.get_physical would give.

        The timeout is for the whole call. Over the network, it is for each
        request to a gateway. Looking the nodes up comes first, and can take
        two more timeouts if a loader has stopped or a gateway is silent.
        """
        if isinstance(nodes, str):
            raise TypeError(f"give a list of nodes, such as [{nodes!r}]")
        return self._native.get_many(
            [node if isinstance(node, str) else _by_name(node)
             for node in nodes], physical)
