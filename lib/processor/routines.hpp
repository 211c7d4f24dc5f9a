#pragma once

#include "database/database.hpp"
#include "request/responder.hpp"

#include <cesr/bus_processor.hpp>

namespace cesr::detail {

/// What the operation codes stand for: moving one processor's elements of a request between the
/// memory and its field bus. The other elements' words and registers are left alone.
class Routines final : public OrderHandler {
public:
    Routines(Presence& presence, FieldBus& bus);

    Progress carry_out(const Order& order, std::span<const Word> data,
                       FailureReport& failures) override;

private:
    /// Indexed by an element's offset in the request.
    template <typename Value>
    using PerElement = std::array<Value, most_elements_in_request>;

    void obey(Routine message);
    bool look_up(const Order& order);
    void choose(Operation operation);
    void read();
    void write(std::span<const Word> data, bool increments);
    bool check_commands(std::span<const Word> data, bool increments);
    void convert_reading(std::size_t offset, std::int64_t raw);

    void move(void (FieldBus::*direction)(std::span<BusTransfer>),
              std::span<BusTransfer> transfers);
    void rest(Word microseconds);
    void queue(std::size_t offset, Word address, Word data);
    void flush_reads();
    void flush_writes();
    /// Nothing if the register does not answer.
    std::optional<Word> read_register(Word address);

    void fail_element(std::size_t offset, Status status, Word address);
    void record_outcomes();
    /// Calls `visit` with the start and length of each run of chosen elements that succeeded.
    template <typename Visit>
    void for_each_good_run(Visit visit) const;
    void record(Property property, std::size_t start, std::size_t length,
                std::span<const Word> values) const;

    [[nodiscard]] const ElementSettings& settings(std::size_t offset) const {
        return node_->settings(index_ + offset);
    }

    Presence& presence_;
    Database database_;
    PortMask self_;
    FieldBus& bus_;
    Word requests_ = 0;
    Word failed_requests_ = 0;

    // The request in hand.
    NodeView* node_ = nullptr;
    std::size_t index_ = 0;
    std::size_t count_ = 0;
    FailureReport* failures_ = nullptr;
    bool writes_queued_ = false;
    std::vector<std::size_t> chosen_; ///< Offsets, ascending.
    PerElement<Status> status_{};
    PerElement<Word> failed_address_{};
    PerElement<Word> raw_{};
    PerElement<Word> value_{};
    PerElement<Word> scratch_{};

    std::vector<BusTransfer> batch_;
    std::vector<std::size_t> batch_offsets_;
};

} // namespace cesr::detail
