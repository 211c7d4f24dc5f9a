// A field bus with no hardware, whose registers can be made to ramp or to fail.
#include "buses/sim/simulated_bus.hpp"

#include "base/errors.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

namespace cesr::detail {

namespace {

/// A register that is written with a single has this mark in the upper half of its ramp's origin,
/// and the single that it started from in the lower. The mark depends on the register's bits, so a
/// write of an integer ends it at no cost. It is never the upper half of a 32-bit integer.
Word real_mark(std::int32_t target) {
    return (static_cast<Word>(target) * 0x9E3779B1U) >> 2 | 0x40000000;
}

/// The file is made at once, so that a child of fork() has the same instruments.
std::function<Descriptor()> anonymous_instruments() {
    return [file = std::make_shared<Descriptor>(memfd_create("instruments", MFD_CLOEXEC))] {
        return Descriptor(fcntl(file->get(), F_DUPFD_CLOEXEC, 0));
    };
}

} // namespace

SimulatedBus::SimulatedBus()
    : SimulatedBus(Descriptor(memfd_create("registers", MFD_CLOEXEC)), anonymous_instruments()) {}

SimulatedBus::SimulatedBus(Descriptor registers, std::function<Descriptor()> open_instruments)
    : registers_(std::move(registers)), instruments_(std::move(open_instruments)) {}

void SimulatedBus::read(std::span<BusTransfer> transfers) {
    const std::lock_guard lock(mutex_);
    spend_transfer_time(transfers.size());
    const bool ideal = is_ideal();
    for (BusTransfer& transfer : transfers) {
        const Word address = transfer.address;
        if (ideal && registers_.try_prepare_target(address)) {
            transfer.data = static_cast<Word>(registers_.target(address));
            continue;
        }
        transfer.failed = !answers(address) || !try_prepare(address);
        if (!transfer.failed) {
            transfer.data = static_cast<Word>(present_value(address));
        }
    }
    fail_if_registers_are_lost(transfers);
}

void SimulatedBus::write(std::span<BusTransfer> transfers) {
    const std::lock_guard lock(mutex_);
    spend_transfer_time(transfers.size());
    const bool ideal = is_ideal();
    for (BusTransfer& transfer : transfers) {
        const Word address = transfer.address;
        if (ideal && registers_.try_prepare_target(address)) {
            registers_.target(address) = static_cast<std::int32_t>(transfer.data);
            continue;
        }
        transfer.failed = !answers(address) || !try_prepare(address);
        if (transfer.failed || has_fault(address, Fault::stuck)) {
            continue;
        }
        if (rate_at(address) != 0) {
            registers_.ramp(address) = {present_value(address), Clock::now()};
        }
        registers_.target(address) = static_cast<std::int32_t>(transfer.data);
    }
    fail_if_registers_are_lost(transfers);
}

void SimulatedBus::read_devices(std::span<DeviceTransfer> transfers, BusCall& /*call*/) {
    transfer_numbers(transfers, false);
}

void SimulatedBus::write_devices(std::span<DeviceTransfer> transfers, BusCall& /*call*/) {
    transfer_numbers(transfers, true);
}

void SimulatedBus::transfer_numbers(std::span<DeviceTransfer> transfers, bool writes) {
    using enum DeviceTransfer::Outcome;
    const std::lock_guard lock(mutex_);
    spend_transfer_time(transfers.size());
    for (DeviceTransfer& transfer : transfers) {
        const Word address = transfer.address;
        const bool works = answers(address) && registers_.try_prepare_target(address) &&
                           registers_.try_prepare_ramp(address);
        transfer.outcome = works && !registers_.check_lost() ? done : unanswered;
        if (transfer.outcome != done) {
            continue;
        }
        if (!writes) {
            transfer.data = transfer.is_real ? word_for(present_number(address), NodeType::real)
                                             : static_cast<Word>(present_value(address));
        } else if (!has_fault(address, Fault::stuck)) {
            const auto target = static_cast<std::int32_t>(transfer.data);
            const std::int64_t origin = transfer.is_real
                                            ? std::int64_t{real_mark(target)} << 32 |
                                                  word_for(present_number(address), NodeType::real)
                                            : present_value(address);
            registers_.ramp(address) = {origin, Clock::now()};
            registers_.target(address) = target;
        }
    }
}

void SimulatedBus::read_memory(Word instrument, Word address, std::span<Word> words) {
    const std::lock_guard lock(mutex_);
    address_instrument(instrument, words.size());
    instruments_.read(instrument, address, words);
}

void SimulatedBus::write_memory(Word instrument, Word address, std::span<const Word> words) {
    const std::lock_guard lock(mutex_);
    address_instrument(instrument, words.size());
    if (!has_fault(instrument, Fault::stuck)) {
        instruments_.write(instrument, address, words);
    }
}

void SimulatedBus::address_instrument(Word instrument, std::size_t words) const {
    spend_transfer_time(words);
    if (!is_ideal() && !answers(instrument)) {
        throw RefusedError(Status::bus_error, "the instrument does not answer");
    }
}

bool SimulatedBus::holds_real(Word address) const {
    return registers_.ramp(address).origin >> 32 == real_mark(registers_.target(address));
}

double SimulatedBus::present_number(Word address) const {
    if (!holds_real(address)) {
        return present_value(address);
    }
    const double target = number_in(static_cast<Word>(registers_.target(address)), NodeType::real);
    const auto [marked_origin, since] = registers_.ramp(address);
    const double origin = number_in(static_cast<Word>(marked_origin), NodeType::real);
    const double reach =
        rate_at(address) * std::chrono::duration<double>(Clock::now() - since).count();
    return rate_at(address) != 0 && std::abs(target - origin) > reach
               ? origin + std::copysign(reach, target - origin)
               : target;
}

bool SimulatedBus::try_prepare(Word address) {
    return registers_.try_prepare_target(address) &&
           (rate_at(address) == 0 || registers_.try_prepare_ramp(address));
}

void SimulatedBus::fail_if_registers_are_lost(std::span<BusTransfer> transfers) {
    if (registers_.check_lost()) {
        for (BusTransfer& transfer : transfers) {
            transfer.failed = true;
        }
    }
}

void SimulatedBus::set_transfer_time(Duration time) {
    transfer_time_ = time;
}

void SimulatedBus::add_crate(AddressPrefix crate) {
    const std::lock_guard lock(mutex_);
    crates_.push_back(crate);
}

void SimulatedBus::add_ramp(AddressPrefix supplies, double counts_per_second) {
    if (!(counts_per_second > 0) || !std::isfinite(counts_per_second)) {
        fail(Status::bad_argument, "a ramp has a rate above 0 counts a second, not {}",
             counts_per_second);
    }
    const std::lock_guard lock(mutex_);
    ramps_.emplace(ramps_.begin(), supplies,
                   counts_per_second); // The newest ramp takes precedence.
}

void SimulatedBus::inject(AddressPrefix registers, Fault fault) {
    const std::lock_guard lock(mutex_);
    faults_.emplace_back(registers, fault);
}

void SimulatedBus::clear_faults() {
    const std::lock_guard lock(mutex_);
    faults_.clear();
}

bool SimulatedBus::has_fault(Word address, Fault fault) const {
    return std::ranges::any_of(faults_, [&](const auto& injected) {
        return injected.second == fault && injected.first.covers(address);
    });
}

bool SimulatedBus::answers(Word address) const {
    while (has_fault(address, Fault::hang)) {
        pause();
    }
    const auto covers_address = [address](const AddressPrefix& crate) {
        return crate.covers(address);
    };
    return (crates_.empty() || std::ranges::any_of(crates_, covers_address)) &&
           !has_fault(address, Fault::error);
}

double SimulatedBus::rate_at(Word address) const {
    for (const auto& [supplies, rate] : ramps_) {
        if (supplies.covers(address)) {
            return rate;
        }
    }
    return 0;
}

std::int32_t SimulatedBus::present_value(Word address) const {
    const std::int32_t target = registers_.target(address);
    const double rate = rate_at(address);
    if (rate == 0 || !fits_int32(registers_.ramp(address).origin)) {
        return target;
    }
    const auto [origin, since] = registers_.ramp(address);
    const double reach = rate * std::chrono::duration<double>(Clock::now() - since).count();
    const double way = std::clamp(static_cast<double>(target - origin), -reach, reach);
    return static_cast<std::int32_t>(origin + static_cast<std::int64_t>(way));
}

/// Waits once for the whole batch, so that a long batch sleeps and leaves the CPU to others.
void SimulatedBus::spend_transfer_time(std::size_t transfers) const {
    if (const Duration time = longest_call(transfers); time > Duration::zero()) {
        pause_for(time);
    }
}

} // namespace cesr::detail
