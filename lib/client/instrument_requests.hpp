// Sends the requests of one call to the processor of an instrument.
#pragma once

#include "client/context_pool.hpp"
#include "protocol/instrument_request.hpp"

#include <string>

namespace cesr::detail {

/// How a request to an instrument has ended.
struct InstrumentReply {
    /// The status is `ok` also if the request has moved nothing, and is to be made again.
    Status status = Status::ok;
    std::string cause{}; ///< It completes the sentence "element 5: ...".
    Word moved = 0;
    std::optional<Word> result{}; ///< It is InstrumentReport::result(), if the request was done.
};

class InstrumentRequests {
public:
    enum class Moving { structures, words };

    InstrumentRequests(CallContext& context, const Name& node, Moving moving, Operation operation,
                       Deadline& deadline, Duration spin)
        : context_(context), node_(node), moving_(moving), operation_(operation),
          deadline_(deadline), spin_(spin) {}
    InstrumentRequests(const InstrumentRequests&) = delete;
    InstrumentRequests& operator=(const InstrumentRequests&) = delete;
    ~InstrumentRequests();

    /// Throws unless the call may be made on all of `elements`. Aims the next request at the first
    /// of them, and returns that instrument's bus address. The context then has its packet.
    Word aim(Range elements);
    void post(std::span<const Word> data);
    /// Waits for the reply. A request that is to be made again needs another aim().
    InstrumentReply await();

    [[nodiscard]] int processor() const { return processor_; }
    /// Returns whether a write has been posted, and its reply has not been read.
    [[nodiscard]] bool is_write_open() const { return is_write_open_; }

private:
    void require_suitable(const NodeHead& head) const;
    InstrumentReply read_reply();

    CallContext& context_;
    Name node_;
    Moving moving_;
    Operation operation_;
    Deadline& deadline_;
    Duration spin_;
    Order order_;
    int processor_ = 0;
    bool is_write_open_ = false;
};

} // namespace cesr::detail
