#include "remote/lease.hpp"

#include "port/threads.hpp"
#include "remote/messages.hpp"
#include "remote/plugin.hpp"

#include <set>

namespace cesr::detail {
namespace {

struct Keepers {
    std::mutex mutex;
    std::set<LeaseKeeper*> running;
};

Keepers& keepers() {
    // Never destroyed: other threads may still make calls while the program exits.
    static auto* const instance = new Keepers;
    return *instance;
}

} // namespace

void LeaseKeeper::start() {
    std::call_once(started_, [this] {
        // This comes after the plugin was loaded, and so runs before that is torn down.
        [[maybe_unused]] static const int registered = std::atexit([] {
            if (!transport_is_inherited()) {
                const std::lock_guard lock(keepers().mutex);
                for (LeaseKeeper* keeper : std::exchange(keepers().running, {})) {
                    keeper->stop();
                }
            }
        });
        const SignalsBlocked blocked;
        thread_ = std::jthread([this](const std::stop_token& stop) {
            for (Ticker ticker(renewal_period); !stop.stop_requested();
                 pause_unless(stop, ticker.advance())) {
                renew_();
            }
        });
        const std::lock_guard lock(keepers().mutex);
        keepers().running.insert(this);
    });
}

void LeaseKeeper::end() {
    std::unique_lock lock(keepers().mutex);
    if (keepers().running.erase(this) != 0) {
        lock.unlock();
        stop();
    }
}

void LeaseKeeper::stop() {
    thread_ = {};
    give_up_();
}

} // namespace cesr::detail
