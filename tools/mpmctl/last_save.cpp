// Sees to it that 'mpmctl down' saves the commands, or knows that it has not.
#include "mpmctl/last_save.hpp"

#include "base/atomic_file.hpp"
#include "mpmctl/health.hpp"
#include "savesets/autosave.hpp"
#include "savesets/late_file.hpp"
#include "savesets/live_commands.hpp"
#include "savesets/save_file.hpp"

#include <filesystem>

namespace cesr::tools {

using namespace detail;

namespace {

/// Returns why the controller that wrote `report` does not save to the memory's save file, or "".
/// `did_its_work` says whether that controller is known to be sound.
std::string controllers_problem(const std::string& file, const Report& report, bool did_its_work) {
    if (!did_its_work || report.duties.save_file != file) {
        return fmt::format("another user gave the configuration, and no working controller saves "
                           "the commands to {}",
                           file);
    }
    const auto trouble = std::ranges::find_if(report.troubles, [](const std::string& text) {
        return text.starts_with("the commands are not being saved");
    });
    return trouble == report.troubles.end() ? "" : *trouble;
}

/// Saves to a scratch file beside `file`, which shows a full disk. A save to `file` itself would
/// not know that the controller wrote it, and would leave a dated copy at every 'down'.
void save_on_trial(const MemoryOptions& memory_options, MemoryDevice& device,
                   const std::string& file) {
    const std::string trial = fmt::format("{}.trial{}", follow_links(file).string(), getpid());
    SetRecorder set(trial);
    LiveCommands(device, memory_options.timeout()).record(set, Labels::without);
    set.write_text(device.name(), [&](const TextPieces& text) { write_save_file(trial, text); });
    std::filesystem::remove(trial);
}

} // namespace

std::string foresee_last_save(const MemoryOptions& memory_options, MemoryDevice& device,
                              const Plan& plan) {
    try {
        if (plan.file.empty()) {
            const std::string file = duties_or_none(device.name()).save_file;
            if (file.empty()) {
                return "";
            }
            Report report;
            const ControllerIs state = await_report(memory_options, device, report);
            return controllers_problem(file, report, state == ControllerIs::working);
        }
        const std::string& file = plan.configuration.save_file;
        if (file.empty()) {
            return "";
        }
        std::string problem = save_file_problem(file);
        if (problem.empty()) {
            save_on_trial(memory_options, device, file);
        }
        return problem;
    } catch (const MpmError&) {
        return ""; // A memory whose commands cannot be read is not worth keeping up.
    } catch (const std::exception& error) {
        return error.what();
    }
}

std::string finish_last_save(const MemoryOptions& memory_options, MemoryDevice& device,
                             const Plan& plan, bool had_controller) {
    try {
        if (plan.file.empty()) {
            const std::string file = duties_or_none(device.name()).save_file;
            if (file.empty()) {
                return "";
            }
            const Report report = read_report(device.name());
            return controllers_problem(file, report, had_controller && report.ended);
        }
        // The controller saves as it ends, but it may have been absent, or its save may have
        // failed.
        if (const std::string& file = plan.configuration.save_file; !file.empty()) {
            begin_used_folders_if_none(device.name(), file);
            Autosave autosave(
                device.name(), [&] { return memory_options.timeout(); }, file);
            if (const std::string trouble = autosave.save(); !trouble.empty()) {
                print_warnings({trouble});
            }
        }
    } catch (const MpmError& error) {
        print_warnings({fmt::format("the commands were not saved: {}", error.what())});
    } catch (const std::exception& error) {
        return error.what();
    }
    return "";
}

} // namespace cesr::tools
