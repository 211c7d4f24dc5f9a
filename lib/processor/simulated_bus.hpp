#pragma once

#include "port/port.hpp"

#include <cesr/bus_processor.hpp>

#include <array>
#include <mutex>
#include <vector>

namespace cesr::detail {

/// The addresses that start with some hex digits of PLCSRR: "113" is a crate, "1130" a card.
class AddressPrefix {
public:
    /// Throws unless `digits` is 1 to 6 hex digits.
    explicit AddressPrefix(std::string_view digits);

    [[nodiscard]] bool covers(Word address) const { return address >> shift_ == value_; }

private:
    Word value_ = 0;
    Word shift_ = 0;
};

/// An XBUS with no hardware: 16 legs of 16 crates, each with 16 slots of 256 registers. A register
/// reads back what was written, unless it is told to ramp or to fail. It can be told from any
/// thread, while a processor uses it.
class SimulatedBus final : public FieldBus {
public:
    enum class Fault {
        error, ///< Every transfer fails.
        stuck, ///< Writes seem to work, and change nothing.
    };

    void read(std::span<BusTransfer> transfers) override;
    void write(std::span<BusTransfer> transfers) override;

    void set_transfer_time(Duration time);
    /// Once one is added, only the added crates answer.
    void add_crate(AddressPrefix crate);
    /// The registers move towards what was written, at so many counts a second.
    void add_ramp(AddressPrefix supplies, double counts_per_second);
    void inject(AddressPrefix registers, Fault fault);
    void clear_faults();

private:
    struct Register {
        std::int32_t target = 0;
        std::int32_t origin = 0; ///< Where a ramp stood at `since`.
        Clock::time_point since;
    };
    using Card = std::array<Register, 256>;

    Register& at(Word address);
    [[nodiscard]] bool has_fault(Word address, Fault fault) const;
    [[nodiscard]] bool answers(Word address) const;
    /// 0 for a register that does not ramp.
    [[nodiscard]] double rate_at(Word address) const;
    static std::int32_t position(const Register& supply, double rate);
    void take_time(std::size_t transfers) const;

    std::mutex mutex_;
    Duration transfer_time_{};
    std::vector<AddressPrefix> crates_;
    std::vector<std::pair<AddressPrefix, double>> ramps_;
    std::vector<std::pair<AddressPrefix, Fault>> faults_;
    std::array<std::unique_ptr<Card>, 16 * 16 * 16> cards_; ///< Made when first used.
};

} // namespace cesr::detail
