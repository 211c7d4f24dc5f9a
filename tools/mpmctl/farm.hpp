// Keeps one farm's workers running on this computer, and replaces them between blocks.
#pragma once

#include "mpmctl/errand.hpp"
#include "mpmctl/watchdog.hpp"
#include "mpmctl/worker_post.hpp"

#include <functional>
#include <list>

namespace cesr::tools {

/// A replacement starts a whole set of new workers `on_trial`, while the old ones work on. If all
/// become ready, the old ones end after their blocks, and only then do the new ones take any. So
/// the two programs never work at the same time, and one that cannot start stops nothing.
class Farm {
public:
    /// Takes over the farm's records among `own`. If their workers were started with another
    /// setting, it begins to replace them. With a setting of no copies, it only ends them.
    Farm(detail::MemoryDevice& device, std::string name, detail::ProgramSetting setting,
         const detail::WorkerRecords& own);

    /// Checks each worker as Watchdog::check() does, and moves a replacement on.
    void check(detail::Duration elapsed, bool is_going_down);

    [[nodiscard]] bool is_being_replaced() const { return replacement_.has_value(); }
    /// Begins a replacement. `on_success` is called once the new workers are known to start.
    void replace(detail::ProgramSetting setting, Errand errand, std::function<void()> on_success);

    /// Returns whether a worker has neither become ready nor failed to.
    [[nodiscard]] bool is_starting() const;
    /// Returns a sentence about trouble that the records do not show, or an empty text.
    [[nodiscard]] std::string trouble() const;

private:
    struct Copy {
        std::shared_ptr<WorkerPost> post;
        Watchdog watchdog;
        detail::WorkerStage stage;

        [[nodiscard]] bool is_ready() const;
        [[nodiscard]] bool is_member() const;
    };

    struct Replacement {
        detail::ProgramSetting setting;
        std::optional<Errand> errand{};
        std::function<void()> on_success{};
        bool is_on_trial = true;
        /// A stopped program may hold the workers' records for ever.
        detail::Deadline wait_for_records{std::chrono::seconds(10)};
    };

    [[nodiscard]] std::size_t count(detail::WorkerStage stage) const;
    [[nodiscard]] std::size_t count_members() const;
    [[nodiscard]] bool is_on_trial() const;
    [[nodiscard]] bool has_earlier_edition() const;
    void move_all(detail::WorkerStage from, detail::WorkerStage to);
    /// Returns false if there are too few free records. It may leave the adding to a later check.
    bool add_copies(std::size_t present, const detail::ProgramSetting& setting,
                    detail::WorkerStage stage);
    void judge_trial(bool is_going_down);
    void end_replacement(Answer answer, const std::string& news);
    void publish();

    detail::MemoryDevice& device_;
    std::string name_;
    detail::ProgramSetting setting_;
    std::list<Copy> copies_;
    std::optional<Replacement> replacement_;
};

} // namespace cesr::tools
