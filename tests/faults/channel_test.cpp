// Kills or freezes a channel's sender or receiver before each of its accesses in turn.
#include "faults/rig.hpp"
#include "support/blocks.hpp"

#include "channels/channel_end.hpp"
#include "channels/channel_status.hpp"

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;
using namespace std::chrono_literals;

namespace {

/// Gives the victim an end of the channel. Its accesses count from then on.
std::function<void(Victim::Tools&)> with_channel(const std::function<void(ChannelEnd&)>& use) {
    return [=](Victim::Tools& tools) {
        tools.counting = false;
        const auto client = make_local_backend(tools.open, 20s);
        client->set_spin(0s);
        const auto end = client->open_channel(Name::parse("PIPE"));
        tools.counting = true;
        use(*end);
    };
}

void fill_and_send(BorrowedBlock& block, std::string_view text) {
    fill_with(block.bytes, text);
    block.send(text.size(), false);
}

void append(Strings& all, const Strings& more) {
    all.insert(all.end(), more.begin(), more.end());
}

struct ChannelRig : Ring {
    static constexpr std::size_t blocks = 4;

    ChannelRig() : Ring("n 'A' 1 1\nq 'PIPE' 4 12\n") {}

    /// Passes more blocks than the channel has, and returns what else arrived meanwhile.
    Strings others_go_on() {
        Strings strangers = drain(receiver);
        for (std::size_t block = 0; block <= blocks; ++block) {
            const std::string text = "other " + std::to_string(block);
            send_text(sender, text);
            Strings arrived = drain(receiver);
            REQUIRE(std::erase(arrived, text) == 1);
            append(strangers, arrived);
        }
        return strangers;
    }

    void require_all_blocks_free() {
        std::vector<OutgoingBlock> all;
        all.reserve(blocks);
        while (auto block = sender.borrow(0s)) {
            all.push_back(std::move(*block));
        }
        REQUIRE(all.size() == blocks);
    }

    Channel sender = open().channel("PIPE");
    Channel receiver = open().channel("PIPE");
};

} // namespace

TEST_CASE("a sender stopped anywhere holds nobody up, and its blocks arrive whole or not at all") {
    const Fate fate = GENERATE(Fate::killed, Fate::frozen);
    ChannelRig rig;
    const Strings both{"first block", "second block"};
    const int accesses = for_each_access([&](int access) {
        // The receiver has slept, so the victim wakes it too.
        REQUIRE(!rig.receiver.receive(300us));
        const Shared<std::atomic<std::size_t>> sent;
        Victim victim(rig, access, with_channel([&](ChannelEnd& end) {
                          const auto second = end.borrow(20s);
                          const auto first = end.borrow(20s);
                          fill_and_send(*first, both[0]);
                          ++*sent;
                          fill_and_send(*second, both[1]);
                          ++*sent;
                      }));
        const bool met = victim.meet(fate);
        Strings arrived = rig.others_go_on();
        REQUIRE(arrived.size() >= *sent);
        REQUIRE(victim.finish().value_or(Status::ok) == Status::ok);
        append(arrived, drain(rig.receiver));

        REQUIRE((arrived.size() == *sent || arrived.size() == *sent + 1));
        REQUIRE(arrived == Strings(both.begin(), both.begin() + std::ssize(arrived)));
        rig.require_all_blocks_free();
        return met;
    });
    CHECK(accesses > 70);
}

TEST_CASE("a receiver stopped anywhere holds nobody up, and its block comes twice only if marked") {
    const Fate fate = GENERATE(Fate::killed, Fate::frozen);
    ChannelRig rig;
    const int accesses = for_each_access([&](int access) {
        for (const char* text : {"first block", "second block", "third block"}) {
            send_text(rig.sender, text);
        }
        struct Progress {
            std::array<char, 16> text;
            std::atomic<bool> has_finished;
        };
        const Shared<Progress> progress;
        Victim victim(rig, access, with_channel([&](ChannelEnd& end) {
                          if (const auto block = end.receive(0s, BlockKind::waiting)) {
                              std::ranges::copy(text_of(block->bytes), progress->text.begin());
                              block->finish();
                              progress->has_finished = true;
                          }
                      }));
        const bool met = victim.meet(fate);
        Strings arrived = rig.others_go_on();
        REQUIRE(victim.finish().value_or(Status::ok) == Status::ok);
        append(arrived, drain(rig.receiver));

        const std::string seen = progress->text.data();
        CAPTURE(arrived, seen);
        const std::size_t repeats = std::erase(arrived, "+first block");
        Strings unmarked{"second block", "third block"};
        if (seen.empty() && repeats == 0) {
            unmarked.insert(unmarked.begin(), "first block");
        }
        REQUIRE(arrived == unmarked);
        REQUIRE((seen.empty() || seen == "first block"));
        REQUIRE(repeats <= (fate == Fate::killed && !progress->has_finished ? 1 : 0));
        rig.require_all_blocks_free();
        return met;
    });
    CHECK(accesses > 40);
}

TEST_CASE(
    "a send that fails at any access says whether it was made, and keeps the sender's order") {
    const Ring ring("q 'PIPE' 4 8\n");
    Channel other = ring.open().channel("PIPE");
    int until_failure = -1;
    const auto client = make_local_backend(
        [&] {
            return std::make_unique<SpyDevice>(ring.device(), [&](Access access) {
                if (access.kind != Access::Kind::give_back && until_failure-- == 0) {
                    throw MpmError(Status::crate_error, "no answer");
                }
            });
        },
        20s);
    const auto end = client->open_channel(Name::parse("PIPE"));
    int doubts = 0;
    for_each_access([&](int access) {
        // The blocks are borrowed backwards, so only their links can keep them in order.
        std::array<std::unique_ptr<BorrowedBlock>, 3> blocks;
        for (auto& block : blocks) {
            block = end->borrow(20s);
        }
        fill_and_send(*blocks[2], "a");
        until_failure = access;
        const Status status = failure_of([&] { fill_and_send(*blocks[1], "b"); }).status;
        const bool has_failed = std::exchange(until_failure, -1) < 0;
        blocks[1].reset();
        fill_and_send(*blocks[0], "c");

        const Strings arrived = drain(other);
        const bool was_sent =
            status == Status::uncertain ? arrived.size() == 3 : status == Status::ok;
        REQUIRE(arrived == (was_sent ? Strings{"a", "b", "c"} : Strings{"a", "c"}));
        doubts += status == Status::uncertain ? 1 : 0;
        return has_failed;
    });
    CHECK((doubts == 2 || std::getenv("CESR_TEST_STRIDE") != nullptr));
}

TEST_CASE("a block that was overtaken while a frozen program had it comes late, and marked") {
    ChannelRig rig;
    send_text(rig.sender, "first");
    send_text(rig.sender, "second");
    Victim victim(rig, 0, [](Victim::Tools& tools) {
        // It stops right after it has taken the semaphore of the first block.
        bool has_taken = false;
        tools.counting = false;
        tools.observer = [&](Access access) {
            tools.counting = std::exchange(has_taken, access.kind == Access::Kind::take);
        };
        const auto client = make_local_backend(tools.open, 20s);
        client->open_channel(Name::parse("PIPE"))->receive(0s, BlockKind::waiting);
    });
    REQUIRE(victim.meet(Fate::frozen));
    CHECK(drain(rig.receiver) == Strings{"second"});
    victim.kill();
    CHECK(drain(rig.receiver) == Strings{"+first"});
}

TEST_CASE(
    "a program frozen anywhere never writes where its channel was, once a load has taken it") {
    const Ring ring("n 'A' 1 1\n");
    const auto device = ring.device();
    const auto low_ram = [&] {
        Words words(0x18000 / word_bytes);
        device->read_block(layout::databases, words);
        return words;
    };
    int removals = 0;
    const int accesses = for_each_access([&](int access) {
        ring.load("n 'A' 1 1\nq 'PIPE' 1 4\n");
        Victim victim(ring, access, with_channel([](ChannelEnd& end) {
                          end.receive(300us, BlockKind::waiting);
                          end.borrow(20s);
                          fill_and_send(*end.borrow(20s), "once");
                          end.receive(20s, BlockKind::waiting);
                          end.receive(20s, BlockKind::waiting)->finish();
                      }));
        const bool met = victim.meet(Fate::frozen);
        const Address first_word = device->read(
            device->read(read_directory(*device, read_load_word(*device)).name_table + 36) + 28);
        REQUIRE(first_word + 1024 < layout::databases + 0x18000);
        const bool is_held = device->is_taken(first_word + 256);
        // A refusal takes a tenth of a second, so only some are tried.
        if (is_held && access % 16 != 0) {
            REQUIRE(victim.finish() == Status::ok);
            return met;
        }
        const Failure load = failure_of([&] { ring.load("n 'A' 1 1\n"); });
        if (load.status != Status::ok) {
            REQUIRE(load.status == Status::busy);
            REQUIRE(victim.finish() == Status::ok);
            return met;
        }
        ++removals;
        device->fill_block(first_word, 256, 0x12345678);
        const Words before = low_ram();
        const Status status = victim.finish().value();
        REQUIRE((status == Status::ok || status == Status::unknown_node));
        REQUIRE(low_ram() == before);
        return met;
    });
    CHECK(accesses > 100);
    CHECK(removals > 3);
}
