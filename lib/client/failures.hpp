// Gathers the failed elements of a hardware call into one exception.
#pragma once

#include "client/backend.hpp"
#include "protocol/packet.hpp"

#include <cesr/error.hpp>

#include <vector>

namespace cesr::detail {

/// Returns the status and the cause for the elements of a request that got no proper reply.
std::pair<Status, std::string> explain_outcome(Outcome outcome, int processor, bool writes,
                                               double timeout);
/// Returns the cause of a reported failure. `words` are the processor's own, if it has any.
std::string cause_of(const FailureReport& report, int processor, const std::string& words,
                     NodeType type);

class Failures {
public:
    /// `cause` completes the sentence "element 5: ...". Failures with the same processor and status
    /// are joined, and the message gives only the first one's cause.
    void add(PortMask processor, Status status, const std::string& cause,
             const std::vector<int>& elements);

    [[nodiscard]] bool empty() const { return groups_.empty(); }

    /// Throws TransferError. If a write was refused for its values and changed nothing, it throws
    /// RefusedError instead.
    [[noreturn]] void raise(const std::string& node, bool is_write, bool anything_written) const;

private:
    struct Group {
        PortMask processor;
        Status status;
        std::string cause;
        std::vector<int> elements;
    };

    std::vector<Group> groups_;
};

/// Throws `uncertain` for every element, when nothing is known of a write's fate.
[[noreturn]] void raise_all_uncertain(const Selection& selection, const std::string& cause);

} // namespace cesr::detail
