// Hands each errand to a farm or to the jobs, and reports the farms' troubles.
#include "mpmctl/programs.hpp"

#include "base/threads.hpp"
#include "mpmctl/duties.hpp"

#include <algorithm>

namespace cesr::tools {

using namespace detail;

Programs::Programs(MemoryDevice& device, const Plan& plan, Reporter& reporter)
    : device_(device), plan_(plan), reporter_(reporter), inbox_(device),
      jobs_(device.name(), plan.configuration.jobs) {
    WorkerRecords own = read_workers(device);
    std::erase_if(own, [&](const auto& each) { return !each.second.is_on(device.own_ports()); });
    for (const auto& [name, setting] : plan.configuration.farms) {
        farms_.try_emplace(name, device, name, setting, own);
    }
    for (const auto& [number, record] : own) {
        if (plan.file.empty()) {
            device.write(layout::worker_record(number, layout::WorkerWord::supervised), 0);
        } else {
            // This makes a farm of no copies for each that the configuration no longer has.
            const std::string name = lower_case(record.farm.text());
            farms_.try_emplace(name, device, name, ProgramSetting(), own);
        }
    }
    reporter.await("farms");
    thread_ = std::jthread([this](const std::stop_token& stop) { keep_checking(stop); });
}

void Programs::stop() {
    thread_.request_stop();
    Deadline deadline(std::chrono::seconds(1));
    poll_until(deadline, [&] { return has_stopped_.load(); });
}

void Programs::keep_checking(const std::stop_token& stop) {
    const std::string neglect = "the farms and jobs are not being supervised: ";
    TroubleLog log;
    auto last_check = Clock::now();
    for (bool is_last = false; !is_last; pause_unless(stop, check_interval)) {
        is_last = stop.stop_requested();
        reporter_.set_alarm("programs", std::chrono::seconds(30),
                            neglect +
                                "a program or the configuration is on a disk that has stalled");
        std::string trouble;
        try {
            if (!is_last) {
                check(time_since_check(last_check));
            } else if (is_asked_to_end(device_, Ending::workers)) {
                check({}); // This kills the children that have not become workers yet.
                jobs_.end_all();
            }
        } catch (const std::exception& error) {
            trouble = neglect + error.what();
        }
        log.follow(trouble, "the farms and jobs are being supervised again");
        reporter_.set("programs", trouble);
    }
    has_stopped_ = true;
}

void Programs::check(Duration elapsed) {
    const bool is_going_down = is_asked_to_end(device_, Ending::workers);
    jobs_.check();
    for (Errand& errand : inbox_.take()) {
        if (errand.is_withdrawn()) {
            errand.answer(Answer::withdrawn);
        } else if (is_going_down) {
            errand.answer(Answer::going_down);
        } else if (errand.kind() == ErrandKind::job) {
            jobs_.start(std::move(errand));
        } else {
            begin_replacement(std::move(errand));
        }
    }
    for (auto& [name, farm] : farms_) {
        farm.check(elapsed, is_going_down);
        reporter_.set("farm " + name, farm.trouble());
    }
    if (is_starting_ &&
        std::ranges::none_of(farms_, [](const auto& each) { return each.second.is_starting(); })) {
        is_starting_ = false;
        reporter_.set("farms", "");
    }
}

void Programs::begin_replacement(Errand errand) {
    const std::string name = errand.name();
    if (errand.kind() != ErrandKind::replace || !plan_.configuration.farms.contains(name)) {
        errand.answer(Answer::unknown_name);
        return;
    }
    Farm& farm = farms_.at(name);
    if (farm.is_being_replaced()) {
        errand.answer(Answer::already_under_way);
        return;
    }
    Plan newer;
    try {
        newer = read_plan(plan_.file);
        if (!newer.configuration.farms.contains(name)) {
            fail(Status::bad_argument, "{} no longer names it", plan_.file);
        }
    } catch (const Error& error) {
        TroubleLog().say(fmt::format("the farm {} is not replaced: {}", name, error.what()));
        errand.answer(Answer::bad_configuration);
        return;
    }
    farm.replace(newer.configuration.farms.at(name), std::move(errand),
                 [address = device_.name(), newer, name] { remember_farm(address, newer, name); });
}

} // namespace cesr::tools
