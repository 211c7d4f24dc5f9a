// Logs a run of like writes, such as the blocks of one sender, in two lines.
#pragma once

#include "gateway/write_authorizer.hpp"

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>

namespace cesr::detail {

/// Writes that the log would show alike make a series. Its first line is logged before its first
/// write, and its second has the totals. Each failure has a line too. Thread-safe.
class WriteSeries {
public:
    /// A series is ended at this age, so that the log shows what has happened lately.
    static constexpr std::chrono::minutes longest_life{1};

    /// What one write moves, such as a "block" with 2048 of "byte".
    struct Amount {
        const char* write_noun;
        const char* unit_noun;
        std::size_t units;
    };

    explicit WriteSeries(WriteAuthorizer& authorizer) : authorizer_(authorizer) {}

    /// Works like WriteAuthorizer::perform().
    void perform(const RequestedChange& change, Amount amount, const WriteAuthorizer::Write& write);
    /// Logs the totals of the series that have this age, unless they are in the middle of a write.
    void end_older_than(Duration age);

private:
    struct Series {
        std::uint64_t log_number;
        Amount first;
        Clock::time_point start = Clock::now();
        std::uint64_t writes = 0;
        std::uint64_t units = 0;
    };

    WriteAuthorizer& authorizer_;
    std::mutex mutex_; ///< Guards open_ and the totals.
    std::map<std::string, std::shared_ptr<Series>> open_;
};

} // namespace cesr::detail
