// Holds what the requests of one processor share.
#pragma once

#include "processor/device_bus.hpp"
#include "processor/handover.hpp"
#include "processor/instrument_executor.hpp"
#include "processor/shared_registers.hpp"
#include "processor/turn.hpp"
#include "protocol/read_list.hpp"

#include <memory>
#include <set>

namespace cesr::detail {

/// Says whether a register must never be read. It may answer with garbage and no error, or act on
/// being read. An empty function allows every read.
using WriteOnly = std::function<bool(Word address)>;

/// What a processor keeps of a Routine::read_list while it serves other requests.
struct ListWork {
    std::vector<ListItem> items;
    std::size_t next = 0;
    /// The request's START word, tag and load word. The first two begin again in a wiped memory.
    std::optional<std::array<Word, 3>> paused;
};

struct ProcessorContext {
    ProcessorContext(ProcessorRegistration& own_registration, FieldBus& own_bus,
                     WriteOnly write_only = {});

    ProcessorRegistration& registration;
    FieldBus& bus;
    DeviceBus* device_bus; ///< It is the same bus, or null if that is a plain FieldBus.
    int register_bits;     ///< The width of a plain FieldBus's registers.
    WriteOnly is_write_only;
    std::unique_ptr<TurnTable> turns; ///< It is null unless the bus is concurrent.

    Handover handover;
    SharedRegisters::Index outputs;
    /// The outputs that were known until their device did not answer, by entry and index.
    std::set<std::pair<Address, std::size_t>> unconfirmed;
    LoadWord unconfirmed_load; ///< The generation that those entries are of.
    std::array<ListWork, layout::packet_count> lists;
    Word requests = 0;
    Word failed_requests = 0;
    Word resets = 0;
    InstrumentExecutor instruments{*this};

    [[nodiscard]] RegisterFormat format_of(Word address) const {
        return device_bus != nullptr
                   ? device_bus->format_of(address)
                   : RegisterFormat{register_bits, RegisterFormat::Holds::integer};
    }
};

} // namespace cesr::detail
