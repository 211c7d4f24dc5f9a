// SPDX-License-Identifier: GPL-2.0
// Emulates the Tsi148's registers, and turns accesses to its windows into VME cycles.
#include "bridge.hpp"

#include <byteswap.h>

#include <algorithm>
#include <thread>

namespace cesr::model {
namespace {

using std::chrono::microseconds;
using std::chrono::steady_clock;

// These are the offsets of registers, under the names that Linux's driver gives them.
namespace reg {
constexpr std::uint32_t outbound = 0x100;
constexpr std::uint32_t outbound_stride = 0x20;
/// A read at viack + 4 * N acknowledges level N, and gives the vector.
constexpr std::uint32_t viack = 0x200;
constexpr std::uint32_t vctrl = 0x238; ///< Its low four bits set the bus timer.
constexpr std::uint32_t vstat = 0x23C;
// These hold a bus error's address and attributes.
constexpr std::uint32_t veal = 0x264;
constexpr std::uint32_t veat = 0x268;
// These enable the bridge's own part of the CR/CSR space, and give its slot there.
constexpr std::uint32_t crat = 0x420;
constexpr std::uint32_t cbar = 0xFFC;
// These enable interrupts, pass them on to the PCI bus, show them and clear them.
constexpr std::uint32_t inten = 0x448;
constexpr std::uint32_t inteo = 0x44C;
constexpr std::uint32_t ints = 0x450;
constexpr std::uint32_t intc = 0x454;

// These are offsets within a window's registers. An address takes two registers.
constexpr std::uint32_t window_start = 0x00;
constexpr std::uint32_t window_end = 0x08;
constexpr std::uint32_t window_offset = 0x10;
constexpr std::uint32_t window_attributes = 0x1C;
} // namespace reg

constexpr std::uint32_t window_enabled = 1U << 31;
constexpr std::uint32_t window_no_prefetch = 1U << 18;
constexpr std::uint32_t window_d32 = 1U << 6;
constexpr std::uint32_t vstat_system_controller = 1U << 8;
constexpr std::uint32_t veat_valid = 1U << 31;
constexpr std::uint32_t veat_overflow = 1U << 30;
constexpr std::uint32_t veat_clear = 1U << 29;
constexpr std::uint32_t veat_bus_error = 1U << 19;
constexpr std::uint32_t veat_write = 1U << 17;
constexpr std::uint32_t veat_acknowledge = 1U << 16;
constexpr std::uint32_t crat_enabled = 1U << 7;
constexpr std::uint32_t error_interrupt = 1U << 12;

constexpr std::uint32_t crcsr_modifier = 0x2F;
constexpr std::uint32_t all_ones = 0xFFFFFFFF;

bool is_window_attributes(std::uint32_t offset) {
    return offset - reg::outbound < CRATE_WINDOWS * reg::outbound_stride &&
           offset % reg::outbound_stride == reg::window_attributes;
}

/// Returns the address modifier of the cycles of a window that has these attributes.
std::uint32_t modifier_of(std::uint32_t attributes) {
    constexpr std::uint32_t two_edge_modifier = 0x20;
    constexpr std::uint32_t first_user_modifier = 0x10;
    const std::uint32_t space = attributes & 0xF;
    const std::uint32_t transfer_mode = attributes >> 8 & 7;
    const std::uint32_t privilege = (attributes & 1U << 5) != 0 ? supervisory_bit : 0;
    // A modifier's low bits are 1 for data, 2 for a program, and 3 and 0 for the two block modes.
    const std::array<std::uint32_t, 3> kinds{(attributes & 1U << 4) != 0 ? 2U : 1U, 3, 0};
    switch (space) {
    case 0:
        return a16_modifier | privilege;
    case 1:
    case 2:
        return transfer_mode >= kinds.size() ? two_edge_modifier
                                             : ((space == 1 ? a24_modifier : a32_modifier) & ~3U) |
                                                   privilege | kinds[transfer_mode];
    case 5:
        return crcsr_modifier;
    default:
        // The spaces from 8 are user-defined. No board here answers them, or A64.
        return space < 8 ? 0 : first_user_modifier | (space & 3) << 2 | (attributes >> 4 & 3);
    }
}

} // namespace

std::uint32_t Bridge::read_register(std::uint32_t offset) {
    if (offset > reg::viack && offset <= reg::viack + 4 * 7) {
        return acknowledge((offset - reg::viack) / 4);
    }
    switch (offset) {
    case 0:
        return bswap_32(CRATE_DEVICE << 16 | CRATE_VENDOR); // The PCI header is little-endian.
    case reg::vstat:
        return control_.slot | (control_.system_controller != 0 ? vstat_system_controller : 0);
    case reg::ints:
        return interrupt_status();
    default:
        return stored(offset);
    }
}

void Bridge::write_register(std::uint32_t offset, std::uint32_t value) {
    if (offset == reg::intc) {
        store(reg::ints, stored(reg::ints) & ~value);
    } else if (offset == reg::veat) {
        // The error's address and attributes stay, for a handler that comes late to misread.
        const std::uint32_t cleared = (value & veat_clear) != 0 ? veat_valid | veat_overflow : 0;
        store(reg::veat, stored(reg::veat) & ~cleared);
    } else if (offset != reg::ints) {
        store(offset, value);
    }
    if (is_window_attributes(offset)) {
        place_window((offset - reg::outbound) / reg::outbound_stride);
    }
}

std::uint32_t Bridge::access_window(std::uint64_t pci_address, unsigned bytes, bool write,
                                    std::uint32_t data) {
    const auto* const window = std::ranges::find_if(
        windows_, [&](const Window& each) { return pci_address - each.pci_start < each.size; });
    if (window == windows_.end()) {
        return all_ones; // Nothing on the PCI bus answers, and the bridge records no error.
    }
    const std::uint32_t attributes = window->attributes;
    const std::uint32_t modifier = modifier_of(attributes);
    const auto address =
        static_cast<std::uint32_t>(pci_address - window->pci_start + window->vme_start);
    if (bytes != 4 || (attributes & window_d32) != 0) {
        return transfer({modifier, address, bytes, write, data}, attributes);
    }
    const std::uint32_t high = transfer({modifier, address, 2, write, data >> 16}, attributes);
    const std::uint32_t low =
        transfer({modifier, address + 2, 2, write, data & 0xFFFF}, attributes);
    return high << 16 | (low & 0xFFFF);
}

void Bridge::wake() {
    const Time now = steady_clock::now();
    if (now >= drain_time_) {
        drain();
    }
    // Nothing tells us when the test changes the control file, so we look often.
    Time next = now + std::chrono::milliseconds(10);
    for (const Time time : {drain_time_, error_interrupt_time_}) {
        next = time > now ? std::min(next, time) : next;
    }
    wake_at(next);
}

bool Bridge::interrupting() {
    const std::uint32_t passed_on = interrupt_status() & stored(reg::inteo);
    return passed_on == error_interrupt ? steady_clock::now() >= error_interrupt_time_
                                        : passed_on != 0;
}

std::uint32_t Bridge::stored(std::uint32_t offset) const {
    if (const auto& value = registers_.at(offset / 4)) {
        return *value;
    }
    if (is_window_attributes(offset)) {
        return control_.window_attributes;
    }
    return offset == reg::vctrl ? control_.timer_code.load() : 0;
}

std::uint64_t Bridge::stored_pair(std::uint32_t offset) const {
    return std::uint64_t{stored(offset)} << 32 | stored(offset + 4);
}

void Bridge::place_window(unsigned number) {
    constexpr std::uint64_t grain = 0x10000;
    const std::uint32_t base = reg::outbound + number * reg::outbound_stride;
    const std::uint64_t start = stored_pair(base + reg::window_start);
    const std::uint64_t end = stored_pair(base + reg::window_end);
    const std::uint32_t attributes = stored(base + reg::window_attributes);
    const bool enabled = (attributes & window_enabled) != 0 && end >= start;
    Window& window = windows_.at(number);
    window = {start, enabled ? end - start + grain : 0,
              start + stored_pair(base + reg::window_offset), attributes};
    if (enabled) {
        wiring_.claim(wiring_.device, number, start, window.size);
    }
}

/// A read that ends in a bus error gives all ones.
std::uint32_t Bridge::transfer(Cycle cycle, std::uint32_t attributes) {
    if (cycle.write) {
        post(cycle);
        return 0;
    }
    drain();
    if (!run(cycle)) {
        return all_ones;
    }
    if ((attributes & window_no_prefetch) == 0 && cycle.modifier != crcsr_modifier) {
        prefetch(cycle, attributes);
    }
    return cycle.data;
}

void Bridge::post(const Cycle& cycle) {
    constexpr std::size_t most_posted = 512;
    const microseconds delay(control_.posting_us.load());
    posted_.push_back(cycle);
    if (delay.count() == 0 || posted_.size() == most_posted) {
        drain();
    } else if (posted_.size() == 1) {
        drain_time_ = steady_clock::now() + delay;
        wake_at(drain_time_);
    }
}

void Bridge::drain() {
    for (; !posted_.empty(); posted_.pop_front()) {
        run(posted_.front());
    }
}

/// Makes a cycle on the VME bus, and returns false after a bus error.
bool Bridge::run(Cycle& cycle) {
    const Answer answer = is_own_slot(cycle) ? Answer::done : backplane_.cycle(cycle);
    if (answer == Answer::none) {
        wait_for_bus_timer();
    }
    if (answer != Answer::done) {
        record_error(cycle.address, (cycle.write ? veat_write : 0) | cycle.modifier << 8);
    }
    return answer == Answer::done;
}

/// Reads on for 2 to 16 cache lines after `cycle`, and throws the data and any error away.
void Bridge::prefetch(Cycle cycle, std::uint32_t attributes) {
    const std::uint32_t bytes = 64U << (attributes >> 16 & 3);
    ++control_.prefetches;
    for (std::uint32_t done = cycle.bytes; done < bytes; done += cycle.bytes) {
        cycle.address += cycle.bytes;
        if (backplane_.cycle(cycle) != Answer::done) {
            break;
        }
    }
}

/// Linux reads the bridge's own part of the CR/CSR space to flush writes. There is no slot 0.
bool Bridge::is_own_slot(const Cycle& cycle) const {
    if (cycle.modifier != crcsr_modifier || (stored(reg::crat) & crat_enabled) == 0) {
        return false;
    }
    const std::uint32_t slot = stored(reg::cbar) >> 3 & 0x1F;
    return slot != 0 && cycle.address >> 19 == slot;
}

std::uint32_t Bridge::acknowledge(std::uint32_t level) {
    drain();
    if (const auto vector = backplane_.acknowledge(level)) {
        return *vector;
    }
    wait_for_bus_timer();
    record_error(level << 1, veat_acknowledge);
    return all_ones;
}

/// A hang is only counted, so that the test can go on and say what went wrong.
void Bridge::wait_for_bus_timer() {
    const std::uint32_t code = stored(reg::vctrl) & 0xF;
    const std::uint32_t own = code <= 8 ? 8U << code : 0;
    const microseconds time(control_.system_controller != 0 ? own : control_.other_timer_us.load());
    ++(time.count() == 0 ? control_.hangs : control_.timeouts);
    std::this_thread::sleep_for(time);
}

/// The registers keep the first error until it is cleared. A later one only sets a flag.
void Bridge::record_error(std::uint32_t address, std::uint32_t attributes) {
    ++control_.bus_errors;
    if ((stored(reg::veat) & veat_valid) != 0) {
        store(reg::veat, stored(reg::veat) | veat_overflow);
    } else {
        store(reg::veal, address);
        store(reg::veat, veat_valid | veat_bus_error | attributes);
    }
    if ((stored(reg::ints) & error_interrupt) == 0) {
        store(reg::ints, error_interrupt);
        error_interrupt_time_ =
            steady_clock::now() + microseconds(control_.error_interrupt_us.load());
        wake_at(error_interrupt_time_);
    }
}

std::uint32_t Bridge::interrupt_status() {
    return (stored(reg::ints) | backplane_.asserted_levels()) & stored(reg::inten);
}

void Bridge::wake_at(Time time) const {
    wiring_.wake_in(wiring_.device, std::chrono::nanoseconds(time - steady_clock::now()).count());
}

} // namespace cesr::model
