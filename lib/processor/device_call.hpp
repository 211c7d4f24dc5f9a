// Answers what a DeviceBus asks of the processor during one call.
#pragma once

#include "base/errors.hpp"
#include "processor/device_bus.hpp"
#include "processor/turn.hpp"

#include <mutex>
#include <optional>
#include <vector>

namespace cesr::detail {

/// If the memory cannot be reached, it tells the bus to stop. The request then meets the same
/// error.
class DeviceCall final : public BusCall {
public:
    DeviceCall(Turn& turn, Exchange& exchange, Clock::time_point client_deadline)
        : turn_(turn), exchange_(exchange), client_deadline_(client_deadline),
          listed_since_(turn.is_listed() ? std::optional(Clock::now()) : std::nullopt) {}

    bool is_wanted() override {
        return guarded([&] { return turn_.is_wanted(); });
    }
    bool may_send(Transfers writes) override {
        return guarded(
            [&] { return turn_.is_wanted() && exchange_.try_announce(offsets_of(writes)); });
    }
    void retract(Transfers writes) override {
        guarded([&] { return exchange_.retract(offsets_of(writes)), true; });
    }
    void expect_wait(Duration time) override {
        guarded([&] { return turn_.expect_wait(time), true; });
    }
    Duration time_left() override {
        return std::max(client_deadline_ - Clock::now(), Duration::zero());
    }
    [[nodiscard]] std::optional<Clock::time_point> listed_since() const override {
        return listed_since_;
    }

private:
    static std::vector<std::size_t> offsets_of(Transfers transfers) {
        std::vector<std::size_t> offsets;
        for (const DeviceTransfer* transfer : transfers) {
            offsets.push_back(transfer->offset);
        }
        return offsets;
    }

    template <typename Step>
    bool guarded(Step step) {
        const std::lock_guard lock(mutex_);
        try {
            return step();
        } catch (const Error&) {
            return false;
        }
    }

    Turn& turn_;
    Exchange& exchange_;
    Clock::time_point client_deadline_;
    std::optional<Clock::time_point> listed_since_;
    std::mutex mutex_;
};

} // namespace cesr::detail
