// Describes what one check of the selftest has found.
#pragma once

#include <fmt/format.h>

#include <string>
#include <utility>

namespace cesr::detail {

struct Verdict {
    enum class Result { passed, failed, not_tried };

    template <typename... Args>
    static Verdict pass(fmt::format_string<Args...> format, Args&&... args) {
        return {Result::passed, fmt::format(format, std::forward<Args>(args)...)};
    }
    template <typename... Args>
    static Verdict failure(fmt::format_string<Args...> format, Args&&... args) {
        return {Result::failed, fmt::format(format, std::forward<Args>(args)...)};
    }
    static Verdict untried(std::string why) { return {Result::not_tried, std::move(why)}; }

    [[nodiscard]] bool has_failed() const { return result == Result::failed; }

    Result result = Result::not_tried;
    /// What was seen, and after a failure what to look at. Or else, why nothing was tried.
    std::string detail;
};

} // namespace cesr::detail
