// A field bus of I/O cards on this computer's VME bus.
#pragma once

#include "buses/vme/card_access.hpp"
#include "processor/device_bus.hpp"

#include <memory>
#include <vector>

namespace cesr::detail {

/// Registers have 16 bits, and each slot has 4 KiB. docs/processors.md says how a bus address
/// PLCSRR becomes an A16 or A24 address.
class VmeBus final : public DeviceBus {
public:
    /// Opens the cards' device of cesr_mpm, or vme_user if that device is absent, or throws.
    VmeBus();

    /// Only the slower way of calling can say why a transfer failed. It adds cycles on the memory
    /// to each put, so we ask for it only where there can be something to say.
    [[nodiscard]] Calling calling() const override {
        return cards_->guards_memory() ? Calling::one_at_a_time : Calling::direct;
    }
    [[nodiscard]] int register_bits() const override { return 16; }
    [[nodiscard]] RegisterFormat format_of(Word /*address*/) const override {
        return {.bits = register_bits(), .holds = RegisterFormat::Holds::integer};
    }
    [[nodiscard]] Duration longest_call(std::size_t transfers) const noexcept override;

    void read(std::span<BusTransfer> transfers) override;
    void write(std::span<BusTransfer> transfers) override;
    void read_devices(std::span<DeviceTransfer> transfers, BusCall& call) override;
    void write_devices(std::span<DeviceTransfer> transfers, BusCall& call) override;
    void read_memory(Word instrument, Word address, std::span<Word> words) override;
    void write_memory(Word instrument, Word address, std::span<const Word> words) override;

private:
    template <typename Transfer>
    void run_cycles(std::span<Transfer> transfers, bool writes);

    std::unique_ptr<CardAccess> cards_;
    std::vector<CardCycle> cycles_; ///< It is kept between calls, so that they allocate nothing.
};

} // namespace cesr::detail
