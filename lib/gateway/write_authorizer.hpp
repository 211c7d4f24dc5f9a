// Checks each remote write against the grants, and records it in the write log.
#pragma once

#include "base/descriptor.hpp"
#include "base/waiting.hpp"
#include "client/backend.hpp"
#include "gateway/grants.hpp"

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace cesr::detail {

/// What a remote caller wants to change.
struct RequestedChange {
    Ipv4 client;
    std::string verb; ///< The log's word for the change, such as "put".
    Selection elements;
    /// The values as the log shows them: see values_text().
    std::string values{};
    GrantKind kind = GrantKind::write;
    /// The change must not begin after this time, since its caller has given up by then and may
    /// have tried again.
    Clock::time_point expiry{};
    bool is_on_channel = false; ///< `elements` then has the channel's name, and no range.
};

/// Returns the change as the log shows it, with at most `longest_values` characters of its values.
std::string change_text(const RequestedChange& change,
                        std::size_t longest_values = std::string::npos);

/// Returns the words as text for the log, each with a blank before it.
std::string values_text(std::span<const Word> words, PropertyKind kind = PropertyKind::integer);
/// Does the same for physical values, after the word "physical", so that no reader takes them for
/// counts.
std::string values_text(std::span<const double> physical);

/// Every remote write goes through this class. A write is logged before it is made, and its outcome
/// is logged afterwards. Thread-safe.
class WriteAuthorizer {
public:
    /// A refusal points to the options of `program`. Without `log_file`, the log goes to standard
    /// error.
    WriteAuthorizer(std::string program, Grants grants, const std::optional<std::string>& log_file);

    [[nodiscard]] bool is_granted(const RequestedChange& change) const {
        return grants_.allows(change.kind, change.elements.name, change.client);
    }
    /// If no grant allows the change, logs the refusal and throws with the status `denied`.
    void require_grant(const RequestedChange& change);
    void log_refusal(const RequestedChange& change, std::string_view reason);

    using Write = std::function<void()>;
    /// Checks the grant, logs the change, runs `write` and logs the outcome. Throws without running
    /// `write` if the change is not granted, cannot be logged or has expired, or after close().
    void perform(const RequestedChange& change, const Write& write) {
        log(begin(change, write), "ok");
    }

    /// These do the same as perform() for a write in two steps. begin() returns the write's number
    /// in the log, which finish() takes.
    std::uint64_t begin(const RequestedChange& change, const Write& write);
    void finish(std::uint64_t number, const Write& write);
    /// Runs `write` as a further part of the write with this number, and logs only a failure.
    /// Throws without running it if `expiry` has passed, or after close().
    void resume(std::uint64_t number, Clock::time_point expiry, const Write& write);
    /// Adds a line about the write with this number, or about no write if the number is 0. Returns
    /// whether the line was written; if not, errno says why.
    bool log(std::uint64_t number, std::string_view text);

    /// Refuses all later writes, and waits for those under way.
    void close();

private:
    /// Runs `write`. If it throws, logs the failure and throws it again.
    void run_and_log_failure(std::uint64_t number, const Write& write);

    std::string program_;
    Grants grants_;
    Descriptor file_;
    std::mutex file_mutex_; ///< Guards the file, and the time of its last line.
    std::chrono::system_clock::time_point last_time_ = std::chrono::system_clock::time_point::min();
    std::string last_time_text_;
    std::atomic<std::uint64_t> count_ = 0;
    std::atomic<int> writes_under_way_ = 0;
    std::atomic<bool> closed_ = false;
};

} // namespace cesr::detail
