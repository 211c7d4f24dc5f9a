// Exports ResilientWatch, whose calls go to a ResilientWatcher.
#include <cesr/resilient_watch.hpp>

#include "api/resilient_watcher.hpp"

#include <vector>

namespace cesr {

ResilientWatch::ResilientWatch(const Node& node, std::optional<int> first, std::optional<int> last,
                               std::chrono::nanoseconds period, std::int32_t deadband)
    : watcher_(
          std::make_unique<detail::ResilientWatcher>(node, first, last, period, deadband, false)) {}

ResilientWatch::ResilientWatch(std::unique_ptr<detail::ResilientWatcher> watcher)
    : watcher_(std::move(watcher)) {}

ResilientWatch ResilientWatch::physical(const Node& node, std::optional<int> first,
                                        std::optional<int> last, std::chrono::nanoseconds period,
                                        double deadband) {
    return ResilientWatch(
        std::make_unique<detail::ResilientWatcher>(node, first, last, period, deadband, true));
}

ResilientWatch::ResilientWatch(ResilientWatch&& other) noexcept = default;
ResilientWatch& ResilientWatch::operator=(ResilientWatch&& other) noexcept = default;
ResilientWatch::~ResilientWatch() = default;

bool ResilientWatch::look() {
    watcher_->look();
    return !watcher_->changed().empty();
}

void ResilientWatch::look_together(std::span<ResilientWatch* const> watches) {
    std::vector<detail::ResilientWatcher*> watchers;
    watchers.reserve(watches.size());
    for (const ResilientWatch* watch : watches) {
        watchers.push_back(watch->watcher_.get());
    }
    detail::ResilientWatcher::look_together(watchers);
}

std::span<const Reading> ResilientWatch::readings() const noexcept {
    return watcher_->readings();
}

std::span<const PhysicalReading> ResilientWatch::physical_readings() const noexcept {
    return watcher_->physical_readings();
}

std::span<const Unit> ResilientWatch::units() const noexcept {
    return watcher_->units();
}

bool ResilientWatch::is_real() const noexcept {
    return watcher_->is_real();
}

std::span<const int> ResilientWatch::changed() const noexcept {
    return watcher_->changed();
}

std::span<const std::string> ResilientWatch::labels() const noexcept {
    return watcher_->labels();
}

int ResilientWatch::first() const noexcept {
    return watcher_->first();
}

std::uint32_t ResilientWatch::generation() const noexcept {
    return watcher_->generation();
}

const std::string& ResilientWatch::failure() const noexcept {
    return watcher_->failure();
}

} // namespace cesr
