// Carries out a request that reads several nodes, one node after another.
#include "processor/request_executor.hpp"

#include "base/prefetch.hpp"

namespace cesr::detail {
namespace {

/// A list gives way to other requests, and to a load, after the first node that ends this late.
constexpr Duration longest_stretch = std::chrono::microseconds(100);

/// A whole machine does not fit in a core's cache, and waiting for each node's words in turn would
/// take most of a list's time. So this fetches the next node's, and the pointers of the one after.
void prepare_for(std::span<const ListItem> coming, const Database& database) {
    // The CPU foresees the rest of a long vector by itself.
    constexpr std::size_t most_elements = 64;
    if (const NodeView* node =
            coming.size() > 1 ? database.cached(coming[1].entry_index) : nullptr) {
        prefetch(std::span(node, 1));
    }
    if (const NodeView* node = coming.empty() ? nullptr : database.cached(coming[0].entry_index)) {
        const std::size_t count = coming[0].count != 0 ? coming[0].count : node->head().count();
        node->expect_reading(coming[0].index, std::min(count, most_elements));
    }
}

} // namespace

Progress RequestExecutor::read_list(const ListOrder& list, Exchange& exchange) {
    ListWork& work = context_.lists[exchange.packet_number()];
    const std::array request{exchange.start().bits, list.tag, list.load.bits};
    const bool resumes = std::exchange(work.paused, std::nullopt) == request;
    if (const auto ending = resumes ? std::nullopt : begin_list(list, exchange, work)) {
        return *ending;
    }
    const auto stretch_end = Clock::now() + longest_stretch;
    while (work.next < work.items.size()) {
        const ListItem item = work.items[work.next];
        prepare_for(std::span(work.items).subspan(work.next + 1), database_);
        const Progress result = carry_out_on_node(
            {.load = list.load,
             .entry = list.name_table + item.entry_index * static_cast<Address>(sizeof(Entry)),
             .routine = Routine::read,
             .index = item.index,
             .count = item.count},
            {}, exchange, true);
        // After an early reply, `work` may belong to the packet's next request.
        if (result != Progress::done || exchange.has_replied()) {
            return result;
        }
        exchange.write_list_progress(list.tag + static_cast<Word>(++work.next));
        if (work.next == work.items.size()) {
            break;
        }
        if (exchange.is_withdrawn()) {
            return Progress::skipped;
        }
        // A request with a thread of its own gives way whenever it waits for a device.
        if (!turn_.is_shared() && Clock::now() >= stretch_end) {
            work.paused = request;
            return OrderHandler::paused;
        }
    }
    return Progress::done;
}

std::optional<Progress> RequestExecutor::begin_list(const ListOrder& list, Exchange& exchange,
                                                    ListWork& work) {
    if (turn_.is_shared() && !list.is_divided) {
        exchange.write_list_progress(list.tag | ListProgress::declined_bit);
        return Progress::stale;
    }
    const std::span<const Word> words = exchange.read_data(PackedList::words_for(list.bytes));
    // The words belong to this request only if it is still posted after they were copied.
    if (exchange.is_withdrawn()) {
        return Progress::skipped;
    }
    ++context_.requests;
    work.next = 0;
    exchange.write_list_progress(list.tag);
    if (!PackedList::unpack(words, list.bytes, work.items)) {
        ++context_.failed_requests;
        exchange.details = {};
        exchange.failures.add(0, Status::damaged, 0);
        exchange.failures.elements.fill(~Word{0});
        return Progress::failed;
    }
    return std::nullopt;
}

} // namespace cesr::detail
