// Checks how waiters on a "shm:" memory are woken, and how they decide between polling and
// sleeping.
#include "support/check.hpp"
#include "support/child.hpp"

#include "base/spinning.hpp"
#include "memory/shm/shm_file.hpp"

#include <sched.h>
#include <unistd.h>

#include <fstream>
#include <future>
#include <vector>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;
using namespace std::chrono_literals;

namespace {

/// Runs `step` in a thread that may use only the `nth` of this process's cores.
template <typename Step>
auto on_core(int nth, Step step) {
    return std::async(std::launch::async,
                      [=] {
                          cpu_set_t cores{};
                          sched_getaffinity(0, sizeof cores, &cores);
                          int seen = 0;
                          for (std::size_t core = 0; core < CPU_SETSIZE; ++core) {
                              if (CPU_ISSET(core, &cores) && seen++ != nth) {
                                  CPU_CLR(core, &cores);
                              }
                          }
                          if (sched_setaffinity(0, sizeof cores, &cores) != 0) {
                              throw std::runtime_error("this test needs two cores");
                          }
                          return step();
                      })
        .get();
}

/// Reads or writes the words that a FIFO's reader sleeps by, at their places in version 2 of the
/// file.
class SleepWords {
public:
    SleepWords(const TestMemory& memory, int port)
        : path_(shm_path(memory.address())), offset_(64 + port * (3 * 64 + 2048) + 128) {}

    [[nodiscard]] bool is_reader_asleep() const {
        std::string flag(4, '\0');
        std::ifstream(path_, std::ios::binary).seekg(offset_).read(flag.data(), 4);
        return flag != std::string(4, '\0');
    }
    void make_count_wrap_next() const {
        std::fstream(path_, std::ios::in | std::ios::out | std::ios::binary).seekp(offset_ + 4)
            << "\xFF\xFF\xFF\xFF";
    }

private:
    std::string path_;
    std::streamoff offset_;
};

/// Makes `waits` waits for something that comes at the `nth` poll. Returns how many of them spun.
int count_spins(Spinner& spinner, int waits, Duration spin, int nth) {
    int spins = 0;
    for (int wait = 0; wait < waits; ++wait) {
        int polls = 0;
        spinner.until(
            spin, [&] { return ++polls == nth; }, [] { return false; });
        spins += polls > 1 ? 1 : 0;
    }
    return spins;
}

} // namespace

TEST_CASE("one message wakes every sleeping reader that it names") {
    const int readers = GENERATE(1, 2, 3, 16);
    const bool wraps = GENERATE(false, true);
    const TestMemory memory;
    const auto device = memory.device();
    std::vector<std::future<bool>> woken;
    for (int port = 0; port < readers; ++port) {
        const SleepWords words(memory, port);
        if (wraps) {
            words.make_count_wrap_next();
        }
        woken.push_back(std::async(std::launch::async, [inbox = device->open_inbox(port)] {
            Deadline deadline(100s);
            inbox->sleep(deadline.remaining());
            return !deadline.expired() && inbox->take() == 7U;
        }));
        Deadline deadline(100s);
        REQUIRE(poll_until(deadline, [&] { return words.is_reader_asleep(); }));
    }
    device->send(port_bit(readers) - 1, 7);
    for (auto& reader : woken) {
        CHECK(reader.get());
    }
}

TEST_CASE("a reader and its sender each learn whether they share a core") {
    const int senders_core = GENERATE(0, 1);
    const TestMemory memory;
    const auto device = memory.device();
    const auto readers_device = memory.device();
    const auto inbox = readers_device->open_inbox(3);
    const auto sender_sees = [&](int port) {
        return on_core(senders_core,
                       [&] { return device->has_reader_on_this_core(port_bit(port)); });
    };
    CHECK_FALSE(sender_sees(3));
    on_core(senders_core, [&] { device->send(port_bit(3), 1); });
    CHECK(on_core(0, [&] { return inbox->take() && inbox->is_core_needed(); }) ==
          (senders_core == 0));
    CHECK(sender_sees(3) == (senders_core == 0));
    CHECK_FALSE(sender_sees(4));
    // A message to itself does not make the reader its own sender.
    on_core(0, [&] { readers_device->send(port_bit(3), 1); });
    CHECK(on_core(0, [&] { return inbox->is_core_needed(); }) == (senders_core == 0));
}

TEST_CASE("a reader gives its core to a neighbour with a message, but only once to a dead one") {
    const TestMemory memory;
    const auto device = memory.device();
    const auto ours = device->open_inbox(1);
    const auto neighbour = device->open_inbox(2);
    const auto is_needed = [&] { return on_core(0, [&] { return ours->is_core_needed(); }); };
    on_core(1, [&] { device->send(port_bit(2), 1); });
    for (int message = 0; message < 3; ++message) {
        on_core(0, [&] { return neighbour->take(); });
        CHECK_FALSE(is_needed());
        on_core(1, [&] { device->send(port_bit(2), 1); });
        CHECK(is_needed());
        CHECK_FALSE(is_needed());
    }
}

TEST_CASE("spinning in vain becomes rare, and spinning comes back when it pays") {
    constexpr int never = -1;
    Spinner spinner;
    // These are the waits 1, 2, 4, 8, 16, 32, 64 and 128.
    CHECK(count_spins(spinner, 128, 1ns, never) == 8);
    CHECK(count_spins(spinner, 1280, 1ns, never) == 10);
    CHECK(count_spins(spinner, 127, 100s, 5) == 0);
    CHECK(count_spins(spinner, 50, 100s, 5) == 50);
    // A program that makes its calls in bursts leaves one long gap after each.
    for (int burst = 0; burst < 10; ++burst) {
        CHECK(count_spins(spinner, 1, 1ns, never) == 1);
        CHECK(count_spins(spinner, 2, 100s, 5) == 2);
    }
}
