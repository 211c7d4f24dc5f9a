// Kills or freezes a loader before each of its accesses to the memory in turn.
#include "faults/rig.hpp"
#include "support/blocks.hpp"

#include "database/loader.hpp"

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;
using namespace std::chrono_literals;

namespace {

/// Two databases with the same nodes in different places.
DatabaseDefinition edition(int number) {
    const std::string notes = "n 'NOTES' 1 12\np label\n";
    const std::string channels = fmt::format("q 'KEPT' 1 12\nq 'RESIZED' 1 {}\n", 1 + number % 2);
    return parse_database((number % 2 == 0 ? notes + Rig::source : Rig::source + notes) + channels);
}

void load_edition(MemoryDevice& device, int number) {
    Deadline deadline(20s);
    load_database(device, edition(number), deadline);
}

void stop_a_loader_everywhere(Fate fate, bool has_room) {
    // The smaller RAM has no room for two databases, only for one and its setpoints.
    const std::uint64_t one = bytes_needed(edition(0)) - layout::databases;
    const auto ram_size = static_cast<Address>(has_room ? 0 : layout::databases + 2 * one - 1200);
    Rig rig;
    SpyDevice device(
        rig.device(), [](Access) {}, ram_size);
    Deadline deadline(20s);
    device.write(layout::load_word, read_load_word(device).in(Phase::writing).bits);
    load_database(device, edition(1), deadline, StateFrom::source);
    const Node notes = rig.mpm.node("NOTES");
    Channel kept = rig.mpm.channel("KEPT");
    Channel resized = rig.mpm.channel("RESIZED");

    int outages = 0;
    const int accesses = for_each_access([&](int access) {
        rig.a.put(1, Values{1, 2, 3});
        rig.a.put(1, Values{access, access, access});
        notes.put(12, Values{-access});
        send_text(kept, std::to_string(access));
        Victim victim(
            rig, access, [&](Victim::Tools& tools) { load_edition(*tools.open(), access); },
            ram_size);
        const bool met = victim.meet(fate);

        const Phase phase = read_load_word(device).phase();
        const bool held_up = fate == Fate::frozen && phase != Phase::ready;
        const Failure ours = rig.within(held_up ? brief : 20s, [&] {
            rig.a.increment(1, Values{1, 1, 1});
        });
        if (phase == Phase::parked) {
            ++outages;
            REQUIRE(ours.status == (held_up ? Status::busy : Status::not_loaded));
        } else {
            REQUIRE(ours.status == (held_up ? Status::busy : Status::ok));
            REQUIRE(property(notes, Property::val, 12, 1) == Values{-access});
        }
        REQUIRE(victim.finish().value_or(Status::ok) == Status::ok);
        if (ours.status == Status::not_loaded) {
            load_edition(device, access + 1);
        }

        const bool stepped = ours.status == Status::ok;
        const Values commands(3, access + (stepped ? 1 : 0));
        REQUIRE(property(rig.a, Property::cmd, 1, 3) == commands);
        REQUIRE(property(rig.a, Property::old, 1, 3) ==
                (stepped ? Values(3, access) : Values{1, 2, 3}));
        REQUIRE(get(rig.a, 1, 3) == commands);
        REQUIRE(get(notes, 12, 1) == Values{-access});
        REQUIRE(drain(kept) == Strings{std::to_string(access)});
        send_text(resized, "a");
        REQUIRE(drain(resized) == Strings{"a"});
        rig.require_nothing_leaked();
        return met;
    });
    CHECK(accesses > 1800);
    CHECK((outages == 0) == has_room);
}

} // namespace

TEST_CASE(
    "a loader stopped anywhere loses no setpoint or block if it has room for both databases") {
    stop_a_loader_everywhere(GENERATE(Fate::killed, Fate::frozen), true);
}

TEST_CASE("a loader stopped anywhere loses no setpoint or block if it must park them") {
    stop_a_loader_everywhere(GENERATE(Fate::killed, Fate::frozen), false);
}

TEST_CASE("a first load that is stopped anywhere leaves a memory that says so, and can be loaded") {
    const Fate fate = GENERATE(Fate::killed, Fate::frozen);
    const TestMemory memory;
    const auto device = memory.device();
    const int accesses = for_each_access([&](int access) {
        device->write_block(0, Words(layout::header_end / word_bytes));
        Victim victim(memory, access, [](Victim::Tools& tools) { load_edition(*tools.open(), 0); });
        const bool met = victim.meet(fate);
        const bool loaded = read_load_word(*device).phase() == Phase::ready;
        const auto client = make_local_backend([&] { return memory.device(); }, brief);
        const Status status = failure_of([&] { client->describe(Name::parse("A")); }).status;
        const bool loading = device->is_taken(layout::load_word);
        REQUIRE(status == (loaded ? Status::ok : loading ? Status::busy : Status::not_loaded));
        if (!victim.finish()) {
            load_edition(*device, 0);
        }
        REQUIRE(client->describe(Name::parse("A")).count() == 3);
        return met;
    });
    CHECK(accesses > 1800);
}
