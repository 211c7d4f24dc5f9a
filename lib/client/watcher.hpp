#pragma once

#include "client/backend.hpp"

namespace cesr::detail {

/// What is behind a Watch.
class Watcher {
public:
    /// Throws for a bad node, range, period or deadband.
    Watcher(std::shared_ptr<Backend> backend, const Selection& elements, Duration period,
            std::int32_t deadband);

    bool look();
    bool wait(Duration timeout);

    /// For a caller who keeps what it was last told itself, and is not told of commands.
    void resume(const std::int32_t* values, const std::int32_t* qualities);

    [[nodiscard]] std::span<const Reading> readings() const { return readings_; }
    [[nodiscard]] std::span<const int> changed() const { return changed_; }

private:
    std::shared_ptr<Backend> backend_;
    Selection elements_;
    Duration period_;
    std::int32_t deadband_;
    bool heeds_commands_ = true;
    Clock::time_point next_look_;
    std::vector<Reading> readings_;
    std::vector<Reading> reported_; ///< Empty before the first look.
    std::vector<int> changed_;
};

} // namespace cesr::detail
