#include "mpmtango/service.hpp"

#include "common/log.hpp"
#include "mpmtango/reads.hpp"

namespace cesr::tools {
namespace {

bool is_about_holds(Call call) {
    return call == Call::lock || call == Call::reserve || call == Call::unlock ||
           call == Call::release;
}

Operation operation_asked(const Question& question) {
    if (question.call != Call::start) {
        return question.call == Call::put ? Operation::put : Operation::increment;
    }
    const auto operation = static_cast<Operation>(question.argument);
    if (operation < Operation::get || operation > Operation::increment) {
        fail(Status::bad_argument, "there is no operation {}", question.argument);
    }
    return operation;
}

bool starts_get(const Question& question) {
    return question.call == Call::start && operation_asked(question) == Operation::get;
}

Change change_of(const Question& question, Ipv4 caller) {
    Change change{caller, lower_case(call_names.at(static_cast<std::size_t>(question.call))),
                  question.elements, values_text(question.data)};
    if (is_about_holds(question.call)) {
        change.values.clear();
    } else if (starts_get(question)) {
        change.verb = "get";
    } else if (question.call == Call::start) {
        change.verb = operation_asked(question) == Operation::put ? "put" : "increment";
    } else if (question.call == Call::put_memory) {
        change.verb = "put in memory";
    } else if (question.call == Call::put_property) {
        const Property property = property_of(question);
        change.verb = fmt::format("put {} of", property_name(property));
        change.values = values_text(question.data, kind_of(property));
        change.right = is_state(property) ? Right::write : Right::settings;
    } else if (question.call == Call::put_labels) {
        change.verb = "put label of";
        change.right = Right::settings;
        change.values.clear();
        for (PayloadReader labels(question.data); !labels.at_end();) {
            change.values += " " + enclosed(labels.text(), '\'');
        }
    }
    return change;
}

/// NAME@ADDRESS, with as much of the name as the lock table has room for.
std::string holder_at(std::string name, Ipv4 address) {
    const std::string place = "@" + address.text();
    name.resize(std::min(name.size(), sizeof LockRecord::holder_words - place.size()));
    while (!is_plain_text(name)) {
        name.pop_back();
    }
    return name + place;
}

} // namespace

Payload Service::answer(Call call, Payload argument, Ipv4 caller) {
    Answer answer;
    try {
        Question question = Question::decode(call, std::move(argument));
        dispatch(question, caller, answer);
    } catch (const Error& error) {
        answer.set_failure(error);
    } catch (const std::exception& error) {
        answer.set_failure({Status::system_error, error.what()});
    }
    return answer.encode();
}

void Service::dispatch(Question& question, Ipv4 caller, Answer& answer) {
    if (question.call < Call::ticket) {
        read(question, answer);
    } else if (question.call == Call::ticket) {
        issue_ticket(question, answer);
    } else if (question.call == Call::finish) {
        finish(question, answer);
    } else if (question.call == Call::withdraw) {
        withdraw(clients_.take(question.client, question.ticket), "by its caller");
    } else if (question.call == Call::renew) {
        clients_.renew(question.client);
    } else if (question.call == Call::leave) {
        if (tickets_.redeem(question.ticket) > Duration::zero()) {
            clients_.detach(question.client);
        }
    } else {
        const Change change = change_of(question, caller);
        redeem(question, change, answer);
        if (is_about_holds(question.call)) {
            change_holds(question, change, answer);
        } else if (question.call == Call::start) {
            start(question, change);
        } else {
            gate_.pass(change, [&] { write(question, change); });
        }
    }
}

std::unique_ptr<Backend> Service::shared_calls(const Question& question) const {
    return ServedMemory::calls(
        memory_.pool(question.read_only ? PortAccess::read_only : PortAccess::read_write),
        question.timeout);
}

std::unique_ptr<Backend> Service::writing_calls(const Question& question) {
    const auto own = clients_.attachment_of(question.client);
    return own ? ServedMemory::calls(own, question.timeout) : shared_calls(question);
}

void Service::read(const Question& question, Answer& answer) {
    try {
        answer_read(*shared_calls(question), question, answer.data);
        answer.range_is_valid = true;
    } catch (const Error&) {
        try {
            require_elements(*ServedMemory::calls(memory_.pool(PortAccess::read_only), Duration(1)),
                             question.elements);
            answer.range_is_valid = true;
        } catch (const Error&) {
            // The first error is the one to tell.
        }
        throw;
    }
}

void Service::issue_ticket(const Question& question, Answer& answer) {
    if (question.elements.name != Name()) {
        require_elements(*shared_calls(question), question.elements);
    }
    const Duration good_for = std::chrono::milliseconds(question.argument);
    append_nonce(answer.data, tickets_.issue(std::min(good_for, longest_remote_wait)));
}

void Service::redeem(Question& question, const Change& change, Answer& answer) {
    const Duration left = tickets_.redeem(question.ticket);
    if (left == Duration::zero()) {
        gate_.refuse(change, "it came twice, late, or from before a restart");
        fail(Status::uncertain, "the connection to the gateway broke, and nothing is done twice");
    }
    question.timeout =
        std::min(question.timeout, std::chrono::ceil<std::chrono::milliseconds>(left));
    if (question.read_only && !starts_get(question)) {
        fail(Status::denied, "{} is attached read-only", memory_.address());
    }
    if (question.holding && !clients_.attachment_of(question.client)) {
        answer.holds_ended = true;
        gate_.refuse(change, "its caller has lost its locks");
        fail(Status::denied,
             "this program's locks and reservations have ended, as the gateway was restarted or "
             "did not hear from it for {} s; the call on {} did nothing",
             lease_time / std::chrono::seconds(1), question.elements.name.quoted());
    }
}

void Service::write(const Question& question, const Change& change) {
    const Selection& elements = change.elements;
    const auto calls = writing_calls(question);
    PayloadReader reader(question.data);
    const std::size_t count = buffer_size(*calls, elements);
    if (question.call == Call::put_labels) {
        const Texts labels = reader.texts(count);
        calls->put_labels(elements,
                          [&](std::size_t offset) -> std::string_view { return labels[offset]; });
        return;
    }
    const Word* values = reader.words(count).data();
    if (question.call == Call::put_property) {
        calls->put_property(elements, property_of(question), values);
    } else if (question.call == Call::put_memory) {
        calls->put_memory(elements, values);
    } else {
        calls->transfer({operation_asked(question), elements, values});
    }
}

void Service::change_holds(const Question& question, const Change& change, Answer& answer) {
    gate_.require_grant(change);
    const Texts names = PayloadReader(question.data).texts(2);
    LockRecord().set_holder(names[1]); // Refused as on this computer, before it is cut to fit.
    const auto attachment = clients_.attach(
        question.client, memory_, {holder_at(names[0], change.client), question.argument});
    const auto calls = ServedMemory::calls(attachment, question.timeout);
    if (question.call == Call::lock) {
        calls->lock(question.elements, false);
    } else if (question.call == Call::reserve) {
        calls->reserve(question.elements,
                       names[1].empty() ? "" : holder_at(names[1], change.client));
    } else if (question.call == Call::unlock) {
        calls->unlock(question.elements);
    } else {
        calls->release(question.elements);
    }
    answer.holding = attachment->holds_any();
}

void Service::start(Question& question, const Change& change) {
    clients_.expect(question.client, question.ticket);
    try {
        StartedRequest request{std::move(question.data), nullptr};
        const auto calls = starts_get(question) ? shared_calls(question) : writing_calls(question);
        const std::size_t count = buffer_size(*calls, question.elements);
        if (starts_get(question)) {
            request.buffer.assign(count, 0);
            request.transfer =
                calls->start({.elements = question.elements, .readbacks = request.buffer.data()});
        } else {
            request.log_number = gate_.begin(change, [&] {
                request.transfer =
                    calls->start({operation_asked(question), question.elements,
                                  PayloadReader(request.buffer).words(count).data()});
            });
        }
        clients_.keep(question.client, question.ticket, std::move(request));
    } catch (const std::exception&) {
        clients_.take(question.client, question.ticket);
        throw;
    }
}

void Service::finish(const Question& question, Answer& answer) {
    StartedRequest request = clients_.take(question.client, question.ticket);
    if (!request.transfer) {
        const bool is_get = question.argument == static_cast<Word>(Operation::get);
        fail(is_get ? Status::no_memory : Status::uncertain,
             "the gateway no longer has the request: it was restarted, or the connection broke");
    }
    answer.data = std::move(request.buffer); // The words stay where they are.
    if (request.log_number == 0) {
        request.transfer->finish();
    } else {
        gate_.finish(request.log_number, [&] { request.transfer->finish(); });
    }
}

void Service::withdraw(StartedRequest request, std::string_view why) {
    request.transfer.reset();
    if (request.log_number != 0) {
        gate_.note(request.log_number, fmt::format("withdrawn {}, unless it had begun", why));
    }
}

void Service::end_leases(Duration step) {
    for (Clients::Client& client : clients_.age(step)) {
        for (auto& [ticket, request] : client.requests) {
            withdraw(std::move(request), "as its caller has vanished");
        }
        if (client.attachment && client.attachment->holds_any()) {
            Log().say(fmt::format("{}, process {}, has vanished; its locks and reservations end",
                                  quote(client.holder.name), client.holder.process));
        }
    }
}

} // namespace cesr::tools
