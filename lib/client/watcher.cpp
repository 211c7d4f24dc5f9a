// Polls some elements, and works out which of them have changed.
#include "client/watcher.hpp"

#include "base/errors.hpp"
#include "client/value_forms.hpp"

#include <cmath>
#include <exception>

namespace cesr::detail {
namespace {

/// The margin is for the rounding of physical values, by which 1.205 - 1.2 is more than 0.005.
bool moves_beyond(double deadband, double from, double to) {
    return std::abs(to - from) > deadband + 0x1p-51 * (std::abs(from) + std::abs(to));
}

} // namespace

Watcher::Watcher(std::shared_ptr<Backend> backend, const Selection& elements, Duration period,
                 double deadband)
    : backend_(std::move(backend)), elements_(elements), period_(period), deadband_(deadband) {
    if (period < std::chrono::milliseconds(1) || period > longest_wait || !(deadband >= 0)) {
        fail(Status::bad_argument,
             "a watch has a period of a millisecond to a day, and a deadband of 0 or more");
    }
    const NodeHead head = backend_->describe(elements.name);
    check_range(head.name, {head.first, head.last}, elements.range);
    require_form(head, elements.form);
    type_ = head.type();
    readings_.resize(elements.range.count());
    physical_.resize(elements.is_physical() ? readings_.size() : 0);
}

void Watcher::resume(const std::int32_t* values, const std::int32_t* qualities) {
    heeds_commands_ = false;
    reported_.resize(readings_.size());
    for (std::size_t i = 0; i < reported_.size(); ++i) {
        reported_[i].value = values[i];
        reported_[i].quality = static_cast<Quality>(qualities[i]);
    }
}

bool Watcher::look() {
    NodeSample sample = begin_look();
    try {
        sample.type = backend_->sample(elements_, period_, sample.readings, sample.physical);
    } catch (const Error&) {
        sample.error = std::current_exception();
    }
    return end_look(sample);
}

NodeSample Watcher::begin_look() {
    const auto now = Clock::now();
    // Keep to the rhythm of the earlier looks, unless this look is early or much too late.
    const bool in_step = now >= next_look_ && now - next_look_ < period_ / 10;
    next_look_ = (in_step ? next_look_ : now) + period_;
    changed_.clear();
    return {.elements = elements_, .readings = readings_.data(), .physical = physical_.data()};
}

bool Watcher::end_look(const NodeSample& sample) {
    type_ = sample.error ? type_ : sample.type;
    // A real node's words must not be shown as integers, even after a look that failed halfway.
    if (type_ == NodeType::real) {
        for (Reading& reading : readings_) {
            reading.value = reading.command = 0;
        }
    }
    if (sample.error) {
        for (PhysicalReading& reading : physical_) {
            reading.quality = Quality::failed;
        }
        for (Reading& reading : readings_) {
            reading.quality = Quality::failed;
        }
        reported_.clear();
        std::rethrow_exception(sample.error);
    }
    const bool is_first = reported_.empty();
    reported_.resize(readings_.size());
    for (std::size_t i = 0; i < readings_.size(); ++i) {
        const PhysicalReading reading =
            physical_.empty() ? PhysicalReading{static_cast<double>(readings_[i].value),
                                                static_cast<double>(readings_[i].command),
                                                readings_[i].quality,
                                                {}}
                              : physical_[i];
        PhysicalReading& reported = reported_[i];
        if (is_first || reading.quality != reported.quality ||
            (heeds_commands_ && std::islessgreater(reading.command, reported.command)) ||
            moves_beyond(deadband_, reported.value, reading.value)) {
            reported = reading;
            changed_.push_back(static_cast<int>(elements_.range.first) + static_cast<int>(i));
        }
    }
    return !changed_.empty();
}

bool Watcher::wait(Duration timeout) {
    constexpr Duration for_ever = std::chrono::hours(24 * 365 * 100);
    const auto end = Clock::now() + std::clamp(timeout, Duration::zero(), for_ever);
    changed_.clear();
    while (next_look_ <= end) {
        std::this_thread::sleep_until(next_look_);
        if (look()) {
            return true;
        }
    }
    std::this_thread::sleep_until(end);
    return false;
}

} // namespace cesr::detail
