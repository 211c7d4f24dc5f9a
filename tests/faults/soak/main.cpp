// Kills and stops every kind of program at random, and checks every value and block.
//
// usage: soak SEED CALLS KILLS
//
// It ends after that many calls and kills. The seed fixes the processes' choices, but not their
// timing.
#include "faults/soak/ledger.hpp"

#include "base/errors.hpp"
#include "protocol/inspect.hpp"
#include "support/child.hpp"
#include "support/shared.hpp"

#include <sys/prctl.h>
#include <sys/wait.h>

#include <csignal>
#include <numeric>
#include <random>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;

namespace {

class Soak {
public:
    explicit Soak(unsigned seed) : random_(seed) {
        prctl(PR_SET_CHILD_SUBREAPER, 1); // To wait for the children of killed clients.
        for (std::size_t part = 0; part < parts_.size(); ++part) {
            start(part);
        }
    }

    bool run(std::uint64_t calls_wanted, std::uint64_t kills_wanted) {
        while (!ledger_->violated && (calls() < calls_wanted || kills_ < kills_wanted)) {
            std::this_thread::sleep_for(std::chrono::microseconds(random_() % 8000));
            strike();
            thaw_by(Clock::now());
        }
        thaw_by(Clock::time_point::max());
        require_all_recover();
        for (std::size_t part = first_client; part < parts_.size(); ++part) {
            end(part);
        }
        require_all_accounted_for();
        require_all_blocks_arrive(ring_, *ledger_);
        print_summary();
        return !ledger_->violated;
    }

private:
    static constexpr std::size_t first_client = soak_processors;
    static constexpr std::size_t loader = first_client + soak_clients;
    static constexpr std::size_t first_sender = loader + 1;
    static constexpr std::size_t first_receiver = first_sender + soak_senders;

    struct Part {
        std::optional<Child> process;
        std::optional<Clock::time_point> thaw;
    };

    void start(std::size_t part) {
        const auto seed = static_cast<unsigned>(random_());
        const pid_t id =
            parts_[part]
                .process
                .emplace([&] {
                    setpgid(0, 0);
                    if (part < first_client) {
                        return be_processor(ring_, *ledger_, 1 + static_cast<int>(part));
                    }
                    if (part >= first_sender) {
                        return part < first_receiver ? be_sender(ring_, *ledger_, seed)
                                                     : be_receiver(ring_, *ledger_, seed);
                    }
                    return part == loader ? be_loader(ring_, *ledger_)
                                          : be_client(ring_, *ledger_,
                                                      static_cast<int>(part - first_client), seed);
                })
                .id();
        setpgid(id, id);
    }

    void end(std::size_t part) {
        Child& process = *parts_[part].process;
        const pid_t group = process.id();
        kill(-group, SIGKILL);
        ledger_->require(process.wait() == SIGKILL, "a process ends only when it is killed");
        while (waitpid(-group, nullptr, 0) > 0) {
        }
        parts_[part].thaw.reset();
    }

    void strike() {
        const auto kind = random_() % 13;
        std::size_t part = first_client + random_() % soak_clients;
        part = kind < 2 ? random_() % soak_processors : kind == 2 ? loader : part;
        part = kind >= 10 ? first_sender + random_() % (soak_senders + soak_receivers) : part;
        if (random_() % 3 != 0) {
            end(part);
            start(part);
            ++kills_;
        } else if (!parts_[part].thaw) {
            // Some stops are so long that a processor then skips the writes that it finds waiting.
            const auto longest_us = random_() % 100 == 0 ? 800'000U : 10'000U;
            kill(parts_[part].process->id(), SIGSTOP);
            parts_[part].thaw = Clock::now() + std::chrono::microseconds(random_() % longest_us);
            ++stops_;
        }
    }

    void thaw_by(Clock::time_point now) {
        for (Part& part : parts_) {
            if (part.thaw && *part.thaw <= now) {
                part.process->resume();
                part.thaw.reset();
            }
        }
    }

    void require_all_recover() {
        for (std::atomic<std::uint32_t>& successes : ledger_->successes) {
            const std::uint32_t before = successes;
            ledger_->require(eventually([&] { return successes > before; }),
                             "every client's calls work again");
        }
        const Word before = ledger_->blocks_begun;
        ledger_->require(eventually([&] { return ledger_->blocks_begun > before + soak_blocks; }),
                         "blocks flow again");
    }

    void require_all_accounted_for() {
        const auto device = ring_.device();
        ledger_->require(eventually([&] { return inspect_packets(*device).empty(); }) &&
                             inspect_locks(*device).empty(),
                         "the dead hold no packet, lock or reservation");
        ring_.load(soak_source(false));
        const Node counters = ring_.node("COUNTERS");
        for (int element = 1; element <= soak_lanes; ++element) {
            const Counter& counter = ledger_->counters[static_cast<std::size_t>(element - 1)];
            const bool is_memory = element == soak_lanes;
            const auto total = static_cast<Word>(
                property(counters, is_memory ? Property::val : Property::cmd, element, 1)[0]);
            const Word made = is_memory ? total : counter.writes.load();
            ledger_->require(counter.confirmed <= total && total <= made &&
                                 made <= counter.attempts - counter.refused,
                             "no increment is lost, and none that failed is made");
        }
    }

    [[nodiscard]] std::uint64_t calls() const {
        return std::accumulate(ledger_->statuses.begin(), ledger_->statuses.end(), std::uint64_t{});
    }

    void print_summary() const {
        fmt::print("{} calls, {} kills, {} stops, {} loads, {} blocks, {} repeats: {}\n", calls(),
                   kills_, stops_, ledger_->loads.load(), ledger_->blocks_begun.load(),
                   ledger_->repeats.load(), ledger_->violated ? "FAILED" : "every check held");
        for (int index = 0; const std::uint32_t count : ledger_->statuses) {
            if (const auto status = static_cast<Status>(1 - index++); count != 0) {
                fmt::print("{:>12}  {}\n", count, status_text(status));
            }
        }
    }

    Ring ring_{soak_source(false)};
    Shared<Ledger> ledger_;
    std::minstd_rand random_;
    std::array<Part, first_receiver + soak_receivers> parts_;
    std::uint64_t kills_ = 0;
    std::uint64_t stops_ = 0;
};

} // namespace

int main(int argc, char** argv) try {
    if (argc != 4) {
        throw std::invalid_argument("usage: soak SEED CALLS KILLS");
    }
    Soak soak(static_cast<unsigned>(std::stoul(argv[1])));
    return soak.run(std::stoull(argv[2]), std::stoull(argv[3])) ? 0 : 1;
} catch (const std::exception& error) {
    std::fprintf(stderr, "soak: %s\n", error.what());
    return 2;
}
