// Sets up a memory, a database and processors for one test.
#include "support/ring.hpp"

#include "formats/reader.hpp"
#include "memory/shm/shm_file.hpp"
#include "protocol/control.hpp"
#include "protocol/inspect.hpp"

#include <cstdio>
#include <cstdlib>

namespace cesr::test {

using namespace detail;

namespace {

/// Clears only the parts that tests expect to be zero. A whole emulated RAM would take too long.
void wipe(MemoryDevice& device) {
    device.write_block(0, Words(0x3000 / word_bytes));
    device.write_block(layout::lock_table, Words(layout::lock_count * layout::lock_words));
    device.write_block(scratch_address - 4, Words(0x8000 / word_bytes));
    device.write(device.size() - 4, 0);
    for_each_port(device.own_ports(), [&](int number) {
        for (const auto inbox = device.open_inbox(number); inbox->take();) {
        }
    });
}

} // namespace

const char* const small_ring = R"(
n 'QUADS' 1 4
p label in_address out_address low_limit high_limit
e 'Q1' 110100 110100 -1000 1000
e 'Q2' 110101 110101 -1000 1000
e 'Q3' 210100 210100 -1000 1000
e 'Q4' 210101 210101 -1000 1000
n 'BOX' 1 10
)";

TestMemory::TestMemory() {
    if (const char* crate = std::getenv("CESR_TEST_MPM")) {
        address_ = crate;
        wipe(*device());
        return;
    }
    static int made = 0;
    do {
        address_ = fmt::format("shm:test-{}-{}", getpid(), made++);
    } while (!create_shm_if_absent(address_, 4U << 20));
}

TestMemory::~TestMemory() {
    failure_of([&] { remove_shm_if_present(address_); });
}

DatabaseDefinition parse_database(const std::string& source) {
    Diagnostics diagnostics(false);
    const std::array<SourceText, 1> sources{{{"test.db", source}}};
    DatabaseDefinition database = read_sources(sources, diagnostics);
    if (diagnostics.errors() != 0) {
        throw std::logic_error(diagnostics.lines().front());
    }
    return database;
}

Ring::Ring(const std::string& source) {
    load(source);
    if (const char* program = std::getenv("CESR_TEST_GATEWAY")) {
        gateway_.emplace(program, address());
    }
}

CarryOverReport Ring::load(const std::string& source, Duration timeout, StateFrom state) const {
    Deadline deadline(timeout);
    return load_database(*device(), parse_database(source), deadline, state);
}

void Ring::wait_until_dead_client_is_missed() const {
    const auto is_missed = [&] {
        return gateway_->has_missed_a_client() && inspect_locks(*device()).empty();
    };
    if (gateway_ && !eventually(is_missed)) {
        throw std::logic_error("the gateway does not miss its client");
    }
}

Mpm Ring::open(Duration timeout, Mpm::Access access) const {
    return Mpm::open(gateway_ ? gateway_->address() : address(), access, timeout);
}

IdleProcessor::~IdleProcessor() {
    processor_.stop();
    if (thread_.joinable()) {
        thread_.join();
    }
}

void IdleProcessor::resume() {
    thread_ = std::thread([this] {
        if (const Failure failure = failure_of([&] { processor_.run(); });
            failure.status != Status::ok) {
            std::fprintf(stderr, "a processor ended: %s\n", failure.message.c_str());
        }
    });
    wait_for_processor(memory_, port_);
}

void wait_for_processor(const TestMemory& memory, int processor) {
    const auto device = memory.device();
    // If the processor were not there yet, the message would wait out a client's first sleep.
    eventually([&] { return read_processor(*device, processor).present; });
    const auto answers = [&] {
        Deadline deadline(ample_time);
        return send_control_message(*device, Routine::status, port_bit(processor), deadline).done !=
               0;
    };
    // The first message may be answered before the processor has looked at every packet.
    if (!eventually(answers) || !answers()) {
        throw std::logic_error("a processor does not answer");
    }
}

bool serve(const TestMemory& memory, int port, FieldBus& bus) {
    BusProcessor(memory.address(), port, bus).run();
    return false;
}

Word peek(FieldBus& bus, Word address) {
    BusTransfer transfer{.address = address};
    bus.read({&transfer, 1});
    return transfer.data;
}

void poke(FieldBus& bus, Word address, Word data) {
    BusTransfer transfer{.address = address, .data = data};
    bus.write({&transfer, 1});
}

Values get(const Node& node, int first, std::size_t count) {
    Values values(count, 777);
    node.get(first, values);
    return values;
}

Values property(const Node& node, Property which, int first, std::size_t count) {
    Values values(count, 777);
    node.get_property(which, first, values);
    return values;
}

Failure failure_of(const std::function<void()>& call) {
    try {
        call();
        return {};
    } catch (const TransferError& error) {
        return {error.status(), error.what(), {error.elements().begin(), error.elements().end()}};
    } catch (const Error& error) {
        return {error.status(), error.what(), {}};
    }
}

bool eventually(const std::function<bool()>& condition) {
    Deadline deadline(ample_time);
    return poll_until(deadline, condition);
}

} // namespace cesr::test
