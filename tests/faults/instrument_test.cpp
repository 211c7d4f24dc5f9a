// Kills or freezes a processor or a client while the words of an instrument are under way.
#include "faults/rig.hpp"
#include "support/site_instrument.hpp"

#include "client/structure_call.hpp"
#include "processor/server.hpp"
#include "protocol/inspect.hpp"

#include <Mnet_client_c.h>

#include <csignal>
#include <future>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;

namespace {

/// Returns the number of the word within its packet, or nothing for a word outside the packets.
std::optional<std::size_t> place_in_packet(Address address) {
    if (address < layout::packets || address >= layout::lock_table) {
        return std::nullopt;
    }
    return (address - layout::packets) / word_bytes % layout::packet_words;
}

/// One word of the data is like the next, so only two in each buffer are worth stopping at.
bool is_worth_stopping(Access seen) {
    const auto place = place_in_packet(seen.address);
    return seen.kind != Access::Kind::receive && (!place || *place < 544 || *place % 256 == 100);
}

struct InstrumentRig : Ring {
    InstrumentRig() : Ring(instrument_ring) {}

    void start_processor() {
        processor.reset();
        processor.emplace([&] { return serve(*this, 1, bus); });
        wait_for_processor(*this, 1);
    }
    /// Fails unless structure 3 holds the first words of `put` and then its old words. Returns how
    /// many are new.
    [[nodiscard]] std::size_t require_ascending_part_of(const Values& put) const {
        const Values held = bus.held(3000, 1322);
        const auto count =
            static_cast<std::size_t>(std::ranges::mismatch(held, put).in1 - held.begin());
        REQUIRE((bus.held(3000 + count, 1400 - count) ==
                 counting_from(5'003'000 + static_cast<std::int32_t>(count), 1400 - count)));
        return count;
    }

    SiteInstrument bus;
    std::optional<Child> processor;
    Node packets = node("PKT");
};

/// Lets the calls of C reach the ring for the length of a scope.
struct PlainAttachment {
    explicit PlainAttachment(const Ring& ring) {
        setenv("CESR_MPM", ring.address().c_str(), 1);
        Mnet_disconnect();
        mpm_timeout_c(20'000);
    }
    PlainAttachment(const PlainAttachment&) = delete;
    PlainAttachment& operator=(const PlainAttachment&) = delete;
    ~PlainAttachment() {
        Mnet_disconnect();
        unsetenv("CESR_MPM");
    }
};

/// Moves a packet of element 0 as Cornell's programs do, and returns the status.
int move_packet(bool writes, int tag, int packet, int length, Values& words) {
    tag += packet != 0 ? 2048 : 0;
    int* const data =
        &words.at(static_cast<std::size_t>(packet) * static_cast<std::size_t>(length));
    int count = writes ? length : 0;
    const int status = writes ? vuputn_c("PKT", 0, 0, data, &tag, &count)
                              : vugetn_c("PKT", 0, 0, data, &tag, &count);
    REQUIRE(count == (writes || status == MPM_SUCCESS ? length : -1));
    return status;
}

} // namespace

TEST_CASE("a structure is right or its call fails, wherever the processor stops", "[faults]") {
    const Fate fate = GENERATE(Fate::killed, Fate::frozen);
    const bool writes = GENERATE(false, true);
    CAPTURE(fate, writes);
    InstrumentRig rig;
    const Values put = counting_from(1, 1322);
    const auto onlooker = rig.device();
    std::map<Status, int> seen;
    for_each_access([&](int access) {
        struct Signals {
            std::atomic<bool> is_armed;
            std::atomic<bool> is_stopped;
            std::atomic<bool> is_call_over;
        };
        const Shared<Signals> signals;
        rig.bus.reset_words();
        Victim victim(rig, access, [&](Victim::Tools& tools) {
            bool has_begun = false;
            int counted = 0;
            tools.observer = [&](Access now) {
                has_begun = has_begun || (place_in_packet(now.address) == 0 && signals->is_armed);
                tools.counting = has_begun && is_worth_stopping(now) && !signals->is_call_over;
                if (tools.counting && counted++ == access) {
                    signals->is_stopped = true;
                } else if (signals->is_call_over && !signals->is_stopped) {
                    _exit(0);
                }
            };
            Server server(tools.open(), 1, rig.bus);
            server.set_spin({});
            server.run();
        });
        wait_for_processor(rig, 1);
        get_structure(rig.packets, 0, 2); // This leaves other words in the processor's buffers.
        signals->is_armed = true;
        Values words = put;
        auto call = std::async(std::launch::async, [&] {
            const Status status =
                failure_of([&] {
                    run_interruptibly(
                        [&] {
                            writes ? rig.packets.put_structure(0, 3, words)
                                   : rig.packets.get_structure(0, 3, words);
                        },
                        [&] { return fate == Fate::frozen && signals->is_stopped; });
                }).status;
            signals->is_call_over = true;
            onlooker->send(port_bit(1), nudge_message);
            return status;
        });
        const bool has_met = victim.meet(fate);
        const Status status = call.get();
        if (has_met && fate == Fate::frozen) {
            // The late processor finds other words in the packets of the call.
            CHECK(failure_of([&] { rig.packets.put_structure(3, 3, Values(1322, -1)); }).status ==
                  Status::no_processor);
            victim.thaw();
            wait_for_processor(rig, 1);
        }
        CAPTURE(status);
        const std::size_t written = rig.require_ascending_part_of(put);
        if (!writes) {
            REQUIRE((words == (status == Status::ok ? rig.bus.held(3000, 1322) : Values(1322))));
        } else if (status != Status::uncertain && status != Status::partial) {
            REQUIRE(written == (status == Status::ok ? 1322 : 0));
        }
        ++seen[status];
        return has_met;
    });
    CHECK(seen[Status::ok] > 0);
    CHECK(seen[writes                 ? Status::uncertain
               : fate == Fate::killed ? Status::no_processor
                                      : Status::timeout] > 0);
}

TEST_CASE("a client that stops anywhere in a structure gets no wrong word, and writes none",
          "[faults]") {
    enum class Trouble { writer_killed, buffers_recalled, processor_replaced };
    const Trouble trouble =
        GENERATE(Trouble::writer_killed, Trouble::buffers_recalled, Trouble::processor_replaced);
    CAPTURE(trouble);
    const bool writes = trouble == Trouble::writer_killed;
    InstrumentRig rig;
    rig.start_processor();
    const Values put = counting_from(1, 1322);
    // Each of these has a packet of its own, and together they need all of the processor's buffers.
    std::vector<Node> crowd;
    while (crowd.size() < (trouble == Trouble::buffers_recalled ? 34 : 1)) {
        crowd.push_back(rig.node("PKT"));
    }
    const int accesses = for_each_access([&](int access) {
        rig.bus.reset_words();
        Victim victim(rig, access, [&](Victim::Tools& tools) {
            tools.counting = false;
            const auto backend = make_local_backend(tools.open, ample_time);
            backend->set_spin({});
            StructureCall call{.node = Name::parse("PKT"), .tag = 3};
            call.expected_size = static_cast<Word>(backend->transfer_structure(call));
            tools.observer = [&](Access now) {
                // Taking a buffer reads its START words, of which one is enough to stop at.
                const std::size_t place = place_in_packet(now.address).value_or(0);
                tools.counting = is_worth_stopping(now) && (place < 8 || place > 21);
            };
            Values words = put;
            call.operation = writes ? Operation::put : Operation::get;
            call.values = {as_words(put.data()), writes ? put.size() : 0};
            call.results = {as_words(words.data()), writes ? 0 : words.size()};
            backend->transfer_structure(call);
            tools.observer = nullptr;
            tools.counting = false;
            if (words != rig.bus.held(3000, 1322)) {
                throw Error(Status::damaged, "wrong words were called good");
            }
        });
        const bool has_met = victim.meet(writes ? Fate::killed : Fate::frozen);
        if (trouble == Trouble::processor_replaced) {
            rig.start_processor();
        }
        Values others(1280);
        for (const Node& other : crowd) {
            writes ? other.put_structure(0, 2, others) : other.get_structure(0, 2, others);
        }
        REQUIRE((others == rig.bus.held(1000, 1280)));
        REQUIRE(victim.finish().value_or(Status::ok) == Status::ok);
        wait_for_processor(rig, 1);
        REQUIRE((rig.require_ascending_part_of(put) == 0 || writes));
        return has_met;
    });
    CHECK(accesses > 25);
    crowd.clear();
    CHECK(eventually([&] { return inspect_packets(*rig.device()).empty(); }));
}

TEST_CASE("the buffers of a writer that has died are not written once another program has them",
          "[faults]") {
    InstrumentRig rig;
    rig.bus.after_packet = [](Word address) { address == 5000 ? raise(SIGSTOP) : 0; };
    rig.start_processor();
    Child writer([&] { return rig.node("PKT").put_structure(0, 4, Values(20'000, 1)), true; });
    REQUIRE(rig.processor->wait_until_stopped());
    // This program has a packet of its own, so the dead writer's request stays posted.
    CHECK_FAILS(rig.packets.structure_size(3, 1), Status::no_processor, "");
    writer.kill();
    CHECK_FAILS(rig.packets.put_structure(3, 4, Values(20'000, -1)), Status::no_processor, "");
    rig.processor->resume();
    // Asking the processor anything would make it end the request early, before the danger.
    REQUIRE(eventually([&] {
        return std::ranges::none_of(inspect_packets(*rig.device()), [](const PacketState& packet) {
            return (packet.unfinished & port_bit(1)) != 0;
        });
    }));
    const Values held = rig.bus.held(5000, 20'000);
    CHECK(held.front() == 1);
    CHECK(std::ranges::count(held, -1) == 0);
}

TEST_CASE("a new processor does not repeat a get whose client may still have the old buffers",
          "[faults]") {
    InstrumentRig rig;
    const Shared<std::atomic<int>> packets;
    rig.bus.after_packet = [&](Word) { ++*packets == 1 ? raise(SIGSTOP) : 0; };
    rig.start_processor();
    Child reader([&] {
        Values words(20'000);
        rig.node("PKT").get_structure(0, 4, words);
        return words == counting_from(5'005'000, 20'000);
    });
    REQUIRE(rig.processor->wait_until_stopped());
    reader.stop();
    rig.start_processor();
    CHECK(*packets == 1);
    reader.resume();
    CHECK(reader.succeeds());
}

TEST_CASE("a blind retry never shifts data, whichever packet loses its processor or its reply",
          "[faults]") {
    const Fate fate = GENERATE(Fate::killed, Fate::frozen);
    const bool writes = GENERATE(false, true);
    // The structure of 1280 words has 5 packets, and that of 1322 has 661.
    const auto [tag, doomed] = GENERATE(
        table<int, int>({{2, 0}, {2, 1}, {2, 2}, {2, 3}, {2, 4}, {3, 0}, {3, 1}, {3, 660}}));
    CAPTURE(fate, writes, tag, doomed);
    InstrumentRig rig;
    const PlainAttachment attachment(rig);
    const Word start = rig.bus.memory->starts.at(static_cast<std::size_t>(tag));
    const int length = tag == 2 ? 256 : 2;
    const int packets = tag == 2 ? 5 : 661;
    const Shared<std::atomic<bool>> has_struck;
    rig.bus.after_packet = [&, offset = static_cast<Word>(doomed * length)](Word address) {
        if (address == start + offset && !has_struck->exchange(true)) {
            raise(fate == Fate::killed ? SIGKILL : SIGSTOP);
        }
    };
    rig.start_processor();
    Values words =
        counting_from(1, static_cast<std::size_t>(packets) * static_cast<std::size_t>(length));
    const auto move_from = [&, tag = tag](int first, int end) {
        for (int packet = first; packet < end; ++packet) {
            if (move_packet(writes, tag, packet, length, words) != MPM_SUCCESS) {
                return false;
            }
        }
        return true;
    };
    REQUIRE(move_from(0, doomed));
    run_interruptibly([&, doomed = doomed] { REQUIRE_FALSE(move_from(doomed, doomed + 1)); },
                      [&] { return fate == Fate::frozen && has_struck->load(); });
    if (fate == Fate::killed) {
        rig.start_processor();
    } else {
        REQUIRE(rig.processor->wait_until_stopped());
        rig.processor->resume();
    }
    // The retry of a first packet has the plain tag, and so begins again.
    REQUIRE(move_from(doomed, doomed + 1) == (doomed == 0));
    if (doomed != 0) {
        CHECK_THAT(mpm_error_c(), ContainsSubstring("begin again with the plain tag"));
        CHECK_THAT(mpm_error_c(), ContainsSubstring("processor 1"));
        REQUIRE_FALSE(move_from(doomed, doomed + 1));
    }
    REQUIRE(move_from(doomed == 0 ? 1 : 0, packets));
    CHECK((words ==
           counting_from(writes ? 1 : 5'000'000 + static_cast<std::int32_t>(start), words.size())));
    CHECK((words == rig.bus.held(start, words.size())));
}

TEST_CASE("a load between two packets cannot join the halves of two instruments", "[faults]") {
    InstrumentRig rig;
    const PlainAttachment attachment(rig);
    rig.start_processor();
    Values words(1280);
    REQUIRE(move_packet(false, 2, 0, 256, words) == MPM_SUCCESS);
    std::string source = instrument_ring;
    rig.load(source);
    REQUIRE(move_packet(false, 2, 1, 256, words) == MPM_SUCCESS);
    rig.load(source.replace(source.find("110100"), 6, "110300"));
    CHECK(move_packet(false, 2, 2, 256, words) == CESR_BUSY);
    REQUIRE(move_packet(false, 2, 0, 256, words) == MPM_SUCCESS);
    rig.bus.memory->sizes[2] = 1536;
    CHECK(move_packet(false, 2, 1, 256, words) == CESR_BAD_ARGUMENT);
}
