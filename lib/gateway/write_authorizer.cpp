// Checks each remote write against the grants, and records it in the write log.
#include "gateway/write_authorizer.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "base/time_text.hpp"
#include "formats/numbers.hpp"

#include <fcntl.h>
#include <fmt/compile.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <chrono>
#include <utility>

namespace cesr::detail {

namespace {

/// Nearly every write has integers, and a string for each would take longer than the write.
std::string integers_text(std::span<const Word> words) {
    std::string text(words.size() * std::string_view(" -2147483648").size(), ' ');
    char* end = text.data();
    for (const Word word : words) {
        end =
            std::to_chars(end + 1, text.data() + text.size(), static_cast<std::int32_t>(word)).ptr;
    }
    text.resize(static_cast<std::size_t>(end - text.data()));
    return text;
}

} // namespace

std::string change_text(const RequestedChange& change, std::size_t longest_values) {
    const Range range = change.elements.range;
    return fmt::format(
        FMT_COMPILE("{} {} {}{}{}{}{}"), change.client.text(), change.verb,
        change.elements.name.quoted(),
        change.is_on_channel ? "" : fmt::format(FMT_COMPILE(" {} to {}"), range.first, range.last),
        change.values.empty() ? "" : ":", std::string_view(change.values).substr(0, longest_values),
        change.values.size() > longest_values ? "..." : "");
}

std::string values_text(std::span<const Word> words, PropertyKind kind) {
    if (kind == PropertyKind::integer) {
        return integers_text(words);
    }
    std::string text;
    for (const Word word : words) {
        text += " " + format_word(word, kind);
    }
    return text;
}

std::string values_text(std::span<const double> physical) {
    std::string text = " physical";
    for (const double value : physical) {
        text += fmt::format(" {}", value);
    }
    return text;
}

WriteAuthorizer::WriteAuthorizer(std::string program, Grants grants,
                                 const std::optional<std::string>& log_file)
    : program_(std::move(program)), grants_(std::move(grants)),
      file_(log_file ? open(log_file->c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0664)
                     : fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0)) {
    if (!file_) {
        fail_system("open", log_file ? quote(*log_file) : "standard error");
    }
}

bool WriteAuthorizer::log(std::uint64_t number, std::string_view text) {
    const std::lock_guard lock(file_mutex_);
    const auto now =
        std::chrono::floor<std::chrono::milliseconds>(std::chrono::system_clock::now());
    if (std::exchange(last_time_, now) != now) {
        last_time_text_ = time_text(now);
    }
    const std::string line =
        fmt::format(FMT_COMPILE("{} #{} {}\n"), last_time_text_, number, printable(text));
    for (std::string_view rest = line; !rest.empty();) {
        const ssize_t written = write(file_.get(), rest.data(), rest.size());
        if (written < 0 && errno != EINTR) {
            return false;
        }
        rest.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(written, 0)));
    }
    return true;
}

void WriteAuthorizer::log_refusal(const RequestedChange& change, std::string_view reason) {
    constexpr std::size_t longest_values = 100;
    log(++count_, fmt::format("{}; refused: {}", change_text(change, longest_values), reason));
}

void WriteAuthorizer::require_grant(const RequestedChange& change) {
    if (is_granted(change)) {
        return;
    }
    log_refusal(change, "no grant");
    const bool is_setting = change.kind == GrantKind::settings;
    const char* action =
        change.is_on_channel ? "send to or receive from" : "write, lock or reserve";
    fail(Status::denied, "{} may not {} {}: {} (see {} --allow-{})", change.client.text(),
         is_setting ? "change the settings of" : action, change.elements.name.quoted(),
         grants_.empty() ? "the gateway is read-only" : "the gateway has no such grant", program_,
         is_setting ? "settings" : "write");
}

std::uint64_t WriteAuthorizer::begin(const RequestedChange& change, const Write& write) {
    require_grant(change);
    const std::uint64_t number = ++count_;
    if (!log(number, change_text(change))) {
        fail(Status::system_error, "the gateway cannot write its log ({}); nothing was written",
             std::generic_category().message(errno));
    }
    resume(number, change.expiry, write);
    return number;
}

void WriteAuthorizer::resume(std::uint64_t number, Clock::time_point expiry, const Write& write) {
    run_and_log_failure(number, [&] {
        if (closed_) {
            fail(Status::no_mpm, "the gateway is stopping; nothing was written");
        }
        if (Clock::now() >= expiry) {
            fail(Status::timeout,
                 "the gateway took too long to write its log; nothing was written");
        }
        write();
    });
}

void WriteAuthorizer::finish(std::uint64_t number, const Write& write) {
    run_and_log_failure(number, write);
    log(number, "ok");
}

void WriteAuthorizer::run_and_log_failure(std::uint64_t number, const Write& write) {
    ++writes_under_way_;
    try {
        write();
    } catch (const std::exception& error) {
        log(number, fmt::format("failed: {}", error.what()));
        --writes_under_way_;
        throw;
    }
    --writes_under_way_;
}

void WriteAuthorizer::close() {
    closed_ = true;
    if (writes_under_way_ == 0) {
        return;
    }
    Deadline deadline(longest_wait);
    poll_until(deadline, [&] { return writes_under_way_ == 0; });
    // The last write has yet to be logged and answered, which can take a while on a busy computer.
    pause_for(std::chrono::seconds(1));
}

} // namespace cesr::detail
