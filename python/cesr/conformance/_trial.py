"""Gives the checks their outputs and faults, and records every write."""

import contextlib
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from .._errors import Error, TransferError
from .._mpm import Mpm
from .._node import Node
from .._outcomes import WriteOutcome, outcome_of
from ._ledger import Ledger, Outcome
from ._system import Failure, System


def expect(what: str, found: object, *wanted: object) -> None:
    """Raises Failure unless `found` is one of the wanted values."""
    if found not in wanted:
        raise Failure(f"{what} is {found}, and should be "
                      + " or ".join(map(str, wanted)))


class Trial:
    """What all the checks of one rig share."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.rig = system.rig
        self.ledger = Ledger(self.rig)
        # These are far enough apart for a step, and leave room for fifty.
        self._values = itertools.cycle(
            range(7, min((1 << self.rig.bits - 1) - 50, 30000), 3))
        self._node_numbers = itertools.count(1)
        self._attachments: dict[float, Mpm] = {}

    def new_value(self) -> int:
        """Returns a value by which one write can be told from the others."""
        return next(self._values)

    def scramble(self) -> list[int]:
        """Pokes new values into the rig's two registers, and returns them."""
        values = [self.new_value(), -self.new_value()]
        for address, value in zip(self.rig.registers, values):
            self.ledger.poke(address, value)
        return values

    def outputs(self, addresses: Sequence[int] = (),
                **properties: object) -> "Outputs":
        """Loads a new node, by default with the rig's two registers, and waits
        until it can be read. Its commands are unknown."""
        name = f"CHECK {next(self._node_numbers)}"
        addresses = addresses or self.rig.registers
        rows = [["node", "element", "in_address", "out_address", *properties]]
        rows += [[name, str(number), *[f"0x{address:06X}"] * 2,
                  *map(str, properties.values())]
                 for number, address in enumerate(addresses, 1)]
        self.system.load("".join(",".join(row) + "\n" for row in rows))
        outputs = Outputs(self, name, addresses)
        self.retry(outputs.node().get_physical)
        return outputs

    def attachment(self, timeout: float) -> Mpm:
        if timeout not in self._attachments:
            self._attachments[timeout] = Mpm(self.system.memory,
                                             timeout=timeout)
        return self._attachments[timeout]

    def retry(self, call: Callable[[], object]) -> None:
        """Repeats a call until it works, as after a fault it must."""
        deadline = time.monotonic() + self.rig.longest_wait
        while True:
            try:
                call()
                return
            except TransferError as error:
                if time.monotonic() > deadline:
                    raise Failure(
                        f"calls still fail after {self.rig.longest_wait:g} s: "
                        f"{error}") from None
            time.sleep(0.05)

    @contextlib.contextmanager
    def during(self, fault: contextlib.AbstractContextManager[object]
               ) -> Iterator[None]:
        with fault:
            self.system.follow_rig()
            yield
        self.system.follow_rig()

    def while_late(self, first: Callable[[], object],
                   meanwhile: Callable[[], object] = lambda: None) -> None:
        """Has the device answer the call `first` after 1.5 bus timeouts.

        `meanwhile` starts when that call has ended, and does not delay the
        answer. No bus can guard against an answer that is late without limit.
        """
        with ThreadPoolExecutor(1) as pool:
            with self.rig.late():
                self.system.follow_rig()
                due = time.monotonic() + 1.5 * self.rig.bus_timeout
                with contextlib.suppress(TransferError):
                    first()
                others = pool.submit(meanwhile)
                time.sleep(max(0, due - time.monotonic()))
            others.result()
        self.system.follow_rig()


class Outputs:
    """A node on the device. Its methods raise what the node's calls raise."""

    def __init__(self, trial: Trial, name: str,
                 addresses: Sequence[int]) -> None:
        self._trial = trial
        self._name = name
        self._addresses = addresses

    def node(self, timeout: float | None = None) -> Node:
        return self._trial.attachment(
            timeout or self._trial.rig.longest_wait).node(self._name)

    def get(self) -> list[int]:
        return [int(value) for value in self.node().get()]

    def expect_reading(self, element: int, value: int,
                       timeout: float | None = None) -> None:
        [found] = self.node(timeout).get(first=element, last=element)
        expect(f"the reading of {self._addresses[element - 1]:06X}", found,
               value)

    def put(self, *values: int, first: int = 1,
            timeout: float | None = None) -> None:
        self.write(lambda: self.node(timeout).put(values, first=first), values,
                   first)

    def put_new(self, element: int = 1, timeout: float | None = None) -> None:
        self.put(self._trial.new_value(), first=element, timeout=timeout)

    def step_from(self, start: float) -> None:
        """Adds 1 to the first element, which must then hold `start` + 1."""
        address = self._addresses[0]
        self.write(lambda: self.node().increment([1], first=1), [start + 1])
        expect(f"after a step of 1 from {start}, {address:06X}",
               self._trial.ledger.peek(address), start + 1)

    def write(self, call: Callable[[], object], registers: Sequence[float],
              first: int = 1) -> None:
        """Makes a call that is to put these values in the registers."""
        elements = list(range(first, first + len(registers)))
        outcome = WriteOutcome(elements, [])
        try:
            call()
        except Error as error:
            outcome = outcome_of(error) or WriteOutcome([], [])
            raise
        finally:
            for element, value in zip(elements, registers):
                self._trial.ledger.record(
                    self._addresses[element - 1], value,
                    Outcome.MADE if element in outcome.written
                    else Outcome.UNCERTAIN if element in outcome.uncertain
                    else Outcome.NOT_MADE)
