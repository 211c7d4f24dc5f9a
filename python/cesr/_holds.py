import contextlib
import threading
from collections.abc import Callable, Iterator

from ._errors import Error, RefusedError, Status


class Holds:
    """The ranges that the `with` blocks of one Mpm hold.

    To the memory they are one holder, so of two that overlap, the first to
    end would free the elements of both.
    """

    def __init__(self) -> None:
        self._mutex = threading.Lock()
        self._held: list[tuple[Status, str, int, int]] = []

    @contextlib.contextmanager
    def holding(self, kind: Status, node: str, first: int,
                last: int) -> Iterator[None]:
        with self._mutex:
            if any(held[:2] == (kind, node) and held[2] <= last
                   and first <= held[3] for held in self._held):
                raise RefusedError(
                    f"some of {node!r} elements {first} to {last} are "
                    f"{kind.name.lower()} by another block of this Mpm", kind)
            self._held.append((kind, node, first, last))
        try:
            yield
        finally:
            with self._mutex:
                self._held.remove((kind, node, first, last))


@contextlib.contextmanager
def giving_back(give_back: Callable[[], None]) -> Iterator[None]:
    """The block's own exception comes first: it may say that a write is
    uncertain, where this one's would say that nothing was done."""
    try:
        yield
    except BaseException:
        with contextlib.suppress(Error):
            give_back()
        raise
    give_back()
