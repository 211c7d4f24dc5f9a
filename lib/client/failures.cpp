// Gathers the failed elements of a hardware call into one exception.
#include "client/failures.hpp"

#include "base/errors.hpp"

#include <algorithm>
#include <numeric>

namespace cesr::detail {
namespace {

/// Returns text like "elements 1 to 4, 7".
std::string list_of(const std::vector<int>& elements) {
    constexpr int most_runs = 6;
    std::string text = elements.size() == 1 ? "element " : "elements ";
    int runs = 0;
    for (std::size_t start = 0, end = 1; start < elements.size(); start = end++) {
        if (runs++ == most_runs) {
            return text + fmt::format(" and {} more", elements.size() - start);
        }
        while (end < elements.size() && elements[end] == elements[end - 1] + 1) {
            ++end;
        }
        text += fmt::format("{}{}", start == 0 ? "" : ", ", elements[start]);
        text += end - start > 1 ? fmt::format(" to {}", elements[end - 1]) : "";
    }
    return text;
}

} // namespace

std::pair<Status, std::string> explain_outcome(Outcome outcome, int processor, bool writes,
                                               double timeout) {
    const std::string_view effect = writes ? ", and will not write" : "";
    switch (outcome) {
    case Outcome::absent:
        return {Status::no_processor,
                fmt::format("processor {} is not running{}", processor, effect)};
    case Outcome::uncertain:
        return {Status::uncertain,
                fmt::format("processor {} began to write and did not finish; it may have "
                            "written, or may yet",
                            processor)};
    default:
        return {Status::timeout, fmt::format("processor {} did not answer within {} s{}", processor,
                                             timeout, effect)};
    }
}

std::string cause_of(const FailureReport& report, int processor, const std::string& words,
                     NodeType type) {
    std::string cause =
        report.status == Status::halted
            ? fmt::format("processor {} is halted; see 'mpmctl go'", processor)
            : fmt::format("{} on processor {}", status_text(report.status), processor);
    if (report.bus_address != 0) {
        cause += fmt::format(", at address {:06X}", report.bus_address);
    }
    if (!words.empty()) {
        cause += ": " + words;
    }
    if (report.status == Status::damaged && type == NodeType::real) {
        cause += "; if that processor is of a release without real nodes, restart it";
    } else if (report.status == Status::uncertain) {
        cause += "; the write may have been made";
    } else if (report.status == Status::unknown_command) {
        cause += "; the output cannot be read, so put a value, or state the one that it holds "
                 "with 'mpmpoke --memory'";
    }
    return cause;
}

void Failures::add(PortMask processor, Status status, const std::string& cause,
                   const std::vector<int>& elements) {
    if (elements.empty()) {
        return;
    }
    for (Group& group : groups_) {
        if (group.processor == processor && group.status == status) {
            group.elements.insert(group.elements.end(), elements.begin(), elements.end());
            return;
        }
    }
    groups_.push_back({processor, status, cause, elements});
}

void Failures::raise(const std::string& node, bool is_write, bool anything_written) const {
    Status status = groups_.front().status;
    std::string message = node;
    std::vector<int> elements;
    for (const Group& group : groups_) {
        // `uncertain` wins over other statuses: a caller must not miss that hardware may have
        // moved.
        status = group.status == Status::uncertain ? group.status : status;
        message += fmt::format("{} {}: {}", elements.empty() ? "" : ";", list_of(group.elements),
                               group.cause);
        elements.insert(elements.end(), group.elements.begin(), group.elements.end());
    }
    if (is_write && !anything_written &&
        (status == Status::out_of_limits || status == Status::does_not_fit)) {
        fail(status, "{}; nothing was written", message);
    }
    // A C program takes any other status to mean that nothing was changed, so such a status becomes
    // `partial` once something has been written.
    if (anything_written && status != Status::bus_error && status != Status::no_processor &&
        status != Status::halted && status != Status::timeout && status != Status::uncertain) {
        status = Status::partial;
    }
    std::ranges::sort(elements);
    throw TransferError(status, message, std::move(elements));
}

void raise_all_uncertain(const Selection& selection, const std::string& cause) {
    std::vector<int> elements(selection.range.count());
    std::iota(elements.begin(), elements.end(), static_cast<int>(selection.range.first));
    Failures all;
    all.add(0, Status::uncertain, cause, elements);
    all.raise(selection.name.quoted(), true, true);
}

} // namespace cesr::detail
