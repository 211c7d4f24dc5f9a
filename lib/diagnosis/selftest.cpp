// Tries what the module assumes of a VME crate, without harm to a memory that is in use.
#include "diagnosis/selftest.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "diagnosis/board_checks.hpp"
#include "diagnosis/bus_checks.hpp"
#include "diagnosis/message_checks.hpp"
#include "diagnosis/semaphore_check.hpp"
#include "memory/vme/module_state.hpp"
#include "memory/vme/vme_memory.hpp"

#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <functional>
#include <optional>
#include <utility>

namespace cesr::detail {
namespace {

enum class Check { boards, byte_order, semaphores, messages, interrupt, bus_error, ports, cost };

constexpr auto check_names =
    std::to_array<std::string_view>({"boards", "byte order", "semaphores", "messages", "interrupt",
                                     "bus error", "ports", "cost of a cycle"});

/// Returns the check that a problem of the module belongs to.
Check check_of(const ModuleProblem& problem) {
    constexpr auto by_key = std::to_array<std::pair<std::string_view, Check>>({
        {"byte-order", Check::byte_order},
        {"semaphores", Check::semaphores},
        {"messages", Check::messages},
        {"ports", Check::ports},
    });
    for (const auto& [key, check] : by_key) {
        if (key == problem.key) {
            return check;
        }
    }
    return Check::boards;
}

void require_testable(const std::string& address) {
    if (!is_vme_address(address)) {
        fail(Status::bad_argument,
             "{} is not a memory in this computer's VME crate, so it has no boards to test; give "
             "an address like --mpm vme:0",
             quote(address));
    }
    if (!module_attribute(address, "abi_version")) {
        fail(Status::no_mpm,
             "the module cesr_mpm is not loaded for {}; load it, and if that fails, dmesg says why",
             address);
    }
    if (!module_attribute(address, "problem")) {
        fail(Status::wrong_version,
             "the loaded module cesr_mpm is of an older release, which has no selftest; unload it, "
             "and load this release's");
    }
    for (const char* device : {"ram", "sem", "fifo", "cards"}) {
        const std::string path = vme_path(address, device);
        if (access(path.c_str(), R_OK | W_OK) != 0 && errno == EACCES) {
            fail(Status::denied,
                 "the selftest needs permission to write to {}; run it as root, or in the group "
                 "cesr",
                 path);
        }
    }
}

/// Two selftests on one computer would use the same spare semaphores and bells, so they take turns.
/// The turn ends when the file is closed, however the process ends.
void wait_for_other_selftests(const ModuleFile& cards, Duration timeout) {
    Deadline deadline(std::chrono::seconds(30) + timeout);
    if (!poll_until(deadline, [&] { return flock(cards.get(), LOCK_EX | LOCK_NB) == 0; })) {
        fail(Status::busy, "another selftest has been running for {} s; is it stopped?",
             deadline.seconds());
    }
}

class Selftest {
public:
    Selftest(std::string address, const SelftestOptions& options)
        : address_(std::move(address)), options_(options),
          cards_(address_, "cards", MemoryAccess::read_write) {}

    std::vector<SelftestLine> run() {
        wait_for_other_selftests(cards_, options_.timeout);
        const std::string why_untried = check_memory();
        attempt(Check::bus_error, [&] {
            verdict(Check::bus_error) = check_bus_error(address_, cards_, options_.has_bus_timer);
        });
        std::vector<SelftestLine> lines;
        lines.reserve(check_names.size());
        for (std::size_t index = 0; index < check_names.size(); ++index) {
            lines.push_back(
                {check_names[index], verdicts_[index].value_or(Verdict::untried(why_untried))});
        }
        return lines;
    }

private:
    std::optional<Verdict>& verdict(Check check) {
        return verdicts_[static_cast<std::size_t>(check)];
    }

    /// Makes the checks that need the memory, as far as it can. Returns why it stopped, if it did.
    std::string check_memory() {
        if (module_has_cards_only()) {
            return "the module has cards_only=1, so there is no memory";
        }
        if (report_module_problem()) {
            return "this computer has not joined the memory";
        }
        const Crate crate(address_);
        const auto goes_through = [&](Check check, Verdict (*run_check)(const Crate&)) {
            return attempt(check, [&] { verdict(check) = run_check(crate); });
        };
        const auto run_messages = [&] {
            const MessageVerdicts found = check_messages(crate, options_.timeout);
            verdict(Check::messages) = found.messages;
            verdict(Check::interrupt) = found.interrupt;
            verdict(Check::ports) = found.ports;
        };
        const bool has_tried_boards = goes_through(Check::boards, check_boards);
        if (has_tried_boards && verdict(Check::boards)->has_failed()) {
            return "the boards must be put right first";
        }
        const bool is_whole =
            has_tried_boards && goes_through(Check::byte_order, check_byte_order) &&
            goes_through(Check::semaphores, check_semaphores) &&
            attempt(Check::messages, run_messages) && goes_through(Check::cost, check_cycle_cost);
        return is_whole ? "" : "the memory failed during an earlier check";
    }

    /// Returns false if `step` threw. The error then fails `check`, unless the module knows better.
    bool attempt(Check check, const std::function<void()>& step) {
        try {
            step();
            return true;
        } catch (const Error& error) {
            if (check == Check::bus_error || !report_module_problem()) {
                verdict(check) = Verdict::failure("{}", error.what());
            }
            return false;
        }
    }

    /// If the module has not joined the memory, this fails the check that says why, and returns
    /// true. A module that has just lost its place knows why only after its next try.
    bool report_module_problem() {
        std::optional<ModuleProblem> problem;
        Deadline deadline(std::chrono::seconds(3) + options_.timeout);
        poll_until(deadline, [&] {
            problem = module_problem(address_);
            return !problem || problem->key != "lost";
        });
        if (problem) {
            verdict(check_of(*problem)) = Verdict::failure("{}", problem->sentence);
        }
        return problem.has_value();
    }

    std::string address_;
    SelftestOptions options_;
    ModuleFile cards_;
    std::array<std::optional<Verdict>, check_names.size()> verdicts_;
};

} // namespace

std::vector<SelftestLine> run_selftest(const std::string& address, const SelftestOptions& options) {
    require_testable(address);
    return Selftest(address, options).run();
}

} // namespace cesr::detail
