// A field bus with no hardware, whose registers can be made to ramp or to fail.
#pragma once

#include "base/waiting.hpp"
#include "buses/address_prefix.hpp"
#include "buses/sim/register_file.hpp"
#include "buses/sim/simulated_instruments.hpp"
#include "processor/device_bus.hpp"

#include <atomic>
#include <mutex>
#include <utility>
#include <vector>

namespace cesr::detail {

/// Simulates CESR's own field bus, the XBUS: 16 legs of 16 crates, each with 16 slots of 256
/// registers. A register reads back what was written, unless it has a ramp or a fault. Any thread
/// may change the ramps and faults while a processor uses the bus. A transfer that hangs keeps the
/// mutex, however, so such a change then waits for ever too.
class SimulatedBus final : public DeviceBus {
public:
    enum class Fault {
        error, ///< Every transfer fails.
        stuck, ///< Writes seem to work, and change nothing.
        hang,  ///< A transfer never ends.
    };

    /// The registers and the instruments last as long as this process and its children.
    SimulatedBus();
    /// The registers and the instruments are in files, so that they outlive their processor as
    /// magnets do.
    SimulatedBus(Descriptor registers, std::function<Descriptor()> open_instruments);

    void read(std::span<BusTransfer> transfers) override;
    void write(std::span<BusTransfer> transfers) override;
    [[nodiscard]] Calling calling() const override { return Calling::direct; }
    [[nodiscard]] RegisterFormat format_of(Word /*address*/) const override { return {}; }
    void read_devices(std::span<DeviceTransfer> transfers, BusCall& call) override;
    void write_devices(std::span<DeviceTransfer> transfers, BusCall& call) override;
    void read_memory(Word instrument, Word address, std::span<Word> words) override;
    void write_memory(Word instrument, Word address, std::span<const Word> words) override;
    /// Makes the file of registers if it is empty. If there is no room, the transfers say so.
    void reset() override { registers_.try_grow(); }

    [[nodiscard]] Duration longest_call(std::size_t transfers) const noexcept override {
        return transfer_time_.load() * static_cast<Duration::rep>(transfers);
    }

    /// Use this only while no processor uses the bus.
    SimulatedInstruments& instruments() { return instruments_; }
    void set_transfer_time(Duration time);
    /// Once any crate is added, only the added crates answer.
    void add_crate(AddressPrefix crate);
    /// Makes the registers move towards the written value at the given rate, as a power supply
    /// does.
    void add_ramp(AddressPrefix supplies, double counts_per_second);
    void inject(AddressPrefix registers, Fault fault);
    void clear_faults();

private:
    /// Returns whether every register simply reads back what was written.
    [[nodiscard]] bool is_ideal() const {
        return crates_.empty() && ramps_.empty() && faults_.empty();
    }
    [[nodiscard]] bool has_fault(Word address, Fault fault) const;
    /// Never returns for a register that hangs.
    [[nodiscard]] bool answers(Word address) const;
    /// Returns the counts a second of the register's ramp, or 0 if it has no ramp.
    [[nodiscard]] double rate_at(Word address) const;
    /// Returns whether /dev/shm has room for the register, and for its ramp if it has one.
    [[nodiscard]] bool try_prepare(Word address);
    [[nodiscard]] std::int32_t present_value(Word address) const;
    /// Returns whether the register was last written with a single. Its ramp must be prepared.
    [[nodiscard]] bool holds_real(Word address) const;
    /// Works like present_value(), whether the register was last written with an integer or a
    /// single.
    [[nodiscard]] double present_number(Word address) const;
    void transfer_numbers(std::span<DeviceTransfer> transfers, bool writes);
    void fail_if_registers_are_lost(std::span<BusTransfer> transfers);
    void spend_transfer_time(std::size_t transfers) const;
    /// Spends the time for `words`, and throws if the instrument has a fault or no crate.
    void address_instrument(Word instrument, std::size_t words) const;

    RegisterFile registers_;
    SimulatedInstruments instruments_;
    std::mutex mutex_;
    std::atomic<Duration> transfer_time_{};
    std::vector<AddressPrefix> crates_;
    std::vector<std::pair<AddressPrefix, double>> ramps_;
    std::vector<std::pair<AddressPrefix, Fault>> faults_;
};

} // namespace cesr::detail
