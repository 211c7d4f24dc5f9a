// Holds the rules by which a node's listed properties imply the rest of its head.
#include "formats/implied_properties.hpp"

#include "database/instrument_node.hpp"

namespace cesr::detail {

PropertySet with_finer_times(PropertySet listed) {
    using enum Property;
    if (listed.has(time)) {
        listed.add({time_ms, read_time, read_time_ms});
    }
    if (listed.has(error_time)) {
        listed.add(error_time_ms);
    }
    return listed;
}

PropertySet short_form_properties(PropertySet listed) {
    using enum Property;
    listed.add({cmd, old, val});
    if (listed.has(in_address) || listed.has(out_address)) {
        listed.add({read_raw, status, time, error_address, error_time});
    }
    if (listed.has(out_address)) {
        listed.add({write_raw, cmd_inc});
    }
    return with_finer_times(listed);
}

OperationCodes short_form_operations(const NodeHead& head) {
    using enum Property;
    if (has_instruments(head)) {
        return operations_for(instrument_access(head));
    }
    const PropertySet& properties = head.properties;
    OperationCodes codes{};
    const auto allow = [&codes](Operation operation, Routine routine) {
        codes[static_cast<std::size_t>(operation)] = static_cast<Word>(routine);
    };
    if (properties.has(in_address) || properties.has(out_address)) {
        allow(Operation::get, Routine::read);
    }
    if (properties.has(out_address)) {
        allow(Operation::put, Routine::write);
        allow(Operation::increment, Routine::increment);
    }
    return codes;
}

} // namespace cesr::detail
