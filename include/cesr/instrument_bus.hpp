/// \file
/// Declares the kind of field bus that also reaches the memories of instruments.
#pragma once

#include <cesr/bus_processor.hpp>
#include <cesr/export.h>

#include <cstdint>
#include <span>

namespace cesr {

/// A field bus with instruments on it, each of which has a memory of 32-bit words. Derive from this
/// class, and give your object to a BusProcessor. The bus only moves words: the library looks the
/// structures up, and cuts them into packets.
///
/// In both of its functions, `instrument` is the element's `in_address`, and `address` counts
/// words. A call has 1 to 256 words, and FieldBus::longest_call() is asked about that number. The
/// calls come one at a time from the thread in BusProcessor::run(). To fail one, throw a
/// std::exception, whose message reaches the caller.
class CESR_API InstrumentBus : public FieldBus {
public:
    /// Reads consecutive words of an instrument's memory, from `address` on.
    virtual void read_memory(std::uint32_t instrument, std::uint32_t address,
                             std::span<std::uint32_t> words) = 0;
    /// Writes consecutive words in ascending order, and stops at the first that fails. A write that
    /// throws is uncertain, unless it throws RefusedError to say that no word was written.
    virtual void write_memory(std::uint32_t instrument, std::uint32_t address,
                              std::span<const std::uint32_t> words) = 0;

    /// Fails every transfer. Override it if the bus has ordinary registers too.
    void read(std::span<BusTransfer> transfers) override;
    /// Fails every transfer. Override it if the bus has ordinary registers too.
    void write(std::span<BusTransfer> transfers) override;
};

} // namespace cesr
