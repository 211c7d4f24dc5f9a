// Sends the requests of one call to the processor of an instrument.
#include "client/instrument_requests.hpp"

#include "base/errors.hpp"
#include "client/failures.hpp"
#include "client/reservations.hpp"
#include "database/instrument_node.hpp"

namespace cesr::detail {

InstrumentRequests::~InstrumentRequests() {
    if (context_.packet && !context_.packet->withdraw()) {
        context_.packet.reset();
    }
}

void InstrumentRequests::require_suitable(const NodeHead& head) const {
    const InstrumentAccess access = instrument_access(head);
    if (moving_ == Moving::structures && access != InstrumentAccess::packet) {
        fail(Status::bad_argument, "{} is not a packet node, so it has no structures",
             node_.quoted());
    }
    if (moving_ == Moving::words && access == InstrumentAccess::packet) {
        fail(Status::bad_argument,
             "{} is a packet node, whose elements have no values; read and write its structures",
             node_.quoted());
    }
    const Routine routine = routine_for(head.operations, operation_);
    if (!has_instruments(head) || routine == Routine::none ||
        routine != routine_for(operations_for(access), operation_)) {
        fail(Status::denied, "{} does not allow this call: its operation code for it is {}",
             node_.quoted(), static_cast<Word>(routine));
    }
}

Word InstrumentRequests::aim(Range elements) {
    Database& database = context_.database;
    Word instrument = 0;
    database.retry(Database::Intent::write, deadline_, [&] {
        NodeView& node = database.find(node_);
        const std::size_t index = node.index_of(elements);
        require_suitable(node.head());
        if (!database.try_update_settings(node, deadline_)) {
            return AttemptResult::try_again;
        }
        for (std::size_t offset = 0; offset < elements.count(); ++offset) {
            if (node.settings()[index + offset].in_address == 0) {
                fail(Status::missing_property, "{} is no instrument: it has no in_address",
                     node.describe(index + offset));
            }
        }
        if (operation_ != Operation::get) {
            require_unreserved(context_, node, elements, deadline_);
        }
        instrument = node.settings()[index].in_address;
        order_ = {.load = database.load(),
                  .revision = node.revision(),
                  .entry = node.address(),
                  .routine = routine_for(node.head().operations, operation_),
                  .index = static_cast<Word>(index),
                  .count = 1};
        return database.is_intact() ? AttemptResult::done : AttemptResult::try_again;
    });
    processor_ = std::countr_zero(processor_of(instrument));
    if (!context_.packet) {
        context_.packet.emplace(database.device(), deadline_);
    }
    return instrument;
}

void InstrumentRequests::post(std::span<const Word> data) {
    is_write_open_ = order_.writes();
    context_.packet->post(order_, data, port_bit(processor_), spin_);
}

InstrumentReply InstrumentRequests::await() {
    context_.packet->await(deadline_);
    InstrumentReply reply = read_reply();
    is_write_open_ = false;
    return reply;
}

InstrumentReply InstrumentRequests::read_reply() {
    Packet& packet = *context_.packet;
    MemoryDevice& device = context_.database.device();
    const InstrumentReport report(packet.layout(), processor_);
    const Outcome outcome = packet.outcome(processor_);
    if (outcome == Outcome::done) {
        return {.moved = device.read(report.moved()), .result = device.read(report.result())};
    }
    if (outcome == Outcome::stale) {
        return {};
    }
    if (outcome != Outcome::failed) {
        auto [status, cause] =
            explain_outcome(outcome, processor_, order_.writes(), deadline_.seconds());
        return {status, std::move(cause)};
    }
    const FailureReport failure = packet.failures(processor_);
    if (failure.status == Status::damaged || failure.status >= Status{}) {
        return {Status::damaged,
                fmt::format("processor {} does not understand the request; if it is of a release "
                            "without instruments, restart it",
                            processor_)};
    }
    const Word moved = device.read(report.moved());
    // The words are worth a short wait even when the call has used up its time.
    Deadline wait(std::max<Duration>(deadline_.remaining(), std::chrono::milliseconds(50)));
    const std::string words =
        packet.can_explain(processor_) ? packet.ask_for_cause(processor_, wait) : "";
    return {failure.status,
            failure.status == Status::bad_argument && !words.empty()
                ? words
                : cause_of(failure, processor_, words, NodeType::integer),
            moved};
}

} // namespace cesr::detail
