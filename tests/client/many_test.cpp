// Tests the calls that read many nodes at once.
#include "buses/lines/line_queue.hpp"
#include "client/local_backend.hpp"
#include "processor/device_bus.hpp"
#include "processor/server.hpp"
#include "protocol/control.hpp"
#include "protocol/inspect.hpp"
#include "support/check.hpp"
#include "support/spy_device.hpp"

#include <cmath>
#include <deque>
#include <future>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;
using namespace std::chrono_literals;

namespace {

std::string inputs_source(const std::string& name, const Words& addresses) {
    std::string source = fmt::format("n '{}' 1 {}\np in_address\n", name, addresses.size());
    for (const Word address : addresses) {
        source += fmt::format("e {:X}\n", address);
    }
    return source;
}

/// Node N0 reads the first address, N1 the second, and so on.
std::string one_input_each(const Words& addresses) {
    std::string source;
    for (std::size_t i = 0; i < addresses.size(); ++i) {
        source += inputs_source(fmt::format("N{}", i), {addresses[i]});
    }
    return source;
}

/// The gets of one call, with their buffers, which start at 777.
struct ManyGets {
    ManyGets() = default;
    explicit ManyGets(std::size_t numbered_nodes) {
        for (std::size_t i = 0; i < numbered_nodes; ++i) {
            add(fmt::format("N{}", i), 1, 1);
        }
    }

    void add(const std::string& node, int first, std::size_t count) {
        gets.push_back({node, first, values.emplace_back(count, 777)});
    }
    [[nodiscard]] Values first_values() const {
        Values firsts;
        for (const Values& buffer : values) {
            firsts.push_back(buffer.front());
        }
        return firsts;
    }
    [[nodiscard]] std::vector<Status> statuses() const {
        std::vector<Status> all;
        all.reserve(gets.size());
        for (const NodeGet& one : gets) {
            all.push_back(one.status);
        }
        return all;
    }
    [[nodiscard]] Failure failure(std::size_t place) const {
        return failure_of([&] {
            if (gets[place].error) {
                std::rethrow_exception(gets[place].error);
            }
        });
    }

    std::vector<NodeGet> gets;
    std::deque<Values> values;
};

/// Each register holds its address's last four digits. Reads wait while their crate is held.
class HeldCrates final : public DeviceBus {
public:
    explicit HeldCrates(Calling calling) : calling_(calling) {}

    [[nodiscard]] Calling calling() const override { return calling_; }
    [[nodiscard]] RegisterFormat format_of(Word /*address*/) const override { return {}; }
    void read_devices(std::span<DeviceTransfer> transfers, BusCall& call) override {
        for (DeviceTransfer& transfer : transfers) {
            ++reads;
            eventually([&] {
                call.expect_wait(1s);
                call.is_wanted();
                return transfer.address >> 12 != held;
            });
            pause_for(200us);
            const bool is_refused = transfer.address == refusing;
            transfer.data = transfer.address & 0xFFFF;
            transfer.outcome =
                is_refused ? DeviceTransfer::Outcome::refused : DeviceTransfer::Outcome::done;
            transfer.cause = is_refused ? "the gauge is off" : "";
        }
    }
    void write_devices(std::span<DeviceTransfer> transfers, BusCall& /*call*/) override {
        reads_at_write = reads.load();
        transfers[0].outcome = DeviceTransfer::Outcome::done;
    }

    std::atomic<Word> held = 0;
    std::atomic<Word> refusing = 0;
    std::atomic<int> reads = 0;
    std::atomic<int> reads_at_write = 0;

private:
    Calling calling_;
};

/// All its devices are on one line, and a read has the line for `read_time` once it `is_open`.
class OneLine final : public DeviceBus {
public:
    [[nodiscard]] Calling calling() const override { return Calling::concurrent; }
    [[nodiscard]] RegisterFormat format_of(Word /*address*/) const override { return {}; }
    void read_devices(std::span<DeviceTransfer> transfers, BusCall& call) override {
        CountedCall counted(call, queued);
        if (const LineTurn turn(line_, counted, ample_time); turn) {
            eventually([&] { return is_open.load(); });
            std::this_thread::sleep_for(read_time.load());
            ++reads;
            transfers[0].outcome = DeviceTransfer::Outcome::done;
        }
    }
    void write_devices(std::span<DeviceTransfer> transfers, BusCall& call) override {
        CountedCall counted(call, queued);
        const LineTurn turn(line_, counted, ample_time);
        reads_at_write = reads.load();
        transfers[0].outcome = DeviceTransfer::Outcome::done;
    }

    std::atomic<bool> is_open = false;
    std::atomic<Duration> read_time{};
    std::atomic<int> queued = 0;
    std::atomic<int> reads = 0;
    std::atomic<int> reads_at_write = 0;

private:
    /// Counts itself when it is first asked, which a LineTurn does once it has its place.
    struct CountedCall final : BusCall {
        CountedCall(BusCall& real, std::atomic<int>& counter) : call(real), count(counter) {}

        bool is_wanted() override {
            count += std::exchange(is_counted, true) ? 0 : 1;
            return call.is_wanted();
        }
        bool may_send(Transfers writes) override { return call.may_send(writes); }
        void retract(Transfers writes) override { call.retract(writes); }
        void expect_wait(Duration time) override { call.expect_wait(time); }
        Duration time_left() override { return call.time_left(); }
        [[nodiscard]] std::optional<Clock::time_point> listed_since() const override {
            return call.listed_since();
        }

        BusCall& call;
        std::atomic<int>& count;
        bool is_counted = false;
    };

    LineQueue line_;
};

/// A sample of the first element of each of the nodes N0, N1 and so on.
struct ManySamples {
    explicit ManySamples(std::size_t count) : readings(count) {
        for (std::size_t i = 0; i < count; ++i) {
            samples.push_back({{Name::parse(fmt::format("N{}", i)), {1, 1}}, &readings[i]});
        }
    }
    [[nodiscard]] bool are_ok() const {
        return std::ranges::count(readings, Quality::ok, &Reading::quality) ==
                   std::ssize(readings) &&
               std::ranges::none_of(samples, [](const NodeSample& one) { return bool(one.error); });
    }

    std::vector<Reading> readings;
    std::vector<NodeSample> samples;
};

Word requests_to(const Ring& ring, int processor) {
    const auto device = ring.device();
    Deadline deadline(ample_time);
    send_control_message(*device, Routine::status, port_bit(processor), deadline);
    return read_processor(*device, processor).requests;
}

/// Counts the packets in which the processor has yet to answer.
int replies_owed(const Ring& ring, int processor) {
    const auto device = ring.device();
    int count = 0;
    for (std::size_t number = 0; number < layout::packet_count; ++number) {
        const StageWord start{device->read(PacketLayout(number).start(processor))};
        count +=
            StageWord{device->read(PacketLayout(number).reply(processor))}.answers(start) ? 0 : 1;
    }
    return count;
}

std::future<std::size_t> start_many(const Mpm& mpm, ManyGets& many) {
    return std::async(std::launch::async, [&] { return mpm.get_many(many.gets); });
}

const char* const mixed_nodes = R"(
n 'SCALED' 5 7
p in_address read_scale unit unit_scale
e 110100 2 'A' 0.5
e 0      1 'A' 0.5
e 210100 3 'A' 0.5
n 'BROKEN' 1 3
p in_address
e 110101
e 110F00
e 210101
n 'GAUGE' 1 1
p type in_address read_mask read_scale
e 'real' 210102 FFF 0.25
n 'NOBODY' 1 2
p in_address
e 310100
e 110102
n 'BOX' 1 2
)";

} // namespace

TEST_CASE("each node of a get of many ends as its own get would") {
    LiveRing ring(mixed_nodes);
    for (Word offset = 0; offset < 3; ++offset) {
        poke(ring.west, 0x110100 + offset, 10 + offset);
        poke(ring.east, 0x210100 + offset, 20 + offset);
    }
    ring.west.inject(AddressPrefix("110F"), SimulatedBus::Fault::error);
    const Mpm mpm = ring.open();
    mpm.node("BOX").put(1, Values{8, 9});
    ManyGets many;
    many.add("BROKEN", 1, 3);
    many.add("scaled", 5, 3);
    many.add("NOBODY", 1, 2);
    many.add("BOX", 1, 2);
    many.add("SCALED", 7, 1);
    many.add("MISSING", 1, 1);
    many.add("A NAME THAT IS TOO LONG", 1, 1);
    many.add("SCALED", 1, 1);
    many.add("GAUGE", 1, 1);
    std::array<double, 7> physical{};
    many.gets.push_back({"GAUGE", 1, {}, std::span(physical).first(1)});
    many.gets.push_back({"SCALED", 5, {}, std::span(physical).subspan(1, 3)});
    many.gets.push_back({"BROKEN", 1, {}, std::span(physical).last(3)});
    many.gets.push_back({"BOX"});

    using enum Status;
    for (int call = 0; call < 2; ++call) {
        REQUIRE(mpm.get_many(many.gets) == 8);
        CHECK(many.statuses() == std::vector{bus_error, ok, no_processor, ok, ok, unknown_node,
                                             unknown_node, bad_range, bad_argument, ok, ok,
                                             bus_error, bad_argument});
        CHECK(many.values ==
              std::deque<Values>{
                  {11, 0, 21}, {20, 0, 60}, {0, 12}, {8, 9}, {60}, {777}, {777}, {777}, {0}});
        CHECK(std::isnan(std::exchange(physical[5], -1)));
        CHECK(physical == std::array{5.5, 10.0, 0.0, 30.0, 11.0, -1.0, 21.0});
    }
    for (const std::size_t place : {0U, 2U, 5U, 7U, 8U}) {
        const NodeGet& one = many.gets[place];
        const Failure alone = failure_of([&] { mpm.node(one.node).get(one.first, one.readbacks); });
        CHECK(many.failure(place).message == alone.message);
        CHECK(many.failure(place).elements == alone.elements);
    }

    ring.west.clear_faults();
    CHECK(mpm.get_many(std::span(many.gets).first(2)) == 0);
    CHECK((many.gets[0].status == ok && !many.gets[0].error));
    CHECK(mpm.get_many({}) == 0);
    CHECK(ring.open(ample_time, Mpm::Access::read_only).get_many(many.gets) >= 12);
    CHECK(many.gets[1].status == denied);
}

TEST_CASE("800 nodes take one request of each processor, and longer lists take more", "[local]") {
    Words addresses;
    Values expected;
    for (Word i = 0; i < 800; ++i) {
        addresses.push_back((1 + i % 2) << 20 | (0x100 + i));
        expected.push_back(static_cast<std::int32_t>(3 * i + 1));
    }
    Words longer(1100, 0x100100);
    longer.back() = 0x200101;
    LiveRing ring(one_input_each(addresses) + inputs_source("LONG", longer));
    for (Word i = 0; i < 800; ++i) {
        poke(i % 2 == 0 ? ring.west : ring.east, addresses[i], 3 * i + 1);
    }
    const Mpm mpm = ring.open();
    ManyGets many(800);
    const std::array before{requests_to(ring, 1), requests_to(ring, 2)};
    REQUIRE(mpm.get_many(many.gets) == 0);
    CHECK(many.first_values() == expected);
    CHECK(requests_to(ring, 1) == before[0] + 1);
    CHECK(requests_to(ring, 2) == before[1] + 1);
    CHECK(inspect_packets(*ring.device()).size() == 1);

    // These jump back and forth in the name table, and overflow a packet.
    ManyGets scattered;
    Values scattered_expected;
    for (std::size_t i = 0; i < 3000; ++i) {
        scattered.add(fmt::format("N{}", i * 331 % 800), 1, 1);
        scattered_expected.push_back(expected[i * 331 % 800]);
    }
    scattered.add("LONG", 2, 1099);
    scattered_expected.push_back(1);
    REQUIRE(mpm.get_many(scattered.gets) == 0);
    CHECK(scattered.first_values() == scattered_expected);
    CHECK(std::ranges::count(scattered.values.back(), 1) == 1098);
    CHECK(scattered.values.back().back() == 4);
}

TEST_CASE("silent, halted and failing nodes keep no other from being read", "[local]") {
    const Ring ring(one_input_each({0x110001, 0x210002, 0x310003, 0x210004, 0x210005, 0x110006}));
    SimulatedBus unused;
    SimulatedBus halted_bus;
    HeldCrates bus(DeviceBus::Calling::one_at_a_time);
    bus.refusing = 0x210004;
    const IdleProcessor silent(ring, 1, unused);
    const RunningProcessor working(ring, 2, bus);
    const RunningProcessor resting(ring, 3, halted_bus);
    Deadline deadline(ample_time);
    send_control_message(*ring.device(), Routine::halt, port_bit(3), deadline);
    const Mpm mpm = ring.open();
    ManyGets many(6);

    // The call ends as at its timeout, once the others have surely been dealt with.
    run_interruptibly([&] { CHECK(mpm.get_many(many.gets) == 4); },
                      [&] { return many.values[4][0] != 777 && many.gets[2].error; });
    using enum Status;
    CHECK(many.statuses() == std::vector{timeout, ok, halted, bus_error, ok, timeout});
    CHECK(many.first_values() == Values{0, 2, 0, 0, 5, 0});
    CHECK_THAT(many.failure(3).message, ContainsSubstring("210004: the gauge is off"));
    CHECK(bus.reads == 3);
}

TEST_CASE("a get of many that times out keeps what was read, and is not finished", "[local]") {
    const Ring ring(one_input_each({0x110001, 0x120002, 0x110003}));
    HeldCrates bus(DeviceBus::Calling::one_at_a_time);
    const RunningProcessor processor(ring, 1, bus);
    const Mpm mpm = ring.open();
    ManyGets many(3);
    bus.held = 0x120;
    run_interruptibly([&] { CHECK(mpm.get_many(many.gets) == 2); }, [&] { return bus.reads == 2; });
    CHECK(many.statuses() == std::vector{Status::ok, Status::timeout, Status::timeout});
    CHECK(many.first_values() == Values{1, 0, 0});

    bus.held = 0;
    REQUIRE(mpm.get_many(many.gets) == 0);
    CHECK(many.first_values() == Values{1, 2, 3});
    CHECK(bus.reads == 5);
}

TEST_CASE("the devices of a get of many work side by side", "[local]") {
    const Ring ring(one_input_each({0x110001, 0x110002, 0x120003, 0x121004, 0x120005}));
    HeldCrates bus(DeviceBus::Calling::concurrent);
    const RunningProcessor processor(ring, 1, bus);
    const Mpm mpm = ring.open();
    ManyGets many(5);
    bus.held = 0x110;
    auto call = start_many(mpm, many);
    CHECK(eventually([&] { return bus.reads == 4; }));
    bus.held = 0;
    CHECK(call.get() == 0);
    CHECK(many.first_values() == Values{1, 2, 3, 0x1004, 5});
    CHECK(bus.reads == 5);
}

TEST_CASE("a put waits for one node of a get of many on a slow bus", "[local]") {
    const Ring ring(one_input_each({0x110001, 0x120002, 0x110003, 0x110004}) +
                    "n 'OUT' 1 1\np out_address\ne 130000\n");
    HeldCrates bus(DeviceBus::Calling::one_at_a_time);
    const RunningProcessor processor(ring, 1, bus);
    const Mpm mpm = ring.open();
    const Node output = mpm.node("OUT");
    ManyGets many(4);
    bus.held = 0x120;
    auto call = start_many(mpm, many);
    CHECK(eventually([&] { return bus.reads == 2; }));
    const Values command{5};
    Request put = output.start_put(1, command);
    bus.held = 0;
    put.wait();
    CHECK(call.get() == 0);
    // A processor that is due to look at every packet may come to the list first.
    CHECK((bus.reads_at_write == 2 || bus.reads_at_write == 3));
    CHECK(bus.reads == 4);
}

TEST_CASE("a get of many follows a load or a new address in mid-call", "[local]") {
    Ring ring(one_input_each({0x110001, 0x110002, 0x110003}));
    SimulatedBus west;
    SimulatedBus east;
    poke(west, 0x110001, 11);
    poke(west, 0x110002, 12);
    poke(west, 0x110003, 13);
    poke(east, 0x210002, 22);
    const Mpm mpm = ring.open();
    IdleProcessor first(ring, 1, west);
    const RunningProcessor second(ring, 2, east);
    ManyGets many(3);
    auto call = start_many(mpm, many);
    CHECK(eventually([&] { return replies_owed(ring, 1) != 0; }));
    const bool loads = GENERATE(false, true);
    if (loads) {
        ring.load("n 'PADDING' 1 9\n" + one_input_each({0x110001, 0x210002}));
    } else {
        mpm.node("N1").put_property(Property::in_address, 1, Values{0x210002});
    }
    first.resume();
    CHECK(call.get() == (loads ? 1 : 0));
    CHECK(many.first_values() == Values{11, 22, loads ? 0 : 13});
    CHECK(many.gets[2].status == (loads ? Status::unknown_node : Status::ok));

    // The next call must not go by what this one has found.
    mpm.node("N1").put_property(Property::in_address, 1, Values{0x110003});
    CHECK(mpm.get_many(many.gets) == (loads ? 1 : 0));
    CHECK(many.values[1] == Values{13});
}

TEST_CASE("a load waits for one node of a get of many", "[local]") {
    const std::string source = one_input_each({0x120001, 0x110002, 0x110003});
    Ring ring(source);
    HeldCrates bus(DeviceBus::Calling::one_at_a_time);
    const RunningProcessor processor(ring, 1, bus);
    const Mpm mpm = ring.open();
    ManyGets many(3);
    bus.held = 0x120;
    auto call = start_many(mpm, many);
    CHECK(eventually([&] { return bus.reads == 1; }));
    auto load = std::async(std::launch::async, [&] { ring.load(source); });
    const auto device = ring.device();
    CHECK(eventually([&] { return read_load_word(*device).phase() == Phase::draining; }));
    bus.held = 0x110;
    load.get();
    bus.held = 0;
    CHECK(call.get() == 0);
    CHECK(many.first_values() == Values{1, 2, 3});
}

TEST_CASE("a processor that knows no lists is asked for each node", "[local]") {
    const Ring ring(one_input_each({0x110001, 0x110002, 0x120003}));
    HeldCrates bus(DeviceBus::Calling::one_at_a_time);
    bus.refusing = 0x110002;
    // Just before the processor reads a list's code, it becomes one that nobody knows.
    const auto meddler = ring.device();
    std::atomic<int> lists = 0;
    const auto hide_code = [&](Access seen) {
        if (seen.kind == Access::Kind::read &&
            seen.address == word_at(PacketLayout(0).order(), 4) &&
            meddler->read(seen.address) >> 16 == 261) {
            meddler->write(seen.address, meddler->read(seen.address) + (700U << 16));
            ++lists;
        }
    };
    Server server(std::make_unique<SpyDevice>(ring.device(), hide_code), 1, bus);
    std::thread serving([&] { server.run(); });
    wait_for_processor(ring, 1);
    const Mpm mpm = ring.open();
    for (int call = 1; call <= 2; ++call) {
        ManyGets many(3);
        bus.held = 0x110;
        auto reading = start_many(mpm, many);
        CHECK(eventually([&] { return bus.reads == 3 * call - 2; }));
        CHECK(replies_owed(ring, 1) == 1); // Another program's put would wait for no more.
        bus.held = 0;
        CHECK(reading.get() == 1);
        CHECK(many.first_values() == Values{1, 0, 3});
        CHECK(bus.reads == 3 * call);
    }
    CHECK(lists == 1);
    server.stop();
    serving.join();
}

TEST_CASE("a sample of many reads the hardware of only the nodes that are due", "[local]") {
    const Ring ring(one_input_each({0x110001, 0x110002, 0x110003, 0x210004}));
    HeldCrates bus(DeviceBus::Calling::one_at_a_time);
    bus.refusing = 0x110003;
    const RunningProcessor processor(ring, 1, bus);
    const auto backend = make_local_backend([&] { return ring.device(); }, ample_time);
    get(ring.node("N1"), 1, 1);
    std::array<Reading, 5> readings{};
    std::vector<NodeSample> samples;
    samples.reserve(readings.size());
    for (std::size_t i = 0; i < readings.size(); ++i) {
        samples.push_back({{Name::parse(fmt::format("N{}", i)), {1, 1}}, &readings[i]});
    }
    for (int call = 0; call < 2; ++call) {
        backend->sample_many(samples, 1h);
        CHECK(bus.reads == 3);
        CHECK((readings[0].value == 1 && readings[0].quality == Quality::ok));
        CHECK((readings[1].value == 2 && readings[1].quality == Quality::ok));
        CHECK((readings[2].quality == Quality::failed && !samples[2].error));
        CHECK((readings[3].quality == Quality::failed && !samples[3].error));
        REQUIRE(samples[4].error);
        CHECK_FAILS(std::rethrow_exception(samples[4].error), Status::unknown_node, "N4");
    }
}

TEST_CASE("a sample of many reads the late nodes of a slow scan in each period", "[local]") {
    const Ring ring(one_input_each({0x110001, 0x110002}));
    HeldCrates bus(DeviceBus::Calling::one_at_a_time);
    const RunningProcessor processor(ring, 1, bus);
    const auto backend = make_local_backend([&] { return ring.device(); }, ample_time);
    std::vector<NodeSample> samples{{{Name::parse("N0"), {1, 1}}}, {{Name::parse("N1"), {1, 1}}}};
    bus.held = 0x110;
    auto scan = std::async(std::launch::async, [&] { backend->sample_many(samples, 100ms); });
    CHECK(eventually([&] { return bus.reads == 1; }));
    std::this_thread::sleep_for(100ms); // The scan takes a whole period.
    bus.held = 0;
    scan.get();
    backend->sample_many(samples, 100ms);
    CHECK(bus.reads == 4);
}

TEST_CASE("a get of many holds one place on a line that its devices share", "[local]") {
    const Ring ring(one_input_each({0x110001, 0x120002, 0x130003, 0x140004}) +
                    "n 'OUT' 1 1\np out_address\ne 150000\n");
    OneLine bus;
    const RunningProcessor processor(ring, 1, bus);
    const Mpm mpm = ring.open();
    const Node output = mpm.node("OUT");
    ManyGets many(4);
    auto call = start_many(mpm, many);
    CHECK(eventually([&] { return bus.queued == 4; }));
    const Values command{5};
    Request put = output.start_put(1, command);
    CHECK(eventually([&] { return bus.queued == 5; }));
    bus.is_open = true;
    put.wait();
    CHECK(call.get() == 0);
    CHECK(bus.reads_at_write == 1);
}

TEST_CASE("a sample of many does not time out while its nodes take turns on a line", "[local]") {
    Words addresses;
    for (Word device = 0; device < 24; ++device) {
        addresses.push_back(0x100001 | device << 12);
    }
    const Ring ring(one_input_each(addresses));
    OneLine bus;
    bus.is_open = true;
    bus.read_time = 50ms;
    const RunningProcessor processor(ring, 1, bus);
    ManySamples many(addresses.size());
    make_local_backend([&] { return ring.device(); }, 1s)->sample_many(many.samples, 1h);
    CHECK(many.are_ok());
}

TEST_CASE("a silent processor is not asked again while another uses its packet", "[local]") {
    const Ring ring(one_input_each({0x110001, 0x210002}));
    SimulatedBus unused;
    SimulatedBus bus;
    const IdleProcessor silent(ring, 1, unused);
    const RunningProcessor working(ring, 2, bus);
    const Mpm mpm = ring.open(20ms);
    ManyGets many(2);
    for (int call = 0; call < 6; ++call) {
        CHECK(mpm.get_many(many.gets) >= 1);
        std::swap(many.gets[0], many.gets[1]);
    }
    CHECK(replies_owed(ring, 1) == 1);
}

TEST_CASE("a sample of many waits for the slow node that another program gave up", "[local]") {
    const Ring ring(one_input_each({0x110001, 0x110002}));
    HeldCrates bus(DeviceBus::Calling::one_at_a_time);
    const RunningProcessor processor(ring, 1, bus);
    bus.held = 0x110;
    ManyGets gets(1);
    run_interruptibly([&] { CHECK(ring.open().get_many(gets.gets) == 1); },
                      [&] { return bus.reads == 1; });
    const auto backend = make_local_backend([&] { return ring.device(); }, ample_time);
    ManySamples many(2);
    auto scan = std::async(std::launch::async, [&] { backend->sample_many(many.samples, 1h); });
    CHECK(scan.wait_for(100ms) == std::future_status::timeout);
    bus.held = 0;
    scan.get();
    CHECK(many.are_ok());
}

TEST_CASE("a list in a wiped memory does not resume one from before the wipe", "[local]") {
    const std::string source = one_input_each({0x110001, 0x110002});
    const Ring ring(source);
    HeldCrates bus(DeviceBus::Calling::one_at_a_time);
    std::atomic<bool> is_paused = false;
    std::atomic<bool> may_go_on = false;
    const auto hold_at_pause = [&](Access seen) {
        if (seen.kind == Access::Kind::send && bus.reads == 1) {
            is_paused = true;
            eventually([&] { return may_go_on.load(); });
        }
    };
    Server server(std::make_unique<SpyDevice>(ring.device(), hold_at_pause), 1, bus);
    std::thread serving([&] { server.run(); });
    wait_for_processor(ring, 1);
    // Both lists follow a wipe, so that they have the same sequence number and tag.
    const auto wipe = [&] {
        ring.device()->write(0, 0);
        ring.load(source);
    };
    wipe();
    ManyGets many(2);
    run_interruptibly([&] { CHECK(ring.open().get_many(many.gets) == 1); },
                      [&] { return is_paused.load(); });
    wipe();
    const Mpm mpm = ring.open();
    auto call = start_many(mpm, many);
    CHECK(eventually([&] { return replies_owed(ring, 1) != 0; }));
    may_go_on = true;
    CHECK(call.get() == 0);
    CHECK(bus.reads == 3);
    server.stop();
    serving.join();
}
