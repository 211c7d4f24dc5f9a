// Works out what an RpcRequest asks for.
#include "gateway/request_meaning.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "remote/structure_messages.hpp"

#include <algorithm>
#include <string>
#include <vector>

namespace cesr::detail {
namespace {

/// Returns the data of a write to `property` as the log shows it.
std::string data_text(const RpcRequest& request, Property property) {
    if (request.elements.is_physical()) {
        std::vector<double> values(request.data.size() / 2);
        PayloadReader reader(request.data);
        std::ranges::generate(values, [&] { return reader.double_number(); });
        return values_text(values);
    }
    if (request.elements.form == ValueForm::real && follows_node_type(property)) {
        return " real" + values_text(request.data, PropertyKind::real);
    }
    return values_text(request.data, kind_of(property));
}

/// Shows only the first words, since a structure may have a million.
RequestedChange structure_change(const RpcRequest& request, Ipv4 caller) {
    constexpr std::size_t most_shown = 16;
    const auto [head, values] = requested_structure(request);
    if (head.offset != 0) {
        return {caller, fmt::format("continue structure {} of", request.argument),
                request.elements};
    }
    const std::size_t count = values.size();
    return {caller, fmt::format("put structure {} of", request.argument), request.elements,
            values_text(values.first(std::min(count, most_shown))) +
                (count > most_shown ? fmt::format(" and {} more", count - most_shown) : "")};
}

} // namespace

Property property_of(const RpcRequest& request) {
    return checked_property(static_cast<Property>(std::min<Word>(request.argument, UINT8_MAX)));
}

bool is_lock_or_reservation(RpcCall call) {
    return call == RpcCall::lock || call == RpcCall::reserve || call == RpcCall::unlock ||
           call == RpcCall::release;
}

Operation operation_of(const RpcRequest& request) {
    if (request.call != RpcCall::start) {
        return request.call == RpcCall::put ? Operation::put : Operation::increment;
    }
    const auto operation = static_cast<Operation>(request.argument);
    if (operation < Operation::get || operation > Operation::increment) {
        fail(Status::bad_argument, "there is no operation {}", request.argument);
    }
    return operation;
}

bool starts_get(const RpcRequest& request) {
    return request.call == RpcCall::start && operation_of(request) == Operation::get;
}

std::string holder_name_at(std::string name, Ipv4 address) {
    const std::string place = "@" + address.text();
    name.resize(std::min(name.size(), sizeof LockRecord::holder_words - place.size()));
    while (!is_plain_text(name)) {
        name.pop_back();
    }
    return name + place;
}

RequestedChange change_of(const RpcRequest& request, Ipv4 caller) {
    if (request.call == RpcCall::put_structure) {
        return structure_change(request, caller);
    }
    if (request.call == RpcCall::send_block || request.call >= RpcCall::borrow_block) {
        const bool sends = request.call <= RpcCall::borrow_block;
        return {.client = caller,
                .verb = sends ? "send to" : "receive from",
                .elements = request.elements,
                .is_on_channel = true};
    }
    RequestedChange change{caller, lower_case(name_of(request.call)), request.elements,
                           data_text(request, Property::cmd)};
    if (is_lock_or_reservation(request.call)) {
        change.values.clear();
    } else if (starts_get(request)) {
        change.values.clear();
        change.verb = "get";
    } else if (request.call == RpcCall::start) {
        change.verb = operation_of(request) == Operation::put ? "put" : "increment";
    } else if (request.call == RpcCall::put_memory) {
        change.verb = "put in memory";
    } else if (request.call == RpcCall::put_property) {
        const Property property = property_of(request);
        change.verb = fmt::format("put {} of", property_name(property));
        change.values = data_text(request, property);
        change.kind = property == Property::old || property == Property::val ? GrantKind::write
                                                                             : GrantKind::settings;
    } else if (request.call == RpcCall::put_labels) {
        change.verb = "put label of";
        change.kind = GrantKind::settings;
        change.values.clear();
        for (PayloadReader labels(request.data); !labels.at_end();) {
            change.values += " " + enclosed(labels.text(), '\'');
        }
    }
    return change;
}

} // namespace cesr::detail
