// Runs a process that is killed or frozen just before a chosen access to the memory.
#pragma once

#include "support/check.hpp"
#include "support/child.hpp"
#include "support/shared.hpp"
#include "support/spy_device.hpp"

#include "client/local_backend.hpp"

#include <atomic>

namespace cesr::test {

enum class Fate { killed, frozen };

/// This is the timeout of a call that must fail. A call that must succeed gets 20 s.
constexpr Duration brief = std::chrono::microseconds(300);

/// A process that runs `body`, and stops before the access with that number.
class Victim {
public:
    /// Accesses count while `counting` is set. The observer may change it.
    struct Tools {
        bool counting = true;
        std::function<void(Access)> observer;
        detail::DeviceOpener open;
    };

    Victim(const TestMemory& memory, int access, const std::function<void(Tools&)>& body,
           Address ram_size = 0);

    /// Kills the process at that access, or leaves it frozen. Returns false if it ended earlier.
    bool meet(Fate fate);
    void kill() { child_.kill(); }
    /// Lets the process go on, if it was only frozen.
    void thaw() const;
    /// Lets the process finish, and returns what its body threw, or nothing if it was killed.
    std::optional<Status> finish();

private:
    Shared<Status> status_;
    Child child_;
};

/// Calls `trial` with 0, 1, 2 and so on until it returns false, and returns how far it came.
/// In slow builds, $CESR_TEST_STRIDE makes it count in larger steps.
int for_each_access(const std::function<bool(int)>& trial);

/// A bus with one register that counts its writes. Like a magnet, it outlives its processor.
class Magnet final : public FieldBus {
public:
    void read(std::span<BusTransfer> transfers) override { transfers[0].data = state_->value; }
    void write(std::span<BusTransfer> transfers) override {
        state_->value = transfers[0].data;
        ++state_->writes;
    }
    [[nodiscard]] std::int32_t value() const { return static_cast<std::int32_t>(state_->value); }
    [[nodiscard]] int writes() const { return state_->writes; }

private:
    struct State {
        std::atomic<Word> value;
        std::atomic<int> writes;
    };
    Shared<State> state_;
};

/// Node A has a magnet on processor 1, a word of memory, and a magnet on processor 2.
struct Rig : Ring {
    static const char* const source;

    Rig();

    void start_first();
    /// Fails unless every request has been answered, and nothing is held but by the processors and
    /// by `mpm`'s one packet.
    void require_nothing_leaked() const;
    /// Returns how a call by `mpm` ends with that timeout. The test fails if the call overstays.
    Failure within(Duration timeout, const std::function<void()>& call) const;
    [[nodiscard]] bool is_guarded() const;

    Magnet west;
    Magnet east;
    std::optional<Child> first;
    std::optional<Child> second;
    std::unique_ptr<MemoryDevice> onlooker = device();
    Mpm mpm = open();
    Node a = mpm.node("A");
};

inline detail::Selection all_of_a() {
    return {detail::Name::parse("A"), {1, 3}};
}

} // namespace cesr::test
