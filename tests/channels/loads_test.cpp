// Checks what loads and damage do to channels, and where a channel's words lie.
#include "support/blocks.hpp"
#include "support/check.hpp"
#include "support/spy_device.hpp"

#include "channels/channel_end.hpp"
#include "channels/channel_status.hpp"
#include "client/local_backend.hpp"
#include "formats/writer.hpp"

#include <random>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;
using namespace std::chrono_literals;

namespace {

/// Word 9 of the name table's first entry leads to the table of channels.
Address pointer_to_table(MemoryDevice& device) {
    return read_directory(device, read_load_word(device)).name_table + 9 * 4;
}

Address start_of_first_channel(MemoryDevice& device) {
    return device.read(device.read(pointer_to_table(device)) + 7 * 4);
}

} // namespace

TEST_CASE("a channel's words are where the manual says", "[local]") {
    const Ring ring("q 'PIPE' 2 6\n");
    const auto device = ring.device();
    Words table(7);
    device->read_block(device->read(pointer_to_table(*device)), table);
    CHECK(table == Words{0x43484E31, 1, 0x50495045, 0x20202020, 0x20202020, 2, 6});

    Channel channel = ring.open().channel("PIPE");
    send_text(channel, "ABCDE");
    // The first block to be sent is block 1.
    const Address start = start_of_first_channel(*device);
    CHECK(device->read(start + 192 + 4) == 1 * 4 + 2);
    CHECK(device->read(start + 256 + 128) == 5);
    CHECK(device->read(start + 256 + 2 * 128 + 64) == 0x41424344);
}

TEST_CASE("blocks outlast any number of loads, also while they are held") {
    // Nodes of this size leave no room for a second database beside the first.
    const bool has_room = GENERATE(true, false);
    const std::string nodes = has_room ? small_ring : "n 'BIG' 1 35000\np label\n";
    const Ring ring(nodes + "q 'PIPE' 4 10\nq 'OTHER' 1 1\n");
    Channel channel = ring.open().channel("PIPE");
    send_text(channel, "held");
    send_text(channel, "waiting");
    IncomingBlock in = channel.receive(0s).value();
    OutgoingBlock out = channel.borrow(0s).value();
    fill_with(out.bytes(), "borrowed");

    ring.load("q 'NEW' 9 999\nq 'PIPE' 4 10\n" + nodes);
    ring.load(nodes + "q 'PIPE' 4 10\n", ample_time, StateFrom::source);
    ring.load("n 'SMALL' 1 1\nq 'OTHER' 2 2\nq 'PIPE' 4 10\n");
    CHECK(marked_text_of(in) == "held");
    in.finish();
    out.send(8);
    CHECK(drain(channel) == Strings{"waiting", "borrowed"});
}

TEST_CASE("a block can be handed on while the database is parked", "[local]") {
    const Ring ring("q 'PIPE' 2 10\n");
    Channel channel = ring.open().channel("PIPE");
    send_text(channel, "a");
    IncomingBlock in = channel.receive(0s).value();
    OutgoingBlock out = channel.borrow(0s).value();
    // This is what a loader leaves that dies in the middle of a load.
    const auto device = ring.device();
    device->write(layout::load_word, read_load_word(*device).in(Phase::parked).bits);
    in.finish();
    fill_with(out.bytes(), "b");
    out.send(1);
    CHECK_FAILS(channel.receive(0s), Status::not_loaded, "its loader died");
    ring.load("q 'PIPE' 2 10\n");
    CHECK(drain(channel) == Strings{"b"});
}

TEST_CASE("a load removes or resizes only a channel that is empty") {
    const Ring ring("n 'A' 1 1\nq 'PIPE' 2 10\n");
    Channel channel = ring.open().channel("PIPE");
    const char* const next = GENERATE("n 'B' 1 1\n", "n 'B' 1 1\nq 'PIPE' 2 20\n");
    send_text(channel, "a");
    CHECK_FAILS(ring.load(next), Status::busy, "'PIPE', and it has blocks in it");
    CHECK_FAILS(ring.load(next, ample_time, StateFrom::source), Status::busy, "has blocks");
    IncomingBlock block = channel.receive(0s).value();
    CHECK_FAILS(ring.load(next), Status::busy, "a program holds one of its blocks");
    CHECK(ring.open().nodes().at(0).name == "A");
    block.finish();

    ring.load(next);
    if (std::string_view(next).ends_with("1\n")) {
        CHECK_FAILS(channel.receive(0s), Status::unknown_node, "there is no channel 'PIPE'");
        ring.load("q 'PIPE' 2 20\n");
    }
    send_text(channel, "twenty bytes of text");
    CHECK(drain(channel) == Strings{"twenty bytes of text"});
}

TEST_CASE("a channel that does not fit is refused, and the old database stays") {
    const Ring ring("n 'A' 1 1\nq 'PIPE' 1 2000000\n");
    CHECK_FAILS(ring.load("q 'PIPE' 1 2000000\nq 'MORE' 1 2000000\n"), Status::does_not_fit,
                "the memory has 4194304");
    CHECK(ring.open().nodes().size() == 1);
    // The room of a channel that goes is free for one that comes.
    ring.load("n 'A' 1 1\nq 'MORE' 1 3000000\n");
    CHECK(ring.open().channel("MORE").block_size() == 3'000'000);
}

TEST_CASE("a block is not handed on after an earlier release has loaded the database", "[local]") {
    const Ring ring("n 'A' 1 1\nq 'PIPE' 2 10\n");
    Channel channel = ring.open().channel("PIPE");
    send_text(channel, "a");
    IncomingBlock in = channel.receive(0s).value();
    OutgoingBlock out = channel.borrow(0s).value();

    // Such a loader writes no pointer to a table, and asks nobody.
    const auto device = ring.device();
    const Address start = start_of_first_channel(*device);
    Deadline deadline(ample_time);
    poke_words(*device, pointer_to_table(*device), Words{0}, deadline);
    const Words others(160, 0x12345678);
    device->write_block(start, others);

    CHECK_FAILS(in.finish(), Status::unknown_node, "a load has removed the channel 'PIPE'");
    CHECK_FAILS(out.send(1), Status::unknown_node, "a load has removed the channel 'PIPE'");
    Words after(others.size());
    device->read_block(start, after);
    CHECK(after == others);
}

TEST_CASE("a damaged table of channels is reported, and a load mends it", "[local]") {
    const char* const source = "n 'A' 1 1\nq 'PIPE' 2 10\nq 'OTHER' 1 1\n";
    const Ring ring(source);
    const auto device = ring.device();
    const auto [word, value] = GENERATE(table<Address, Word>({
        {0, 0x43484E32}, // A later version.
        {1, 3},          // More rows than there are.
        {5, 0},          // No blocks.
        {6, 0x1000000},  // Blocks that pass the end of the RAM.
        {6, 1000},       // Blocks that reach into the next channel.
        {7, 0xB4000},    // The place of the name table.
        {7, 0x40},       // The place of the header.
    }));
    std::optional<OutgoingBlock> held = ring.open().channel("OTHER").borrow(0s);
    Deadline deadline(ample_time);
    poke_words(*device, device->read(pointer_to_table(*device)) + 4 * word, Words{value}, deadline);
    CHECK_FAILS(ring.open().channel("PIPE"), Status::damaged, "the table of channels");
    ring.node("A").put(1, Values{7});

    CHECK_FAILS(ring.load(source), Status::busy, "a program may hold a block");
    held.reset();
    CHECK(ring.load(source).warnings ==
          Strings{"the table of channels is damaged, so no block is kept"});
    CHECK(get(ring.node("A"), 1, 1) == Values{7});
    CHECK(ring.open().channel("PIPE").block_size() == 10);
}

TEST_CASE("rubbish in a channel makes no program hang, or touch a word outside it", "[local]") {
    const Ring ring("n 'A' 1 1\nq 'PIPE' 4 8\n");
    const auto device = ring.device();
    const Address start = start_of_first_channel(*device);
    const Address end = start + 256 + 4 * 128 + 4 * 64;
    int strays = 0;
    const auto watch = [&](Access access) {
        const bool is_outside = access.address >= layout::databases &&
                                (access.address < start || access.address >= end);
        strays += is_outside && access.kind != Access::Kind::read ? 1 : 0;
    };
    const auto backend = make_local_backend(
        [&] { return std::make_unique<SpyDevice>(ring.device(), watch); }, ample_time);
    const auto channel = backend->open_channel(Name::parse("PIPE"));
    std::minstd_rand random(4);
    for (int round = 0; round < 100; ++round) {
        for (Address word = start; word < end; word += 4) {
            // Small numbers make loops of blocks that wait for each other.
            device->write(word, static_cast<Word>(random() % (round % 2 == 0 ? 4 : 0x7FFFFFFF)));
        }
        for (const BlockKind kind : {BlockKind::waiting, BlockKind::set_aside}) {
            while (const auto block = channel->receive(0s, kind)) {
                REQUIRE(block->bytes.size() <= 8);
                block->finish();
            }
        }
        std::array<std::unique_ptr<BorrowedBlock>, 4> all;
        for (auto& block : all) {
            REQUIRE((block = channel->borrow(0s)) != nullptr);
        }
        REQUIRE(backend->channels().at(0).holders.size() == 4);
    }
    CHECK(strays == 0);
}

TEST_CASE("a source's channels are written as they were read", "[local]") {
    const std::string source = "n 'A' 1 1\n\nq 'IT''S' 1024 1\nq 'B' 1 16777216\n";
    CHECK(write_source(parse_database(
              "Q \"it's\" 1024 1 ! first\nn 'A' 1 1\nq 'b'\n 1 0x1000000")) == source);
    // Before there were channels, a q could start a line as the last value of a record.
    const DatabaseDefinition released = parse_database("n 'A' 1 1\np cmd unit\ne 1\nq\n");
    CHECK(released.nodes.at(0).unit(0).name == "q");
}
