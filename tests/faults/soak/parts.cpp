// Runs the soak's clients, processors and loader, which check what they see against the ledger.
#include "faults/soak/ledger.hpp"

#include "support/child.hpp"

#include <random>

namespace cesr::test {

using namespace detail;
using namespace std::chrono_literals;

namespace {

constexpr Word counter_register = 0xFF;

class CheckedBus final : public FieldBus {
public:
    CheckedBus(Ledger& ledger, int processor)
        : ledger_(ledger), lane_(static_cast<std::size_t>(processor - 1)) {}

    void read(std::span<BusTransfer> transfers) override {
        for (BusTransfer& transfer : transfers) {
            const Word number = transfer.address & 0xFF;
            transfer.data = number == counter_register ? ledger_.counters[lane_].value
                                                       : ledger_.lanes.at(number)[lane_].value;
        }
    }

    void write(std::span<BusTransfer> transfers) override {
        for (const BusTransfer& transfer : transfers) {
            if ((transfer.address & 0xFF) == counter_register) {
                count(transfer.data);
                continue;
            }
            Lane& lane = ledger_.lanes.at(transfer.address & 0xFF)[lane_];
            ledger_.require(lane.settle(transfer.data, Lane::written),
                            "a bus is sent only what was put, once, and not after a refusal");
            lane.value = transfer.data;
        }
    }

private:
    void count(Word value) {
        Counter& counter = ledger_.counters[lane_];
        ledger_.require(value == counter.value + 1,
                        "an increment starts from what the hardware holds");
        ++counter.writes;
        counter.value = value;
    }

    Ledger& ledger_;
    std::size_t lane_;
};

class Worker {
public:
    Worker(const Mpm& mpm, Ledger& ledger, int number, unsigned seed)
        : mpm_(mpm), ledger_(ledger), number_(number),
          lanes_(ledger.lanes[static_cast<std::size_t>(number)]), random_(seed),
          own_(mpm.node("OWN")), counters_(mpm.node("COUNTERS")) {}

    void work(int calls) {
        for (int call = 0; call != calls; call += calls < 0 ? 0 : 1) {
            start_ = random_() % soak_lanes;
            values_.assign(1 + random_() % (soak_lanes - start_), 1);
            mpm_.set_timeout(std::chrono::microseconds(200U << random_() % 10));
            const auto dice = random_() % 1000;
            if (dice < 400) {
                get(dice < 150);
            } else if (dice < 800) {
                put();
            } else if (dice < 990) {
                increment();
            } else if (dice < 998) {
                lock();
            } else {
                reserve();
            }
        }
    }

private:
    enum class Result { done, refused, in_doubt };

    [[nodiscard]] int own_element(std::size_t lane) const {
        return 1 + number_ * soak_lanes + static_cast<int>(lane);
    }

    void call(const std::function<void()>& body, Status also_possible = Status::ok) {
        failure_ = failure_of(body);
        const Status status = failure_.status;
        ++ledger_.statuses.at(static_cast<std::size_t>(1 - static_cast<int>(status)));
        ledger_.successes[static_cast<std::size_t>(number_ / 2)] += status == Status::ok ? 1 : 0;
        const auto usual = {Status::ok,      Status::no_processor, Status::timeout, Status::busy,
                            Status::partial, Status::uncertain,    also_possible};
        ledger_.require(std::ranges::count(usual, status) != 0, failure_.message);
    }

    /// Returns what the last call's status says about one element.
    [[nodiscard]] Result result(int element) const {
        const bool listed = std::ranges::count(failure_.elements, element) != 0;
        if (failure_.status == Status::ok || (!failure_.elements.empty() && !listed)) {
            return Result::done;
        }
        return failure_.status == Status::uncertain ? Result::in_doubt : Result::refused;
    }

    /// Reads each element as a get of its own, and throws as one get of them all would.
    void get_as_many() {
        std::vector<NodeGet> gets;
        gets.reserve(values_.size());
        for (std::size_t offset = 0; offset < values_.size(); ++offset) {
            gets.push_back(
                {"OWN", own_element(start_ + offset), std::span(values_).subspan(offset, 1)});
        }
        if (mpm_.get_many(gets) == 0) {
            return;
        }
        std::erase_if(gets, [](const NodeGet& one) { return one.status == Status::ok; });
        std::vector<int> failed;
        Status status = gets.front().status;
        for (const NodeGet& one : gets) {
            failed.push_back(one.first);
            status = one.status == Status::timeout || one.status == Status::no_processor
                         ? status
                         : one.status;
        }
        throw TransferError(
            status, fmt::format("a get of many ended with {}", static_cast<int>(status)), failed);
    }

    void get(bool as_many = false) {
        std::array<Word, soak_lanes> before{};
        std::ranges::transform(lanes_, before.begin(),
                               [](Lane& lane) { return lane.value.load(); });
        call([&] { as_many ? get_as_many() : own_.get(own_element(start_), values_); });
        for (std::size_t index = start_; index < start_ + values_.size(); ++index) {
            Lane& lane = lanes_[index];
            const auto value = static_cast<Word>(values_[index - start_]);
            if (result(own_element(index)) != Result::done) {
                // A call held up before it could check its range touches no buffer.
                ledger_.require(value == 0 || failure_.status == Status::busy,
                                "a failed reading is zero");
            } else if (index == soak_processors) {
                ledger_.require(value == lane.value || value == lane.in_doubt,
                                "memory holds what was last put");
                lane.value = lane.in_doubt = value;
            } else {
                const bool moved = lane.value != before[index];
                ledger_.require(value == before[index] || (moved && lane.is(value, Lane::written)),
                                "a reading is what the register held during the call");
            }
        }
    }

    void put() {
        const Lane& memory = lanes_[soak_processors];
        if (memory.in_doubt != memory.value) {
            get();
            return;
        }
        for (std::size_t index = start_; index < start_ + values_.size(); ++index) {
            Lane& lane = lanes_[index];
            const Word number = ++lane.last_issued;
            lane.fates[number % Lane::remembered] = Lane::entry(number, Lane::issued);
            lane.in_doubt = number;
            values_[index - start_] = static_cast<std::int32_t>(number);
        }
        call([&] { own_.put(own_element(start_), values_); });
        for (std::size_t index = start_; index < start_ + values_.size(); ++index) {
            Lane& lane = lanes_[index];
            const Result outcome = result(own_element(index));
            if (index == soak_processors) {
                lane.value = outcome == Result::done ? lane.last_issued.load() : lane.value.load();
                lane.in_doubt = lane.value.load();
            } else if (outcome == Result::done) {
                ledger_.require(lane.is(lane.last_issued, Lane::written),
                                "a put that succeeded was written");
            } else if (outcome == Result::refused) {
                ledger_.require(lane.settle(lane.last_issued, Lane::refused),
                                "a put that failed was not written: " + failure_.message);
            }
        }
    }

    void increment() {
        const auto counters = std::span(ledger_.counters).subspan(start_, values_.size());
        for (Counter& counter : counters) {
            ++counter.attempts;
        }
        int element = 1 + static_cast<int>(start_);
        call([&] { counters_.increment(element, values_); });
        for (Counter& counter : counters) {
            const Result outcome = result(element++);
            counter.confirmed += outcome == Result::done ? 1 : 0;
            counter.refused += outcome == Result::refused ? 1 : 0;
        }
    }

    /// Threads share their locks, so only a client's first worker takes any.
    void lock() {
        if (number_ % 2 != 0) {
            return;
        }
        call([&] { counters_.lock(1, 1 + static_cast<int>(start_)); }, Status::locked);
        if (failure_.status == Status::ok) {
            ledger_.lock_holder = number_;
            get();
            ledger_.require(ledger_.lock_holder == number_, "a lock has one holder");
            call([&] { counters_.unlock(1, soak_lanes); });
        }
    }

    void reserve() {
        call([&] { own_.reserve(own_element(0), own_element(soak_processors)); });
        put();
        call([&] { own_.release(own_element(0), own_element(soak_processors)); });
    }

    const Mpm& mpm_;
    Ledger& ledger_;
    int number_;
    std::array<Lane, soak_lanes>& lanes_;
    std::minstd_rand random_;
    Node own_;
    Node counters_;
    std::size_t start_ = 0;
    Values values_;
    Failure failure_;
};

std::string lanes_at(Word address) {
    std::string records;
    for (Word processor = 1; processor <= soak_processors; ++processor) {
        records += fmt::format("e {0:X} {0:X}\n", processor << 20 | address);
    }
    return records + "e 0 0\n";
}

} // namespace

std::string soak_source(bool shifted) {
    std::string source = shifted ? "n 'PADDING' 1 77\n" : "";
    source += fmt::format("q 'BLOCKS' {} {}\n", soak_blocks, soak_block_size);
    source += fmt::format("n 'OWN' 1 {}\np in_address out_address\n", soak_workers * soak_lanes);
    for (Word worker = 0; worker < soak_workers; ++worker) {
        source += lanes_at(worker);
    }
    return source + fmt::format("n 'COUNTERS' 1 {}\np in_address out_address\n", soak_lanes) +
           lanes_at(counter_register);
}

bool be_processor(const Ring& ring, Ledger& ledger, int number) {
    CheckedBus bus(ledger, number);
    return serve(ring, number, bus);
}

bool be_client(const Ring& ring, Ledger& ledger, int number, unsigned seed) {
    constexpr int for_ever = -1;
    const Mpm mpm = ring.open();
    Worker first(mpm, ledger, 2 * number, seed);
    Worker second(mpm, ledger, 2 * number + 1, seed + 1);
    std::jthread thread;
    if (number % 4 == 1) {
        thread = std::jthread([&] { second.work(for_ever); });
    }
    for (;;) {
        if (number % 4 != 2) {
            first.work(for_ever);
        }
        // The child goes on with the handles that its parent has used.
        Child child([&] {
            second.work(300);
            return true;
        });
        first.work(300);
        ledger.require(child.succeeds(), "a child works");
    }
}

bool be_loader(const Ring& ring, Ledger& ledger) {
    for (;;) {
        const Failure failure =
            failure_of([&] { ring.load(soak_source(ledger.loads % 2 == 0), 20ms); });
        ledger.require(failure.status == Status::ok || failure.status == Status::busy,
                       failure.message);
        ledger.loads += failure.status == Status::ok ? 1 : 0;
        std::this_thread::sleep_for(30ms);
    }
}

} // namespace cesr::test
