// Makes a get or a put on the address node or the data node of instruments.
#include "client/instrument_words.hpp"

#include "base/errors.hpp"
#include "client/failures.hpp"
#include "client/instrument_requests.hpp"

namespace cesr::detail {
namespace {

InstrumentReply transfer_word(InstrumentRequests& requests, std::int64_t element,
                              std::span<const Word> data, Deadline& deadline) {
    InstrumentReply reply;
    while (reply.status == Status::ok && !reply.result) {
        if (deadline.expired()) {
            return {Status::timeout,
                    fmt::format("its turn did not come within {} s", deadline.seconds())};
        }
        requests.aim({element, element});
        requests.post(data);
        reply = requests.await();
    }
    return reply;
}

} // namespace

void transfer_instrument_words(CallContext& context, const HardwareCall& call, Deadline& deadline,
                               Duration spin) {
    const Selection& elements = call.elements;
    const bool writes = call.operation != Operation::get;
    call.zero_results();
    InstrumentRequests requests(context, elements.name, InstrumentRequests::Moving::words,
                                call.operation, deadline, spin);
    requests.aim(elements.range);
    if (elements.form != ValueForm::integer) {
        fail(Status::bad_argument, "{} has raw words, and no physical values",
             elements.name.quoted());
    }
    Failures failures;
    bool anything_written = false;
    for (std::size_t offset = 0; offset < elements.range.count(); ++offset) {
        const std::int64_t element = elements.range.first + static_cast<std::int64_t>(offset);
        InstrumentReply reply;
        try {
            reply = transfer_word(
                requests, element,
                writes ? std::span(call.values + offset, 1) : std::span<const Word>(), deadline);
        } catch (const Error& error) {
            context.packet.reset(); // Its next holder withdraws whatever is left in it.
            if (!anything_written && !requests.is_write_open()) {
                call.zero_results();
                throw;
            }
            reply = {requests.is_write_open() ? Status::uncertain : error.status(), error.what()};
        }
        if (reply.status != Status::ok) {
            failures.add(port_bit(requests.processor()), reply.status, reply.cause,
                         {static_cast<int>(element)});
        } else if (!writes) {
            call.readbacks[offset] = *reply.result;
        }
        anything_written |=
            writes && (reply.status == Status::ok || reply.status == Status::uncertain);
    }
    if (!failures.empty()) {
        ContextPool::retire_if_gone(*context.attachment);
        failures.raise(elements.name.quoted(), writes, anything_written);
    }
}

} // namespace cesr::detail
