// Checks the VME bus itself: how a cycle ends that nobody answers, and what a good one costs.
#include "diagnosis/bus_checks.hpp"

#include "base/errors.hpp"
#include "base/mapping.hpp"

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <tuple>

namespace cesr::detail {
namespace {

using Microseconds = std::chrono::duration<double, std::micro>;

/// The slowest setting of a Tsi148's bus timer is 2 ms, and a processor allows that for a cycle.
constexpr Microseconds slowest_bus_error = std::chrono::milliseconds(10);
/// A VME cycle takes about a microsecond, so this is no mere difference between boards.
constexpr Microseconds slowest_read{100};

/// Returns the time of one `step` in the quickest of several rounds. The slower rounds have waited
/// for other programs, or for other computers' cycles.
template <typename Step>
Microseconds best_time_of(Step step) {
    constexpr int rounds = 32;
    constexpr int steps = 8;
    Duration best = Duration::max();
    for (int round = 0; round < rounds; ++round) {
        const auto start = Clock::now();
        for (int count = 0; count < steps; ++count) {
            step();
        }
        best = std::min<Duration>(best, Clock::now() - start);
    }
    return Microseconds(best) / steps;
}

} // namespace

Verdict check_bus_error(const std::string& address, const ModuleFile& cards, bool has_timer) {
    if (module_number(address, "needs_slot") != 0 && module_number(address, "slot") == 0) {
        return Verdict::failure("the backplane does not tell the bridge its slot, which it needs "
                                "to confirm writes; give vme_tsi148 the slot's number as geoid=");
    }
    const Word timer = module_number(address, "bus_timer_us");
    // An earlier bus error proves no timer, because a card can signal one by itself.
    if (!has_timer && timer == 0) {
        return Verdict::untried("it would hang a crate that has no bus timer; if the system "
                                "controller in slot 1 has one, give --has-bus-timer");
    }
    // Each try holds up the whole bus, so there is another only if this one may have been delayed.
    Microseconds best = Microseconds::max();
    for (int tries = 0; tries < 8 && best > slowest_bus_error; ++tries) {
        __u32 nanoseconds = 0;
        if (ioctl(cards.get(), CESR_MPM_TIME_BUS_ERROR, &nanoseconds) != 0) {
            if (errno != ENOMSG) {
                fail_system("provoke a bus error on", address);
            }
            return Verdict::failure("a read with a user-defined address modifier gave no bus "
                                    "error; look at the boards' jumpers for address modifiers");
        }
        best = std::min<Microseconds>(best, Duration(nanoseconds));
    }
    if (best > slowest_bus_error) {
        return Verdict::failure("one was seen only after {:.0f} µs; set the bus timer of the "
                                "system controller in slot 1 to 2000 µs or less",
                                best.count());
    }
    return Verdict::pass("one was provoked, and seen after {:.0f} µs{}", best.count(),
                         timer != 0 ? fmt::format("; our bus timer is set to {} µs", timer) : "");
}

Verdict check_cycle_cost(const Crate& crate) {
    const Mapping ram(crate.ram.get(), crate.ram_size, false, crate.address);
    const volatile Word* magic = ram.at<const volatile Word>(ledger_address(crate.home_port));
    const Microseconds read = best_time_of([&] { [[maybe_unused]] const Word word = *magic; });
    // This throws if the reads were not answered, and so were not worth timing.
    const Microseconds test =
        best_time_of([&] { std::ignore = crate.is_taken(crate.spare_word()); });
    if (read > slowest_read) {
        return Verdict::failure("a read of the RAM takes {:.0f} µs; look at the bridge's bus "
                                "request level, and for a master that keeps the bus",
                                read.count());
    }
    return Verdict::pass("a read of the RAM takes {:.2f} µs, and a test of a semaphore {:.1f} µs",
                         read.count(), test.count());
}

} // namespace cesr::detail
