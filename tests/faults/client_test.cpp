// Kills or freezes a client before each of its accesses to the memory in turn.
#include "faults/rig.hpp"

#include "protocol/inspect.hpp"

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;
using namespace std::chrono_literals;

namespace {

/// Makes a call with a client that has attached, and detaches.
std::function<void(Victim::Tools&)> calling(const std::function<void(Backend&)>& call,
                                            Duration timeout = 20s) {
    return [=](Victim::Tools& tools) {
        const auto client = make_local_backend(tools.open, timeout);
        client->set_spin(0s);
        tools.counting = false;
        client->describe(Name::parse("A"));
        tools.counting = true;
        call(*client);
        client->detach();
    };
}

/// Reads each element of node A as a get of its own. A failure throws.
struct EachElement final : GetList {
    [[nodiscard]] std::size_t size() const override { return read.size(); }
    [[nodiscard]] HardwareCall call(std::size_t place) const override {
        const auto element = static_cast<std::int64_t>(place) + 1;
        return {.elements = {Name::parse("A"), {element, element}}, .readbacks = &read[place]};
    }
    void set_error(std::size_t /*place*/, const std::exception_ptr& error) override {
        std::rethrow_exception(error);
    }

    mutable std::array<Word, 3> read{};
};

/// Adds 10 to each element, unless a frozen writer has the node. Returns what it added.
int others_go_on(Rig& rig, Fate fate) {
    const Values steps{10, 10, 10};
    if (!rig.is_guarded()) {
        rig.a.increment(1, steps);
        return 10;
    }
    REQUIRE(fate == Fate::frozen);
    REQUIRE(rig.within(brief, [&] { rig.a.increment(1, steps); }).status == Status::busy);
    return 0;
}

/// The hardware, the readings and the commands must agree.
Values settled_values(Rig& rig) {
    rig.require_nothing_leaked();
    Values values = get(rig.a, 1, 3);
    const Values commands = property(rig.a, Property::cmd, 1, 3);
    REQUIRE((values[0] == rig.west.value() && values[2] == rig.east.value()));
    REQUIRE((values[0] == commands[0] && values[2] == commands[2]));
    return values;
}

} // namespace

TEST_CASE("a client stopped anywhere in an attach or a get holds nobody up") {
    const Fate fate = GENERATE(Fate::killed, Fate::frozen);
    Rig rig;
    const int accesses = for_each_access([&](int access) {
        rig.a.put(1, Values{100, 200, 300});
        Victim victim(rig, access, [](Victim::Tools& tools) {
            const auto client = make_local_backend(tools.open, 20s);
            client->set_spin(0s);
            client->attach();
            Words read(3);
            client->transfer({.elements = all_of_a(), .readbacks = read.data()});
            for (const Word before : {100U, 200U, 300U}) {
                if (const Word value = read[before / 100 - 1];
                    value != before && value != before + 10) {
                    throw Error(Status::damaged, "a wrong reading");
                }
            }
        });
        const bool met = victim.meet(fate);
        REQUIRE(others_go_on(rig, fate) == 10);
        REQUIRE(victim.finish().value_or(Status::ok) == Status::ok);
        REQUIRE(settled_values(rig) == Values{110, 210, 310});
        return met;
    });
    CHECK(accesses > 180);
}

TEST_CASE("a client stopped anywhere in a get of many holds nobody up") {
    const Fate fate = GENERATE(Fate::killed, Fate::frozen);
    Rig rig;
    const int accesses = for_each_access([&](int access) {
        rig.a.put(1, Values{100, 200, 300});
        Victim victim(rig, access, calling([](Backend& client) {
                          EachElement gets;
                          client.get_many(gets);
                          for (const Word before : {100U, 200U, 300U}) {
                              if (const Word value = gets.read[before / 100 - 1];
                                  value != before && value != before + 10) {
                                  throw Error(Status::damaged, "a wrong reading");
                              }
                          }
                      }));
        const bool met = victim.meet(fate);
        REQUIRE(others_go_on(rig, fate) == 10);
        REQUIRE(victim.finish().value_or(Status::ok) == Status::ok);
        REQUIRE(settled_values(rig) == Values{110, 210, 310});
        return met;
    });
    CHECK(accesses > 100);
}

TEST_CASE("a client stopped anywhere in a put or an increment moves each magnet once at most") {
    const Fate fate = GENERATE(Fate::killed, Fate::frozen);
    const Operation operation = GENERATE(Operation::put, Operation::increment);
    Rig rig;
    const int accesses = for_each_access([&](int access) {
        rig.a.put(1, Values{100, 100, 100});
        const int writes = rig.west.writes();
        Victim victim(rig, access, calling([&](Backend& client) {
                          client.transfer({operation, all_of_a(), Words{5, 5, 5}.data()});
                      }));
        const bool met = victim.meet(fate);
        const int added = others_go_on(rig, fate);
        const std::optional<Status> status = victim.finish();
        REQUIRE(status.value_or(Status::ok) == Status::ok);

        Values possible = operation == Operation::put ? Values{5, 5 + added} : Values{105 + added};
        if (!status) {
            possible.push_back(100 + added);
        }
        const Values values = settled_values(rig);
        for (const std::int32_t value : values) {
            REQUIRE_THAT(possible, VectorContains(value));
        }
        REQUIRE(rig.west.writes() == writes + added / 10 + (values[0] != 100 + added ? 1 : 0));
        return met;
    });
    CHECK(accesses > 300);
}

TEST_CASE("a put that is given up tells the truth, wherever its processor overtakes it") {
    const Fate fate = GENERATE(Fate::killed, Fate::frozen);
    Rig rig;
    std::map<Status, int> seen;
    for_each_access([&](int access) {
        const int writes = rig.west.writes();
        rig.first->stop();
        const auto put = [](Backend& client) {
            client.transfer({Operation::put, {Name::parse("A"), {1, 1}}, Words{5}.data()});
        };
        Victim victim(rig, access, calling(put, 1ns));
        const bool met = victim.meet(fate);
        rig.first->resume();
        get(rig.a, 1, 1);
        const std::optional<Status> status = victim.finish();
        settled_values(rig);
        const int made = rig.west.writes() - writes;
        CAPTURE(made, status.value_or(Status{}));
        const bool in_doubt = !status || status == Status::uncertain;
        REQUIRE((in_doubt ? made <= 1 : made == (status == Status::ok ? 1 : 0)));
        ++seen[status.value_or(Status{})];
        return met;
    });
    CHECK(seen[Status::timeout] > 0);
}

TEST_CASE("a client stopped anywhere in a lock shares it with nobody, and its death frees it") {
    const Fate fate = GENERATE(Fate::killed, Fate::frozen);
    Rig rig;
    const int accesses = for_each_access([&](int access) {
        enum Stage { locking, holding, unlocking };
        Shared<Stage> stage;
        Victim victim(rig, access, calling([&](Backend& client) {
                          client.lock({Name::parse("A"), {1, 2}}, false);
                          *stage = holding;
                          client.describe(Name::parse("A"));
                          *stage = unlocking;
                          client.unlock({Name::parse("A"), {1, 2}});
                      }));
        const bool met = victim.meet(fate);
        const Stage frozen_in = fate == Fate::frozen ? *stage : unlocking;
        REQUIRE(rig.a.try_lock(3, 3));
        const bool has_claim = inspect_locks(*rig.onlooker).size() == 2;
        REQUIRE((has_claim ? fate == Fate::frozen : frozen_in != holding));
        REQUIRE(rig.within(has_claim ? brief : 20s, [&] { rig.a.lock(2, 2); }).status ==
                (has_claim ? Status::locked : Status::ok));
        const bool overtaken = frozen_in == locking && !has_claim;
        REQUIRE(victim.finish().value_or(Status::ok) == (overtaken ? Status::locked : Status::ok));
        rig.a.unlock(1, 3);
        rig.require_nothing_leaked();
        return met;
    });
    CHECK(accesses > 500);
}

TEST_CASE("a client stopped anywhere in a reservation has all of it or none") {
    const Fate fate = GENERATE(Fate::killed, Fate::frozen);
    Rig rig;
    const int accesses = for_each_access([&](int access) {
        Shared<bool> holds;
        rig.a.put(1, Values{100, 100, 100});
        Victim victim(rig, access, calling([&](Backend& client) {
                          client.reserve(all_of_a(), "victim");
                          *holds = true;
                          client.describe(Name::parse("A"));
                          *holds = false;
                      }));
        const bool met = victim.meet(fate);
        const bool frozen = met && fate == Fate::frozen;
        const Status ours = rig.within(rig.is_guarded() ? brief : 20s,
                                       [&] {
                                           rig.a.put(1, Values{7, 7, 7});
                                       })
                                .status;
        CAPTURE(ours);
        REQUIRE((frozen || ours == Status::ok));
        REQUIRE((ours == Status::reserved || !(frozen && *holds)));
        REQUIRE(victim.finish().value_or(Status::ok) == Status::ok);
        REQUIRE(settled_values(rig) == Values(3, ours == Status::ok ? 7 : 100));
        return met;
    });
    CHECK(accesses > 550);
}
