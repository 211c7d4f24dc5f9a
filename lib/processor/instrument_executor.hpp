// Carries out a request to an instrument: finds its structure, and moves words in packets.
#pragma once

#include "database/database.hpp"
#include "database/instrument_node.hpp"
#include "processor/read_buffers.hpp"
#include "protocol/exchange.hpp"

#include <cesr/instrument_bus.hpp>

#include <map>

namespace cesr::detail {

struct ProcessorContext;

/// A processor has one of these. A request never lets go of the processor while it waits for the
/// bus, and instead ends after any packet at which another request is waiting.
class InstrumentExecutor {
public:
    explicit InstrumentExecutor(ProcessorContext& context);

    [[gnu::noinline]] Progress carry_out(const Order& order, std::span<const Word> data,
                                         Exchange& exchange);
    void give_back_idle_buffers() { buffers_.give_back_idle(); }

private:
    struct Structure {
        Word start = 0;
        Word size = 0;
    };

    Progress attempt(const Order& order, std::span<const Word> data);
    /// Finds the order's instrument. Returns `try_again` if the client saw another database or
    /// other settings than the memory has now.
    AttemptResult look_up(const Order& order);
    Progress move_structure(bool writes);
    /// Reads the instrument's tables. Throws unless they give a structure that fits the order.
    Structure find_structure(const StructureOrder& order, bool writes);
    void read_structure(const StructureOrder& order, Structure structure);
    void write_structure(const StructureOrder& order, Structure structure);
    /// Returns whether the request should end after the packet that has just moved.
    bool should_give_way();
    [[nodiscard]] Word chosen_word_address() const;

    /// These two call the bus, and turn whatever it throws into `bus_error` or `uncertain`.
    void read_memory(Word address, std::span<Word> words);
    void write_memory(Word address, std::span<const Word> words);

    [[nodiscard]] InstrumentReport report() const {
        return {PacketLayout(exchange_->packet_number()), port_};
    }

    ProcessorContext& context_;
    MemoryDevice& device_;
    int port_;
    InstrumentBus* bus_; ///< It is null if the processor's bus is a plain FieldBus.
    Database database_;
    Word resets_seen_ = 0;
    ReadBuffers buffers_;
    std::map<Word, Word> word_addresses_; ///< What an address node last chose, by instrument.

    // The members below describe the current request.
    Exchange* exchange_ = nullptr;
    Word instrument_ = 0;
    Word moved_ = 0;
    alignas(64) std::array<Word, instrument::packet_words> packet_{};
};

} // namespace cesr::detail
