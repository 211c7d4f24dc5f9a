// Tests that calls allocate nothing once warm. It replaces operator new, so it is its own program.
#include "support/check.hpp"

#include <cesr/cesr.h>

#include <atomic>
#include <cstdlib>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;

namespace {

std::atomic<long> allocations = 0;

} // namespace

[[gnu::noinline]] void* operator new(std::size_t size) {
    ++allocations;
    return std::malloc(size);
}
[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
    return operator new(size);
}
[[gnu::noinline]] void operator delete(void* block) noexcept {
    std::free(block);
}
[[gnu::noinline]] void operator delete(void* block, std::size_t /*size*/) noexcept {
    std::free(block);
}

TEST_CASE("a warm call allocates nothing, in the client or the processors") {
    const LiveRing ring(small_ring);
    setenv("CESR_MPM", ring.address().c_str(), 1);
    REQUIRE(mpm_timeout_c(20'000) == CESR_OK);
    const Mpm mpm = ring.open();
    const Node quads = mpm.node("QUADS");
    std::array<std::int32_t, 4> values{};
    std::array<NodeGet, 2> gets{{{"QUADS", 1, std::span(values).first(2)}, {"BOX", 1, values}}};
    const auto calls = [&] {
        quads.put(1, values);
        quads.get(1, values);
        int successes = mpm.get_many(gets) == 0 ? 1 : 0;
        for (const char* node : {"QUADS", "BOX"}) {
            successes += vxputn_c(node, 1, 4, values.data()) + vxincn_c(node, 1, 4, values.data()) +
                         vxgetn_c(node, 1, 4, values.data()) + vmputn_c(node, 1, 4, values.data()) +
                         vmgetn_c(node, 1, 4, values.data());
        }
        return successes;
    };

    const long cold = allocations;
    int successes = calls();
    const long warm = allocations;
    for (int round = 0; round < 100; ++round) {
        successes += calls();
    }
    const long after = allocations;
    CHECK(warm > cold);
    CHECK(after == warm);
    CHECK(successes == 1111);
}
