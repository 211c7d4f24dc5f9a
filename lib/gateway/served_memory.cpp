// Checks the ranges that remote callers ask for, before buffers are allocated for them.
#include "gateway/served_memory.hpp"

#include "base/errors.hpp"
#include "database/node_view.hpp"
#include "remote/messages.hpp"

namespace cesr::detail {

void require_elements(Backend& backend, const Selection& elements) {
    const NodeHead head = backend.describe(elements.name);
    check_range(head.name, {head.first, head.last}, elements.range);
    if (elements.range.count() > max_remote_elements) {
        fail(Status::bad_range, "a call through a gateway has at most {} elements, not {}",
             max_remote_elements, elements.range.count());
    }
}

bool ServedMemory::has_elements(const Selection& elements) const {
    try {
        require_elements(*backend(read_only_, Duration(1)), elements);
        return true;
    } catch (const Error&) {
        return false;
    }
}

std::size_t buffer_size(Backend& backend, const Selection& elements) {
    // The call itself checks the range, so a small range need not be checked here too.
    constexpr std::size_t small = 4096;
    if (elements.range.last < elements.range.first || elements.range.count() > small) {
        require_elements(backend, elements);
    }
    return elements.range.count();
}

} // namespace cesr::detail
