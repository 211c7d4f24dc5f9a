// Lets the calls that need one line have it in turn, in the order in which they came.
#include "buses/lines/line_queue.hpp"

#include <algorithm>
#include <thread>

namespace cesr::detail {
namespace {

constexpr Duration time_between_checks = std::chrono::milliseconds(20);
/// A waiting call promises to show life within this time. If the call that has the line hangs, that
/// call's own promise runs out.
constexpr Duration promised_check = std::chrono::seconds(1);

} // namespace

LineTurn::LineTurn(LineQueue& queue, BusCall& call, Duration longest_use) : queue_(queue) {
    std::unique_lock lock(queue_.mutex_);
    const auto since = call.listed_since();
    const auto is_listed = [](const auto& other) { return other.listed_since.has_value(); };
    const auto is_later = [&](const auto& other) { return other.listed_since > since; };
    if (since && std::ranges::any_of(queue_.turns_, is_listed)) {
        place_ = queue_.held_back_.emplace(std::ranges::find_if(queue_.held_back_, is_later));
        place_->is_held_back = true;
    } else {
        place_ = queue_.turns_.emplace(queue_.turns_.end());
    }
    place_->listed_since = since;
    const auto is_first = [this] { return &*place_ == &queue_.turns_.front(); };
    while (!has_line_) {
        const bool was_first = is_first();
        // The processor may take a lock of its own in these calls.
        lock.unlock();
        call.expect_wait(was_first ? longest_use : promised_check);
        if (!call.is_wanted()) {
            return;
        }
        has_line_ = was_first;
        lock.lock();
        place_->woken.wait_for(lock, time_between_checks, is_first);
    }
}

LineTurn::~LineTurn() {
    const std::lock_guard lock(queue_.mutex_);
    if (place_->is_held_back) {
        queue_.held_back_.erase(place_);
        return;
    }
    if (place_->listed_since && !queue_.held_back_.empty()) {
        queue_.held_back_.front().is_held_back = false;
        queue_.turns_.splice(queue_.turns_.end(), queue_.held_back_, queue_.held_back_.begin());
    }
    queue_.turns_.erase(place_);
    if (!queue_.turns_.empty()) {
        queue_.turns_.front().woken.notify_one();
    }
}

bool sleep_while_wanted(BusCall& call, Clock::time_point until) {
    while (Clock::now() < until) {
        call.expect_wait(promised_check);
        if (!call.is_wanted()) {
            return false;
        }
        std::this_thread::sleep_until(std::min(until, Clock::now() + time_between_checks));
    }
    return true;
}

} // namespace cesr::detail
