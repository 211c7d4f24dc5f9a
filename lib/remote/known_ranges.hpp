// Remembers which elements each remote node is known to have.
#pragma once

#include "base/process_file.hpp"
#include "client/backend.hpp"

#include <algorithm>
#include <mutex>
#include <unordered_map>

namespace cesr::detail {

/// Programs often ignore statuses, so a get that cannot reach its gateway must still zero its
/// buffer. That is safe only for a range known to be valid, since a bad range says nothing of the
/// buffer's size. For the same reason, only a put of such a range may send its values before the
/// gateway has checked the range. Thread-safe.
class KnownRanges {
public:
    void note(const Selection& valid) {
        const std::lock_guard lock(fork_mutex());
        Range& known = ranges_.try_emplace(valid.name, valid.range).first->second;
        known = {std::min(known.first, valid.range.first), std::max(known.last, valid.range.last)};
    }

    /// `whole` has all the elements that its node now has.
    void replace(const Selection& whole) {
        const std::lock_guard lock(fork_mutex());
        ranges_.insert_or_assign(whole.name, whole.range);
    }

    /// Forgets the node's range if the error of a call on `elements` proves it out of date.
    void note_failure(const Error& error, const Selection& elements) {
        if (error.status() == Status::unknown_node ||
            (error.status() == Status::bad_range && contains(elements))) {
            const std::lock_guard lock(fork_mutex());
            ranges_.erase(elements.name);
        }
    }

    bool contains(const Selection& elements) {
        const std::lock_guard lock(fork_mutex());
        const auto known = ranges_.find(elements.name);
        const Range range = elements.range;
        return known != ranges_.end() && known->second.first <= range.first &&
               range.first <= range.last && range.last <= known->second.last;
    }

    /// Returns whether a get that failed with this error has to zero its buffers.
    bool must_zero(const Error& error, const Selection& elements) {
        return error.status() != Status::bad_range && error.status() != Status::unknown_node &&
               contains(elements);
    }

private:
    std::unordered_map<Name, Range, NameHasher> ranges_;
};

} // namespace cesr::detail
