// Declares the kind of field bus whose devices can be slow, refuse, or hold real numbers.
//
// Programs have FieldBus and BusTransfer compiled in, so those cannot grow. libcesr's own buses
// derive from DeviceBus when they have more to say than "failed".
#pragma once

#include "base/waiting.hpp"
#include "database/settings.hpp"

#include <cesr/instrument_bus.hpp>

#include <optional>
#include <span>
#include <string>

namespace cesr::detail {

/// One read or write of a register, which a DeviceBus is asked to make.
struct DeviceTransfer {
    enum class Outcome {
        withdrawn, ///< It was not tried, because the BusCall said to stop.
        done,
        refused,    ///< The device answered that it did nothing, or the bus would not ask it.
        unanswered, ///< A read had no answer, or a write could not be sent. The device may be
                    ///< reset.
        uncertain,  ///< A write may have been made.
        /// The device cannot change a field by itself, and did nothing. The processor then reads
        /// the register and writes all of it.
        lacks_field_write,
    };

    Word address = 0;
    /// The register's bits, without any above its width. They are a single's if `is_real` is set.
    Word data = 0;
    /// If this is not 0, a write is to change only these bits. See DeviceBus::writes_fields().
    Word field_mask = 0;
    /// This tells a register that holds `either` what the element takes it for.
    bool is_real = false;
    /// This is set if the element takes the whole register for an integer without a sign.
    bool is_unsigned = false;
    Outcome outcome = Outcome::withdrawn;
    /// Why the transfer failed, for the caller. It names the device and the register.
    std::string cause{};
    std::size_t offset = 0; ///< The processor's own note of the element.
};

/// What a bus can ask of the processor during one call. Any thread may use it until the call ends.
class BusCall {
public:
    using Transfers = std::span<DeviceTransfer* const>;

    virtual ~BusCall() = default;

    /// Returns false once the bus should begin no more transfers. Ask before each request to a
    /// device, and about every 20 ms while waiting for a turn.
    virtual bool is_wanted() = 0;
    /// A bus must call this right before it sends these writes, and must not send them if it
    /// returns false. A caller who gives up is told `uncertain` only for writes that passed here.
    virtual bool may_send(Transfers writes) = 0;
    /// Says that these writes, which passed may_send(), are proven to have done nothing.
    virtual void retract(Transfers writes) = 0;
    /// Promises that the bus will return, or call this again, within `time`. Otherwise the
    /// processor is taken for hung. A call starts with FieldBus::longest_call().
    virtual void expect_wait(Duration time) = 0;
    /// Returns about how much longer the caller will wait. It is only a hint, for retries.
    virtual Duration time_left() = 0;
    /// If the call reads a node of a list, this returns when the call began. A client may have many
    /// such calls under way, and together they should hold up others no more than one call would.
    [[nodiscard]] virtual std::optional<Clock::time_point> listed_since() const = 0;
};

/// Only a `direct` bus is called through FieldBus's read() and write(), and it overrides them.
class DeviceBus : public InstrumentBus {
public:
    /// Says how the processor is to call the bus.
    enum class Calling {
        /// Integer nodes go through FieldBus's own read() and write(), which are faster.
        direct,
        /// All calls come from the thread that runs the processor.
        one_at_a_time,
        /// Each request has a thread, so that a slow device holds up no other. Two calls never have
        /// the same output, or the same input, at once. reset() runs while no other call does.
        concurrent,
    };

    [[nodiscard]] virtual Calling calling() const = 0;
    /// The result for an address must not change.
    [[nodiscard]] virtual RegisterFormat format_of(Word address) const = 0;
    /// Returns whether a write with a `field_mask` is worth trying. Any thread may ask.
    [[nodiscard]] virtual bool writes_fields(Word /*address*/) const { return false; }

    /// These set each transfer's outcome, and the data of a read. The transfers are in the order of
    /// their elements. A std::exception fails those that are still `withdrawn`, with its message.
    virtual void read_devices(std::span<DeviceTransfer> transfers, BusCall& call) = 0;
    virtual void write_devices(std::span<DeviceTransfer> transfers, BusCall& call) = 0;

    /// A bus has no instruments unless it overrides these two. A `concurrent` one must not.
    void read_memory(Word /*instrument*/, Word /*address*/, std::span<Word> /*words*/) override {
        refuse_instruments();
    }
    void write_memory(Word /*instrument*/, Word /*address*/,
                      std::span<const Word> /*words*/) override {
        refuse_instruments();
    }

private:
    [[noreturn]] static void refuse_instruments() {
        throw RefusedError(Status::bus_error,
                           "this processor's bus reaches no instrument's memory");
    }
};

} // namespace cesr::detail
