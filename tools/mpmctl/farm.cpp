// Moves a farm's workers from stage to stage, and leaves each worker's process to a watchdog.
#include "mpmctl/farm.hpp"

#include <algorithm>

namespace cesr::tools {

using namespace detail;

bool Farm::Copy::is_ready() const {
    return watchdog.knows_holder() && post->record().activity != WorkerActivity::starting &&
           post->record().activity != WorkerActivity::ending;
}

bool Farm::Copy::is_member() const {
    return stage == WorkerStage::serving || stage == WorkerStage::next;
}

Farm::Farm(MemoryDevice& device, std::string name, ProgramSetting setting, const WorkerRecords& own)
    : device_(device), name_(std::move(name)), setting_(std::move(setting)) {
    for (const auto& [number, record] : own) {
        if (lower_case(record.farm.text()) == name_) {
            const bool stays = record.is_member() && count_members() < setting_.copies;
            const auto post = std::make_shared<WorkerPost>(device, number, record, setting_);
            copies_.push_back({post, Watchdog(post, setting_.command),
                               stays ? record.stage : WorkerStage::leaving});
        }
    }
    if (has_earlier_edition()) {
        replacement_ = {setting_};
    }
}

void Farm::replace(ProgramSetting setting, Errand errand, std::function<void()> on_success) {
    replacement_ = {std::move(setting), std::move(errand), std::move(on_success)};
    replacement_->errand->answer(Answer::under_way);
}

void Farm::check(Duration elapsed, bool is_going_down) {
    // A copy that is added during a trial could run the new program beside the old.
    if (!is_on_trial()) {
        add_copies(count_members(), setting_, WorkerStage::next);
    }
    for (Copy& copy : copies_) {
        copy.watchdog.allow_starts(!is_going_down && copy.stage != WorkerStage::leaving);
        copy.watchdog.check(elapsed);
        copy.stage = copy.post->is_lost() ? WorkerStage::leaving : copy.stage;
    }
    if (is_on_trial()) {
        judge_trial(is_going_down);
    }
    std::erase_if(copies_, [](const Copy& copy) {
        const bool has_left = copy.stage == WorkerStage::leaving && copy.watchdog.is_vacant();
        if (has_left) {
            copy.post->give_up();
        }
        return has_left;
    });
    if (count(WorkerStage::leaving) == 0) {
        move_all(WorkerStage::next, WorkerStage::serving);
    }
    publish();
    if (replacement_ && !replacement_->is_on_trial && count(WorkerStage::next) == 0) {
        end_replacement(Answer::done, "runs its new program");
    }
}

bool Farm::is_starting() const {
    return std::ranges::any_of(copies_, [](const Copy& copy) {
        return copy.is_member() && !copy.is_ready() && copy.watchdog.last_failure().empty();
    });
}

std::string Farm::trouble() const {
    if (!is_on_trial() && count_members() < setting_.copies) {
        return fmt::format("the farm {} is short: the memory's {} workers' records are all in use, "
                           "or a stopped program holds them",
                           name_, layout::worker_count);
    }
    if (!replacement_ && has_earlier_edition()) {
        return fmt::format("the farm {0} still runs an earlier program, since the one in the "
                           "configuration did not start; mend that, and run 'mpmctl replace {0}'",
                           name_);
    }
    return {};
}

std::size_t Farm::count(WorkerStage stage) const {
    return static_cast<std::size_t>(std::ranges::count(copies_, stage, &Copy::stage));
}

std::size_t Farm::count_members() const {
    return static_cast<std::size_t>(std::ranges::count_if(copies_, &Copy::is_member));
}

bool Farm::is_on_trial() const {
    return replacement_ && replacement_->is_on_trial;
}

bool Farm::has_earlier_edition() const {
    const Word edition = edition_of(setting_);
    return std::ranges::any_of(copies_, [&](const Copy& copy) {
        return copy.is_member() && copy.post->record().edition != edition;
    });
}

void Farm::move_all(WorkerStage from, WorkerStage to) {
    for (Copy& copy : copies_) {
        copy.stage = copy.stage == from ? to : copy.stage;
    }
}

bool Farm::add_copies(std::size_t present, const ProgramSetting& setting, WorkerStage stage) {
    if (present >= setting.copies) {
        return true;
    }
    const Semaphore table = Semaphore::try_take(device_, layout::worker_table_semaphore);
    for (; table && present < setting.copies; ++present) {
        const auto post = WorkerPost::make(device_, name_, setting, stage);
        if (!post) {
            return false;
        }
        copies_.push_back({post, Watchdog(post, setting.command), stage});
    }
    return true;
}

void Farm::judge_trial(bool is_going_down) {
    if (is_going_down) {
        end_replacement(Answer::going_down, "is not replaced, since it is being taken down");
        return;
    }
    std::size_t ready = 0;
    for (const Copy& copy : copies_) {
        if (copy.stage != WorkerStage::on_trial) {
            continue;
        }
        if (const std::string& failure = copy.watchdog.last_failure(); !failure.empty()) {
            end_replacement(Answer::did_not_start,
                            "keeps its workers, since the new program did not start: " + failure);
            return;
        }
        ready += copy.is_ready() ? 1U : 0U;
    }
    if (ready == replacement_->setting.copies) {
        if (replacement_->on_success) {
            replacement_->on_success();
        }
        setting_ = replacement_->setting;
        replacement_->is_on_trial = false;
        move_all(WorkerStage::serving, WorkerStage::leaving);
        move_all(WorkerStage::next, WorkerStage::leaving);
        move_all(WorkerStage::on_trial, WorkerStage::next);
    } else if (!add_copies(count(WorkerStage::on_trial), replacement_->setting,
                           WorkerStage::on_trial) ||
               (count(WorkerStage::on_trial) == 0 && replacement_->wait_for_records.expired())) {
        end_replacement(Answer::no_free_record, "keeps its workers, since new ones have no room");
    }
}

void Farm::end_replacement(Answer answer, const std::string& news) {
    move_all(WorkerStage::on_trial, WorkerStage::leaving);
    TroubleLog().say(fmt::format("the farm {} {}", name_, news));
    if (replacement_->errand) {
        replacement_->errand->answer(answer, news);
    }
    replacement_.reset();
}

void Farm::publish() {
    // Those that leave are told first. A controller that takes over halfway through this then never
    // finds the old and the new workers both counted among the farm's copies.
    for (const bool is_leaving : {true, false}) {
        for (const Copy& copy : copies_) {
            if ((copy.stage == WorkerStage::leaving) == is_leaving) {
                copy.post->publish(copy.stage);
            }
        }
    }
    if (replacement_ && replacement_->errand) {
        replacement_->errand->beat();
    }
}

} // namespace cesr::tools
