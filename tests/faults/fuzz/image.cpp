// Fuzzes the memory's contents: damages them, makes every kind of call, and then loads over them.
#include "faults/fuzz/targets.hpp"

#include "client/local_backend.hpp"
#include "database/loader.hpp"
#include "formats/csv_writer.hpp"
#include "formats/reader.hpp"
#include "formats/writer.hpp"
#include "processor/request_executor.hpp"
#include "protocol/inspect.hpp"
#include "protocol/responder.hpp"

#include <cstring>
#include <set>

namespace cesr::test {
namespace {

using namespace detail;

struct HeapBoards {
    std::vector<Word> ram = std::vector<Word>((layout::databases + 0x8000) / word_bytes);
    std::set<Address> taken;
};

/// A memory on the heap, for a single thread. Every MemoryDevice refuses addresses outside the RAM,
/// so what this one adds is a check that nothing writes to the kernel module's part of the RAM.
class HeapDevice final : public MemoryDevice {
public:
    explicit HeapDevice(HeapBoards& boards)
        : MemoryDevice("heap", word_at(0, boards.ram.size()), MemoryAccess::read_write),
          boards_(boards) {}

    Word read(Address address) override { return *at(address, 1); }
    void write(Address address, Word value) override { write_block(address, {&value, 1}); }
    void read_block(Address address, std::span<Word> values) override {
        std::copy_n(at(address, values.size()), values.size(), values.begin());
    }
    void write_block(Address address, std::span<const Word> values) override {
        if (Extent{address, address + values.size_bytes()}.overlaps({0x3000, layout::packets})) {
            throw std::logic_error("a write to the module's ledgers");
        }
        std::ranges::copy(values, at(address, values.size()));
    }
    void fence() override {}
    bool try_take(Address address) override { return boards_.taken.insert(address).second; }
    void give_back(Address address) noexcept override { boards_.taken.erase(address); }
    bool is_taken(Address address) override { return boards_.taken.contains(address); }
    void send(PortMask /*ports*/, Message /*message*/) override {}
    PortMask fifos_not_empty() override { return 0; }
    [[nodiscard]] PortMask own_ports() const override { return all_ports; }
    std::unique_ptr<Inbox> open_inbox(int /*port*/) override {
        return std::make_unique<EmptyInbox>();
    }
    std::unique_ptr<Bell> open_bell(Message /*message*/) override {
        return std::make_unique<SilentBell>();
    }
    void check() override {}
    [[nodiscard]] bool inherited() const noexcept override { return false; }

private:
    struct EmptyInbox final : Inbox {
        std::optional<Message> take() override { return std::nullopt; }
        void sleep(Duration /*time*/) override {}
    };
    struct SilentBell final : Bell {
        [[nodiscard]] PortMask ports() const override { return 0; }
        bool sleep(Duration /*time*/) override { return false; }
    };

    Word* at(Address address, std::size_t words) {
        require_inside(address, words);
        return boards_.ram.data() + address / word_bytes;
    }

    HeapBoards& boards_;
};

struct AllOnesBus final : FieldBus {
    void read(std::span<BusTransfer> transfers) override { transfers[0].data = ~Word{0}; }
    void write(std::span<BusTransfer> /*transfers*/) override {}
};

const Definitions& sound_nodes() {
    static const Definitions nodes = [] {
        const SourceText source{"a.db", "n 'A' 1 3\np label in_address out_address low_limit "
                                        "read_scale write_scale write_mask write_shift\n"
                                        "e 'X' 110100 110100 -9 2 2 FF 1\ne 'Y' 0 0 0 1 1 0 0\n"
                                        "e 'Z' 0 110101 0 1 1 0 0\nn 'B' 1 2\n"
                                        "n 'C' 1 3\np type out_address write_mask unit hysteresis\n"
                                        "e 'real' 110200 0 'A' 1\ne 'real' 110201 F 'V' 0\n"
                                        "e 'real' 0 0 'V' 0"};
        Diagnostics diagnostics(true);
        return read_sources({&source, 1}, diagnostics).nodes;
    }();
    return nodes;
}

void load_sound_nodes(HeapBoards& boards) {
    HeapDevice device(boards);
    Deadline deadline(Duration(1));
    load_database(device, {sound_nodes()}, deadline);
}

/// Each seven bytes of input choose a part of the memory, a word in it, and that word's new value.
void damage_with(std::string_view input, HeapBoards& boards) {
    HeapDevice device(boards);
    const Directory directory = read_directory(device, read_load_word(device));
    const std::array<Extent, 7> parts{{
        {layout::header, layout::header_end},
        {layout::processor_table, layout::processor_record(3)},
        {layout::packets, layout::packet(1)},
        {layout::lock_table, layout::lock_record(2)},
        {directory.entry(system_node_names.size()), directory.hash_table},
        directory.tables(),
        directory.data(),
    }};
    for (; input.size() >= 7; input.remove_prefix(7)) {
        const Extent part = parts[static_cast<unsigned char>(input[0]) % parts.size()];
        std::uint16_t place = 0;
        std::memcpy(&place, &input[1], sizeof place);
        const auto word =
            (part.start + std::uint64_t{place} * word_bytes % (part.end - part.start)) / word_bytes;
        std::memcpy(&boards.ram[static_cast<std::size_t>(word)], &input[3], word_bytes);
    }
}

/// Returns false if `call` throws one of the library's errors, which is a right answer to damage.
/// Any other exception escapes, and fails the run.
bool succeeds(const std::function<void()>& call) {
    try {
        call();
        return true;
    } catch (const Error&) {
        return false;
    }
}

void call_hardware(Backend& client, HeapDevice& device, const Selection& elements) {
    Database database(device);
    Deadline deadline(Duration(1));
    // Damage can give an element a delay of up to a second, which would stall the fuzzer.
    bool would_sleep = false;
    for (const NodeHead& head : read_heads(database, deadline)) {
        would_sleep |= database.find(head.name).has(Property::delay);
    }
    if (would_sleep || database.find(elements.name).has(Property::delay)) {
        return;
    }
    AllOnesBus bus;
    ProcessorRegistration registration(device, 1);
    ProcessorContext context(registration, bus);
    RequestExecutor executor(context);
    Responder responder(registration, executor);
    responder.sweep();
    std::array<Word, 6> words{1, 2, 3}; // Three physical values need six words.
    for (const HardwareCall& call :
         {HardwareCall{Operation::put, elements, words.data()},
          HardwareCall{Operation::increment, elements, words.data()},
          HardwareCall{.elements = elements, .readbacks = words.data()}}) {
        succeeds([&] {
            const auto pending = client.start(call);
            responder.answer(0);
            pending->finish();
        });
    }
}

} // namespace

void fuzz_image(std::string_view input) {
    static const HeapBoards sound = [] {
        HeapBoards boards;
        load_sound_nodes(boards);
        // A first load takes its generation from the clock. Fix it, so that runs are repeatable.
        boards.ram[layout::load_word / word_bytes] = 17;
        return boards;
    }();
    static HeapBoards boards;
    boards = sound;
    damage_with(input, boards);

    HeapDevice device(boards);
    const auto client =
        make_local_backend([] { return std::make_unique<HeapDevice>(boards); }, Duration(1));
    client->set_spin({});
    const Selection elements{Name::parse("A"), {1, 3}};
    std::array<Word, 3> words{1, 2, 3};
    succeeds([&] { client->attach(); });
    succeeds([&] { client->get_limits(elements, words.data(), words.data()); });
    succeeds([&] { client->get_labels(elements, [](std::size_t, std::string_view) {}); });
    succeeds([&] { client->put_labels(elements, [](std::size_t) { return "W"; }); });
    succeeds([&] { client->put_memory(elements, words.data()); });
    succeeds([&] { client->reserve(elements, "fuzzer"); });
    succeeds([&] { call_hardware(*client, device, elements); });
    succeeds([&] {
        call_hardware(*client, device, {Name::parse("C"), {1, 3}, ValueForm::physical});
    });
    succeeds([&] {
        Database database(device);
        Deadline deadline(Duration(1));
        const Definitions nodes = read_definitions(database, deadline);
        write_source(nodes);
        write_csv(nodes);
    });
    inspect_locks(device);

    if (succeeds([] { load_sound_nodes(boards); }) && !succeeds([&] {
            client->get_property({Name::parse("B"), {1, 2}}, Property::val, words.data());
        })) {
        throw std::logic_error("a load did not mend the memory");
    }
}

} // namespace cesr::test
