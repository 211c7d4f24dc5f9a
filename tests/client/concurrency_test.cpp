// Tests calls that many threads and processes make at once.
#include "support/check.hpp"
#include "support/child.hpp"

#include <atomic>
#include <cstdlib>
#include <list>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;
using namespace std::chrono_literals;

namespace {

constexpr int workers = 8;

/// Node OWN has an element on each processor for every worker. SHARED has one on each, and one
/// of memory.
std::string shared_ring() {
    std::string source = fmt::format("n 'OWN' 1 {}\np in_address out_address\n", 2 * workers);
    for (int i = 0; i < 2 * workers; ++i) {
        source += fmt::format("e {0:X} {0:X}\n", (i % 2 == 0 ? 0x110000 : 0x210000) + i);
    }
    return source + "n 'SHARED' 1 3\np out_address\ne 120000\ne 0\ne 220000\n";
}

bool work(const Node& own, const Node& shared, int worker, int rounds) {
    bool right = true;
    for (int round = 0; round < rounds; ++round) {
        const Values values{worker * 100'000 + round, -round};
        own.put(2 * worker + 1, values);
        shared.increment(1, Values{1, 2, 3});
        right &= get(own, 2 * worker + 1, 2) == values;
    }
    return right;
}

/// A call in the emulated crate takes a thousand times as long as one on this computer.
int rounds_per_worker() {
    return std::getenv("CESR_TEST_MPM") != nullptr ? 40 : 300;
}

Values sum_of_increments() {
    const int rounds = workers * rounds_per_worker();
    return {rounds, 2 * rounds, 3 * rounds};
}

} // namespace

TEST_CASE("threads on one attachment get their own values and lose no increment") {
    const LiveRing ring(shared_ring());
    const Mpm mpm = ring.open();
    mpm.set_spin(GENERATE(0us, 100us));
    const Node own = mpm.node("OWN");
    const Node shared = mpm.node("SHARED");
    std::atomic<int> right = 0;
    {
        std::list<std::jthread> threads;
        for (int worker = 0; worker < workers; ++worker) {
            threads.emplace_back(
                [&, worker] { right += work(own, shared, worker, rounds_per_worker()) ? 1 : 0; });
        }
    }
    CHECK(right == workers);
    CHECK(get(shared, 1, 3) == sum_of_increments());
}

TEST_CASE("a parent and its children share handles but no packet") {
    const Ring ring(shared_ring());
    std::list<Child> processors;
    for (const int port : {1, 2}) {
        processors.emplace_back([&] {
            SimulatedBus bus;
            return serve(ring, port, bus);
        });
    }
    const Node own = ring.node("OWN");
    const Node shared = ring.node("SHARED");
    REQUIRE(eventually([&] { return failure_of([&] { get(own, 1, 2); }).status == Status::ok; }));
    REQUIRE(work(own, shared, 0, 1));
    std::list<Child> children;
    for (int worker = 1; worker < workers; ++worker) {
        children.emplace_back([&] { return work(own, shared, worker, rounds_per_worker()); });
    }
    CHECK(work(own, shared, 0, rounds_per_worker() - 1));
    for (Child& child : children) {
        CHECK(child.succeeds());
    }
    CHECK(get(shared, 1, 3) == sum_of_increments());
}

TEST_CASE("a child neither finishes nor withdraws its parent's request") {
    const Ring ring(small_ring);
    const Values command{5};
    Request request = ring.node("QUADS").start_put(1, command);
    CHECK(Child([&] {
              return failure_of([&] { request.wait(); }).status == Status::denied;
          }).succeeds());
    SimulatedBus bus;
    const RunningProcessor processor(ring, 1, bus);
    request.wait();
    CHECK(peek(bus, 0x110100) == 5);
}

TEST_CASE("a child cannot run its parent's processor") {
    const Ring ring(small_ring);
    SimulatedBus bus;
    BusProcessor processor(ring.address(), 1, bus);
    CHECK(Child([&] {
              return failure_of([&] { processor.run(); }).status == Status::denied;
          }).succeeds());
}
