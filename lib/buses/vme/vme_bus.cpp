// A field bus of I/O cards on this computer's VME bus.
#include "buses/vme/vme_bus.hpp"

#include "base/errors.hpp"
#include "base/trouble_log.hpp"
#include "buses/vme/card_memory.hpp"
#include "buses/vme/module_cards.hpp"
#include "buses/vme/vme_user_cards.hpp"

#include <optional>

namespace cesr::detail {
namespace {

std::unique_ptr<CardAccess> open_cards() {
    if (auto cards = open_module_cards()) {
        return cards;
    }
    try {
        auto cards = open_vme_user_cards();
        TroubleLog().say(fmt::format(
            "warning: there is no {}, so the cards are reached through vme_user, which may miss a "
            "bus error; load this release's module cesr_mpm",
            cards_device()));
        return cards;
    } catch (const Error& error) {
        fail(error.status(),
             "there is no {}; load the module cesr_mpm, with cards_only=1 on a computer that has "
             "no multi-port memory (vme_user cannot stand in for it: {})",
             cards_device(), error.what());
    }
}

/// Returns nothing if the bus address has no VME address, because A16 has room for only one crate.
std::optional<CardCycle> cycle_for(Word bus_address, Word data) {
    const Word leg = bus_address >> 16 & 0xF;
    const Word crate = bus_address >> 12 & 0xF;
    const Word slot = bus_address >> 8 & 0xF;
    const Word number = (leg % 8) << 8 | (bus_address & 0xFF);
    if (leg < 8 && crate != 0) {
        return std::nullopt;
    }
    return CardCycle{.space = leg < 8 ? CardCycle::Space::a16 : CardCycle::Space::a24,
                     .address = crate << 20 | slot << 12 | number * 2,
                     .data = data};
}

CardCycle page_register_of(Word instrument) {
    const auto cycle = cycle_for(instrument, 0);
    if (!cycle) {
        throw RefusedError(Status::bus_error, "the A16 space has only crate 0");
    }
    return *cycle;
}

void take_result(BusTransfer& transfer, const CardCycle& cycle) {
    transfer.data = cycle.data;
    transfer.failed = cycle.result != CardCycle::Result::done;
}

void take_result(DeviceTransfer& transfer, const CardCycle& cycle) {
    using enum DeviceTransfer::Outcome;
    transfer.data = cycle.data;
    transfer.outcome = cycle.result == CardCycle::Result::done ? done : unanswered;
    if (cycle.result == CardCycle::Result::belongs_to_memory) {
        transfer.outcome = refused;
        transfer.cause = fmt::format("A24 address {:#08x} belongs to the multi-port memory's "
                                     "boards and not to a card, so no cycle was made",
                                     cycle.address);
    }
}

} // namespace

VmeBus::VmeBus() : cards_(open_cards()) {}

Duration VmeBus::longest_call(std::size_t transfers) const noexcept {
    // A cycle that nobody answers lasts until the bus timer ends it, and may then be logged.
    return longest_window_wait +
           std::chrono::milliseconds(2) * static_cast<Duration::rep>(transfers);
}

template <typename Transfer>
void VmeBus::run_cycles(std::span<Transfer> transfers, bool writes) {
    cycles_.clear();
    for (const Transfer& transfer : transfers) {
        if (const auto cycle = cycle_for(transfer.address, transfer.data)) {
            cycles_.push_back(*cycle);
        }
    }
    cards_->run(cycles_, writes);
    auto made = cycles_.begin();
    for (Transfer& transfer : transfers) {
        take_result(transfer, cycle_for(transfer.address, 0) ? *made++ : CardCycle{});
    }
}

void VmeBus::read(std::span<BusTransfer> transfers) {
    run_cycles(transfers, false);
}

void VmeBus::write(std::span<BusTransfer> transfers) {
    run_cycles(transfers, true);
}

void VmeBus::read_memory(Word instrument, Word address, std::span<Word> words) {
    CardMemory(*cards_, page_register_of(instrument)).read(address, words);
}

void VmeBus::write_memory(Word instrument, Word address, std::span<const Word> words) {
    CardMemory(*cards_, page_register_of(instrument)).write(address, words);
}

void VmeBus::read_devices(std::span<DeviceTransfer> transfers, BusCall& /*call*/) {
    run_cycles(transfers, false);
}

void VmeBus::write_devices(std::span<DeviceTransfer> transfers, BusCall& call) {
    // Cycles are quick, and announcing a write costs more than making it, so all go together.
    std::vector<DeviceTransfer*> writes;
    writes.reserve(transfers.size());
    for (DeviceTransfer& transfer : transfers) {
        writes.push_back(&transfer);
    }
    if (!call.may_send(writes)) {
        return;
    }
    run_cycles(transfers, true);
    std::erase_if(writes, [](const DeviceTransfer* write) {
        return write->outcome == DeviceTransfer::Outcome::done;
    });
    if (!writes.empty()) {
        call.retract(writes);
    }
}

} // namespace cesr::detail
