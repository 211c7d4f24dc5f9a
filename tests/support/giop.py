"""Sends and answers a gateway's commands in CORBA's GIOP 1.0, on loopback.

This shares no code with the library or with Tango. So the object key, the
operation and the argument's type are checked as well as the message inside.
"""

import itertools
import socket
import socketserver
import struct
import threading

REQUEST, REPLY = 0, 1
OBJECT_KEY = b"cesr"
OPERATION = "command_inout_4"
LONG, SEQUENCE, ALIAS = 3, 19, 21
USER_EXCEPTION, SYSTEM_EXCEPTION = 1, 2
NOT_COMPLETED = 1
BAD_OPERATION = "IDL:omg.org/CORBA/BAD_OPERATION:1.0"
ARRAY_TYPE = "IDL:Tango/DevVarLongArray:1.0"
LATER_COMMANDS = {"GetMany", "GetStructure", "PutStructure", "DescribeChannel",
                  "ListChannels", "BorrowBlock", "SendBlock", "ReceiveBlock",
                  "AcceptBlock", "FinishBlock"}


def words(*values):
    return struct.pack(f"<{len(values)}I", *values)


def octets(content):
    """Pads the bytes, since a word always comes next."""
    return words(len(content)) + content + bytes(-len(content) % 4)


def text(string):
    return octets(string.encode() + b"\0")


def long_array(values):
    """A CORBA `any` with a DevVarLongArray. A nested type starts with a 1."""
    sequence = words(SEQUENCE) + octets(words(1, LONG, 0))
    alias = words(1) + text(ARRAY_TYPE) + text("DevVarLongArray") + sequence
    return words(ALIAS) + octets(alias) + words(len(values), *values)


def message(kind, body):
    return b"GIOP\1\0\1" + bytes([kind]) + words(len(body)) + body


class Reader:
    def __init__(self, content):
        self.rest = content

    def word(self):
        word, self.rest = self.rest[:4], self.rest[4:]
        return struct.unpack("<I", word)[0]

    def octets(self):
        size = self.word()
        content, self.rest = self.rest[:size], self.rest[size + -size % 4:]
        return content

    def text(self):
        return self.octets()[:-1].decode()

    def long_array(self):
        assert self.word() == ALIAS and ARRAY_TYPE.encode() in self.octets()
        return [self.word() for _ in range(self.word())]


def receive(stream, kind):
    """Returns a Reader at the request's number, or None at the end."""
    header = stream.read(12)
    if not header:
        return None
    assert header[:8] == message(kind, b"")[:8], header
    reader = Reader(stream.read(Reader(header[8:]).word()))
    for _ in range(reader.word()):
        reader.word(), reader.octets()  # A service context.
    return reader


class Client:
    def __init__(self, listen):
        host, port = listen.split(":")
        self.socket = socket.create_connection((host, int(port)), timeout=60)
        self.stream = self.socket.makefile("rb")
        self.numbers = itertools.count(1)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.stream.close()
        self.socket.close()

    def call(self, operation, arguments):
        """Returns the reply's CORBA status, and a Reader of the rest."""
        number = next(self.numbers)
        self.socket.sendall(message(
            REQUEST, words(0, number, 1) + octets(OBJECT_KEY) + text(operation)
            + octets(b"") + arguments))
        reply = receive(self.stream, REPLY)
        assert reply.word() == number
        return reply.word(), reply

    def command(self, name, request):
        # The last words ask for the device itself, as C++ process number 1.
        status, reply = self.call(
            OPERATION, text(name) + long_array(request) + words(0, 0, 1))
        assert status == 0, f"{name} was refused: {reply.rest}"
        return reply.long_array()

    def plain_operation(self, name, request):
        status, reply = self.call(name, words(len(request), *request))
        assert status == 0, f"{name} was refused: {reply.rest}"
        return [reply.word() for _ in range(reply.word())]


class Connection(socketserver.StreamRequestHandler):
    def handle(self):
        while request := receive(self.rfile, REQUEST):
            number, _ = request.word(), request.word()
            assert request.octets() == OBJECT_KEY
            if request.text() != OPERATION:
                self.wfile.write(message(
                    REPLY, words(0, number, SYSTEM_EXCEPTION)
                    + text(BAD_OPERATION) + words(0, NOT_COMPLETED)))
                continue
            request.octets()  # The principal.
            self.wfile.write(message(REPLY, words(0, number) + self.outcome(
                request.text(), request.long_array())))

    def outcome(self, name, request):
        if name in LATER_COMMANDS:
            return words(USER_EXCEPTION) + text("IDL:Tango/DevFailed:1.0") \
                + words(1) + text("API_CommandNotFound") + words(1) \
                + text(f"Command {name} not found") + text("DeviceClass")
        return words(0) + long_array(self.server.answer(name, request))


class Server(socketserver.ThreadingTCPServer):
    """Stands in for the first release's gateway.

    It has neither plain operations nor the LATER_COMMANDS. `answer` gets a
    command's name and words.
    """

    daemon_threads = True

    def __init__(self, answer):
        super().__init__(("127.0.0.1", 0), Connection)
        self.answer = answer
        self.address = f"tango://127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=[0.02]).start()

    def __exit__(self, *exception):
        self.shutdown()
        self.server_close()
