// Sets up a memory, a database and processors for one test.
#pragma once

#include "buses/sim/simulated_bus.hpp"
#include "database/loader.hpp"
#include "support/gateway.hpp"

#include <cesr/cesr.hpp>

#include <fmt/format.h>

#include <functional>
#include <thread>

namespace cesr::test {

using detail::Address;
using detail::Duration;
using detail::MemoryAccess;
using detail::MemoryDevice;
using detail::SimulatedBus;
using detail::Word;
using Values = std::vector<std::int32_t>;
using Words = std::vector<Word>;

/// A timeout that even a busy computer does not reach.
constexpr Duration ample_time = std::chrono::seconds(20);

/// Tests of a MemoryDevice may write anything from this address on.
constexpr Address scratch_address = 0x40000;

/// A memory of 4 MiB with no database, which no other test uses. It is a new shm: memory, unless
/// $CESR_TEST_MPM gives the address of a crate.
class TestMemory {
public:
    TestMemory();
    TestMemory(const TestMemory&) = delete;
    TestMemory& operator=(const TestMemory&) = delete;
    ~TestMemory();

    [[nodiscard]] const std::string& address() const { return address_; }
    [[nodiscard]] std::unique_ptr<MemoryDevice>
    device(MemoryAccess access = MemoryAccess::read_write) const {
        return detail::open_memory(address_, access);
    }

private:
    std::string address_;
};

/// Reads a database source, and throws if it has an error.
detail::DatabaseDefinition parse_database(const std::string& source);
inline detail::Definitions parse(const std::string& source) {
    return parse_database(source).nodes;
}

/// A memory with a database in it. With $CESR_TEST_GATEWAY, its clients go through that mpmtango.
class Ring : public TestMemory {
public:
    explicit Ring(const std::string& source);

    detail::CarryOverReport load(const std::string& source, Duration timeout = ample_time,
                                 detail::StateFrom state = detail::StateFrom::memory) const;
    [[nodiscard]] Mpm open(Duration timeout = ample_time,
                           Mpm::Access access = Mpm::Access::read_write) const;
    [[nodiscard]] Node node(std::string_view name, Duration timeout = ample_time) const {
        return open(timeout).node(name);
    }
    /// Returns, in quotes, what the lock table calls a client of that name.
    [[nodiscard]] std::string holder(std::string_view name) const {
        return fmt::format("'{}{}'", name, gateway_ ? "@127.0.0.1" : "");
    }
    /// Waits until a gateway, if there is one, has freed the locks of a client that died.
    void wait_until_dead_client_is_missed() const;

private:
    std::optional<Gateway> gateway_;
};

/// Throws unless the processor answers, and has finished its first sweep, within 20 s.
void wait_for_processor(const TestMemory& memory, int processor);

/// Runs a bus processor, as the body of a Child.
bool serve(const TestMemory& memory, int port, FieldBus& bus);

/// A bus processor in a thread. Until resume(), it holds its port and answers nothing.
class IdleProcessor {
public:
    IdleProcessor(const TestMemory& memory, int port, FieldBus& bus)
        : memory_(memory), port_(port), processor_(memory.address(), port, bus) {}
    IdleProcessor(const IdleProcessor&) = delete;
    IdleProcessor& operator=(const IdleProcessor&) = delete;
    ~IdleProcessor();

    /// Starts the processor, and returns once it has looked at every packet.
    void resume();

private:
    const TestMemory& memory_;
    int port_;
    BusProcessor processor_;
    std::thread thread_;
};

class RunningProcessor : private IdleProcessor {
public:
    RunningProcessor(const TestMemory& memory, int port, FieldBus& bus)
        : IdleProcessor(memory, port, bus) {
        resume();
    }
};

/// A Ring whose processors 1 and 2 run on simulated buses.
struct LiveRing : Ring {
    explicit LiveRing(const std::string& source) : Ring(source) {}

    SimulatedBus west;
    SimulatedBus east;
    RunningProcessor first{*this, 1, west};
    RunningProcessor second{*this, 2, east};
};

/// Node QUADS: elements 1 and 2 at 110100 and 110101, 3 and 4 at 210100 and 210101, with limits
/// of ±1000. Node BOX: 10 words of memory.
extern const char* const small_ring;

Word peek(FieldBus& bus, Word address);
void poke(FieldBus& bus, Word address, Word data);

Values get(const Node& node, int first, std::size_t count);
Values property(const Node& node, Property which, int first, std::size_t count);

struct Failure {
    Status status = Status::ok;
    std::string message;
    std::vector<int> elements; ///< The failed elements, if it was a TransferError.
};

/// Returns what `call` throws. The status is Status::ok if it throws nothing.
Failure failure_of(const std::function<void()>& call);

/// Waits until the condition holds, and returns false if `ample_time` passes first.
bool eventually(const std::function<bool()>& condition);

} // namespace cesr::test
