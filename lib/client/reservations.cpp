#include "client/reservations.hpp"

#include "client/memory_calls.hpp"
#include "database/exclusion.hpp"

namespace cesr::detail {

void reserve_elements(Caller& caller, const Selection& elements, std::string_view holder,
                      Deadline& deadline) {
    RangeLocks& reservations = caller.attachment->reservations;
    MemoryCalls calls(caller, elements, deadline);
    calls.check();
    const std::vector<Range> added = reservations.not_held(elements.name, elements.range, deadline);
    reservations.lock(elements.name, elements.range, holder, false, deadline);
    try {
        outwait_requests(caller.database.port(), calls.revise(), deadline);
    } catch (const Error&) {
        Deadline undoing(default_timeout);
        for (const Range& range : added) {
            reservations.unlock(elements.name, range, undoing);
        }
        throw;
    }
}

void require_unreserved(Caller& caller, NodeView& node, Range range, Deadline& deadline) {
    NodeView::Reserved& known = node.reserved();
    const auto in_the_way = [&](const Range& reserved) { return reserved.overlaps(range); };
    // One that is in the way may have ended since, which brings no new revision.
    if (known.revision == node.revision() && std::ranges::none_of(known.ranges, in_the_way)) {
        return;
    }
    known = {};
    for (const LockRecord& record :
         caller.attachment->reservations.held_by_others(node.head().name, deadline)) {
        if (in_the_way(record.range())) {
            record.refuse();
        }
        known.ranges.push_back(record.range());
    }
    known.revision = node.revision();
}

} // namespace cesr::detail
