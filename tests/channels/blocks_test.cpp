// Checks how blocks pass from senders to receivers, through the public calls.
#include "support/blocks.hpp"
#include "support/check.hpp"
#include "support/child.hpp"

#include "channels/channel_end.hpp"
#include "channels/channel_status.hpp"
#include "client/local_backend.hpp"

#include <atomic>
#include <cstring>
#include <future>
#include <random>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;
using namespace std::chrono_literals;

namespace {

const char* const three_blocks = "q 'PIPE' 3 10\n";

std::unique_ptr<Backend> inside(const Ring& ring) {
    return make_local_backend([&] { return ring.device(); }, ample_time);
}

ChannelStatus status_of(const Ring& ring) {
    return inside(ring)->channels().at(0);
}

/// Receives a block in another process, which then dies.
void die_with_block(const Ring& ring) {
    Child receiver([&]() -> bool {
        const auto block = ring.open().channel("PIPE").receive(ample_time).value();
        Child::announce_and_hang();
    });
    REQUIRE(receiver.wait_until_ready());
}

} // namespace

TEST_CASE("a block arrives with the bytes and the size that were sent") {
    const Ring ring("q 'Pipe' 2 1027\n");
    Channel channel = ring.open().channel("pipe ");
    CHECK(channel.block_size() == 1027);
    for (const std::size_t size : {1027U, 0U, 1U, 2U, 3U, 4U, 5U, 1026U}) {
        std::string text;
        for (std::size_t index = 0; index < size; ++index) {
            text += static_cast<char>(index * 7 + size);
        }
        send_text(channel, text);
        CHECK(drain(channel) == Strings{text});
    }
}

TEST_CASE("a channel's mistakes are refused with their cause") {
    const Ring ring(std::string(small_ring) + three_blocks);
    const Mpm mpm = ring.open();
    CHECK_FAILS(mpm.channel("BOX"), Status::unknown_node, "there is no channel 'BOX'");
    CHECK_FAILS(mpm.node("PIPE"), Status::unknown_node, "there is no node 'PIPE'");
    CHECK(mpm.nodes().size() == 2);

    Channel channel = mpm.channel("PIPE");
    CHECK_FAILS(send_text(channel, "eleven byte"), Status::bad_argument, "11 bytes do not fit");
    OutgoingBlock out = channel.borrow(0s).value();
    fill_with(out.bytes(), "kept");
    CHECK_FAILS(out.send(11), Status::bad_argument, "which hold 10");
    out.send(4);
    CHECK(out.bytes().empty());
    CHECK_FAILS(out.send(4), Status::bad_argument, "already been handed on");

    const Mpm onlooker = ring.open(ample_time, Mpm::Access::read_only);
    CHECK_FAILS(onlooker.channel("PIPE").receive(0s), Status::denied, "read-only");
    CHECK_FAILS(onlooker.channel("PIPE").borrow(0s), Status::denied, "read-only");

    IncomingBlock in = channel.receive(0s).value();
    CHECK(marked_text_of(in) == "kept");
    in.finish();
    CHECK_FAILS(in.finish(), Status::bad_argument, "already been handed on");
}

TEST_CASE("a full channel holds its sender back, and drops nothing") {
    const Ring ring(three_blocks);
    const Mpm mpm = ring.open();
    Channel sender = mpm.channel("PIPE");
    Channel receiver = ring.open().channel("PIPE");
    for (const char* text : {"a", "b", "c"}) {
        send_text(sender, text);
    }
    const auto start = Clock::now();
    CHECK(!sender.borrow(30ms));
    CHECK(Clock::now() - start >= 30ms);
    mpm.set_timeout(300ms);
    CHECK_FAILS(send_text(sender, "lost"), Status::busy, "'PIPE' stayed full");
    mpm.set_timeout(ample_time);

    auto fourth = std::async(std::launch::async, [&] { send_text(sender, "d"); });
    IncomingBlock first = receiver.receive(0s).value();
    CHECK(fourth.wait_for(30ms) == std::future_status::timeout);
    first.finish();
    fourth.get();
    CHECK(drain(receiver) == Strings{"b", "c", "d"});
}

TEST_CASE("blocks arrive in the order of their sending, and not of their borrowing") {
    const Ring ring("q 'PIPE' 5 10\n");
    Channel channel = ring.open().channel("PIPE");
    std::minstd_rand random(17);
    std::vector<OutgoingBlock> borrowed;
    std::vector<IncomingBlock> received;
    int sent = 0;
    int expected = 0;
    const auto take_any = [&](auto& blocks) {
        std::swap(blocks[random() % blocks.size()], blocks.back());
        auto block = std::move(blocks.back());
        blocks.pop_back();
        return block;
    };
    for (int move = 0; move < 600; ++move) {
        const auto dice = random() % 4;
        const int in_use = sent - expected + static_cast<int>(borrowed.size() + received.size());
        if (dice == 0 && in_use < 5) {
            borrowed.push_back(channel.borrow(0s).value());
        } else if (dice == 1 && !borrowed.empty()) {
            OutgoingBlock block = take_any(borrowed);
            const std::string text = std::to_string(sent++);
            fill_with(block.bytes(), text);
            block.send(text.size());
        } else if (dice == 2 && expected < sent) {
            received.push_back(channel.receive(0s).value());
            REQUIRE(marked_text_of(received.back()) == std::to_string(expected++));
        } else if (dice == 3 && !received.empty()) {
            take_any(received).finish();
        }
    }
    CHECK(expected > 50);
}

TEST_CASE("senders that run one after another keep their order") {
    const Ring ring(three_blocks);
    Channel channel = ring.open().channel("PIPE");
    // While a receiver holds the first block, the later ones must go around it.
    send_text(channel, "held");
    IncomingBlock held = channel.receive(0s).value();
    send_text(channel, "x");
    send_text(channel, "a");
    channel.receive(0s).value().finish();
    for (const char* text : {"b", "c"}) {
        Channel next = ring.open().channel("PIPE");
        send_text(next, text);
        if (!held.bytes().empty()) {
            held.finish();
        }
    }
    CHECK(drain(channel) == Strings{"a", "b", "c"});
}

TEST_CASE("each block of many senders goes to one of many receivers, in its sender's order") {
    const Ring ring("q 'PIPE' 4 8\n");
    const Mpm mpm = ring.open();
    constexpr std::size_t senders = 3;
    constexpr std::size_t each = 200;
    std::array<std::atomic<int>, senders * each> arrivals{};
    std::atomic<std::size_t> total = 0;
    std::atomic<int> out_of_order = 0;
    const auto send_all = [&](std::size_t sender) {
        Channel channel = mpm.channel("PIPE");
        for (std::size_t number = 0; number < each; ++number) {
            send_text(channel, std::to_string(sender * each + number));
        }
    };
    const auto receive_all = [&] {
        Channel channel = mpm.channel("PIPE");
        std::array<std::size_t, senders> next{};
        for (Deadline end(3 * ample_time); total < arrivals.size() && !end.expired();) {
            if (auto block = channel.receive(10ms)) {
                const std::size_t number = std::stoul(text_of(block->bytes()));
                out_of_order += !block->is_repeat() && number < next.at(number / each) ? 1 : 0;
                next.at(number / each) = number;
                ++arrivals.at(number);
                block->finish();
                ++total;
            }
        }
    };
    std::vector<std::future<void>> threads;
    for (std::size_t sender = 0; sender < senders; ++sender) {
        threads.push_back(std::async(std::launch::async, send_all, sender));
        threads.push_back(std::async(std::launch::async, receive_all));
    }
    for (std::future<void>& thread : threads) {
        thread.get();
    }
    CHECK(out_of_order == 0);
    CHECK(std::ranges::all_of(arrivals, [](int times) { return times == 1; }));
}

TEST_CASE("a block that is dropped is not sent, or comes again as a repeat") {
    const Ring ring(three_blocks);
    Channel channel = ring.open().channel("PIPE");
    for (int round = 0; round < 4; ++round) {
        fill_with(channel.borrow(ample_time).value().bytes(), "never");
    }
    send_text(channel, "a");
    send_text(channel, "b");
    channel.send(std::as_bytes(std::span("c", 1)), true);
    CHECK(marked_text_of(channel.receive(0s).value()) == "a");
    CHECK(drain(channel) == Strings{"+a", "b", "+c"});
}

TEST_CASE("a block outlives its Channel and its Mpm") {
    const Ring ring(three_blocks);
    OutgoingBlock out = ring.open().channel("PIPE").borrow(0s).value();
    fill_with(out.bytes(), "alone");
    out.send(5);
    IncomingBlock in = ring.open().channel("PIPE").receive(0s).value();
    CHECK(marked_text_of(in) == "alone");
    in.finish();
    CHECK(status_of(ring).finished == 1);
}

TEST_CASE("a block that keeps killing its receivers is set aside and reported", "[local]") {
    const Ring ring(three_blocks);
    Channel channel = ring.open().channel("PIPE");
    send_text(channel, "poison");
    for (int death = 0; death < 3; ++death) {
        CHECK((status_of(ring).waiting == 1 && status_of(ring).set_aside == 0));
        die_with_block(ring);
    }
    CHECK((status_of(ring).waiting == 0 && status_of(ring).set_aside == 1));
    for (const char* text : {"a", "b", "c"}) {
        send_text(channel, text);
        CHECK(drain(channel) == Strings{text});
    }

    const auto backend = inside(ring);
    const auto end = backend->open_channel(Name::parse("PIPE"));
    CHECK(text_of(end->receive(0s, BlockKind::set_aside)->bytes) == "poison");
    CHECK(drain(channel).empty());
    end->receive(0s, BlockKind::set_aside)->finish();
    CHECK(!end->receive(0s, BlockKind::set_aside));
    const ChannelStatus after = status_of(ring);
    CHECK((after.set_aside == 0 && after.sent == 4 && after.finished == 4));
}

TEST_CASE("a sleeping receiver finds the block of one that dies", "[local]") {
    const Ring ring(three_blocks);
    Channel channel = ring.open().channel("PIPE");
    send_text(channel, "a");
    Child holder([&]() -> bool {
        const auto in = ring.open().channel("PIPE").receive(0s).value();
        const auto out = ring.open().channel("PIPE").borrow(0s).value();
        Child::announce_and_hang();
    });
    REQUIRE(holder.wait_until_ready());
    const ChannelStatus status = status_of(ring);
    REQUIRE(status.holders.size() == 2);
    CHECK(status.holders[0].is_sender != status.holders[1].is_sender);
    CHECK(status.holders[0].process == static_cast<Word>(holder.id()));
    CHECK(status.holders[0].name == "channels_tests");

    auto next = std::async(std::launch::async,
                           [&] { return marked_text_of(channel.receive(ample_time).value()); });
    CHECK(next.wait_for(150ms) == std::future_status::timeout);
    holder.kill();
    CHECK(next.get() == "+a");
}

TEST_CASE("a child of fork() may use a Channel, but not its parent's blocks", "[local]") {
    const Ring ring(three_blocks);
    Channel channel = ring.open().channel("PIPE");
    send_text(channel, "parent's");
    std::optional<IncomingBlock> in = channel.receive(0s);
    std::optional<OutgoingBlock> out = channel.borrow(0s);
    Child child([&] {
        const Status status = failure_of([&] { out->send(0); }).status;
        in.reset();
        send_text(channel, "child's");
        return status == Status::denied;
    });
    CHECK(child.succeeds());
    CHECK(drain(channel) == Strings{"child's"});
    CHECK(status_of(ring).holders.size() == 2);
}

TEST_CASE("a block or room rings the bell of a program that has gone to sleep", "[local]") {
    const Ring ring("q 'PIPE' 1 10\n");
    const Mpm mpm = ring.open();
    mpm.set_spin(0s);
    Channel sleeper = mpm.channel("PIPE");
    Channel other = mpm.channel("PIPE");
    // The first sleeper has this bell. A wait that has run out leaves it asked for.
    const auto device = ring.device();
    const auto bell = device->open_bell(0x1A1);

    CHECK(!sleeper.receive(1ms));
    CHECK(!bell->sleep(0s));
    send_text(other, "a");
    CHECK(bell->sleep(ample_time));

    CHECK(!sleeper.borrow(1ms));
    IncomingBlock block = other.receive(0s).value();
    CHECK(!bell->sleep(0s));
    block.finish();
    CHECK(bell->sleep(ample_time));
}

TEST_CASE("more programs may sleep on channels than there are bells", "[local]") {
    const Ring ring(three_blocks);
    const Mpm mpm = ring.open();
    std::vector<std::future<bool>> receivers;
    std::atomic<int> asleep = 0;
    constexpr int sleepers = 34;
    receivers.reserve(sleepers);
    for (int receiver = 0; receiver < sleepers; ++receiver) {
        receivers.push_back(std::async(std::launch::async, [&] {
            Channel channel = mpm.channel("PIPE");
            const bool was_empty = !channel.receive(2ms);
            ++asleep;
            channel.receive(3 * ample_time).value().finish();
            return was_empty;
        }));
    }
    REQUIRE(eventually([&] { return asleep == sleepers; }));
    Channel sender = mpm.channel("PIPE");
    for (int block = 0; block < sleepers; ++block) {
        send_text(sender, "wake up");
    }
    CHECK(std::ranges::all_of(receivers, [](std::future<bool>& one) { return one.get(); }));
}

TEST_CASE("a wait for a block can be interrupted") {
    const Ring ring(three_blocks);
    Channel channel = ring.open().channel("PIPE");
    bool has_block = true;
    run_interruptibly([&] { has_block = channel.receive(24h).has_value(); }, [] { return true; });
    CHECK(!has_block);
}
