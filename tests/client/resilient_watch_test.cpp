// Tests ResilientWatch through loads and outages, and the patterns that choose nodes to watch.
#include "base/text.hpp"
#include "memory/shm/shm_file.hpp"
#include "support/check.hpp"

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;
using namespace std::chrono_literals;

namespace {

/// These elements have no hardware, so their readings are whatever was last put.
const char* const two_dials = "n 'DIALS' 3 4\np label\ne 'North'\ne 'South'\n";

/// Returns a line like "3 North 7 ok" for each element of the watch.
Texts lines_of(const ResilientWatch& watch) {
    REQUIRE(watch.labels().size() == watch.readings().size());
    Texts lines;
    for (std::size_t offset = 0; offset < watch.readings().size(); ++offset) {
        const Reading& reading = watch.readings()[offset];
        lines.push_back(fmt::format("{} {} {} {}", watch.first() + static_cast<int>(offset),
                                    watch.labels()[offset], reading.value,
                                    quality_name(reading.quality)));
    }
    return lines;
}

/// Looks once, and returns the elements that have changed.
Values changes_at_next_look(ResilientWatch& watch) {
    const bool any_changed = watch.look();
    CHECK(any_changed == !watch.changed().empty());
    return {watch.changed().begin(), watch.changed().end()};
}

/// Returns a watch of all the dials, which has seen the values 7 and 8 in them.
ResilientWatch watch_dials(const Node& node) {
    node.put(3, Values{7, 8});
    ResilientWatch watch(node, {}, {}, 1ms);
    REQUIRE(changes_at_next_look(watch) == Values{3, 4});
    return watch;
}

} // namespace

TEST_CASE("a resilient watch reports everything once, and then what leaves the deadband") {
    LiveRing ring(small_ring);
    poke(ring.west, 0x110101, 10);
    ResilientWatch watch(ring.node("QUADS"), 2, 3, 1ms, 2);
    CHECK(lines_of(watch) == Texts{"2 Q2 0 stale", "3 Q3 0 stale"});
    CHECK(changes_at_next_look(watch) == Values{2, 3});
    CHECK(lines_of(watch) == Texts{"2 Q2 10 ok", "3 Q3 0 ok"});

    poke(ring.west, 0x110101, 12);
    CHECK(eventually([&] { return !watch.look() && watch.readings()[0].value == 12; }));
    poke(ring.west, 0x110101, 13);
    REQUIRE(eventually([&] { return watch.look(); }));
    CHECK(lines_of(watch) == Texts{"2 Q2 13 ok", "3 Q3 0 ok"});

    // A fault in the hardware belongs to its element, and not to the watch.
    ring.east.inject(AddressPrefix("21"), SimulatedBus::Fault::error);
    REQUIRE(eventually([&] { return watch.look(); }));
    CHECK(lines_of(watch) == Texts{"2 Q2 13 ok", "3 Q3 0 failed"});
    CHECK(watch.failure().empty());
}

TEST_CASE("a resilient watch takes up new labels at the first look after a load") {
    const Ring ring(two_dials);
    const Node node = ring.node("DIALS");
    ResilientWatch watch = watch_dials(node);
    CHECK(watch.generation() == node.info().generation);

    ring.load("n 'DIALS' 3 4\np label\ne 'Up'\ne 'Down'\n");
    CHECK(watch.generation() != node.info().generation);
    CHECK(changes_at_next_look(watch).empty());
    CHECK(lines_of(watch) == Texts{"3 Up 7 ok", "4 Down 8 ok"});
    CHECK(watch.generation() == node.info().generation);

    ring.load("n 'DIALS' 3 4\n");
    watch.look();
    CHECK(lines_of(watch) == Texts{"3  7 ok", "4  8 ok"});
}

TEST_CASE("a resilient watch finds a label that was changed without a load") {
    const Ring ring(two_dials);
    const Node node = ring.node("DIALS");
    ResilientWatch watch = watch_dials(node);
    node.put_labels(4, Texts{"West"});
    CHECK(eventually([&] { return !watch.look() && watch.labels()[1] == "West"; }));
}

TEST_CASE("the bounds that a resilient watch was not given move with the node's range") {
    const Ring ring(two_dials);
    const Node node = ring.node("DIALS");
    ResilientWatch whole = watch_dials(node);
    ResilientWatch from_four(node, 4, {}, 1ms);
    ResilientWatch only_three(node, 3, 3, 1ms);
    from_four.look();
    only_three.look();

    ring.load("n 'DIALS' 2 5\np label\ne 'A'\ne 'B'\ne 'C'\ne 'D'\n");
    CHECK(changes_at_next_look(whole) == Values{2, 3, 4, 5});
    CHECK(lines_of(whole) == Texts{"2 A 0 ok", "3 B 7 ok", "4 C 8 ok", "5 D 0 ok"});
    CHECK(changes_at_next_look(from_four) == Values{4, 5});
    CHECK(changes_at_next_look(only_three).empty());
    CHECK(lines_of(only_three) == Texts{"3 B 7 ok"});

    ring.load("n 'DIALS' 4 4\np label\ne 'C'\n");
    CHECK(changes_at_next_look(whole) == Values{4});
    CHECK(lines_of(whole) == Texts{"4 C 8 ok"});
    CHECK(whole.failure().empty());
    CHECK(changes_at_next_look(only_three) == Values{3});
    CHECK(lines_of(only_three) == Texts{"3 B 7 failed"});
    CHECK(only_three.failure().find("bad range") != std::string::npos);
}

TEST_CASE("a resilient watch fails once while its node is dropped, and resumes when it is back") {
    const Ring ring(two_dials);
    ResilientWatch watch = watch_dials(ring.node("DIALS"));

    ring.load("n 'OTHER' 1 1\n");
    CHECK(changes_at_next_look(watch) == Values{3, 4});
    CHECK(lines_of(watch) == Texts{"3 North 7 failed", "4 South 8 failed"});
    CHECK(watch.failure().find("no node 'DIALS'") != std::string::npos);
    CHECK(changes_at_next_look(watch).empty());

    ring.load("n 'DIALS' 4 5\np label\ne 'Left'\ne 'Right'\n");
    CHECK(changes_at_next_look(watch) == Values{4, 5});
    CHECK(lines_of(watch) == Texts{"4 Left 0 ok", "5 Right 0 ok"});
    CHECK(watch.failure().empty());
}

TEST_CASE("a resilient watch outlasts a memory that goes and comes back") {
    const Ring ring(two_dials);
    ResilientWatch watch = watch_dials(ring.node("DIALS"));

    const bool is_removed = ring.address().starts_with("shm:") && GENERATE(false, true);
    if (const auto device = ring.device(); is_removed) {
        remove_shm_if_present(ring.address());
        REQUIRE_FALSE(exists_or_announce_removal(*device)); // This tells all who are attached.
    } else {
        // The memory of a crate cannot be removed, but loses its header with the power.
        device->fill_block(0, 0x3000 / word_bytes, 0);
    }
    CHECK(changes_at_next_look(watch) == Values{3, 4});
    CHECK(lines_of(watch) == Texts{"3 North 7 failed", "4 South 8 failed"});
    CHECK(watch.failure().find(ring.address()) != std::string::npos);

    if (is_removed) {
        REQUIRE(create_shm_if_absent(ring.address(), 4U << 20));
    }
    ring.load(two_dials);
    REQUIRE(eventually([&] { return watch.look(); }));
    CHECK(lines_of(watch) == Texts{"3 North 0 ok", "4 South 0 ok"});
    CHECK(watch.failure().empty());
}

TEST_CASE("resilient watches that look together each have their own outcome") {
    const std::string kept = "n 'KEPT' 3 4\np label\ne 'East'\ne 'West'\n";
    const Ring ring(two_dials + kept + "n 'DROPPED' 1 1\n");
    const Mpm mpm = ring.open();
    ResilientWatch dropped(mpm.node("DROPPED"));
    ResilientWatch dials(mpm.node("DIALS"));
    ResilientWatch other(ring.open().node("KEPT"));
    const std::vector<ResilientWatch*> all{&dropped, &dials, &other};
    mpm.node("DIALS").put(3, Values{7, 8});
    mpm.node("KEPT").put(3, Values{-7, -8});
    ResilientWatch::look_together(all);
    CHECK(lines_of(dropped) == Texts{"1  0 ok"});
    CHECK(lines_of(dials) == Texts{"3 North 7 ok", "4 South 8 ok"});
    CHECK(lines_of(other) == Texts{"3 East -7 ok", "4 West -8 ok"});

    ring.load(kept + "n 'DIALS' 4 4\np label\ne 'Only'\n");
    ResilientWatch::look_together(all);
    CHECK(lines_of(dropped) == Texts{"1  0 failed"});
    CHECK(dropped.failure().find("DROPPED") != std::string::npos);
    CHECK(lines_of(dials) == Texts{"4 Only 8 ok"});
    CHECK(dials.changed().size() == 1);
    CHECK(other.changed().empty());
    ResilientWatch::look_together({});
}

TEST_CASE("a resilient watch can be moved") {
    const Ring ring(two_dials);
    const Node node = ring.node("DIALS");
    ResilientWatch watch(node, 3, 3);
    watch = watch_dials(node);
    const ResilientWatch moved(std::move(watch));
    CHECK(lines_of(moved) == Texts{"3 North 7 ok", "4 South 8 ok"});
}

TEST_CASE("a resilient watch does not start with a bad range, period, deadband or node") {
    const Ring ring(two_dials);
    const Node node = ring.node("DIALS");
    CHECK_FAILS(ResilientWatch(node, 2), Status::bad_range, "3 to 4");
    CHECK_FAILS(ResilientWatch(node, 4, 3), Status::bad_range, "3 to 4");
    CHECK_FAILS(ResilientWatch(node, 3, 4, 999us), Status::bad_argument, "period");
    CHECK_FAILS(ResilientWatch(node, 3, 4, 1s, -1), Status::bad_argument, "deadband");
    ring.load("n 'OTHER' 1 1\n");
    CHECK_FAILS(ResilientWatch(node, 3, 4), Status::unknown_node, "DIALS");
}

TEST_CASE("a pattern covers a whole name, in any letter case, and * is its only wildcard") {
    CHECK(matches_pattern("CSR*", "CSR QUAD CUR"));
    CHECK(matches_pattern("csr * cur  ", "CSR QUAD CUR"));
    CHECK(matches_pattern("*QUAD*", "csr quad cur"));
    CHECK(matches_pattern("CSR*", "CSR"));
    CHECK(matches_pattern("*", "A/B.C"));
    CHECK_FALSE(matches_pattern("CSR", "CSR QUAD CUR"));
    CHECK_FALSE(matches_pattern("QUAD*", "CSR QUAD CUR"));
    CHECK_FALSE(matches_pattern("", "CSR"));

    CHECK(matches_pattern("A?[B]\\", "A?[B]\\"));
    CHECK_FALSE(matches_pattern("A?", "AB"));
    CHECK_FALSE(matches_pattern("[AB]", "A"));
}
