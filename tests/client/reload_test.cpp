// Tests loads while programs are running, which is promise 6 of docs/protocol.md.
#include "support/check.hpp"
#include "support/child.hpp"
#include "support/gated_bus.hpp"
#include "support/spy_device.hpp"

#include "client/local_backend.hpp"
#include "processor/server.hpp"

#include <atomic>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;
using namespace std::chrono_literals;

namespace {

/// Puts another node where the small ring's data and entries were.
std::string shifted_ring() {
    return std::string("n 'PADDING' 1 200\n") + small_ring;
}

bool padding_is_untouched(const Ring& ring) {
    const Node padding = ring.node("PADDING");
    return std::ranges::all_of(
        std::array{Property::cmd, Property::old, Property::val},
        [&](Property which) { return property(padding, which, 1, 200) == Values(200, 0); });
}

/// Runs `action` in a child, which hangs before its first write to an address that `where` accepts.
std::unique_ptr<Child> hang_at_write(const Ring& ring, const std::function<bool(Address)>& where,
                                     const std::function<void(const DeviceOpener&)>& action) {
    auto child = std::make_unique<Child>([&] {
        action([&] {
            return std::make_unique<SpyDevice>(ring.device(), [&](Access access) {
                if (access.kind == Access::Kind::write && where(access.address)) {
                    Child::announce_and_hang();
                }
            });
        });
        return false;
    });
    REQUIRE(child->wait_until_ready());
    return child;
}

void load_shifted(const DeviceOpener& open) {
    Deadline deadline(20s);
    load_database(*open(), parse_database(shifted_ring()), deadline);
}

} // namespace

TEST_CASE("a handle finds its node again after a load, or says that it is gone") {
    const LiveRing ring(small_ring);
    const Node quads = ring.node("QUADS");
    quads.put(1, Values{1, 2, 3, 4});
    ring.load(shifted_ring());
    quads.put(4, Values{9});
    CHECK(get(quads, 1, 4) == Values{1, 2, 3, 9});
    CHECK(padding_is_untouched(ring));
    ring.load("n 'QUADS' 1 2");
    CHECK_FAILS(get(quads, 1, 4), Status::bad_range, "1 to 2");
    ring.load("n 'OTHER' 1 4");
    CHECK_FAILS(get(quads, 1, 4), Status::unknown_node, "no node 'QUADS'");
}

TEST_CASE("a request from before a load is made again, and carried out once") {
    const Ring ring(small_ring);
    GatedBus west;
    GatedBus east;
    IdleProcessor first(ring, 1, west);
    IdleProcessor second(ring, 2, east);
    const Values steps{1, 2, 3, 4};
    const bool half_done = GENERATE(false, true);
    if (half_done) {
        first.resume();
    }
    Request request = ring.node("QUADS").start_increment(1, steps);
    if (half_done) {
        REQUIRE(eventually([&] { return west.writes == 2; }));
    }
    ring.load(shifted_ring());
    if (!half_done) {
        first.resume();
    }
    second.resume();
    request.wait();
    CHECK((west.writes == 2 && east.writes == 2));
    CHECK(get(ring.node("QUADS"), 1, 4) == steps);
    CHECK(padding_is_untouched(ring));
}

TEST_CASE("a half-done put whose node goes away says what was not written") {
    const Ring ring(small_ring);
    GatedBus west;
    GatedBus east;
    const RunningProcessor first(ring, 1, west);
    IdleProcessor second(ring, 2, east);
    const Values commands{1, 2, 3, 4};
    Request request = ring.node("QUADS").start_put(1, commands);
    REQUIRE(eventually([&] { return west.writes == 2; }));
    ring.load("n 'OTHER' 1 4");
    second.resume();
    const Failure failure = failure_of([&] { request.wait(); });
    CHECK(failure.status == Status::partial);
    CHECK(failure.elements == std::vector{3, 4});
    CHECK_THAT(failure.message, ContainsSubstring("not written, as the database changed"));
    CHECK(east.writes == 0);
}

TEST_CASE("a read that a load overtakes is made again") {
    const Ring ring("n 'BOX' 1 2\np val\ne 1\ne 1");
    const Address second_value = ring.device()->read(0xB4000 + 9 * 448 + 72) + 4;
    bool loaded = false;
    const auto client = make_local_backend(
        [&] {
            return std::make_unique<SpyDevice>(ring.device(), [&](Access access) {
                if (access.address == second_value && !std::exchange(loaded, true)) {
                    ring.load("n 'PADDING' 1 9\nn 'BOX' 1 2\np val\ne 2\ne 2", 10s,
                              StateFrom::source);
                }
            });
        },
        20s);
    Words values(2);
    client->get_property({Name::parse("BOX"), {1, 2}}, Property::val, values.data());
    CHECK(values == Words{2, 2});
}

TEST_CASE("a write that a load overtakes goes to the new database") {
    const Ring ring("n 'BOX' 1 1");
    const Address entry = 0xB4000 + 9 * 448;
    bool armed = false;
    const auto client = make_local_backend(
        [&] {
            return std::make_unique<SpyDevice>(ring.device(), [&](Access access) {
                if (access.kind == Access::Kind::take && access.address == entry &&
                    std::exchange(armed, false)) {
                    ring.load("n 'PADDING' 1 9\nn 'BOX' 1 1");
                }
            });
        },
        20s);
    for (const Word value : {1U, 2U}) {
        armed = value == 2;
        client->put_memory({Name::parse("BOX"), {1, 1}}, &value);
    }
    CHECK_FALSE(armed);
    CHECK(get(ring.node("BOX"), 1, 1) == Values{2});
}

TEST_CASE("a load gives up, changing nothing, while a processor is in mid-request") {
    const Ring ring(small_ring);
    GatedBus bus;
    bus.closed = true;
    const RunningProcessor processor(ring, 1, bus);
    const Values command{5};
    Request request = ring.node("QUADS").start_put(1, command);
    REQUIRE(eventually([&] { return bus.waiting.load(); }));
    CHECK_FAILS(ring.load(shifted_ring(), 20ms), Status::busy, "processor 1 is in the middle");
    bus.closed = false;
    request.wait();
    CHECK(property(ring.node("QUADS"), Property::cmd, 1, 1) == command);
}

TEST_CASE("an increment is made once though a load is given up in the middle of it") {
    const Ring ring(small_ring);
    const Node quads = ring.node("QUADS");
    SimulatedBus bus;
    std::atomic<bool> armed = false;
    const auto give_up_a_load = [&](Access access) {
        if (access.kind == Access::Kind::read && access.address > 0x300000 &&
            armed.exchange(false)) {
            failure_of([&] { ring.load(shifted_ring(), 1ms); });
            ring.node("BOX").put(1, Values{1}); // A writer sets the phase back.
        }
    };
    Server server(std::make_unique<SpyDevice>(ring.device(), give_up_a_load), 1, bus);
    std::thread thread([&] { server.run(); });
    wait_for_processor(ring, 1);
    for (const bool disturbed : {false, true}) {
        armed = disturbed;
        CHECK_NOTHROW(quads.increment(1, Values{5}));
    }
    server.stop();
    thread.join();
    CHECK_FALSE(armed);
    CHECK(peek(bus, 0x110100) == 10);
}

TEST_CASE("a program stopped in mid-write holds up loads and that node's writers, until it dies") {
    const Ring ring(small_ring);
    const auto writer = hang_at_write(
        ring, [](Address address) { return address > 0x300000; },
        [](const DeviceOpener& open) {
            const Word value = 5;
            make_local_backend(open, 20s)->put_memory({Name::parse("BOX"), {1, 1}}, &value);
        });
    CHECK_FAILS(ring.load(shifted_ring(), 20ms), Status::busy, "middle of writing to 'BOX'");
    CHECK_FAILS(ring.node("BOX", 20ms).put(1, Values{1}), Status::busy, "is it stopped?");
    CHECK(get(ring.node("BOX"), 1, 1) == Values{0});
    CHECK_NOTHROW(ring.node("QUADS").put_memory(1, Values{1}));
    writer->kill();
    CHECK_NOTHROW(ring.load(shifted_ring()));
}

TEST_CASE("a setting written by a program that then died is obeyed") {
    const Ring ring("n 'A' 1 2\np high_limit\ne 10\ne 10");
    const Node node = ring.node("A");
    node.put(1, Values{10});
    int writes = 0;
    hang_at_write(
        ring, [&](Address address) { return address > 0x300000 && ++writes == 2; },
        [](const DeviceOpener& open) {
            make_local_backend(open, 20s)->put_property({Name::parse("A"), {1, 2}},
                                                        Property::high_limit, Words{3, 3}.data());
        });
    CHECK_FAILS(node.put(1, Values{10}), Status::out_of_limits, "to 3");
}

TEST_CASE("a loader that dies before it writes leaves the old database in use") {
    const Ring ring(small_ring);
    const Node box = ring.node("BOX", 20ms);
    box.put(1, Values{5});
    int phases = 0;
    const auto loader = hang_at_write(
        ring, [&](Address address) { return address == layout::load_word && ++phases == 2; },
        load_shifted);
    CHECK(property(box, Property::val, 1, 1) == Values{5});
    CHECK_FAILS(box.put(1, Values{6}), Status::busy, "still being loaded");
    Values values{7};
    CHECK_FAILS(box.get(1, values), Status::busy, "still being loaded");
    CHECK(values == Values{0});
    loader->kill();
    box.increment(1, Values{1});
    CHECK(get(box, 1, 1) == Values{6});
}

TEST_CASE("calls go on through load after load") {
    const LiveRing ring(shifted_ring());
    const Mpm mpm = ring.open();
    std::atomic<int> loads = 0;
    std::atomic<int> spoilt = 0;
    const std::jthread loader([&] {
        for (; loads < 200; ++loads) {
            ring.load(loads % 2 == 0 ? shifted_ring()
                                     : small_ring + std::string("n 'PADDING' 1 200"));
            std::this_thread::sleep_for(200us);
            spoilt += padding_is_untouched(ring) ? 0 : 1;
        }
    });
    int wrong = 0;
    for (int round = 0; loads < 200; ++round) {
        const Values values(4, 1 + round % 1000);
        mpm.node("QUADS").put(1, values);
        mpm.node("BOX").increment(1, Values{1});
        wrong += get(mpm.node("BOX"), 1, 1) == Values{round + 1} ? 0 : 1;
        wrong += get(mpm.node("QUADS"), 1, 4) == values ? 0 : 1;
    }
    CHECK(wrong == 0);
    CHECK(spoilt == 0);
}

TEST_CASE("a raw word written by a program that then died is obeyed") {
    const Ring ring("n 'A' 1 1\np high_limit\ne 10");
    const Node node = ring.node("A");
    node.put(1, Values{10});
    const Address limit = ring.device()->read(0xB4000 + 9 * 448 + 64 + 14 * 4);
    int phases = 0;
    hang_at_write(
        ring, [&](Address address) { return address == layout::load_word && ++phases == 2; },
        [&](const DeviceOpener& open) {
            Deadline deadline(20s);
            poke_words(*open(), limit, Words{3}, deadline);
        });
    CHECK_FAILS(node.put(1, Values{10}), Status::out_of_limits, "to 3");
}
