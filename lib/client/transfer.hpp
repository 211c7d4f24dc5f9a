// Makes one get, put or increment of hardware, from its checks to its last request.
#pragma once

#include "client/backend.hpp"
#include "client/context_pool.hpp"
#include "client/failures.hpp"

namespace cesr::detail {

/// A Transfer is a whole hardware call, unlike a BusTransfer, which moves one register. The call is
/// sent as one request for each 512 elements. A load or a change of settings can make a request
/// stale for some processors after others have carried it out. A write then goes on with only the
/// remaining elements, so that no increment is made twice.
class Transfer {
public:
    Transfer(CallContext& context, const HardwareCall& call, Deadline deadline, Duration spin)
        : context_(context), call_(call), deadline_(deadline), spin_(spin) {}
    Transfer(const Transfer&) = delete;
    Transfer& operator=(const Transfer&) = delete;
    ~Transfer();

    /// Checks the call, and sends its first request.
    void start();
    /// Gives finish() the whole timeout, for a call that is finished long after it was started.
    void restart_deadline() { deadline_.reset(); }
    /// Waits for the replies, sends the remaining requests, and throws if any element failed.
    void finish();

private:
    [[nodiscard]] bool is_get() const { return call_.operation == Operation::get; }
    [[nodiscard]] bool has_output_routine() const { return call_.output_routine != Routine::none; }
    /// Returns the operation whose processors the call goes to.
    [[nodiscard]] Operation route() const {
        return has_output_routine() ? Operation::put : call_.operation;
    }
    [[nodiscard]] std::size_t count() const { return call_.elements.range.count(); }
    [[nodiscard]] std::size_t request_end() const {
        return std::min(count(), offset_ + most_elements_in_request);
    }
    [[nodiscard]] PortMask processor_at(std::size_t offset) const {
        return node_->settings()[index_ + offset].processor_for(route());
    }
    [[nodiscard]] int element_at(std::size_t offset) const {
        return static_cast<int>(call_.elements.range.first + static_cast<std::int64_t>(offset));
    }

    /// Runs `step`. If it throws, this zeroes a get's results, gives up a packet whose state is
    /// unknown, and reports a write that may have been made as `uncertain`.
    template <typename Step>
    void clean_up_if_it_throws(Step step);

    void begin();
    void find_range();
    /// Finds the node, updates its settings, and checks a write against reservations.
    AttemptResult look_up();
    /// Checks the call against the node, takes a packet, and stores the memory elements of a write.
    AttemptResult prepare();
    void post(PortMask processors);
    void post_next();
    void complete();
    /// Returns the processors that found the request stale.
    PortMask await();
    [[gnu::noinline]] void note_failure(int processor, Outcome outcome);
    void note_report(int processor);
    /// Fails those of the processor's elements for whose place in the request `has_failed` is true.
    void fail_elements(int processor, Status status, const std::string& cause,
                       const std::function<bool(std::size_t)>& has_failed);
    /// Returns the words that a write stores or sends, which a physical one has been converted to.
    [[nodiscard]] const Word* words_to_write() const {
        return call_.elements.is_physical() ? context_.converted.data() : call_.values;
    }
    /// Copies a get's results out of the memory. A load in the meantime makes them worthless.
    AttemptResult fetch_results();
    /// Sends the rest of a partly made write again, to the processors that found it stale.
    void resume_write(PortMask stale);
    void zero_results() const;

    CallContext& context_;
    HardwareCall call_;
    Deadline deadline_;
    Duration spin_;
    NodeView* node_ = nullptr;
    std::size_t index_ = 0;  ///< Where the call starts in the node.
    std::size_t offset_ = 0; ///< Where the current request starts in the call.
    PortMask asked_ = 0;
    PortMask all_processors_ = 0;
    bool posted_ = false; ///< False if the current request needed no processor, or was too late.
    bool range_was_valid_ = false;
    bool reaches_instruments_ = false; ///< The call is then made by finish() alone.
    bool committed_ = false;           ///< We have begun to store or to send.
    bool anything_written_ = false;
    Failures failures_;
    std::vector<std::size_t>
        unread_; ///< The offsets in the call that the current request failed on.
};

} // namespace cesr::detail
