// Carries out a request: scales values, and moves them between the memory and the field bus.
#pragma once

#include "database/database.hpp"
#include "processor/bus_batch.hpp"

#include <bitset>

namespace cesr::detail {

/// It handles only the elements that this processor serves. The other elements of the request, in
/// the memory and in the hardware, are left alone.
class RequestExecutor final : public OrderHandler {
public:
    explicit RequestExecutor(ProcessorContext& context);

    Progress carry_out(const Order& order, std::span<const Word> data, Exchange& exchange) override;
    [[nodiscard]] bool announces_writes() const override { return batch_.announces_writes(); }
    [[nodiscard]] bool is_overdue(Clock::time_point now) const { return turn_.is_overdue(now); }

    /// Settles what the port's last processor left, if no load is in the way. A request does this
    /// too, but programs that only look at the memory should not have to wait for one.
    void take_over();

private:
    /// Indexed by an element's offset in the request.
    struct alignas(64) PerElement : std::array<Word, most_elements_in_request> {};

    using ElementSet = std::bitset<most_elements_in_request>;

    /// The part of an ElementGroup that lies in the request, is served by us, and has not failed.
    struct GroupSlice {
        const ElementGroup* group;
        std::size_t offset;
        std::size_t count;

        [[nodiscard]] std::span<Word> of(PerElement& words) const {
            return {&words[offset], count};
        }
    };

    // These two are in listed_reads.cpp.

    [[gnu::noinline]] Progress read_list(const ListOrder& list, Exchange& exchange);
    /// Fills in `work`, or returns the reply if the request ends here.
    std::optional<Progress> begin_list(const ListOrder& list, Exchange& exchange, ListWork& work);

    /// An order that `is_listed` stands for a ListItem. It has no revision and no type to check.
    Progress carry_out_on_node(const Order& order, std::span<const Word> data, Exchange& exchange,
                               bool is_listed);
    Progress attempt(const Order& order, std::span<const Word> data);
    /// Returns the cause of the failure that is reported, and then the first on each other leg.
    [[gnu::noinline]] std::string take_causes(Routine routine);
    /// Acts on one of the controller's messages.
    void obey(Routine message);
    /// Finds the order's node. Returns `try_again` if the client saw another database or other
    /// settings than the memory has now.
    AttemptResult look_up(const Order& order);
    /// Fills `slices_` with the elements that this processor serves.
    void choose_own_elements(Operation operation);

    AttemptResult run(Routine routine, std::span<const Word> data);

    /// Waits until no other request has the registers that this one needs. All are claimed before
    /// any is used, so that a request never waits for another once it has written.
    [[gnu::noinline]] void claim_registers(Routine routine);
    /// Tells the client that the elements in `slices_` may change. Returns false if it has given
    /// up.
    bool try_announce_all();

    void read();
    void convert_readings(const GroupSlice& slice);
    [[gnu::noinline]] void convert_readings_singly(const GroupSlice& slice);
    /// Says why an element's field cannot be used, if its register's format is the cause.
    void explain_misfit(std::size_t offset, Word address, const Field& field);
    void read_back();
    /// Returns `try_again`, with nothing written, if the client must look the node up again.
    AttemptResult write(std::span<const Word> data, Routine routine);
    /// Fills in `value_` and `raw_`, and returns whether every command is acceptable.
    bool check_commands(const GroupSlice& slice, std::span<const Word> data, bool increments);
    /// Writes an element that has a delay, or that shares its register with other fields.
    void write_alone(std::size_t offset);
    /// Has the device change only the element's field. Returns false if it cannot.
    bool try_write_field(std::size_t offset);
    void flush(BusBatch::Direction direction);
    void fail_transfer(std::size_t offset, Word address, BusBatch::Outcome outcome, bool writes);

    // The functions from here to confirm_commands() are in unknown_outputs.cpp.

    /// Returns those of the elements in `slices_` for which `wanted(offset)` is true.
    ElementSet choose(const std::function<bool(std::size_t)>& wanted);
    void for_each(const ElementSet& elements, const std::function<void(std::size_t)>& visit) const;
    /// Reads the elements' output registers, and puts their fields into `held_`. Returns the
    /// elements that could be read.
    ElementSet read_outputs(const ElementSet& elements);
    /// Fills in `raw_` for the elements of a get that have no input.
    void read_pure_outputs();
    void report_outputs();
    void adopt(std::span<const Word> known_too);
    /// Fills `start_` with the command that each step starts from, and drops the elements that have
    /// none.
    void find_starts(std::span<const Word> steps);
    /// Drops all but the stored commands that equal `commands`, and can be sent exactly.
    void choose_stored(std::span<const Word> commands);
    /// Returns the bits that the other fields of an element's register have been commanded to hold,
    /// and a mask of those fields. `can_read` says whether the register's own bits are to be had.
    std::pair<Word, Word> commanded_bits(std::size_t offset, bool can_read);
    /// Returns what the other bits of an element's register are to be written with. If that cannot
    /// be known, it fails the element and returns nothing.
    std::optional<Word> other_bits(std::size_t offset);
    /// Makes the commands doubtful whose bits are overwritten by the elements in `slices_`.
    void doubt_overlapping_outputs();
    void doubt_after_failure(std::size_t offset, Status status);
    /// Makes a command known again if its device is back and still holds it.
    void confirm_commands();

    void report_failure(std::size_t offset, Status status, Word address);
    /// Takes an element out of the request, and tells the caller why unless the status is `ok`.
    void leave_out(std::size_t offset, Status status);
    /// Records an element's failure. drop_failed() later takes the element out of `slices_`.
    void fail_element(std::size_t offset, Status status, Word address,
                      bool device_may_be_reset = true);
    void drop_failed();
    /// Calls `record` for each run of neighbouring elements that have not failed, and then sets
    /// their time and status.
    template <typename Record>
    void record_successes(Record record);

    [[nodiscard]] const ElementSettings& settings(std::size_t offset) const {
        return node_->settings()[index_ + offset];
    }

    ProcessorContext& context_;
    ProcessorRegistration& registration_;
    Database database_;
    Turn turn_;
    BusBatch batch_;
    SharedRegisters shared_registers_;
    PortMask self_;
    Word resets_seen_ = 0;

    // The members below describe the current request.
    NodeView* node_ = nullptr;
    std::size_t index_ = 0;
    std::size_t count_ = 0;
    Exchange* exchange_ = nullptr;
    FailureReport* failures_ = nullptr; ///< It is null while failures do not concern the caller.
    bool writes_queued_ = false;
    bool has_noted_write_ = false;   ///< Handover has been told of a write that has not ended.
    std::vector<GroupSlice> slices_; ///< In the order of the elements.
    bool sends_stored_ = false;
    ElementSet failed_;
    ElementSet fields_written_;
    ElementSet claimed_outputs_; ///< It is used only if other requests run at the same time.
    ElementSet inexact_;         ///< No command gives exactly what these outputs hold.
    PerElement raw_{};           ///< The fields' bits, and after a read the words for `read_raw`.
    PerElement value_{};         ///< The values as programs see them.
    PerElement start_{};         ///< The commands that the write starts from.
    PerElement scratch_{};
    std::array<double, most_elements_in_request> held_{};
};

} // namespace cesr::detail
