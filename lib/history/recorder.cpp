// Reads some nodes once a period, and records their readings in a log.
#include "history/recorder.hpp"

#include "base/errors.hpp"
#include "base/threads.hpp"
#include "base/trouble_log.hpp"
#include "base/usage_error.hpp"
#include "history/snapshot_clock.hpp"
#include "history/stored_watch.hpp"

#include <algorithm>
#include <map>
#include <utility>

namespace cesr::detail {
namespace {

/// A label that a program has changed is noticed within this time after the watch has read it.
constexpr Duration label_check_interval = std::chrono::seconds(1);

class RecordedNode {
public:
    RecordedNode(const Mpm& mpm, const NodeChoice& choice, Duration period)
        : name_(choice.node), stored_(mpm, choice, period) {}

    [[nodiscard]] ResilientWatch& watch() { return stored_.watch(); }

    /// Comparing the labels costs more than all the rest. So unless they may have changed with a
    /// load or a failure, it is done only when `label_round` has changed.
    NodeReadings finish_look(std::int64_t label_round) {
        const bool checks_labels = std::exchange(label_round_, label_round) != label_round;
        const std::span<const Reading> readings = stored_.finish_look();
        const ResilientWatch& watch = stored_.watch();
        const std::string failure = stored_.failure();
        const bool had_failed = std::exchange(has_failed_, !failure.empty());
        if (had_failed || has_failed_) {
            log_.follow(failure, quote(name_) + " is back");
        }
        const bool is_new_load =
            std::exchange(generation_, watch.generation()) != watch.generation();
        const auto labels = watch.labels();
        if (!labels_ || first_ != watch.first() || labels_->size() != labels.size() ||
            ((checks_labels || had_failed || is_new_load) &&
             !std::ranges::equal(*labels_, labels))) {
            labels_ = std::make_shared<const Texts>(labels.begin(), labels.end());
            first_ = watch.first();
        }
        return {name_, first_, pack_readings(readings), labels_, stored_.units()};
    }

private:
    std::string name_;
    StoredWatch stored_;
    TroubleLog log_;
    bool has_failed_ = false;
    std::uint32_t generation_ = 0;
    std::int64_t label_round_ = 0;
    int first_ = 0;
    std::shared_ptr<const Texts> labels_;
};

/// A log has one range for each node, so only a whole node may be chosen twice, as by two patterns.
std::vector<RecordedNode> start_watching(const Mpm& mpm, const RecordingPlan& plan) {
    std::vector<RecordedNode> nodes;
    nodes.reserve(plan.nodes.size());
    std::map<std::string, const NodeChoice*> seen;
    for (const NodeChoice& choice : plan.nodes) {
        const auto [earlier, is_new] = seen.emplace(choice.node, &choice);
        if (is_new) {
            nodes.emplace_back(mpm, choice, plan.period);
        } else if (choice.first || earlier->second->first) {
            throw UsageError(quote(choice.node) +
                             " is given twice; give one range that has it all");
        }
    }
    return nodes;
}

PageSize page_size_for(const std::vector<ResilientWatch*>& watches) {
    constexpr std::size_t many_elements = 50'000;
    std::size_t elements = 0;
    for (const ResilientWatch* watch : watches) {
        elements += watch->readings().size();
    }
    return elements >= many_elements ? PageSize::large : PageSize::usual;
}

void read_reference(StoredWatch& watch, Snapshot& snapshot) {
    const Reading reading = watch.finish_look().front();
    snapshot.reference_units = watch.units();
    if (reading.quality < Quality::stale) {
        snapshot.reference =
            number_in(static_cast<Word>(reading.value), recorded_type(watch.units()));
    }
}

} // namespace

RecordingTotals record_history(const Mpm& mpm, const RecordingPlan& plan,
                               const std::function<bool(Duration)>& stops_within) {
    std::vector<RecordedNode> nodes = start_watching(mpm, plan);
    std::optional<StoredWatch> reference;
    std::string reference_name;
    if (const auto& choice = plan.reference) {
        reference.emplace(mpm, *choice, plan.period);
        reference_name = fmt::format("{} {}", quote(choice->node), reference->watch().first());
    }
    std::vector<ResilientWatch*> watches;
    watches.reserve(nodes.size() + 1);
    if (reference) {
        watches.push_back(&reference->watch());
    }
    for (RecordedNode& node : nodes) {
        watches.push_back(&node.watch());
    }
    // The nodes take turns to have their labels checked, so that no snapshot is late for it.
    const Duration label_turn =
        label_check_interval / std::max<Duration::rep>(std::ssize(nodes), 1);
    LogWriter writer(plan.file, reference_name, plan.retention, page_size_for(watches));
    SnapshotClock clock(writer.latest_earlier_time());

    RecordingTotals totals{.nodes = nodes.size()};
    const auto start = Clock::now();
    Ticker ticker(plan.period);
    const auto time_left = [&] { return plan.length - (Clock::now() - start); };
    for (Duration pause{};
         !stops_within(pause) && (totals.snapshots == 0 || time_left() > Duration::zero());
         pause = std::min(ticker.advance(), time_left())) {
        Snapshot snapshot = clock.start_snapshot();
        ResilientWatch::look_together(watches);
        if (reference) {
            read_reference(*reference, snapshot);
        }
        snapshot.nodes.reserve(nodes.size());
        Duration label_time = Clock::now() - start;
        for (RecordedNode& node : nodes) {
            snapshot.nodes.push_back(node.finish_look(label_time / label_check_interval));
            label_time += label_turn;
        }
        writer.add(std::move(snapshot));
        ++totals.snapshots;
    }
    totals.length = Clock::now() - start;
    if (const std::size_t lost = writer.finish(); lost != 0) {
        fail(Status::system_error, "{} of the {} times could not be stored", lost,
             totals.snapshots);
    }
    return totals;
}

} // namespace cesr::detail
