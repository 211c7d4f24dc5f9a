"""Records and replays what clients and a gateway say in messages of version 1.

A conversation is a list of exchanges: a command's name, the words of its
request, and the words of its answer.
"""

import collections
import json
import subprocess
import threading

import giop
from gateways import EVERYTHING, Gateway
from harness import wait_for

Exchange = collections.namedtuple("Exchange", "command request answer")

# The places of words in a request, and then in an answer.
TIME_LEFT, LAST, ARGUMENT, SERIAL = 1, 8, 9, 10
CLIENT, TICKET, DATA = 11, 13, 15
ANSWER_SERIAL, FAILED_COUNT = 2, 6
# Two answers with no text or data. The second has the status `damaged`.
SUCCESS = [1, 1, 0, 0, 0, 0, 0, 0]
FAILURE = [1, 2**32 - 18, 0, 0, 0, 0, 0, 0]
LOOKUPS = {"Attach", "Describe"}


def read(path):
    return [Exchange(*json.loads(line))
            for line in path.read_text().splitlines()]


def write(path, exchanges):
    path.write_text("".join(json.dumps(exchange, separators=(",", ":")) + "\n"
                            for exchange in exchanges))


def change_word(exchanges, command, part, place):
    """Damages the "request" or the "answer" of a command's first exchange."""
    first = next(each for each in exchanges if each.command == command)
    getattr(first, part)[place] += 1


def start_processors(site, source):
    site.run("mpmctl", "up", "--unsupervised", "--size", 1,
             "--fault", 110300, source)


def start_gateway(site, source):
    start_processors(site, source)
    return Gateway(site, *EVERYTHING)


def split_answer(answer):
    """Returns the words before the error's text, that text, and the data."""
    text = FAILED_COUNT + 1 + answer[FAILED_COUNT]
    data = text + 1 + (answer[text] + 3) // 4
    return answer[:text], answer[text + 1:data], answer[data:]


def lasting_answer(command, answer):
    """Returns an answer without what may differ from one run to the next."""
    head, text, data = split_answer(answer)
    if command == "Ticket":
        data = [len(data), any(data)]
    if command in {"Describe", "List"}:
        # A node has 17 words, and ends with the memory's random generation.
        data[16::17] = map(bool, data[16::17])
    if command == "Sample":
        # A reading has five words, and ends with seconds and milliseconds.
        data = [{3: word > 1_600_000_000, 4: word < 1000}.get(place % 5, word)
                for place, word in enumerate(data)]
    return head, bool(text), data


def lasting_request(command, request, clients):
    """Returns a request without what may differ from one run to the next.

    `clients` collects the clients' random names, and numbers them in order.
    """
    def client_at(place):
        name = tuple(request[place:place + 2])
        return clients.setdefault(name, len(clients)) if any(name) else None

    head, data = request[:DATA], request[DATA:]
    head[TIME_LEFT] = 0 < head[TIME_LEFT] <= 20500
    head[SERIAL] = bool(head[SERIAL])
    head[CLIENT:TICKET] = [client_at(CLIENT)]
    if command in {"Lock", "Reserve", "Unlock", "Release"}:
        head[ARGUMENT] = bool(head[ARGUMENT])  # The process number.
    if command in {"Definition", "Definitions"} and data in ([1], [2]):
        data = []  # This asks for more parts, which a release may leave out.
    if command == "Ticket" and data == [1]:
        data = []  # This asks for a spare ticket, which a release ignores.
    if command == "Renew":
        data = set(map(client_at, range(DATA, len(request), 2)))
    return head, data


def converse(site, program, answer):
    """Runs the clients against `answer`, and returns the exchanges.

    `program` is the command for cpp_calls. The library renews its locks by the
    clock, so only one renewal is kept: that which is waited for here.
    """
    exchanges = []
    wants_renewal = threading.Event()

    def note(command, request):
        if command == "Renew" and not wants_renewal.is_set():
            return answer(command, request, False)
        exchanges.append(
            Exchange(command, request, answer(command, request, True)))
        if command == "Renew":
            wants_renewal.clear()
        return exchanges[-1].answer

    with giop.Server(note) as server:
        def dump(*options):
            return site.run("mpmdump", "--mpm", server.address,
                            *options).stdout

        assert "e @4 'Q4' 0.25 4 -400 400 210100 210100 " in dump("--source")
        assert "MAILBOX,3,10,0,10,10" in dump("--csv", "MAILBOX", 2, 3)
        client = site.start("env", f"CESR_MPM={server.address}", *program,
                            "client", stdin=subprocess.PIPE, text=True,
                            stdout=subprocess.PIPE)
        first_line = client.stdout.readline()
        assert first_line == "holding\n", first_line
        wants_renewal.set()
        wait_for(lambda: not wants_renewal.is_set())
        assert "tuner@127.0.0.1" in dump("--locks")
        output, _ = client.communicate("\n", timeout=120)
        assert client.returncode == 0, output
    return exchanges


def record(site, program, gateway):
    def forward(command, request, _is_kept):
        with giop.Client(gateway.listen) as client:
            return client.command(command, request)

    return converse(site, program, forward)


def replay_to_gateway(exchanges, gateway):
    """Sends the requests, and asserts that the answers are those recorded."""
    tickets = {}
    renewal = next(request for command, request, _ in exchanges
                   if command == "Renew")
    with giop.Client(gateway.listen) as client:
        for number, (command, request, recorded) in enumerate(exchanges):
            # The locks must outlast their lease on a slow computer too.
            client.command("Renew", renewal)
            ticket = tickets.get(tuple(request[TICKET:DATA]), [0, 0])
            answer = client.command(
                command, request[:TICKET] + ticket + request[DATA:])
            found, wanted = (lasting_answer(command, words)
                             for words in (answer, recorded))
            assert found == wanted, \
                f"answer {number} to {command} is {found}, not {wanted}"
            if command == "Ticket":
                tickets[tuple(recorded[-2:])] = answer[-2:]


def replay_to_clients(exchanges, site, program):
    """Gives the answers, and asserts that the requests are those recorded.

    A client may look nodes up more or less often than the release did.
    """
    new_clients, old_clients, differences = {}, {}, []
    upcoming = collections.deque(exchange for exchange in exchanges
                                 if exchange.command not in LOOKUPS)

    def recorded_answer(command, request):
        found = command, lasting_request(command, request, new_clients)
        for name, words, answer in \
                exchanges if command in LOOKUPS else [upcoming.popleft()]:
            if name == command and \
                    found[1] == lasting_request(name, words, old_clients):
                return answer
        differences.append(f"the release did not send {command} {request}")
        return FAILURE

    def answer(command, request, is_kept):
        words = recorded_answer(command, request) if is_kept else SUCCESS
        return [*words[:ANSWER_SERIAL], request[SERIAL],
                *words[ANSWER_SERIAL + 1:]]

    try:
        converse(site, program, answer)
    finally:
        # A client that fails after a wrong request fails because of that.
        assert not differences, differences[0]
    assert not upcoming
