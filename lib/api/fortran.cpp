// Implements the Fortran calls, by passing their arguments on to plain_calls and plain_blocks.
//
// They follow gfortran's convention: an underscore follows the name, every argument is passed by
// reference, and the lengths of the strings come last. A caller that treats a function as a
// subroutine just ignores the status.
#include "api/plain_blocks.hpp"
#include "api/plain_calls.hpp"
#include "base/text.hpp"

using namespace cesr;
using namespace cesr::detail;
using std::int32_t;
using std::size_t;

namespace {

/// Copies `text` into `string`, cut or padded with blanks as in a Fortran assignment. Returns the
/// length without the trailing blanks.
size_t assign(char* string, size_t size, std::string_view text) {
    text = without_trailing_blanks(text.substr(0, size));
    std::fill(string + text.copy(string, size), string + size, ' ');
    return text.size();
}

} // namespace

extern "C" {

CESR_API int mpm_init_() {
    return plain::connect();
}

CESR_API int mpm_goodbye_() {
    return plain::disconnect();
}

CESR_API int mpm_timeout_(const int* milliseconds) {
    return plain::set_timeout(*milliseconds);
}

CESR_API int mpm_error_(char* text, size_t text_size) {
    return static_cast<int>(assign(text, text_size, plain::last_error()));
}

CESR_API int mpm_failed_(int32_t* elements, const int* capacity) {
    return plain::last_failed_elements(elements, *capacity);
}

CESR_API int vnumbr_(const char* node, size_t node_size) {
    return plain::count({node, node_size});
}

CESR_API int vxgetn_(const char* node, const int* first, const int* last, int32_t* readbacks,
                     size_t node_size) {
    return plain::get({{node, node_size}, *first, *last}, readbacks);
}

CESR_API int vxputn_(const char* node, const int* first, const int* last, const int32_t* commands,
                     size_t node_size) {
    return plain::put(Operation::put, {{node, node_size}, *first, *last}, commands);
}

CESR_API int vxincn_(const char* node, const int* first, const int* last, const int32_t* steps,
                     size_t node_size) {
    return plain::put(Operation::increment, {{node, node_size}, *first, *last}, steps);
}

CESR_API int vmgetn_(const char* node, const int* first, const int* last, int32_t* values,
                     size_t node_size) {
    return plain::get_property({{node, node_size}, *first, *last}, Property::val, values);
}

CESR_API int vmputn_(const char* node, const int* first, const int* last, const int32_t* values,
                     size_t node_size) {
    return plain::put_memory({{node, node_size}, *first, *last}, values);
}

CESR_API int vmgcmd_(const char* node, const int* first, const int* last, int32_t* values,
                     size_t node_size) {
    return plain::get_property({{node, node_size}, *first, *last}, Property::cmd, values);
}

CESR_API int vmgoldn_(const char* node, const int* first, const int* last, int32_t* values,
                      size_t node_size) {
    return plain::get_property({{node, node_size}, *first, *last}, Property::old, values);
}

CESR_API int vmgrawn_(const char* node, const int* first, const int* last, int32_t* values,
                      size_t node_size) {
    return plain::get_property({{node, node_size}, *first, *last}, Property::read_raw, values);
}

CESR_API int vmpoldn_(const char* node, const int* first, const int* last, const int32_t* values,
                      size_t node_size) {
    return plain::put_property({{node, node_size}, *first, *last}, Property::old, values);
}

CESR_API int vmpval_(const char* node, const int* first, const int* last, const int32_t* values,
                     size_t node_size) {
    return plain::put_property({{node, node_size}, *first, *last}, Property::val, values);
}

CESR_API int vxgetcn_(const char* node, const int* first, const int* last, int32_t* commands,
                      int32_t* readbacks, size_t node_size) {
    return plain::get({{node, node_size}, *first, *last}, commands, readbacks);
}

CESR_API int vxwait_(const char* node, const int* first, const int* last, int32_t* values,
                     int32_t* qualities, const int* deadband, const int* period_ms,
                     const int* wait_ms, size_t node_size) {
    return plain::wait({{node, node_size}, *first, *last}, values, qualities, *deadband, *period_ms,
                       *wait_ms);
}

CESR_API int vmgqual_(const char* node, const int* first, const int* last, int32_t* values,
                      int32_t* qualities, size_t node_size) {
    return plain::get_qualities({{node, node_size}, *first, *last}, values, qualities);
}

CESR_API int vmglim_(const char* node, const int* first, const int* last, int32_t* low,
                     int32_t* high, size_t node_size) {
    return plain::get_limits({{node, node_size}, *first, *last}, low, high);
}

CESR_API int vmgprpn_(const char* node, const int* first, const int* last, const char* property,
                      void* words, size_t node_size, size_t property_size) {
    return plain::get_property({{node, node_size}, *first, *last}, {property, property_size},
                               words);
}

CESR_API int vmpprpn_(const char* node, const int* first, const int* last, const char* property,
                      const void* words, size_t node_size, size_t property_size) {
    return plain::put_property({{node, node_size}, *first, *last}, {property, property_size},
                               words);
}

CESR_API int vstget_(const char* node, const int* first, const int* last, char* labels,
                     int32_t* lengths, size_t node_size, size_t label_size) {
    return plain::get_labels(
        {{node, node_size}, *first, *last}, labels, [=](size_t offset, std::string_view label) {
            lengths[offset] =
                static_cast<int32_t>(assign(labels + offset * label_size, label_size, label));
        });
}

CESR_API int vstput_(const char* node, const int* first, const int* last, const char* labels,
                     size_t node_size, size_t label_size) {
    return plain::put_labels({{node, node_size}, *first, *last}, labels, [=](size_t offset) {
        return without_trailing_blanks({labels + offset * label_size, label_size});
    });
}

CESR_API int vxgetn_physical_(const char* node, const int* first, const int* last,
                              double* readbacks, size_t node_size) {
    return plain::get_physical({{node, node_size}, *first, *last}, readbacks);
}

CESR_API int vxputn_physical_(const char* node, const int* first, const int* last,
                              const double* commands, size_t node_size) {
    return plain::put_physical(Operation::put, {{node, node_size}, *first, *last}, commands);
}

CESR_API int vxincn_physical_(const char* node, const int* first, const int* last,
                              const double* steps, size_t node_size) {
    return plain::put_physical(Operation::increment, {{node, node_size}, *first, *last}, steps);
}

CESR_API int vmputn_physical_(const char* node, const int* first, const int* last,
                              const double* values, size_t node_size) {
    return plain::put_memory_physical({{node, node_size}, *first, *last}, values);
}

CESR_API int vmgqual_physical_(const char* node, const int* first, const int* last, double* values,
                               int32_t* qualities, size_t node_size) {
    return plain::get_physical_qualities({{node, node_size}, *first, *last}, values, qualities);
}

CESR_API int vmgprpn_physical_(const char* node, const int* first, const int* last,
                               const char* property, double* values, size_t node_size,
                               size_t property_size) {
    return plain::get_physical_property({{node, node_size}, *first, *last},
                                        {property, property_size}, values);
}

CESR_API int vmpprpn_physical_(const char* node, const int* first, const int* last,
                               const char* property, const double* values, size_t node_size,
                               size_t property_size) {
    return plain::put_physical_property({{node, node_size}, *first, *last},
                                        {property, property_size}, values);
}

CESR_API int vmglim_physical_(const char* node, const int* first, const int* last, double* low,
                              double* high, size_t node_size) {
    return plain::get_physical_limits({{node, node_size}, *first, *last}, low, high);
}

CESR_API int vmgunit_(const char* node, const int* element, char* name, double* scale,
                      double* offset, size_t node_size, size_t name_size) {
    const auto copy = [=](size_t /*offset*/, std::string_view text) {
        assign(name, name_size, text);
    };
    return plain::get_unit({node, node_size}, *element, name, copy, scale, offset);
}

CESR_API int vmgstates_(const char* node, const int* element, char* names, const int* capacity,
                        size_t node_size, size_t name_size) {
    const auto copy = [=](size_t value, std::string_view text) {
        assign(names + value * name_size, name_size, text);
    };
    return plain::get_state_names({node, node_size}, *element, names, copy, *capacity);
}

CESR_API int velement_(const char* node, const char* label, size_t node_size, size_t label_size) {
    return plain::find_element({node, node_size}, {label, label_size});
}

CESR_API int vmglock_(const char* node, const int* first, const int* last, const int* wait,
                      size_t node_size) {
    return plain::lock({{node, node_size}, *first, *last}, *wait != 0);
}

CESR_API int vmpunlock_(const char* node, const int* first, const int* last, size_t node_size) {
    return plain::unlock({{node, node_size}, *first, *last});
}

CESR_API int vmreserve_(const char* node, const int* first, const int* last, const char* holder,
                        size_t node_size, size_t holder_size) {
    return plain::reserve({{node, node_size}, *first, *last},
                          without_trailing_blanks({holder, holder_size}));
}

CESR_API int vmrelease_(const char* node, const int* first, const int* last, size_t node_size) {
    return plain::release({{node, node_size}, *first, *last});
}

CESR_API int mpm_block_size_(const char* channel, size_t channel_size) {
    return plain::block_size({channel, channel_size});
}

CESR_API int mpm_send_array_(const char* channel, const int* wait_ms, const void* array,
                             const int* size, const int* is_repeat, size_t channel_size) {
    return plain::send_array({channel, channel_size}, array, *size, *is_repeat != 0, *wait_ms);
}

CESR_API int mpm_receive_array_(const char* channel, const int* wait_ms, void* array,
                                const int* capacity, int* size, int* is_repeat, int* handle,
                                size_t channel_size) {
    cesr_block block{};
    const int status =
        plain::receive_array({channel, channel_size}, array, *capacity, *wait_ms, &block);
    *size = block.size;
    *is_repeat = block.is_repeat;
    *handle = block.handle;
    return status;
}

CESR_API int mpm_finish_block_(const int* handle) {
    cesr_block block{nullptr, 0, 0, *handle};
    return plain::finish_block(&block);
}

CESR_API int mpm_drop_block_(const int* handle) {
    cesr_block block{nullptr, 0, 0, *handle};
    return plain::drop_block(&block);
}

} // extern "C"
