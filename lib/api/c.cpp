// Implements the C calls, by passing their arguments on to plain_calls and plain_blocks.
#include <cesr/cesr.h>

#include "api/plain_blocks.hpp"
#include "api/plain_calls.hpp"
#include "database/units.hpp"

using namespace cesr;
using namespace cesr::detail;

namespace {

static_assert(CESR_LABEL_SIZE == longest_label + 1);
static_assert(CESR_UNIT_SIZE == longest_unit_name + 1);
static_assert(CESR_STATE_NAME_SIZE == longest_state_name + 1 && CESR_MOST_STATES == most_states);
static_assert(CESR_QUALITY_FAILED == static_cast<int>(Quality::failed));

/// A null pointer gives a view with null data, which the calls refuse as a name.
std::string_view view_of(const char* string) {
    return string != nullptr ? string : std::string_view();
}

} // namespace

int Mnet_connect(const char* /*type*/) {
    return plain::connect();
}

int Mnet_disconnect() {
    return plain::disconnect();
}

int mpm_timeout_c(int milliseconds) {
    return plain::set_timeout(milliseconds);
}

const char* mpm_error_c() {
    return plain::last_error();
}

int mpm_failed_c(int32_t* elements, int capacity) {
    return plain::last_failed_elements(elements, capacity);
}

int vnumbr_c(const char* node) {
    return plain::count(view_of(node));
}

// The most frequent calls are flattened, so that the node's name stays in registers all the way to
// the backend.
[[gnu::flatten]] int vxgetn_c(const char* node, int first, int last, int32_t* readbacks) {
    return plain::get({view_of(node), first, last}, readbacks);
}

[[gnu::flatten]] int vxputn_c(const char* node, int first, int last, const int32_t* commands) {
    return plain::put(Operation::put, {view_of(node), first, last}, commands);
}

int vxincn_c(const char* node, int first, int last, const int32_t* steps) {
    return plain::put(Operation::increment, {view_of(node), first, last}, steps);
}

[[gnu::flatten]] int vmgetn_c(const char* node, int first, int last, int32_t* values) {
    return plain::get_property({view_of(node), first, last}, Property::val, values);
}

int vmputn_c(const char* node, int first, int last, const int32_t* values) {
    return plain::put_memory({view_of(node), first, last}, values);
}

int vmgcmd_c(const char* node, int first, int last, int32_t* values) {
    return plain::get_property({view_of(node), first, last}, Property::cmd, values);
}

int vmgoldn_c(const char* node, int first, int last, int32_t* values) {
    return plain::get_property({view_of(node), first, last}, Property::old, values);
}

int vmgrawn_c(const char* node, int first, int last, int32_t* values) {
    return plain::get_property({view_of(node), first, last}, Property::read_raw, values);
}

int vmpoldn_c(const char* node, int first, int last, const int32_t* values) {
    return plain::put_property({view_of(node), first, last}, Property::old, values);
}

int vmpval_c(const char* node, int first, int last, const int32_t* values) {
    return plain::put_property({view_of(node), first, last}, Property::val, values);
}

int vxgetcn_c(const char* node, int first, int last, int32_t* commands, int32_t* readbacks) {
    return plain::get({view_of(node), first, last}, commands, readbacks);
}

int vxwait_c(const char* node, int first, int last, int32_t* values, int32_t* qualities,
             int deadband, int period_ms, int wait_ms) {
    return plain::wait({view_of(node), first, last}, values, qualities, deadband, period_ms,
                       wait_ms);
}

int vmgqual_c(const char* node, int first, int last, int32_t* values, int32_t* qualities) {
    return plain::get_qualities({view_of(node), first, last}, values, qualities);
}

int vmglim_c(const char* node, int first, int last, int32_t* low, int32_t* high) {
    return plain::get_limits({view_of(node), first, last}, low, high);
}

int vmgprpn_c(const char* node, int first, int last, const char* property, void* words) {
    return plain::get_property({view_of(node), first, last}, view_of(property), words);
}

int vmpprpn_c(const char* node, int first, int last, const char* property, const void* words) {
    return plain::put_property({view_of(node), first, last}, view_of(property), words);
}

int vstget_c(const char* node, int first, int last, char labels[][CESR_LABEL_SIZE]) {
    return plain::get_labels({view_of(node), first, last}, static_cast<const void*>(labels),
                             [labels](std::size_t offset, std::string_view label) {
                                 labels[offset][label.copy(labels[offset], longest_label)] = '\0';
                             });
}

int vstput_c(const char* node, int first, int last, const char* const* labels) {
    return plain::put_labels({view_of(node), first, last}, static_cast<const void*>(labels),
                             [labels](std::size_t offset) { return view_of(labels[offset]); });
}

int vxgetn_physical_c(const char* node, int first, int last, double* readbacks) {
    return plain::get_physical({view_of(node), first, last}, readbacks);
}

int vxputn_physical_c(const char* node, int first, int last, const double* commands) {
    return plain::put_physical(Operation::put, {view_of(node), first, last}, commands);
}

int vxincn_physical_c(const char* node, int first, int last, const double* steps) {
    return plain::put_physical(Operation::increment, {view_of(node), first, last}, steps);
}

int vmputn_physical_c(const char* node, int first, int last, const double* values) {
    return plain::put_memory_physical({view_of(node), first, last}, values);
}

int vmgqual_physical_c(const char* node, int first, int last, double* values, int32_t* qualities) {
    return plain::get_physical_qualities({view_of(node), first, last}, values, qualities);
}

int vmgprpn_physical_c(const char* node, int first, int last, const char* property,
                       double* values) {
    return plain::get_physical_property({view_of(node), first, last}, view_of(property), values);
}

int vmpprpn_physical_c(const char* node, int first, int last, const char* property,
                       const double* values) {
    return plain::put_physical_property({view_of(node), first, last}, view_of(property), values);
}

int vmglim_physical_c(const char* node, int first, int last, double* low, double* high) {
    return plain::get_physical_limits({view_of(node), first, last}, low, high);
}

int vmgunit_c(const char* node, int element, char name[CESR_UNIT_SIZE], double* scale,
              double* offset) {
    const auto copy = [name](std::size_t /*offset*/, std::string_view text) {
        name[text.copy(name, longest_unit_name)] = '\0';
    };
    return plain::get_unit(view_of(node), element, name, copy, scale, offset);
}

int vmgstates_c(const char* node, int element, char names[][CESR_STATE_NAME_SIZE], int capacity) {
    const auto copy = [names](std::size_t value, std::string_view text) {
        names[value][text.copy(names[value], longest_state_name)] = '\0';
    };
    return plain::get_state_names(view_of(node), element, static_cast<const void*>(names), copy,
                                  capacity);
}

int velement_c(const char* node, const char* label) {
    return plain::find_element(view_of(node), view_of(label));
}

int vmglock_c(const char* node, int first, int last, int wait) {
    return plain::lock({view_of(node), first, last}, wait != 0);
}

int vmpunlock_c(const char* node, int first, int last) {
    return plain::unlock({view_of(node), first, last});
}

int vmreserve_c(const char* node, int first, int last, const char* holder) {
    return plain::reserve({view_of(node), first, last}, view_of(holder));
}

int vmrelease_c(const char* node, int first, int last) {
    return plain::release({view_of(node), first, last});
}

int mpm_block_size_c(const char* channel) {
    return plain::block_size(view_of(channel));
}

int mpm_borrow_block_c(const char* channel, int wait_ms, cesr_block* block) {
    return plain::borrow_block(view_of(channel), wait_ms, block);
}

int mpm_send_block_c(cesr_block* block, int size, int is_repeat) {
    return plain::send_block(block, size, is_repeat != 0);
}

int mpm_receive_block_c(const char* channel, int wait_ms, cesr_block* block) {
    return plain::receive_block(view_of(channel), wait_ms, block);
}

int mpm_finish_block_c(cesr_block* block) {
    return plain::finish_block(block);
}

int mpm_drop_block_c(cesr_block* block) {
    return plain::drop_block(block);
}
