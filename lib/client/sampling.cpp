// Gives a watch its readings, and reads the hardware when they are too old.
#include "client/sampling.hpp"

#include "client/many_reads.hpp"
#include "client/transfer.hpp"
#include "client/value_forms.hpp"
#include "database/readings.hpp"

namespace cesr::detail {
namespace {

/// Returns the elements that could not be read.
std::vector<int> scan(CallContext& context, const Selection& elements, Deadline deadline,
                      Duration spin) {
    context.scanned.resize(elements.range.count() * elements.words_per_value());
    try {
        Transfer transfer(
            context, {.elements = elements, .readbacks = context.scanned.data(), .is_scan = true},
            deadline, spin);
        transfer.start();
        transfer.finish();
    } catch (const TransferError& error) {
        return {error.elements().begin(), error.elements().end()};
    } catch (const RefusedError&) {
        // A load is under way, or the node forbids gets. Its readings go stale, and say so.
    }
    return {};
}

void convert_to_physical(const NodeView& node, std::size_t index, std::span<const Reading> readings,
                         PhysicalReading* physical) {
    for (std::size_t i = 0; i < readings.size(); ++i) {
        const auto value = [&](std::int32_t word) {
            return physical_value(number_in(static_cast<Word>(word), node.type()),
                                  node.units()[index + i], node.type());
        };
        physical[i] = {value(readings[i].value),
                       node.has(Property::cmd) ? value(readings[i].command) : 0,
                       readings[i].quality, readings[i].time};
    }
}

/// Fills in the sample from the memory, and returns whether a scan is due.
bool read_stored(Database& database, NodeSample& sample, Duration period) {
    const NodeView& node = database.find(sample.elements.name);
    const std::size_t index = node.index_of(sample.elements.range);
    const std::size_t count = sample.elements.range.count();
    require_form(node, sample.elements.form);
    sample.type = node.type();
    std::vector<Reading> unwanted(sample.readings == nullptr ? count : 0);
    const std::span readings(sample.readings != nullptr ? sample.readings : unwanted.data(), count);
    const bool due = read_readings(node, index, readings, period);
    if (sample.elements.is_physical() && sample.physical != nullptr) {
        convert_to_physical(node, index, readings, sample.physical);
    }
    return due;
}

/// Returns whether any of the sample's first `count` elements is due.
bool is_due(Database& database, const NodeSample& sample, std::size_t count, Duration period) {
    const NodeView& node = database.find(sample.elements.name);
    const std::size_t index = node.index_of(sample.elements.range);
    count = std::min(count, sample.elements.range.count());
    std::array<Reading, 8> unwanted;
    for (std::size_t done = 0; done < count; done += unwanted.size()) {
        const auto readings = std::span(unwanted).first(std::min(unwanted.size(), count - done));
        if (read_readings(node, index + done, readings, period)) {
            return true;
        }
    }
    return false;
}

void mark_failed(const NodeSample& sample, std::span<const int> elements) {
    for (const int element : elements) {
        const std::int64_t offset = element - sample.elements.range.first;
        if (sample.readings != nullptr) {
            sample.readings[offset].quality = Quality::failed;
        }
        if (sample.elements.is_physical() && sample.physical != nullptr) {
            sample.physical[offset].quality = Quality::failed;
        }
    }
}

Address scan_semaphore(const Name& name) {
    return word_at(layout::scan_semaphores, NameHasher()(name) % layout::scan_semaphore_count);
}

/// The semaphore lets only one watch read the hardware. Its holder may be stopped, so after a short
/// wait we go on without it.
Semaphore take_turn(MemoryDevice& device, const Name& name, Duration period, Deadline& deadline) {
    Deadline wait(std::min(deadline.remaining() / 2, period));
    return Semaphore::take(device, scan_semaphore(name), wait);
}

/// The samples of one call whose hardware is to be read.
class DueSamples final : public GetList {
public:
    DueSamples(Database& database, Duration period, Duration lead, Deadline& deadline)
        : database_(database), period_(period), lead_(lead), deadline_(deadline) {}

    /// Fills in the samples that are not due, and keeps the others.
    void add(std::span<NodeSample> samples) {
        for (NodeSample& sample : samples) {
            sample.error = nullptr;
            if (fill_unless_due(sample)) {
                due_.push_back({&sample});
            }
        }
    }
    /// Does the same for those that it has kept, since another program may have read them since.
    void check_again() {
        std::erase_if(due_, [&](const Due& due) { return !fill_unless_due(*due.sample); });
    }
    /// Fills in the samples that it has kept, after their scan, which began at `start`.
    void fill(Clock::time_point start) {
        for (const Due& due : due_) {
            if (due.sample->readings != nullptr || due.sample->physical != nullptr) {
                // A reading must not go stale while the scan waits for other nodes. Two periods are
                // always allowed, so this allows the time of the scan as well.
                const Duration period = period_ + (Clock::now() - start) / 2;
                attempt(*due.sample, [&] { read_stored(database_, *due.sample, period); });
            }
            try {
                if (due.error && !due.sample->error) {
                    std::rethrow_exception(due.error);
                }
            } catch (const TransferError& error) {
                mark_failed(*due.sample, error.elements());
            } catch (const RefusedError&) {
                // The readings go stale, and say so.
            } catch (const Error&) {
                due.sample->error = due.error;
            }
        }
    }

    [[nodiscard]] std::size_t size() const override { return due_.size(); }
    [[nodiscard]] HardwareCall call(std::size_t place) const override {
        return {.elements = due_[place].sample->elements};
    }
    void set_error(std::size_t place, const std::exception_ptr& error) override {
        due_[place].error = error;
    }

private:
    struct Due {
        NodeSample* sample;
        std::exception_ptr error{};
    };

    /// Calls `reader` as Database::read() does, and keeps its error for the sample.
    template <typename Reader>
    void attempt(NodeSample& sample, Reader reader) {
        // Without a database no sample can be had, so that error is for the whole call.
        database_.refresh(Database::Intent::read, deadline_);
        try {
            database_.read(deadline_, reader);
        } catch (const Error&) {
            sample.error = std::current_exception();
        }
    }

    /// Returns whether the sample is due.
    bool fill_unless_due(NodeSample& sample) {
        const bool may_scan = period_ != Duration::zero() && database_.device().writable();
        // The first element settles most nodes at little cost, and read_stored() judges the rest.
        // But that knows nothing of the lead, which matters once it nears a tenth of the period.
        const std::size_t count = lead_ < period_ / 20 ? 1 : sample.elements.range.count();
        bool due = false;
        attempt(sample, [&] {
            sample.type = database_.find(sample.elements.name).type();
            due = (may_scan && is_due(database_, sample, count, period_ - lead_ * 10 / 9)) ||
                  read_stored(database_, sample, period_);
        });
        return may_scan && due && !sample.error;
    }

    Database& database_;
    Duration period_;
    Duration lead_;
    Deadline& deadline_;
    std::vector<Due> due_;
};

} // namespace

NodeType sample_elements(CallContext& context, const Selection& elements, Duration period,
                         Reading* readings, PhysicalReading* physical, Deadline& deadline,
                         Duration spin) {
    Database& database = context.database;
    NodeSample sample{elements, readings, physical};
    const auto read_and_check_age = [&] {
        bool due = false;
        database.read(deadline, [&] { due = read_stored(database, sample, period); });
        return due;
    };
    if (!read_and_check_age() || period == Duration::zero() || !database.device().writable()) {
        return sample.type;
    }
    const Semaphore held = take_turn(database.device(), elements.name, period, deadline);
    if (!read_and_check_age()) {
        return sample.type;
    }
    const std::vector<int> unread = scan(context, elements, deadline, spin);
    read_and_check_age(); // This fetches the readings that the scan has just stored.
    mark_failed(sample, unread);
    return sample.type;
}

Duration sample_nodes(CallContext& context, std::span<NodeSample> samples, Duration period,
                      Duration lead, Deadline& deadline, Duration spin) {
    DueSamples due(context.database, period, lead, deadline);
    const auto start = Clock::now();
    due.add(samples);
    if (due.size() == 0) {
        return Duration::zero();
    }
    // A computer can hold only a few hundred semaphores on VME, so the first node's stands for all.
    MemoryDevice& device = context.database.device();
    const Name first = due.call(0).elements.name;
    Semaphore held = Semaphore::try_take(device, scan_semaphore(first));
    if (!held) {
        held = take_turn(device, first, period, deadline);
        due.check_again();
    }
    read_many(context, due, deadline, spin, true);
    const Duration time = Clock::now() - start;
    due.fill(start);
    return time;
}

} // namespace cesr::detail
