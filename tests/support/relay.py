"""Relays TCP to a gateway, and loses, delays or doubles one message."""

import contextlib
import socket
import threading

from gateways import free_port


class Relay:
    def __init__(self, gateway):
        host, port = gateway.listen.split(":")
        self.target = (host, int(port))
        self.server = socket.create_server(("127.0.0.1", free_port()))
        self.address = f"tango://127.0.0.1:{self.server.getsockname()[1]}"
        self.mark = None
        self.before = self.after = None
        self.copies = 1
        # A request has the mark only if the one before it has these bytes.
        self.follows = b""
        self.requests = [b""]
        self.is_cut = False
        threading.Thread(target=self.accept, daemon=True).start()

    def lose_answer(self, mark, then=lambda: None):
        """Loses the answer to the next request that has the bytes `mark`.

        Once the gateway has answered, calls `then` and closes the connection.
        """
        self.before, self.after, self.copies, self.mark = None, then, 1, mark

    def cut_at(self, mark):
        """Works like lose_answer(), and lets nothing through until mend()."""
        def cut():
            self.is_cut = True
            self.server.shutdown(socket.SHUT_RDWR)
        self.lose_answer(mark, cut)

    def mend(self):
        self.is_cut = False
        self.server.listen()
        threading.Thread(target=self.accept, daemon=True).start()

    def delay(self, mark, until):
        """Holds the next request that has `mark` until `until` returns."""
        self.before, self.after, self.copies, self.mark = until, None, 1, mark

    def double(self, mark):
        """Sends the next request that has `mark` twice.

        The client gets only the second answer.
        """
        self.before, self.after, self.copies, self.mark = None, None, 2, mark

    def accept(self):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self.serve, daemon=True,
                                 args=self.server.accept()[:1]).start()

    def serve(self, client):
        with contextlib.suppress(OSError), client, \
                contextlib.ExitStack() as servers:
            def connect():
                return servers.enter_context(
                    socket.create_connection(self.target))

            server = connect()
            while (request := message_from(client)) and not self.is_cut:
                is_marked = self.mark and self.mark in request and \
                    self.follows in self.requests[-1]
                self.requests.append(request)
                if is_marked:
                    self.mark = None
                if is_marked and self.before:
                    self.before()
                    server = connect()  # The gateway may be a new one.
                for _ in range(self.copies if is_marked else 1):
                    server.sendall(request)
                    answer = message_from(server)
                if is_marked and self.after:
                    self.after()
                    return
                client.sendall(answer)


def message_from(end):
    """Reads a CORBA message, whose header gives its byte order and size."""
    head = end.recv(12, socket.MSG_WAITALL)
    if not head:
        raise ConnectionResetError
    size = int.from_bytes(head[8:], "little" if head[6] & 1 else "big")
    return head + end.recv(size, socket.MSG_WAITALL)
