// Clients and processors that die at each of their accesses to the memory in turn.
#include "support/check.hpp"
#include "support/child.hpp"
#include "support/spy_port.hpp"

#include "client/local_backend.hpp"
#include "processor/server.hpp"
#include "request/survey.hpp"

#include <sys/mman.h>

#include <atomic>

using namespace cesr;
using namespace cesr::test;

namespace {

/// One register that outlives its processor, as a magnet does.
class LastingBus final : public FieldBus {
public:
    ~LastingBus() override { munmap(shared_, sizeof *shared_); }

    void read(std::span<BusTransfer> transfers) override { transfers[0].data = shared_->value; }
    void write(std::span<BusTransfer> transfers) override {
        shared_->value = transfers[0].data;
        ++shared_->writes;
    }
    [[nodiscard]] int writes() const { return shared_->writes; }

private:
    struct Shared {
        std::atomic<Word> value;
        std::atomic<int> writes;
    };

    Shared* shared_ = static_cast<Shared*>(
        mmap(nullptr, sizeof(Shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
};

/// A port whose process ends instead of making one access more than `allowed`. They are counted
/// from the first that `starts` accepts.
std::unique_ptr<Port> doomed_port(const Ring& ring, int allowed,
                                  const std::function<bool(Access)>& starts) {
    return std::make_unique<SpyPort>(ring.port(), [=, counting = false](Access access) mutable {
        counting = counting || starts(access);
        if (counting && allowed-- == 0) {
            _exit(9);
        }
    });
}

const char* const magnet_and_word = "n 'A' 1 2\np out_address\ne 110100\ne 0";

} // namespace

TEST_CASE(
    "a client that dies anywhere in a write moves the magnet once at most, and holds nothing") {
    const Operation operation = GENERATE(Operation::put, Operation::increment);
    const Ring ring(magnet_and_word);
    LastingBus bus;
    const Child processor([&] {
        BusProcessor(ring.address(), 1, bus).run();
        return false;
    });
    wait_for_processor(ring, 1);

    int allowed = 0;
    for (bool survived = false; !survived; ++allowed) {
        CAPTURE(allowed);
        const int before = bus.writes();
        survived =
            Child([&] {
                const auto client = make_local_backend(
                    [&] { return doomed_port(ring, allowed, [](Access) { return true; }); }, 20s);
                client->set_spin(0s);
                client->transfer({operation, {Name::parse("A"), {1, 2}}, Words{5, 5}.data()});
                return true;
            }).succeeds();

        const Node node = ring.node("A");
        node.put(1, Values{100, 200});
        REQUIRE(get(node, 1, 2) == Values{100, 200});
        REQUIRE(peek(bus, 0) == 100);
        REQUIRE((bus.writes() == before + 2 || (!survived && bus.writes() == before + 1)));
        REQUIRE(survey_packets(*ring.port()).size() == 1);
    }
    CHECK(allowed > 150);
}

TEST_CASE(
    "the status tells the truth wherever a processor dies, and its successor repeats nothing") {
    const Ring ring(magnet_and_word);
    const Node node = ring.node("A");
    LastingBus bus;
    std::map<Status, int> seen;
    for (int allowed = 0; seen[Status::ok] < 3; ++allowed) {
        CAPTURE(allowed);
        // Only a write makes a processor read a packet's values.
        const auto reads_values = [](Access access) {
            return access.address == PacketLayout(0).data() ||
                   access.address == PacketLayout(1).data();
        };
        Child doomed([&] {
            Server(doomed_port(ring, allowed, reads_values), 1, bus).run();
            return false;
        });
        wait_for_processor(ring, 1);
        const int before = bus.writes();
        const Status status = failure_of([&] { node.increment(1, Values{1}); }).status;
        doomed.kill();
        const int made = bus.writes() - before;
        ++seen[status];
        REQUIRE(((status == Status::ok && made == 1) ||
                 (status == Status::no_processor && made == 0) ||
                 (status == Status::uncertain && made <= 1)));

        const RunningProcessor successor(ring, 1, bus);
        get(node, 1, 1);
        REQUIRE(bus.writes() == before + made);
    }
    CHECK(seen[Status::no_processor] > 0);
    CHECK(seen[Status::uncertain] > 100);
}
