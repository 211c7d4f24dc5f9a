#include "processor/simulated_bus.hpp"

#include "port/fail.hpp"
#include "port/text.hpp"

#include <charconv>
#include <cmath>

namespace cesr::detail {

AddressPrefix::AddressPrefix(std::string_view digits) {
    constexpr std::size_t address_digits = 6;
    const char* end = digits.data() + digits.size();
    if (digits.empty() || digits.size() > address_digits ||
        std::from_chars(digits.data(), end, value_, 16).ptr != end) {
        fail(Status::bad_argument,
             "{} is not the start of a bus address: give 1 to 6 hex digits of PLCSRR",
             quote(digits));
    }
    shift_ = static_cast<Word>(address_digits - digits.size()) * 4;
}

void SimulatedBus::read(std::span<BusTransfer> transfers) {
    const std::lock_guard lock(mutex_);
    take_time(transfers.size());
    for (BusTransfer& transfer : transfers) {
        transfer.failed = !answers(transfer.address);
        transfer.data =
            static_cast<Word>(position(at(transfer.address), rate_at(transfer.address)));
    }
}

void SimulatedBus::write(std::span<BusTransfer> transfers) {
    const std::lock_guard lock(mutex_);
    take_time(transfers.size());
    for (BusTransfer& transfer : transfers) {
        transfer.failed = !answers(transfer.address);
        if (transfer.failed || has_fault(transfer.address, Fault::stuck)) {
            continue;
        }
        Register& supply = at(transfer.address);
        if (const double rate = rate_at(transfer.address); rate != 0) {
            supply.origin = position(supply, rate);
            supply.since = Clock::now();
        }
        supply.target = static_cast<std::int32_t>(transfer.data);
    }
}

void SimulatedBus::set_transfer_time(Duration time) {
    const std::lock_guard lock(mutex_);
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
    ramps_.emplace(ramps_.begin(), supplies, counts_per_second); // The latest counts.
}

void SimulatedBus::inject(AddressPrefix registers, Fault fault) {
    const std::lock_guard lock(mutex_);
    faults_.emplace_back(registers, fault);
}

void SimulatedBus::clear_faults() {
    const std::lock_guard lock(mutex_);
    faults_.clear();
}

SimulatedBus::Register& SimulatedBus::at(Word address) {
    std::unique_ptr<Card>& card = cards_[(address >> 8) % cards_.size()];
    if (!card) {
        card = std::make_unique<Card>();
    }
    return (*card)[address % card->size()];
}

bool SimulatedBus::has_fault(Word address, Fault fault) const {
    return std::ranges::any_of(faults_, [&](const auto& injected) {
        return injected.second == fault && injected.first.covers(address);
    });
}

bool SimulatedBus::answers(Word address) const {
    const auto holds_it = [address](const AddressPrefix& crate) { return crate.covers(address); };
    return (crates_.empty() || std::ranges::any_of(crates_, holds_it)) &&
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

std::int32_t SimulatedBus::position(const Register& supply, double rate) {
    if (rate == 0) {
        return supply.target;
    }
    const double reach = rate * std::chrono::duration<double>(Clock::now() - supply.since).count();
    const double distance = static_cast<double>(supply.target) - supply.origin;
    return static_cast<std::int32_t>(supply.origin +
                                     std::trunc(std::clamp(distance, -reach, reach)));
}

/// The whole batch at once, so that a long one sleeps and leaves the core to other processors.
void SimulatedBus::take_time(std::size_t transfers) const {
    if (transfer_time_ > Duration::zero()) {
        pause_for(transfer_time_ * static_cast<Duration::rep>(transfers));
    }
}

} // namespace cesr::detail
