// Implements the library's calls on a memory that this computer can reach directly.
#include "client/local_backend.hpp"

#include "channels/channel_status.hpp"
#include "client/local_channel.hpp"
#include "client/many_reads.hpp"
#include "client/memory_calls.hpp"
#include "client/reservations.hpp"
#include "client/sampling.hpp"
#include "client/structure_transfer.hpp"
#include "client/transfer.hpp"
#include "client/unknown_commands.hpp"
#include "protocol/inspect.hpp"

namespace cesr::detail {
namespace {

using Lease = ContextPool::Lease;

class LocalPendingTransfer final : public PendingTransfer {
public:
    LocalPendingTransfer(std::shared_ptr<ContextPool> pool, Lease& context,
                         const HardwareCall& call, Deadline deadline, Duration spin)
        : pool_(std::move(pool)) {
        transfer_.emplace(*context, call, deadline, spin).start();
        context_.emplace(std::move(context));
    }

    void finish() override {
        transfer_->restart_deadline();
        transfer_->finish();
    }

private:
    // The order matters: each member uses those before it until it is destroyed.
    std::shared_ptr<ContextPool> pool_;
    std::optional<Lease> context_;
    std::optional<Transfer> transfer_;
};

class LocalBackend final : public Backend {
public:
    LocalBackend(std::shared_ptr<ContextPool> pool, Duration timeout)
        : Backend(timeout), pool_(std::move(pool)) {}

    void attach() override {
        run([](Lease& context, Deadline& deadline) { context->database.read(deadline, [] {}); });
    }

    void detach() override { pool_->detach(); }

    LoadedHead describe(const Name& name) override {
        return read([&](Database& database) {
            return LoadedHead{database.find(name).current_head(), database.load().generation()};
        });
    }

    Listing list() override {
        Listing listing;
        run([&](Lease& context, Deadline& deadline) {
            for (const NodeHead& head : read_heads(context->database, deadline)) {
                listing.nodes.push_back({head, context->database.load().generation()});
            }
        });
        return listing;
    }

    NodeDefinition definition(const Name& name, std::optional<Range> range) override {
        return read([&](Database& database) {
            const NodeView& node = database.find(name);
            return read_definition(node, range.value_or(node.elements()), Labels::with);
        });
    }

    Definitions definitions() override {
        Definitions nodes;
        run([&](Lease& context, Deadline& deadline) {
            nodes = read_definitions(context->database, deadline);
        });
        return nodes;
    }

    std::vector<LockRecord> holders(std::optional<Name> name) override {
        std::vector<LockRecord> records;
        run([&](Lease& context, Deadline& /*deadline*/) {
            MemoryDevice& device = context->database.device();
            device.check();
            is_formatted(device); // This throws for another layout, which we would misread.
            records = inspect_locks(device);
        });
        std::erase_if(records,
                      [&](const LockRecord& record) { return name && record.name != name; });
        return records;
    }

    void transfer(const HardwareCall& call) override {
        run([&](Lease& context, Deadline& deadline) {
            if (call.commands != nullptr) [[unlikely]] {
                get_with_commands(*context, call, deadline, spin());
                return;
            }
            Transfer transfer(*context, call, deadline, spin());
            transfer.start();
            transfer.finish();
        });
    }

    std::unique_ptr<PendingTransfer> start(const HardwareCall& call) override {
        std::unique_ptr<PendingTransfer> pending;
        run([&](Lease& context, Deadline& deadline) {
            pending =
                std::make_unique<LocalPendingTransfer>(pool_, context, call, deadline, spin());
        });
        return pending;
    }

    void get_many(GetList& gets) override {
        try {
            run([&](Lease& context, Deadline& deadline) {
                read_many(*context, gets, deadline, spin(), false);
            });
        } catch (const Error&) {
            for (std::size_t place = 0; place < gets.size(); ++place) {
                gets.set_error(place, std::current_exception());
            }
        }
    }

    void adopt(const Selection& elements, bool known_too) override {
        in_memory(elements, [](MemoryCalls calls) { calls.check(); });
        const std::vector<Word> data(elements.range.count(), known_too ? 1 : 0);
        write_unknown_outputs(*this, Routine::adopt, elements, data.data());
    }

    NodeType sample(const Selection& elements, Duration period, Reading* readings,
                    PhysicalReading* physical) override {
        NodeType type{};
        run([&](Lease& context, Deadline& deadline) {
            type =
                sample_elements(*context, elements, period, readings, physical, deadline, spin());
        });
        return type;
    }

    void sample_many(std::span<NodeSample> samples, Duration period) override {
        try {
            run([&](Lease& context, Deadline& deadline) {
                scan_lead_ = sample_nodes(*context, samples, period, scan_lead_, deadline, spin());
            });
        } catch (const Error&) {
            for (NodeSample& one : samples) {
                one.error = std::current_exception();
            }
        }
    }

    void put_memory(const Selection& elements, const Word* values) override {
        in_memory(elements, [&](MemoryCalls calls) { calls.put(values); });
    }

    [[gnu::flatten]] void get_property(const Selection& elements, Property property,
                                       Word* words) override {
        in_memory(elements, [&](MemoryCalls calls) { calls.get_property(property, words); });
    }

    void put_property(const Selection& elements, Property property, const Word* words) override {
        in_memory(elements, [&](MemoryCalls calls) { calls.put_property(property, words); });
    }

    void get_limits(const Selection& elements, Word* low, Word* high) override {
        in_memory(elements, [&](MemoryCalls calls) { calls.get_limits(low, high); });
    }

    void get_labels(const Selection& elements, const LabelSink& sink) override {
        in_memory(elements, [&](MemoryCalls calls) { calls.get_labels(sink); });
    }

    void put_labels(const Selection& elements, const LabelSource& source) override {
        in_memory(elements, [&](MemoryCalls calls) { calls.put_labels(source); });
    }

    std::size_t transfer_structure(const StructureCall& call) override {
        std::size_t size = 0;
        run([&](Lease& context, Deadline& deadline) {
            size = transfer_local_structure(*context, call, deadline, spin());
        });
        return size;
    }

    std::unique_ptr<ChannelEnd> open_channel(const Name& name) override {
        return open_local_channel(*pool_, *this, name);
    }

    std::vector<ChannelStatus> channels() override { return read(inspect_channels); }

    void lock(const Selection& elements, bool wait) override {
        run([&](Lease& context, Deadline& deadline) {
            MemoryCalls(*context, elements, deadline).check();
            context->attachment->locks.lock(elements.name, elements.range, {}, wait, deadline);
        });
    }

    void unlock(const Selection& elements) override {
        run([&](Lease& context, Deadline& deadline) {
            MemoryCalls(*context, elements, deadline).check();
            context->attachment->locks.unlock(elements.name, elements.range, deadline);
        });
    }

    void reserve(const Selection& elements, std::string_view holder) override {
        run([&](Lease& context, Deadline& deadline) {
            reserve_elements(*context, elements, holder, deadline);
        });
    }

    void release(const Selection& elements) override {
        run([&](Lease& context, Deadline& deadline) {
            release_elements(*context, elements, deadline);
        });
    }

private:
    template <typename Call>
    void run(Call call) {
        Deadline deadline(timeout());
        pool_->run(deadline, [&](Lease& context) { call(context, deadline); });
    }

    template <typename Reader>
    std::invoke_result_t<Reader, Database&> read(Reader reader) {
        std::invoke_result_t<Reader, Database&> result;
        run([&](Lease& context, Deadline& deadline) {
            context->database.read(deadline, [&] { result = reader(context->database); });
        });
        return result;
    }

    template <typename Call>
    void in_memory(const Selection& elements, Call call) {
        run([&](Lease& context, Deadline& deadline) {
            call(MemoryCalls(*context, elements, deadline));
        });
    }

    std::shared_ptr<ContextPool> pool_;
    std::atomic<Duration> scan_lead_{};
};

} // namespace

std::unique_ptr<Backend> make_local_backend(DeviceOpener open, Duration timeout) {
    return make_local_backend(std::make_shared<ContextPool>(std::move(open)), timeout);
}

std::unique_ptr<Backend> make_local_backend(std::shared_ptr<ContextPool> pool, Duration timeout) {
    return std::make_unique<LocalBackend>(std::move(pool), timeout);
}

} // namespace cesr::detail
