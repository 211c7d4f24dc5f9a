// Starts a job's process, and waits for it without holding the controller up.
#include "mpmctl/jobs.hpp"

#include "base/trouble_log.hpp"
#include "mpmctl/worker_post.hpp"

#include <csignal>

namespace cesr::tools {

using namespace detail;

void Jobs::start(Errand errand) {
    const std::string name = errand.name();
    const auto setting = settings_.find(name);
    if (setting == settings_.end() || running_.contains(name)) {
        errand.answer(setting == settings_.end() ? Answer::unknown_name
                                                 : Answer::already_under_way);
        return;
    }
    std::optional<Daemon> process;
    try {
        process.emplace(address_, setting->second.command, channel_variables(setting->second));
    } catch (const Error& error) {
        TroubleLog().say(fmt::format("the job {} did not start: {}", name, error.what()));
        errand.answer(Answer::did_not_start, error.what());
        return;
    }
    TroubleLog().say(fmt::format("the job {} is process {}", name, process->id()));
    running_.emplace(name, Running{std::move(*process), std::move(errand)})
        .first->second.errand.answer(Answer::under_way);
}

void Jobs::check() {
    for (auto next = running_.begin(); next != running_.end();) {
        const auto found = next++;
        auto& [process, errand] = found->second;
        errand.beat();
        if (process.has_ended()) {
            const std::string end = end_in_words(process.wait_status());
            TroubleLog().say(fmt::format("the job {} has ended with {}", found->first, end));
            errand.answer(process.wait_status() == 0 ? Answer::done : Answer::failed, end);
            running_.erase(found);
        }
    }
}

void Jobs::end_all() {
    for (const int signal : {SIGTERM, SIGKILL}) {
        for (auto& [name, job] : running_) {
            job.process.signal_group(signal);
        }
        // No job is reaped in this pause, so its id still names the group of its children.
        if (signal == SIGTERM && !running_.empty()) {
            pause_for(std::chrono::milliseconds(500));
        }
    }
    Deadline deadline(std::chrono::milliseconds(500));
    poll_until(deadline, [&] {
        check();
        return running_.empty();
    });
}

} // namespace cesr::tools
