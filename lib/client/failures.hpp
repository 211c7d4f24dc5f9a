#pragma once

#include "client/backend.hpp"

#include <cesr/error.hpp>

#include <vector>

namespace cesr::detail {

/// The elements of a hardware call that failed, gathered into one exception.
class Failures {
public:
    /// `cause` completes "element 5: ...". Of one processor's causes with one status, the first
    /// speaks for all.
    void add(PortMask processor, Status status, const std::string& cause,
             const std::vector<int>& elements);

    [[nodiscard]] bool empty() const { return groups_.empty(); }

    /// Throws TransferError, or the refusal of a write that changed nothing.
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

/// For a write of which nothing is known.
[[noreturn]] void raise_all_uncertain(const Selection& selection, const std::string& cause);

} // namespace cesr::detail
