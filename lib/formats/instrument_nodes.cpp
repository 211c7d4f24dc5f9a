// Holds the rules for the nodes of a source whose elements are instruments.
#include "formats/instrument_nodes.hpp"

#include <fmt/format.h>

namespace cesr::detail {

bool declares_instruments(const NodeRecord& record) {
    return record.access != InstrumentAccess::none || has_instruments(record.head);
}

NodeHead head_for_instruments(const NodeRecord& record, const ListedProperties& listed,
                              Diagnostics& diagnostics) {
    NodeHead head = record.head;
    if (record.short_form && !record.has_operations) {
        head.operations = operations_for(record.access);
    } else if (record.type_at && instrument_access(head) != record.access) {
        diagnostics.error(*record.type_at,
                          "this type does not go with the node's operation codes, {}; leave one of "
                          "them out",
                          fmt::join(head.operations, " "));
    }
    std::string others;
    for (const Property property : listed.slots.list()) {
        if (property != Property::in_address && property != Property::label) {
            others += " " + property_name(property);
        }
    }
    others += listed.has_units ? " units" : "";
    others += listed.has_hysteresis ? " hysteresis" : "";
    if (!others.empty()) {
        diagnostics.error(record.where,
                          "the elements of {} are instruments, whose words are raw, so they have "
                          "only an in_address and a label; remove:{}",
                          head.name.quoted(), others);
    } else if (!listed.has(Property::in_address)) {
        diagnostics.error(record.where,
                          "the elements of {} are instruments; give each its bus address as "
                          "in_address",
                          head.name.quoted());
    }
    head.properties = listed.slots;
    return head;
}

} // namespace cesr::detail
