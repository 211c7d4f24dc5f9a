// Checks what every kind of MemoryDevice must do, using nothing but that interface.
#include "support/check.hpp"
#include "support/child.hpp"

#include <list>
#include <numeric>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;
using namespace std::chrono_literals;

namespace {

constexpr Address spot = scratch_address;

std::vector<Message> drain(Inbox& inbox) {
    std::vector<Message> messages;
    while (const auto message = inbox.take()) {
        messages.push_back(*message);
    }
    return messages;
}

/// On VME, a message is still on its way when send() returns. This therefore sends it to port 4 as
/// well, which gets it at the same moment, and waits for it there.
void send_and_wait(MemoryDevice& device, Inbox& port_4, PortMask ports, Message message) {
    device.send(ports | port_bit(4), message);
    port_4.sleep(60s);
    REQUIRE(eventually([&] { return port_4.take().has_value(); }));
}

template <typename Action>
Duration time_of(Action action) {
    const auto start = Clock::now();
    action();
    return Clock::now() - start;
}

} // namespace

TEST_CASE("words written through one device are read through another") {
    const TestMemory memory;
    const auto writer = memory.device();
    const auto reader = memory.device();
    REQUIRE(writer->size() == 4U << 20);
    const Address top = writer->size() - 4;
    writer->write(0, 0x01020304);
    writer->write(top, 0xFFFFFFFF);
    writer->write_block(spot, Words{1, 0x80000000, 3});

    CHECK(reader->read(0) == 0x01020304);
    CHECK(reader->read(top) == 0xFFFFFFFF);
    CHECK(reader->read(spot + 4) == 0x80000000);
    Words block(5);
    reader->read_block(spot - 4, block);
    CHECK(block == Words{0, 1, 0x80000000, 3, 0});
}

TEST_CASE("a block of any length and start is moved exactly") {
    const TestMemory memory;
    const auto device = memory.device();
    for (std::size_t length = 0; length < 70; ++length) {
        const Address start = word_at(spot, length * 101);
        Words words(length);
        std::iota(words.begin(), words.end(), 0x0A0B0C00);
        device->write_block(start, words);
        Words singly;
        for (std::size_t i = 0; i < length; ++i) {
            singly.push_back(device->read(word_at(start, i)));
        }
        Words together(length);
        device->read_block(start, together);
        CHECK(singly == words);
        CHECK(together == words);
        CHECK(device->read(word_at(start, length)) == 0);
    }
}

TEST_CASE("unaligned and outside addresses are refused") {
    const TestMemory memory;
    const auto device = memory.device();
    const Address address = GENERATE(1U, 2U, 4U << 20, 0xFFFFFFFCU);
    CHECK_FAILS(device->read(address), Status::damaged, "unaligned or outside");
    CHECK_FAILS(device->write(address, 1), Status::damaged, "unaligned or outside");
    CHECK_FAILS(device->try_take(address), Status::damaged, "unaligned or outside");
    CHECK_FAILS(device->write_block(device->size() - 4, Words{1, 2}), Status::damaged, "outside");
    CHECK(device->read(device->size() - 4) == 0);
}

TEST_CASE("a semaphore has one holder, and is independent of its word and its neighbours") {
    const TestMemory memory;
    const auto one = memory.device();
    const auto other = memory.device();
    one->write(spot, 42);
    CHECK_FALSE(other->is_taken(spot));
    CHECK(one->try_take(spot));
    CHECK_FALSE(one->try_take(spot));
    CHECK_FALSE(other->try_take(spot));
    CHECK(one->is_taken(spot));
    CHECK(other->is_taken(spot));
    CHECK(other->try_take(spot + 4));
    CHECK(other->read(spot) == 42);
    one->give_back(spot);
    CHECK(other->try_take(spot));
}

TEST_CASE("a counter under a semaphore loses no count between processes") {
    const TestMemory memory;
    constexpr Word counts = 2000;
    std::list<Child> children;
    for (int i = 0; i < 4; ++i) {
        children.emplace_back([&] {
            const auto device = memory.device();
            for (Word count = 0; count < counts; ++count) {
                Deadline deadline(20s);
                const Semaphore held = Semaphore::take(*device, spot, deadline);
                const Word before = device->read(spot);
                if (count % 100 == 0) {
                    std::this_thread::yield();
                }
                device->write(spot, before + 1);
            }
            return true;
        });
    }
    for (Child& child : children) {
        CHECK(child.succeeds());
    }
    CHECK(memory.device()->read(spot) == 4 * counts);
}

TEST_CASE("a semaphore comes back when its holder closes or dies, but not while it is stopped") {
    const TestMemory memory;
    const auto device = memory.device();
    CHECK(memory.device()->try_take(spot));
    CHECK_FALSE(device->is_taken(spot));

    Child holder([&] {
        const auto own = memory.device();
        if (own->try_take(spot)) {
            Child::announce_and_hang();
        }
        return false;
    });
    REQUIRE(holder.wait_until_ready());
    holder.stop();
    CHECK_FALSE(device->try_take(spot));
    holder.kill();
    CHECK(device->try_take(spot));
}

TEST_CASE("a child of fork neither keeps nor frees its parent's semaphores") {
    const TestMemory memory;
    const auto observer = memory.device();
    auto parent = memory.device();
    REQUIRE(parent->try_take(spot));
    Child child([&] {
        parent->give_back(spot);
        if (parent->inherited() &&
            failure_of([&] { parent->try_take(spot + 4); }).status == Status::denied) {
            Child::announce_and_hang();
        }
        return false;
    });
    REQUIRE(child.wait_until_ready());
    CHECK_FALSE(parent->inherited());
    CHECK(observer->is_taken(spot));
    parent.reset();
    CHECK_FALSE(observer->is_taken(spot));
}

TEST_CASE("one message reaches each FIFO named, with nine bits, in order") {
    const TestMemory memory;
    const auto device = memory.device();
    const auto low = device->open_inbox(1);
    const auto middle = device->open_inbox(7);
    const auto high = device->open_inbox(15);
    CHECK(device->fifos_not_empty() == 0);
    const auto port_4 = device->open_inbox(4);
    send_and_wait(*device, *port_4, 0x8002, 0x1FF);
    send_and_wait(*device, *port_4, 0x0002, 0);
    send_and_wait(*device, *port_4, 0x0002, 0x205);
    CHECK(device->fifos_not_empty() == 0x8002);
    CHECK(drain(*low) == std::vector<Message>{0x1FF, 0, 5});
    CHECK(drain(*middle).empty());
    CHECK(device->fifos_not_empty() == 0x8000);
    CHECK(drain(*high) == std::vector<Message>{0x1FF});
    CHECK_FAILS(device->open_inbox(16), Status::bad_argument, "0 to 15");
}

TEST_CASE("a FIFO holds 512 messages and drops the rest, lap after lap") {
    const TestMemory memory;
    const auto device = memory.device();
    const auto port_4 = device->open_inbox(4);
    std::vector<Message> expected(512);
    std::iota(expected.begin(), expected.end(), 0);
    for (int lap = 0; lap < 3; ++lap) {
        for (Message message = 0; message < 520; ++message) {
            send_and_wait(*device, *port_4, port_bit(3), message < 512 ? message : 99);
        }
        const auto inbox = device->open_inbox(3);
        CHECK(drain(*inbox) == expected);
        send_and_wait(*device, *port_4, port_bit(3), 1);
        CHECK(drain(*inbox) == std::vector<Message>{1});
    }
}

TEST_CASE("messages of several processes all arrive, each sender's in order") {
    const TestMemory memory;
    const auto device = memory.device();
    const auto inbox = device->open_inbox(2);
    constexpr Word senders = 4;
    constexpr Word messages = 3000;
    std::list<Child> children;
    for (Word sender = 0; sender < senders; ++sender) {
        children.emplace_back([&memory, sender] {
            const auto own = memory.device();
            for (Word sent = 0; sent < messages; ++sent) {
                // The reader stores its count in the RAM. Stay close to it, so that the FIFO never
                // fills.
                eventually([&] { return sent - own->read(word_at(spot, sender)) < 100; });
                own->send(port_bit(2), sent % 128 * senders + sender);
            }
            return true;
        });
    }
    std::array<Word, senders> received{};
    Word out_of_order = 0;
    Deadline deadline(60s);
    for (Word total = 0; total < senders * messages && !deadline.expired();) {
        if (const auto message = inbox->take()) {
            Word& count = received[*message % senders];
            out_of_order += *message / senders == count % 128 ? 0U : 1U;
            device->write(word_at(spot, *message % senders), ++count);
            ++total;
        } else {
            inbox->sleep(deadline.remaining());
        }
    }
    CHECK_FALSE(deadline.expired());
    CHECK(out_of_order == 0);
    CHECK(received == std::array{messages, messages, messages, messages});
}

TEST_CASE("a reader sleeps its full time on an empty FIFO, and not at all if a message waits") {
    const TestMemory memory;
    const auto device = memory.device();
    const auto inbox = device->open_inbox(4);
    CHECK(time_of([&] { inbox->sleep(50ms); }) >= 45ms);
    device->send(port_bit(4), 9);
    CHECK(time_of([&] { inbox->sleep(60s); }) < 30s);
    CHECK(inbox->take() == 9U);
}

TEST_CASE("a bell is rung by its own message alone, before or during a sleep") {
    const TestMemory memory;
    const auto device = memory.device();
    const auto bell = device->open_bell(300);
    const auto other = device->open_bell(301);
    device->send(bell->ports(), 300);
    CHECK(bell->sleep(20s));
    CHECK_FALSE(bell->sleep(10ms));
    CHECK_FALSE(other->sleep(10ms));

    const PortMask ports = other->ports();
    Child ringer([&] {
        // The pause lets the parent fall asleep first. The test also holds if it has not.
        std::this_thread::sleep_for(50ms);
        memory.device()->send(ports, 301);
        return true;
    });
    CHECK(time_of([&] { CHECK(other->sleep(60s)); }) < 30s);
    CHECK(ringer.succeeds());
}

TEST_CASE("a read-only device reads, and changes nothing") {
    const TestMemory memory;
    const auto writer = memory.device();
    writer->write(spot, 5);
    REQUIRE(writer->try_take(spot));
    const auto device = memory.device(MemoryAccess::read_only);
    CHECK(device->read(spot) == 5);
    CHECK_FAILS(device->write(spot, 6), Status::denied, "read-only");
    CHECK_FAILS(device->write_block(spot, Words{6}), Status::denied, "read-only");
    CHECK_FAILS(device->try_take(spot + 4), Status::denied, "read-only");
    CHECK_FAILS(device->send(1, 1), Status::denied, "read-only");
    CHECK_FAILS(device->open_inbox(1), Status::denied, "read-only");
    device->give_back(spot);
    CHECK(device->is_taken(spot));
    CHECK(writer->read(spot) == 5);
}
