// Reads the hardware of many nodes in one call, and gives each node its own outcome.
#include "client/many_reads.hpp"

#include "base/errors.hpp"
#include "client/commands.hpp"
#include "client/failures.hpp"
#include "client/read_dispatcher.hpp"
#include "client/value_forms.hpp"

#include <algorithm>
#include <tuple>

namespace cesr::detail {
namespace {

bool is_same(const Selection& one, const Selection& other) {
    return one.name == other.name && one.range.first == other.range.first &&
           one.range.last == other.range.last && one.form == other.form;
}

PortMask readers_of(const NodeView& node, std::size_t index, std::size_t count) {
    PortMask processors = 0;
    for (const ElementGroup& group : node.settings().groups(index, count)) {
        processors |= group.reader;
    }
    return processors;
}

} // namespace

/// A get is planned by checking it and cutting it into parts. It is settled once its outcome is
/// final. If a load or a changed setting comes in between, it is planned again. A CallContext keeps
/// this object, so that later calls allocate nothing.
class ManyReads final : private PartListener {
public:
    explicit ManyReads(CallContext& context)
        : context_(context), database_(context.database), dispatcher_(context, *this) {}

    void run(GetList& list, Deadline& deadline, Duration spin, bool is_scan);

private:
    struct PartFailure {
        ReadPart part;
        FailureReport report;
        std::string cause;
    };

    /// What planning has found out about a get. It serves the next call too, if that has the same
    /// elements in the same place, and saves it from touching the NodeView.
    struct Plan {
        /// The rest is valid only while the Database has this times_forgotten().
        std::optional<std::uint64_t> made_at;
        NodeView* node = nullptr;
        ListItem item; ///< All the elements, even if they are too many for one part.
        PortMask processors = 0;
        Address values = 0;
        Address revision_address = 0;
        Word revision = 0;
    };

    struct Get {
        Selection elements;
        Word* readbacks = nullptr;
        Plan plan;
        std::size_t parts_left = 0;
        bool is_stale = false;
        bool range_was_valid = false;
        bool is_settled = false;
        std::vector<PartFailure> failures{};
    };

    void take_gets();
    /// Reads the gets that are not settled, until they all are or a load begins.
    void read_generation();
    NodeView& find_range(Get& get);
    /// Returns false if the get has to be planned later.
    bool try_plan(std::size_t place);
    bool try_update_settings(NodeView& node);
    [[nodiscard]] bool is_current(const Plan& plan) const;
    /// Throws unless the node allows the get. Its settings must be up to date.
    [[nodiscard]] Plan make_plan(NodeView& node, Range range) const;
    void add_parts(std::size_t place);

    void on_read(const ReadPart& part) override { end_part(part.place); }
    void on_stale(const ReadPart& part) override;
    void on_failed(const ReadPart& part, const FailureReport& report, std::string cause) override;
    void end_part(std::size_t place);

    /// Copies the results out of the memory. Returns false if they are worthless, because of a
    /// load or a changed setting.
    bool try_settle(std::size_t place);
    [[noreturn]] static void raise_failures(Get& get);
    /// Settles a get with the exception that is being handled, of which `error` is the object.
    void settle_with(std::size_t place, const Error& error);
    void fail_unsettled(const Error& error);
    void mark_settled(Get& get);

    CallContext& context_;
    Database& database_;
    ReadDispatcher dispatcher_;
    GetList* list_ = nullptr;
    Deadline* deadline_ = nullptr;
    bool is_scan_ = false;
    bool has_failures_ = false;
    std::vector<Get> gets_;
    std::size_t unsettled_ = 0;
    std::vector<std::size_t> unplanned_;
};

void ManyReads::run(GetList& list, Deadline& deadline, Duration spin, bool is_scan) {
    database_.refresh(Database::Intent::read, deadline);
    list_ = &list;
    deadline_ = &deadline;
    is_scan_ = is_scan;
    has_failures_ = false;
    dispatcher_.begin(deadline, spin, is_scan);
    take_gets();
    try {
        while (unsettled_ != 0) {
            read_generation();
            dispatcher_.clear();
            if (unsettled_ != 0) {
                database_.require_time_left(deadline);
            }
        }
    } catch (const Error& error) {
        dispatcher_.clear();
        if (dynamic_cast<const MpmError*>(&error) != nullptr) {
            // The packet's state is unknown now. Its next holder withdraws whatever is left in it.
            context_.packet.reset();
        }
        fail_unsettled(error);
    } catch (const std::exception&) {
        dispatcher_.clear();
        throw;
    }
    if (has_failures_) {
        ContextPool::retire_if_gone(*context_.attachment);
    }
}

void ManyReads::take_gets() {
    gets_.resize(list_->size());
    unsettled_ = gets_.size();
    for (std::size_t place = 0; place < gets_.size(); ++place) {
        Get& get = gets_[place];
        get.range_was_valid = get.is_settled = false;
        try {
            const HardwareCall call = list_->call(place);
            if (!is_same(get.elements, call.elements)) {
                get.plan.made_at.reset();
                get.elements = call.elements;
            }
            get.readbacks = call.readbacks;
        } catch (const Error& error) {
            settle_with(place, error);
        }
    }
}

void ManyReads::read_generation() {
    database_.refresh(Database::Intent::write, *deadline_);
    unplanned_.clear();
    for (std::size_t place = 0; place < gets_.size(); ++place) {
        if (!gets_[place].is_settled) {
            unplanned_.push_back(place);
        }
    }
    do {
        std::erase_if(unplanned_, [&](std::size_t place) { return try_plan(place); });
        dispatcher_.advance(!unplanned_.empty());
    } while (unsettled_ != 0 && database_.admits_writers());
}

NodeView& ManyReads::find_range(Get& get) {
    NodeView& node = database_.find(get.elements.name);
    check_range(node.head().name, node.elements(), get.elements.range);
    get.range_was_valid = true;
    return node;
}

bool ManyReads::try_plan(std::size_t place) {
    Get& get = gets_[place];
    try {
        if (!is_current(get.plan)) {
            NodeView& node = find_range(get);
            require_form(node, get.elements.form);
            if (!try_update_settings(node)) {
                return false;
            }
            get.plan = make_plan(node, get.elements.range);
        }
        get.range_was_valid = true;
        if (get.plan.processors != 0 && !context_.packet) {
            context_.packet.emplace(database_.device(), *deadline_);
        }
    } catch (const Error& error) {
        // After a load, the error may come from reading overwritten words.
        if (database_.is_intact()) {
            settle_with(place, error);
        }
        return get.is_settled;
    }
    get.is_stale = false;
    get.failures.clear();
    add_parts(place);
    return get.parts_left != 0 || try_settle(place);
}

bool ManyReads::is_current(const Plan& plan) const {
    return plan.made_at == database_.times_forgotten() &&
           database_.device().read(plan.revision_address) == plan.revision;
}

/// The other nodes must not wait for a program that is changing this one's settings.
bool ManyReads::try_update_settings(NodeView& node) {
    return node.try_update_settings() ||
           ((deadline_->expired() || !database_.device().is_taken(node.address())) &&
            database_.try_update_settings(node, *deadline_));
}

ManyReads::Plan ManyReads::make_plan(NodeView& node, Range range) const {
    const std::size_t index = node.index_of(range);
    const std::size_t count = range.count();
    const PortMask processors = readers_of(node, index, count);
    node.require(Property::val);
    if (processors != 0) {
        require_routine(node.head(), Operation::get);
    }
    for (const ElementGroup& group : node.settings().groups(index, count)) {
        if (!group.has_input && group.writer != 0) {
            node.require(Property::write_raw);
        }
    }
    const ListItem item{
        static_cast<Word>((node.address() - database_.directory().name_table) / sizeof(Entry)),
        static_cast<Word>(index), count == node.head().count() ? 0 : static_cast<Word>(count)};
    return {.made_at = database_.times_forgotten(),
            .node = &node,
            .item = item,
            .processors = processors,
            .values = node.address_of(Property::val, index),
            .revision_address = node.revision_address(),
            .revision = node.revision()};
}

void ManyReads::add_parts(std::size_t place) {
    Get& get = gets_[place];
    const Plan& plan = get.plan;
    get.parts_left = 0;
    const auto add = [&](const ListItem& item, PortMask processors) {
        for_each_port(processors, [&](int processor) {
            dispatcher_.add({plan.node, place, processor, item});
            ++get.parts_left;
        });
    };
    const std::size_t count = get.elements.range.count();
    if (count <= most_elements_in_request) {
        add(plan.item, plan.processors);
        return;
    }
    for (std::size_t done = 0; done < count; done += most_elements_in_request) {
        const ListItem item{plan.item.entry_index, static_cast<Word>(plan.item.index + done),
                            static_cast<Word>(std::min(most_elements_in_request, count - done))};
        add(item, readers_of(*plan.node, item.index, item.count));
    }
}

void ManyReads::on_stale(const ReadPart& part) {
    gets_[part.place].is_stale = true;
    end_part(part.place);
}

void ManyReads::on_failed(const ReadPart& part, const FailureReport& report, std::string cause) {
    gets_[part.place].failures.push_back({part, report, std::move(cause)});
    end_part(part.place);
}

void ManyReads::end_part(std::size_t place) {
    if (--gets_[place].parts_left == 0 && !try_settle(place)) {
        unplanned_.push_back(place);
    }
}

bool ManyReads::try_settle(std::size_t place) {
    Get& get = gets_[place];
    try {
        // A list has no revisions. But they only grow, so if the node still has the one that we
        // planned by, the processors have used it too.
        if (get.is_stale || !is_current(get.plan)) {
            database_.require_time_left(*deadline_);
            return false;
        }
        const std::size_t count = get.elements.range.count();
        if (get.readbacks != nullptr && get.elements.is_physical()) {
            read_in_form(*get.plan.node, Property::val, get.plan.item.index, count,
                         ValueForm::physical, get.readbacks);
        } else if (get.readbacks != nullptr) {
            database_.device().read_block(get.plan.values, {get.readbacks, count});
        }
        if (!database_.is_intact()) {
            return false;
        }
        if (!get.failures.empty()) {
            raise_failures(get);
        }
        mark_settled(get);
    } catch (const TransferError& error) {
        settle_with(place, error);
    } catch (const Error& error) {
        if (database_.is_intact()) {
            settle_with(place, error);
        }
    }
    return get.is_settled;
}

void ManyReads::raise_failures(Get& get) {
    // A single get meets its failures in this order, and takes its status from the first.
    std::ranges::sort(get.failures, {}, [](const PartFailure& failure) {
        return std::tuple(failure.part.item.index, failure.part.processor);
    });
    Failures all;
    for (const auto& [part, report, cause] : get.failures) {
        std::vector<int> elements;
        for (std::size_t offset = 0; offset < part.count(); ++offset) {
            const std::size_t index = part.item.index + offset;
            if (report.has(offset) && part.node->settings()[index].processor_for(Operation::get) ==
                                          port_bit(part.processor)) {
                elements.push_back(part.node->head().first + static_cast<int>(index));
            }
        }
        all.add(port_bit(part.processor), report.status, cause, elements);
    }
    if (all.empty()) {
        fail(Status::damaged, "a request packet is damaged: it reports a failure of no element");
    }
    all.raise(get.elements.name.quoted(), false, false);
}

void ManyReads::settle_with(std::size_t place, const Error& error) {
    Get& get = gets_[place];
    if (get.range_was_valid && get.readbacks != nullptr) {
        if (const auto* transfer = dynamic_cast<const TransferError*>(&error)) {
            for (const int element : transfer->elements()) {
                get.elements.blank(get.readbacks,
                                   static_cast<std::size_t>(element - get.elements.range.first), 1);
            }
        } else {
            get.elements.blank(get.readbacks);
        }
    }
    list_->set_error(place, std::current_exception());
    has_failures_ = true;
    mark_settled(get);
}

void ManyReads::fail_unsettled(const Error& error) {
    for (std::size_t place = 0; place < gets_.size(); ++place) {
        if (gets_[place].is_settled) {
            continue;
        }
        try {
            // A waiting loader has held us up, but readers may still use the database. So we can
            // check the range, and then blank the results as a failed get promises.
            if (error.status() == Status::busy && database_.is_intact()) {
                find_range(gets_[place]);
            }
        } catch (const Error& own_error) {
            settle_with(place, own_error);
            continue;
        }
        settle_with(place, error);
    }
}

void ManyReads::mark_settled(Get& get) {
    get.is_settled = true;
    --unsettled_;
    if (is_scan_) {
        deadline_->reset();
    }
}

void read_many(CallContext& context, GetList& gets, Deadline& deadline, Duration spin,
               bool is_scan) {
    if (!context.many_reads) {
        context.many_reads = std::make_shared<ManyReads>(context);
    }
    context.many_reads->run(gets, deadline, spin, is_scan);
}

} // namespace cesr::detail
