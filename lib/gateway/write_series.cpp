// Logs a run of like writes, such as the blocks of one sender, in two lines.
#include "gateway/write_series.hpp"

#include <fmt/format.h>

namespace cesr::detail {
namespace {

/// A total may be too large for counted() on a 32-bit computer.
std::string total_text(std::uint64_t total, const char* noun) {
    return fmt::format("{} {}{}", total, noun, total == 1 ? "" : "s");
}

} // namespace

void WriteSeries::perform(const RequestedChange& change, Amount amount,
                          const WriteAuthorizer::Write& write) {
    const std::string text = change_text(change);
    std::unique_lock lock(mutex_);
    auto found = open_.find(text);
    if (found == open_.end()) {
        const std::uint64_t number = authorizer_.begin(change, [] {});
        found = open_.emplace(text, std::make_shared<Series>(Series{number, amount})).first;
    }
    const std::shared_ptr<Series> series = found->second;
    lock.unlock();
    authorizer_.resume(series->log_number, change.expiry, write);
    lock.lock();
    ++series->writes;
    series->units += amount.units;
}

void WriteSeries::end_older_than(Duration age) {
    const std::lock_guard lock(mutex_);
    const auto now = Clock::now();
    std::erase_if(open_, [&](const auto& entry) {
        const Series& series = *entry.second;
        const bool ends = now - series.start >= age && entry.second.use_count() == 1;
        if (ends) {
            authorizer_.log(series.log_number,
                            fmt::format("ok: {}, {}",
                                        total_text(series.writes, series.first.write_noun),
                                        total_text(series.units, series.first.unit_noun)));
        }
        return ends;
    });
}

} // namespace cesr::detail
