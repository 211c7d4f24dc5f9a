// Plays one part in a test, on the memory in $CESR_MPM. Its usage is: actor PART [NUMBER].
#include "base/descriptor.hpp"
#include "base/errors.hpp"
#include "base/mapping.hpp"
#include "base/waiting.hpp"
#include "database/database.hpp"
#include "formats/writer.hpp"
#include "memory/semaphore.hpp"

#include <cesr/cesr.h>
#include <cesr/cesr.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <ctime>
#include <fstream>
#include <map>
#include <string>
#include <thread>
#include <vector>

using namespace cesr;
using namespace cesr::detail;
using namespace std::chrono_literals;

namespace {

constexpr Address shared_count = 0x200000;

/// Waits until three actors have started, and then increments a shared word `times` times, each
/// time under the word's semaphore. The pauses give the other actors a chance to interfere.
void count(int times) {
    const auto device = open_memory({}, MemoryAccess::read_write);
    const auto raise = [&](Address address) {
        Deadline deadline(60s);
        const Semaphore held = Semaphore::take(*device, address, deadline);
        const Word before = device->read(address);
        std::this_thread::sleep_for(100us);
        device->write(address, before + (held ? 1 : 0));
    };
    raise(shared_count + 4);
    Deadline deadline(60s);
    poll_until(deadline, [&] { return device->read(shared_count + 4) == 3; });
    for (int time = 0; time < times; ++time) {
        raise(shared_count);
        std::this_thread::sleep_for(200us);
    }
}

/// Tries to take the semaphore at `address`, and prints whether it was free.
void take(int address) {
    fmt::print("{}\n",
               open_memory({}, MemoryAccess::read_write)->try_take(static_cast<Address>(address))
                   ? "free"
                   : "taken");
}

/// Locks an element of the mailbox, and then steps the quadrupoles up and down for ever. It goes on
/// after a failed transfer, and ends on any other error.
void hammer(int element) {
    const Mpm mpm = Mpm::open();
    const Node quads = mpm.node("CSR QUAD CUR");
    mpm.node("SYN MAILBOX").lock(element, element);
    for (std::int32_t step = 1;; step = -step) {
        try {
            quads.increment(1, std::vector(98, step));
            mpm.node("SYN MAILBOX").increment(element, std::vector{1});
        } catch (const TransferError&) {
            std::this_thread::sleep_for(10ms);
        }
    }
}

/// Takes a lock, a reservation, a node's semaphore and the loader's semaphore, and then hangs.
void hold_everything(int /*unused*/) {
    const Mpm mpm = Mpm::open();
    mpm.node("SYN MAILBOX").lock(1, 2);
    mpm.node("CSR QUAD CUR").reserve(3, 4, "orbit");
    const auto device = open_memory({}, MemoryAccess::read_write);
    Database database(*device);
    Deadline deadline(60s);
    database.refresh(Database::Intent::write, deadline);
    const Semaphore writing = database.guard(database.find(Name::parse("SYN MAILBOX")), deadline);
    const Semaphore loading = Semaphore::take(*device, layout::load_word, deadline);
    pause();
}

/// Tries to lock the mailbox's elements 1 to `last`, and prints whether they were free.
void lock(int last) {
    fmt::print("{}\n", Mpm::open().node("SYN MAILBOX").try_lock(1, last) ? "free" : "locked");
}

/// Prints the elapsed time and the CPU time of a get of the quadrupoles, in milliseconds.
void wait_for_quads(int /*unused*/) {
    const Node quads = Mpm::open().node("CSR QUAD CUR");
    std::vector<std::int32_t> values(98);
    quads.get(50, std::span(values).first(1));
    const std::clock_t cpu = std::clock();
    const auto start = Clock::now();
    quads.get(1, values);
    fmt::print("{} {}\n", (Clock::now() - start) / 1ms,
               (std::clock() - cpu) * 1000 / CLOCKS_PER_SEC);
}

/// Makes the C calls that `call` names. `count` is a number of elements, or a block's size.
int make_call(const std::string& call, int count, const char* name) {
    cesr_block block{};
    if (call == "send") {
        mpm_borrow_block_c(name, 60000, &block);
        return mpm_send_block_c(&block, count, 0);
    }
    if (call == "receive" || call == "keep") {
        const int status = mpm_receive_block_c(name, 60000, &block);
        return call == "keep" ? status : mpm_finish_block_c(&block);
    }
    std::vector<std::int32_t> values(static_cast<std::size_t>(count));
    if (call == "vmputn") {
        return vmputn_c(name, 1, count, values.data());
    }
    return (call == "vxgetn" ? vxgetn_c : vmgetn_c)(name, 1, count, values.data());
}

/// Makes a call for each line like "vxgetn 98 NODE" in the pipe /tmp/in. After each call it writes
/// an empty line to the pipe /tmp/out.
void call_on_request(int /*unused*/) {
    for (;;) {
        std::ifstream order("/tmp/in");
        std::string call;
        std::string node;
        int count = 0;
        std::getline(order >> call >> count >> std::ws, node);
        if (make_call(call, count, node.c_str()) != 1) {
            fmt::print(stderr, "{}\n", mpm_error_c());
        }
        order.close();
        std::ofstream("/tmp/out") << '\n';
    }
}

/// Prints the database as source text, and then the last quadrupole's value as a comment.
void print_source(int /*unused*/) {
    const auto device = open_memory({}, MemoryAccess::read_only);
    Database database(*device);
    Deadline deadline(20s);
    fmt::print("{}", write_source(read_definitions(database, deadline)));
    std::int32_t value = 0;
    Mpm::open({}, Mpm::Access::read_only).node("CSR QUAD CUR").get_memory(98, {&value, 1});
    fmt::print("c {}\n", value);
}

/// Reads the RAM's first word with the wrong width, which no board answers.
void read_half_a_word(int /*unused*/) {
    const Mapping ram(open("/dev/cesr_mpm0_ram", O_RDONLY), 4096, false, "the RAM");
    fmt::print("{:X}\n", std::uint16_t{*ram.at<volatile std::uint16_t>(0)});
}

/// Makes such reads for ever, as anyone can who may read the RAM.
void pester(int /*unused*/) {
    const Mapping ram(open("/dev/cesr_mpm0_ram", O_RDONLY), 4096, false, "the RAM");
    for (;;) {
        [[maybe_unused]] const std::uint16_t half = *ram.at<volatile std::uint16_t>(0);
    }
}

/// Takes the semaphore at `address`, prints "held", and hangs.
void hold(int address) {
    const auto device = open_memory({}, MemoryAccess::read_write);
    Deadline deadline(60s);
    const Semaphore held = Semaphore::take(*device, static_cast<Address>(address), deadline);
    fmt::print("{}\n", held ? "held" : "taken");
    std::fflush(stdout);
    pause();
}

/// Prints how many of `times` calls of `call` throw. Each call is given its number.
template <typename Call>
void count_failures(int times, Call call) {
    int failures = 0;
    for (int time = 1; time <= times; ++time) {
        try {
            call(time);
        } catch (const Error&) {
            ++failures;
        }
    }
    fmt::print("{} failed\n", failures);
}

/// Fills 16 words with each number from 1 to `times`.
void fill(int times) {
    const auto device = open_memory({}, MemoryAccess::read_write);
    count_failures(times, [&](int time) {
        device->write_block(shared_count, std::vector(16, static_cast<Word>(time)));
    });
}

/// Puts each number from 1 to `times` in the first element of the node CARDS.
void put_to_card(int times) {
    const Node cards = Mpm::open().node("CARDS");
    count_failures(times, [&](int time) { cards.put(1, std::vector{time}); });
}

/// Sends 320 messages to `port`.
void flood(int port) {
    const auto device = open_memory({}, MemoryAccess::read_write);
    for (int sent = 0; sent < 320; ++sent) {
        device->send(port_bit(port), 1);
    }
}

/// Empties the FIFO of `port`, and prints how many messages it had.
void drain(int port) {
    const auto device = open_memory({}, MemoryAccess::read_write);
    const auto inbox = device->open_inbox(port);
    int taken = 0;
    while (inbox->take()) {
        ++taken;
    }
    fmt::print("{}\n", taken);
}

/// Aims one of vme_user's windows at a part of the A24 space that has no board.
void aim(int number) {
    // This is struct vme_master, for 64 KiB of single D16 cycles. vme_user exports no header.
    struct [[gnu::packed]] {
        std::uint32_t enabled = 1;
        std::uint64_t start = 0x600000;
        std::uint64_t size = 0x10000;
        std::uint32_t space = 2;
        std::uint32_t cycles = 0xA001;
        std::uint32_t width = 2;
    } window;
    const std::string path = fmt::format("/dev/bus/vme/m{}", number);
    if (ioctl(Descriptor::open(path, O_RDWR, path).get(), _IOW(0xAE, 4, window), &window) != 0) {
        fail_system("aim", path);
    }
}

/// Sends a message to one of our own ports, and waits for it to come back.
void echo(int port) {
    constexpr Message message = 77;
    const auto device = open_memory({}, MemoryAccess::read_write);
    const auto inbox = device->open_inbox(port);
    while (inbox->take()) {
    }
    device->send(port_bit(port), message);
    while (inbox->take() != message) {
        inbox->sleep(60s);
    }
}

/// Prints a structure of element 0 of the node PKT, and writes it back in reverse order.
void reverse_structure(int tag) {
    const Mpm mpm = Mpm::open();
    mpm.set_timeout(60s);
    const Node node = mpm.node("PKT");
    std::vector<std::int32_t> words(node.structure_size(0, tag));
    node.get_structure(0, tag, words);
    fmt::print("{}\n", fmt::join(words, "\n"));
    std::ranges::reverse(words);
    node.put_structure(0, tag, words);
}

} // namespace

int main(int argc, char** argv) try {
    const std::map<std::string, void (*)(int)> parts{{"count", count},
                                                     {"take", take},
                                                     {"hammer", hammer},
                                                     {"lock", lock},
                                                     {"wait", wait_for_quads},
                                                     {"narrow", read_half_a_word},
                                                     {"source", print_source},
                                                     {"stick", hold_everything},
                                                     {"obey", call_on_request},
                                                     {"pester", pester},
                                                     {"hold", hold},
                                                     {"fill", fill},
                                                     {"put", put_to_card},
                                                     {"flood", flood},
                                                     {"echo", echo},
                                                     {"reverse", reverse_structure},
                                                     {"drain", drain},
                                                     {"aim", aim}};
    parts.at(argc > 1 ? argv[1] : "")(argc > 2 ? std::stoi(argv[2], nullptr, 0) : 0);
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "actor: %s\n", error.what());
    return 1;
}
