// Implements ResilientWatch, by replacing a plain Watch whenever a load or a failure spoils it.
#include "api/resilient_watcher.hpp"

#include "client/watcher.hpp"

#include <algorithm>
#include <utility>

namespace cesr::detail {
namespace {

/// A program can change a label without a load, and nothing announces that.
constexpr Duration label_refresh_interval = std::chrono::seconds(2);

/// Each node has its own moment in the interval, since reading the labels of thousands of nodes at
/// one look would make that look late.
Clock::time_point next_label_refresh(const Name& name) {
    const Duration moment = std::chrono::microseconds(NameHasher()(name)) % label_refresh_interval;
    const auto now = Clock::now();
    return now + label_refresh_interval -
           (now.time_since_epoch() + moment) % label_refresh_interval;
}

} // namespace

ResilientWatcher::ResilientWatcher(Node node, std::optional<int> first, std::optional<int> last,
                                   Duration period, double deadband, bool is_physical)
    : node_(std::move(node)), wanted_first_(first), wanted_last_(last), period_(period),
      deadband_(deadband), is_physical_(is_physical) {
    refresh(Renewal::always);
}

void ResilientWatcher::look() {
    finish_look(nullptr);
}

void ResilientWatcher::look_together(std::span<ResilientWatcher* const> watchers) {
    for (auto start = watchers.begin(); start != watchers.end();) {
        const auto end = std::find_if(start, watchers.end(), [&](const ResilientWatcher* other) {
            return &other->watcher().backend() != &(*start)->watcher().backend() ||
                   other->period_ != (*start)->period_;
        });
        look_in_one_call({start, end});
        start = end;
    }
}

void ResilientWatcher::look_in_one_call(std::span<ResilientWatcher* const> watchers) {
    std::vector<NodeSample> samples;
    samples.reserve(watchers.size());
    for (const ResilientWatcher* one : watchers) {
        samples.push_back(one->watcher().begin_look());
    }
    watchers.front()->watcher().backend().sample_many(samples, watchers.front()->period_);
    // If a gateway has fallen silent since, each watcher would wait for it in turn. So after the
    // first, they take new samples, which fail at once.
    bool samples_hold = true;
    for (std::size_t place = 0; place < watchers.size(); ++place) {
        samples_hold &= watchers[place]->finish_look(samples_hold ? &samples[place] : nullptr);
    }
}

bool ResilientWatcher::finish_look(const NodeSample* sample) {
    changed_.clear();
    bool has_answered = false;
    try {
        // The look goes first, since it is the only call that fails at once if a gateway is silent.
        const bool must_renew = !try_look(sample) || !failure_.empty();
        has_answered = true;
        const bool must_refresh = must_renew || Clock::now() >= next_refresh_ || has_missed_load();
        if (must_refresh &&
            refresh(must_renew ? Renewal::always : Renewal::if_range_moved) == WatchWas::replaced) {
            watch_->look();
            // Another load may have come since, and the readings would not be in these units.
            while (is_physical_ && has_missed_load()) {
                refresh(Renewal::always);
                watch_->look();
            }
        }
        std::ranges::copy(watch_->readings(), readings_.begin());
        std::ranges::copy(watch_->physical_readings(), physical_.begin());
        changed_.assign(watch_->changed().begin(), watch_->changed().end());
        failure_.clear();
    } catch (const Error& error) {
        failure_ = error.what();
        mark_all_failed();
        return !has_answered || dynamic_cast<const ArgumentError*>(&error) != nullptr;
    }
    return true;
}

bool ResilientWatcher::has_missed_load() const {
    return watcher().backend().describe(watcher().name()).generation != generation_;
}

ResilientWatcher::WatchWas ResilientWatcher::refresh(Renewal renewal) {
    const NodeInfo info = node_.info();
    // A physical reading that was taken before a load may be in another unit than the new one.
    if (std::exchange(generation_, info.generation) != info.generation && is_physical_) {
        renewal = Renewal::always;
    }
    const int first = wanted_first_.value_or(info.first);
    const int last = wanted_last_.value_or(info.last);
    const bool renews = renewal == Renewal::always || first != first_ ||
                        std::int64_t{last} - first + 1 != std::ssize(readings_);
    if (renews) {
        Watch watch = is_physical_
                          ? node_.watch_physical(first, last, period_, deadband_)
                          : node_.watch(first, last, period_, static_cast<std::int32_t>(deadband_));
        std::vector<Unit> units(watch.physical_readings().size());
        if (is_physical_) {
            node_.get_units(first, units);
            is_real_ = node_.is_real();
        }
        watch_ = std::move(watch);
        units_ = std::move(units);
        first_ = first;
        readings_.assign(watch_->readings().size(), {});
        physical_.assign(units_.size(), {});
        labels_.assign(readings_.size(), {});
    }
    labels_.assign(readings_.size(), {});
    if (std::ranges::count(info.properties, Property::label) != 0) {
        node_.get_labels(first_, labels_);
    }
    next_refresh_ = next_label_refresh(watcher().name());
    return renews ? WatchWas::replaced : WatchWas::kept;
}

bool ResilientWatcher::try_look(const NodeSample* sample) {
    try {
        if (sample != nullptr) {
            watcher().end_look(*sample);
        } else {
            watcher().look();
        }
        return true;
    } catch (const ArgumentError&) {
        return false;
    }
}

void ResilientWatcher::mark_all_failed() {
    for (PhysicalReading& reading : physical_) {
        reading.quality = Quality::failed;
    }
    for (std::size_t offset = 0; offset < readings_.size(); ++offset) {
        if (std::exchange(readings_[offset].quality, Quality::failed) != Quality::failed) {
            changed_.push_back(first_ + static_cast<int>(offset));
        }
    }
}

} // namespace cesr::detail
