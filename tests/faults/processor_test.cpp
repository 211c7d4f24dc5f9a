// Kills or freezes a processor before each of its accesses to the memory in turn.
#include "faults/rig.hpp"

#include "processor/server.hpp"
#include "protocol/inspect.hpp"

#include <csignal>
#include <future>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;

namespace {

bool is_order(Address address) {
    return address >= layout::packets && address < layout::lock_table &&
           (address - layout::packets) % (layout::packet_words * word_bytes) == 0;
}

bool is_reply(Address address) {
    return is_order(address - (PacketLayout(0).reply(1) - PacketLayout(0).order()));
}

/// Reaches a Magnet as a bus of slow devices does, which tells the client of each write it sends.
class AnnouncingBus final : public DeviceBus {
public:
    explicit AnnouncingBus(Magnet& magnet) : magnet_(magnet) {}

    [[nodiscard]] Calling calling() const override { return Calling::one_at_a_time; }
    [[nodiscard]] RegisterFormat format_of(Word /*address*/) const override { return {}; }
    void read_devices(std::span<DeviceTransfer> transfers, BusCall& /*call*/) override {
        transfers[0].data = peek(magnet_, 0);
        transfers[0].outcome = DeviceTransfer::Outcome::done;
    }
    void write_devices(std::span<DeviceTransfer> transfers, BusCall& call) override {
        if (call.may_send(std::array{transfers.data()})) {
            poke(magnet_, 0, transfers[0].data);
            transfers[0].outcome = DeviceTransfer::Outcome::done;
        }
    }

private:
    Magnet& magnet_;
};

/// Processor 1, whose accesses count from the first order that it reads once `armed`. It stops
/// after that request, if not before.
struct DoomedProcessor {
    struct Signals {
        std::atomic<bool> armed;
        std::atomic<bool> finished;
    };

    DoomedProcessor(Rig& rig, int access, bool announces = false, bool knows_node = false)
        : victim(rig, access, [&](Victim::Tools& tools) {
              tools.counting = false;
              tools.observer = [&](Access seen) {
                  tools.counting |= is_order(seen.address) && signals->armed.exchange(false);
                  replied |=
                      tools.counting && seen.kind == Access::Kind::write && is_reply(seen.address);
                  if (tools.counting && replied && seen.kind == Access::Kind::receive) {
                      tools.counting = false;
                      if (!stopped) {
                          signals->finished = true;
                          raise(SIGSTOP);
                      }
                  }
                  stopped |= tools.counting && counted++ == access;
              };
              AnnouncingBus announcing(rig.west);
              Server(tools.open(), 1, announces ? static_cast<FieldBus&>(announcing) : rig.west)
                  .run();
          }) {
        wait_for_processor(rig, 1);
        if (knows_node) {
            get(rig.a, 1, 1);
        }
        signals->armed = true;
    }

    int counted = 0;
    bool stopped = false;
    bool replied = false;
    Shared<Signals> signals;
    Victim victim;
};

void require_second_works(Rig& rig, int value) {
    rig.a.put(2, Values{value, value});
    REQUIRE(get(rig.a, 2, 2) == Values{value, value});
}

} // namespace

TEST_CASE(
    "the status of a write tells the truth wherever its processor stops, and none is repeated") {
    const Fate fate = GENERATE(Fate::killed, Fate::frozen);
    const auto start =
        GENERATE(as<decltype(&Node::start_put)>(), &Node::start_put, &Node::start_increment);
    const bool announces = start == &Node::start_put && GENERATE(false, true);
    Rig rig;
    std::map<Status, int> seen;
    for_each_access([&](int access) {
        rig.a.put(1, Values{100});
        rig.first.reset();
        const int writes = rig.west.writes();
        std::optional<DoomedProcessor> doomed(std::in_place, rig, access, announces);
        const Values five{5};
        Status status{};
        {
            rig.mpm.set_timeout(brief);
            Request request = (rig.a.*start)(1, five);
            REQUIRE(doomed->victim.meet(fate));
            status = rig.within(brief, [&] { request.wait(); }).status;
        }
        require_second_works(rig, access);
        const bool finished = doomed->signals->finished;
        doomed->victim.thaw();
        if (fate == Fate::frozen) {
            get(rig.a, 1, 1);
        }
        doomed.reset();
        rig.start_first();

        const int made = rig.west.writes() - writes;
        CAPTURE(status, made);
        REQUIRE((status == Status::uncertain ? made <= 1 : made == (status == Status::ok ? 1 : 0)));
        REQUIRE(get(rig.a, 1, 1)[0] == (made == 0 ? 100 : start == &Node::start_put ? 5 : 105));
        rig.require_nothing_leaked();
        ++seen[status];
        return !finished;
    });
    CHECK(seen[fate == Fate::killed ? Status::no_processor : Status::timeout] > 0);
    CHECK(seen[Status::uncertain] > 0);
    CHECK(seen[Status::ok] > 0);
}

TEST_CASE("a get never returns an old reading, wherever its processor stops") {
    const Fate fate = GENERATE(Fate::killed, Fate::frozen);
    Rig rig;
    const int accesses = for_each_access([&](int access) {
        rig.first.reset();
        DoomedProcessor doomed(rig, access);
        poke(rig.west, 0, 1000 + static_cast<Word>(access));
        Values reading{777};
        {
            rig.mpm.set_timeout(brief);
            Request request = rig.a.start_get(1, reading);
            REQUIRE(doomed.victim.meet(fate));
            const Status status = rig.within(brief, [&] { request.wait(); }).status;
            const Status failure = fate == Fate::killed ? Status::no_processor : Status::timeout;
            REQUIRE((status == Status::ok || status == failure));
            REQUIRE(reading[0] == (status == Status::ok ? 1000 + access : 0));
        }
        require_second_works(rig, access);

        // The reply to that get comes only after this one has been asked.
        poke(rig.west, 0, 5000);
        Request later = rig.a.start_get(1, reading);
        doomed.victim.thaw();
        if (fate == Fate::killed) {
            rig.start_first();
        }
        later.wait();
        REQUIRE(reading[0] == 5000);
        rig.require_nothing_leaked();
        return !doomed.signals->finished;
    });
    CHECK(accesses > 130);
}

TEST_CASE("a get of many never returns an old reading, wherever one of its processors stops") {
    const Fate fate = GENERATE(Fate::killed, Fate::frozen);
    Rig rig;
    std::map<std::size_t, int> seen;
    for_each_access([&](int access) {
        rig.first.reset();
        DoomedProcessor doomed(rig, access, false, true);
        poke(rig.west, 0, 1000 + static_cast<Word>(access));
        poke(rig.east, 0, 2000 + static_cast<Word>(access));
        Values read{777, 777, 777};
        const auto buffer = [&](std::size_t place) { return std::span(read).subspan(place, 1); };
        std::array<NodeGet, 3> gets{
            {{"A", 1, buffer(0)}, {"A", 1, buffer(1)}, {"A", 3, buffer(2)}}};

        // The call ends as at its timeout, once the victim has stopped and the other has answered.
        std::atomic<bool> has_stopped = false;
        auto call = std::async(std::launch::async, [&] {
            std::size_t failed = 0;
            run_interruptibly([&] { failed = rig.mpm.get_many(gets); },
                              [&] { return has_stopped && read[2] != 777; });
            return failed;
        });
        has_stopped = doomed.victim.meet(fate);
        ++seen[call.get()];
        const Status failure = fate == Fate::killed ? Status::no_processor : Status::timeout;
        for (const NodeGet& one : std::span(gets).first(2)) {
            REQUIRE((one.status == Status::ok || one.status == failure));
            REQUIRE(one.readbacks[0] == (one.status == Status::ok ? 1000 + access : 0));
        }
        REQUIRE(read[2] == 2000 + access);

        const bool finished = doomed.signals->finished;
        poke(rig.west, 0, 5000);
        doomed.victim.thaw();
        if (fate == Fate::killed) {
            rig.start_first();
        }
        REQUIRE(rig.mpm.get_many(gets) == 0);
        REQUIRE(read == Values{5000, 5000, 2000 + access});
        rig.require_nothing_leaked();
        return !finished;
    });
    CHECK(seen[2] > 0);
    CHECK(seen[1] > 0);
}

TEST_CASE("a processor stopped anywhere as it starts changes no output, and can be replaced") {
    const Fate fate = GENERATE(Fate::killed, Fate::frozen);
    Rig rig;
    rig.a.put(1, Values{100});
    const int accesses = for_each_access([&](int access) {
        rig.first.reset();
        Victim victim(rig, access, [&](Victim::Tools& tools) {
            // It has started once it has looked at the last packet.
            Server* server = nullptr;
            tools.observer = [&](Access seen) {
                if (seen.address == PacketLayout(layout::packet_count - 1).start(1)) {
                    server->stop();
                }
            };
            Server starting(tools.open(), 1, rig.west);
            server = &starting;
            starting.run();
        });
        const bool met = victim.meet(fate);
        const Status status = rig.within(brief, [&] { rig.a.put(1, Values{5}); }).status;
        REQUIRE((status == Status::no_processor || status == Status::timeout));
        require_second_works(rig, access);
        REQUIRE(victim.finish().value_or(Status::ok) == Status::ok);
        rig.start_first();
        REQUIRE(get(rig.a, 1, 1) == Values{100});
        REQUIRE(rig.west.writes() == 1);
        rig.require_nothing_leaked();
        return met;
    });
    CHECK(accesses > 160);
}
